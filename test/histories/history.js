// One random history of the plugin "notes": what people do, on GitHub and in pull requests.
import { ELF, rawZip, sha256 } from '../support/archives.js';
import { entry as validEntry } from '../support/files.js';
import { SHAPES } from '../support/git.js';
import { byNumber, Oracle, seenByUsers } from './oracle.js';

const HOST = {
  title: 'App',
  assets: [{ patterns: ['plugin.zip'] }, { patterns: ['*.zip'], per_platform: true }],
  permissions: { net: { description: 'Net', risk: 'low' }, run: { description: 'Run', risk: 'high' } },
  manifest: {
    files: ['manifest.json'],
    version_optional: true,
    fields: { id: ['id'], permissions: ['permissions'], dependencies: ['dependencies'] },
  },
};
const NUMBERS = ['1.0.1', '1.1.0', '1.1.1', '1.2.0', '2.0.0-beta.1', '2.0.0', '2.0.1', '2.1.0', '3.0.0'];
const FOUR_NUMBERS = ['1.0.0.1', '1.1.0.9', '1.1.0.10'];
const number = ({ entry }) => entry.latest_version;

/** A small generator, so that a seed alone replays a history. */
function dice(seed) {
  let state = seed;
  const roll = () => parseInt(sha256(String(state++ + seed * 1e4)).slice(0, 8), 16) / 2 ** 32;
  return { chance: (share) => roll() < share, pick: (list) => list[Math.floor(roll() * list.length)] };
}

export class History {
  log = [];
  /** Released on GitHub, and not listed. */
  #waiting = [];
  #codes = 0;
  #everListed = [];
  /** Pull requests that wait to be merged. */
  #open = [];
  #otherFiles = {};

  constructor(seed, github, makeBackend) {
    Object.assign(this, dice(seed), { github, twinDice: dice(-seed) });
    this.people = Object.fromEntries(['ann', 'bo', 'cy', 'eve', 'mia'].map((login) => [login, github.account(login)]));
    this.home = github.createRepository('ann/notes');
    this.minAgeHours = this.pick([0, 0, 0, 72]);
    const versions = this.pick(['semver', 'semver', 'numbers']);
    this.numbers = [...NUMBERS, ...(versions === 'numbers' ? FOUR_NUMBERS : [])];
    const lib = (version, permissions, isNative) =>
      this.release(validEntry({ id: 'lib', name: 'Library', author: 'Bo', latest_version: version, permissions }), {
        home: github.repository('bo/lib'),
        folder: 'b/bo',
        isNative,
      });
    const first = this.release(
      validEntry({
        permissions: this.pick([[], ['net'], ['net', 'run']]),
        dependencies: this.pick([undefined, { lib: '^1' }]),
        maintainers: this.pick([undefined, this.accounts('cy')]),
        verified: this.pick([undefined, true]),
      }),
      { isNative: this.chance(0.3) },
    );
    this.state = {
      notes: [first],
      lib: [lib('1.0.0', []), lib('2.0.0', ['run']), lib('3.0.0', [], true), lib('4.0.0', [])],
    };
    this.oracle = new Oracle(first);
    this.backend = makeBackend(
      github,
      this.filesOf(this.state),
      { maintainers: ['mia'], min_release_age_hours: this.minAgeHours },
      { ...HOST, versions },
    );
  }

  accounts = (...names) => names.map((name) => ({ login: this.people[name].login, id: this.people[name].id }));
  versions = (state = this.state) => state.notes.toSorted((a, b) => byNumber(number(a), number(b)));

  #packageOf({ id, permissions, dependencies }, { code, isNative }) {
    return {
      'manifest.json': JSON.stringify({ id, permissions, dependencies }),
      'main.js': code,
      ...(isNative && { 'tool.node': ELF.toString('latin1') }),
    };
  }

  /** Builds packages for an entry, and unless they go into the tree, releases and pins them. */
  release(
    entry,
    {
      home = this.home,
      folder = this.state?.notes[0].folder ?? 'a/ann',
      isNative,
      platforms = ['any'],
      inTree,
      copiedFolder,
      ageHours = 100,
      like,
    },
  ) {
    const builds =
      like?.builds ??
      Object.fromEntries(
        platforms.map((platform, index) => [
          platform,
          { code: `code ${this.#codes++}`, isNative: isNative === true || isNative === index },
        ]),
      );
    const named = {
      ...entry,
      repository: `https://github.com/${home.owner.login}/${home.name}`,
      repository_id: home.id,
      repository_owner_id: home.owner.id,
    };
    const packed = like?.packed ?? Object.values(builds).map((build) => this.#packageOf(entry, build));
    if (inTree) {
      const files = Object.entries(packed[0]).map(([name, text]) => [`${copiedFolder}/${name}`, text]);
      const copiedFrom = copiedFolder && {
        commit: this.github.commit(`${home.owner.login}/${home.name}`, {
          [`${copiedFolder}/tool.node`]: null,
          ...Object.fromEntries(files),
        }),
        folder: copiedFolder,
        branch: 'main',
      };
      return { entry: { ...named, packages: undefined, copied_from: copiedFrom }, folder, builds, packed, inTree };
    }
    const assets = Object.keys(builds).map((platform, index) => [
      platform === 'any' ? 'plugin.zip' : `${platform}.zip`,
      rawZip(packed[index]),
    ]);
    const tag = `v${entry.latest_version}`;
    const publishedAt = new Date(Date.now() - ageHours * 3_600_000).toISOString();
    const release = this.github.release(
      `${home.owner.login}/${home.name}`,
      home.releases.some((each) => each.tag === tag) ? `again-${this.#codes++}-${tag}` : tag,
      Object.fromEntries(assets),
      { publishedAt },
    );
    const packages = release.assets.map((asset, index) => ({
      url: this.github.assetUrl(home, release, asset),
      sha256: (asset.hash = sha256(asset.bytes)),
      size: asset.bytes.length,
      platform: asset.name === 'plugin.zip' ? undefined : Object.keys(builds)[index],
    }));
    const version = { entry: { ...named, packages, copied_from: undefined }, folder, builds, packed, ageHours };
    if (this.state && home === this.home) this.#waiting.push(version);
    return version;
  }

  filesOf(state) {
    const entries = Object.fromEntries(
      Object.values(state)
        .flat()
        .flatMap(({ entry, folder, inTree, packed }) => {
          const path = `plugins/${folder}/${entry.id}/${entry.latest_version}`;
          return [
            [`${path}/plugin.json`, JSON.stringify(entry)],
            ...Object.entries(inTree ? packed[0] : {}).map(([name, text]) => [`${path}/package/${name}`, text]),
          ];
        }),
    );
    return { ...entries, ...this.#otherFiles };
  }

  #with = (...changed) => ({
    ...this.state,
    notes: [...this.state.notes.filter((old) => !changed.some((each) => number(each) === number(old))), ...changed],
  });
  #edit = (version, fields) => this.#with({ ...version, entry: { ...version.entry, ...fields } });
  #anyone = () =>
    this.pick([this.home.owner, this.home.owner, this.home.owner, this.people.cy, ...Object.values(this.people)]);

  #expect(faults) {
    if (faults.length > 0) throw new Error([...faults, ...this.log].join('\n'));
  }

  /**
   * How a pull request lands. Whoever wrote it may have tried anything in a commit that they then reverted.
   * @param mayBeHasty Without telling times, a draft of the very list that is being approved looks like its retraction.
   */
  #shape({ shape = this.pick(SHAPES), mayBeHasty = true } = {}) {
    const some = this.pick(this.versions());
    const [what, draft, isHasty] = this.pick([
      ['no draft'],
      [
        'a draft of maintainers',
        this.#edit(some, { maintainers: this.pick([undefined, this.accounts('eve')]) }),
        this.chance(0.7) && mayBeHasty,
      ],
      [
        'a draft of an owner',
        this.#edit(some, { repository_owner_id: this.people.eve.id }),
        this.chance(0.7) && mayBeHasty,
      ],
      ['a draft of a version', this.#edit(some, { latest_version: this.#nextMajor() })],
      ['a draft of a deletion', { ...this.state, notes: this.state.notes.filter((each) => each !== some) }],
    ]);
    const how = {
      shape,
      behind: this.pick([0, 2, 5]),
      draft: draft && this.filesOf(draft),
      isHasty,
    };
    this.log.push(
      `  by ${how.shape}, ${how.behind} behind, with ${what} in ${number(some)}${isHasty ? ', hastily' : ''}`,
    );
    return how;
  }

  /** A pull request for anything else can hold drafts for this plugin. */
  #landOther(how) {
    this.log.push('something else lands');
    this.#otherFiles['README.md'] = String(this.#codes++);
    return this.#land(this.state, { isSeen: true }, this.#shape(how));
  }

  #nextMajor = () => `${parseInt(number(this.versions().at(-1))) + 10}.0.0`;
  #source = () => ({
    inTree: /^(tree|folder)/.test(this.oracle.kind),
    copiedFolder: /^folder (.*)/.exec(this.oracle.kind)?.[1],
  });

  /** As `pull`, but some stay open while others merge and `sync` runs. */
  async propose(what, account, next, options = {}) {
    if (this.chance(0.7)) return this.pull(what, account, next, options);
    this.#open.push({
      what,
      account,
      base: this.state.notes,
      changed: next.notes.filter((each) => !this.state.notes.includes(each)),
    });
    this.log.push(`${account.login} opens: ${what}`);
    return [];
  }

  /** Any open one, unless git would see a conflict. */
  async #mergeLate() {
    const one = this.pick(this.#open);
    this.#open = this.#open.filter((each) => each !== one);
    const twinIn = (versions, version) => versions.find((each) => number(each) === number(version));
    const isClean = (each) =>
      twinIn(one.base, each) === twinIn(this.state.notes, each) && each.folder === this.state.notes[0].folder;
    if (one?.changed.every(isClean)) await this.pull(`late ${one.what}`, one.account, this.#with(...one.changed));
  }

  /** @param isPartial `sync` has written further versions, so the published record is ahead of this step. */
  async #land(next, { isSeen, actor, isPartial }, how = actor && this.#shape({ mayBeHasty: !isSeen })) {
    const [before, hadBadge] = [this.state, (this.record ??= await this.backend.record()).verified];
    if (!isSeen)
      this.#expect(this.oracle.broken(before, next, { actor, live: this.home, minAgeHours: this.minAgeHours }));
    this.oracle.note(before, next);
    this.#everListed.push(...next.notes);
    this.backend.commit(this.filesOf((this.state = next)), how);
    if (isPartial) return;
    this.record = await this.backend.record();
    this.#expect(
      this.oracle.brokenInPublic(next, this.record, isSeen || actor?.isRegistryMaintainer ? undefined : hadBadge),
    );
  }

  /** Merges a `pass` unseen. A maintainer approves some of what needs review. */
  async pull(what, account, next, { mustPass, approves = this.chance(0.45) } = {}) {
    const actor = { ...account, isRegistryMaintainer: account === this.people.mia };
    const { verdict, diagnostics } = await this.backend.judge(this.filesOf(next), actor);
    const isSeen = verdict === 'needs-review' && approves;
    this.log.push(
      `${actor.login} ${what}: ${verdict} ${diagnostics.map(({ code }) => code)}${isSeen ? ', approved' : ''}`,
    );
    if (mustPass && verdict !== 'pass') this.#expect([`This must pass: ${what}`]);
    if (verdict === 'pass' || isSeen) await this.#land(next, { isSeen, actor });
    return diagnostics;
  }

  /** A next version that asks for nothing new, as the ledger would have it. */
  #plain(version) {
    const all = this.versions();
    const above = all.slice(
      Math.max(
        all.findLastIndex(({ entry }) => !entry.yanked),
        0,
      ),
    );
    const { entry } = seenByUsers(this.state) ?? all.findLast((each) => !each.entry.yanked?.security) ?? all[0];
    const maintainers = Object.values(this.people).filter(({ id }) => this.oracle.maintainers.includes(id));
    return {
      ...entry,
      latest_version: version,
      permissions: entry.permissions.filter((name) => above.every((each) => each.entry.permissions.includes(name))),
      dependencies: undefined,
      maintainers: maintainers.length > 0 ? maintainers.map(({ login, id }) => ({ login, id })) : undefined,
      verified: this.record?.verified ?? entry.verified,
      badge_revoked: undefined,
      yanked: undefined,
      deprecated: undefined,
    };
  }

  /** Any new version: like a listed one, with a twist or two. */
  #twisted() {
    const free = this.numbers.filter((each) => !this.state.notes.some((listed) => number(listed) === each));
    const model = this.pick([this.versions().at(-1), this.pick(this.versions())]);
    const entry = {
      ...(this.chance(0.5) ? model.entry : { ...this.#plain(), permissions: model.entry.permissions }),
      latest_version: this.pick(free) ?? '9.0.0',
      yanked: undefined,
    };
    const options = {
      ...this.#source(),
      platforms: Object.keys(model.builds),
      isNative: this.chance(0.5) && Object.values(model.builds).findIndex(({ isNative }) => isNative),
    };
    const twists = [
      () => undefined,
      () => (entry.permissions = this.pick([[], ['net'], ['run']])),
      () => (entry.dependencies = this.pick([undefined, ...['^1', '^2', '^3', '^4'].map((lib) => ({ lib }))])),
      () =>
        Object.assign(options, {
          isNative: this.pick([true, 0, 1]),
          platforms: this.pick([['any'], ['linux-x64', 'windows-x64']]),
        }),
      () => (options.inTree = !options.inTree),
      () => Object.assign(options, { inTree: true, copiedFolder: this.pick(['one', 'two']), isNative: false }),
      // As a feed's record has it, which knows nothing of the registry's decisions.
      () => Object.assign(entry, { maintainers: undefined, deprecated: undefined, badge_revoked: undefined }),
      () => (options.ageHours = 1),
      () => (entry.funding_url = this.versions().findLast((each) => each.entry.funding_url)?.entry.funding_url),
      () => Object.assign(entry, this.#fields()),
      () => {
        options.like = this.pick(
          [...this.#everListed, ...this.#waiting, model].filter(
            ({ packed, inTree }) => packed && Boolean(inTree) === options.inTree,
          ),
        );
        Object.assign(entry, {
          permissions: options.like?.entry.permissions ?? [],
          dependencies: options.like?.entry.dependencies,
        });
      },
    ];
    this.pick(twists)();
    if (options.inTree) options.platforms = ['any'];
    const version = this.release(entry, options);
    if (version.entry.copied_from && this.chance(0.15))
      return { ...version, isForged: true, packed: [{ ...version.packed[0], 'more.js': '' }] };
    // Someone who copies the last entry by hand keeps the repository as it was then.
    const { repository, repository_owner_id: owner } = model.entry;
    return this.chance(0.3)
      ? { ...version, entry: { ...version.entry, repository, repository_owner_id: owner } }
      : version;
  }

  #fields = () =>
    this.pick([
      { maintainers: this.pick([undefined, this.accounts('cy'), this.accounts('eve')]) },
      { funding_url: `https://pay.example/${this.#codes++}` },
      { funding_url: `https://pay.example/${this.#codes++}` },
      { name: this.pick(['Jotter', 'L1brary']) },
      { author: 'Во' },
      { verified: this.pick([true, false]) },
      { deprecated: undefined },
    ]);

  async #sync(meanwhile = () => {}) {
    const waiting = this.#waiting.filter((each) => !this.state.notes.some((listed) => number(listed) === number(each)));
    const shapes = waiting.map((each) => ({
      version: number(each),
      pins: each.entry.packages,
      ageHours: each.ageHours,
    }));
    const { entries, held } = await this.backend.sync(
      shapes.sort((a, b) => byNumber(a.version, b.version)),
      meanwhile,
    );
    this.log.push(`sync lists [${entries.map((each) => each.latest_version)}] and holds [${held}]`);
    const releaseOf = (pins) =>
      waiting.find(
        ({ entry }) =>
          entry.packages[0].sha256 === pins[0].sha256 &&
          entry.packages[0].url.endsWith(pins[0].url.split('/download/')[1]),
      );
    for (const entry of entries)
      await this.#land(this.#with({ ...releaseOf(entry.packages), entry, folder: this.state.notes[0].folder }), {
        isPartial: entry !== entries.at(-1),
      });
    const pull = this.github.pulls.findLast(({ state }) => state === 'open');
    const offered = waiting.filter((each) => pull?.head.ref.endsWith(`/${number(each)}`));
    if (
      offered.length !== 1 ||
      this.state.notes.some((each) => number(each) === number(offered[0])) ||
      this.chance(0.5)
    )
      return;
    pull.state = 'closed';
    this.log.push(`mia declines ${number(offered[0])}`);
    this.oracle.refuse(offered[0]);
  }

  async step() {
    const { github, home, oracle, people } = this;
    const some = this.pick(this.versions());
    const everywhere = (change) => ({ ...this.state, notes: this.state.notes.map(change) });
    const steps = [
      [
        5,
        async () => {
          const version = this.#twisted();
          const actor = this.#anyone();
          const [refusal] = (await this.propose(`adds ${number(version)}`, actor, this.#with(version))).filter(
            ({ code }) => code === 'protected-field',
          );
          if (!refusal) return;
          const mended = await this.pull(
            'does as the fix says',
            actor,
            this.#edit(version, JSON.parse(`{${/^Write (.*)\.$/.exec(refusal.hint)[1]}}`)),
          );
          this.#expect(mended.filter(({ code }) => code === refusal.code).map(() => 'The fix did not lead out'));
        },
      ],
      [
        2,
        async () => {
          const version = this.release(this.#plain(this.#nextMajor()), this.#source());
          const isOrdinary =
            oracle.mayRelease(home.owner, home) &&
            !oracle.isBlocked() &&
            !oracle.refused.numbers.has(number(version)) &&
            !home.releases.some(({ tag }, index) => index > 0 && tag.endsWith(`v${number(version)}`)) &&
            !this.state.notes.some(({ entry }) => entry.deprecated) &&
            this.state.notes.some(({ entry }) => !entry.yanked?.security) &&
            (oracle.kind === 'releases' || (version.inTree && this.minAgeHours === 0));
          const asksNothing =
            version.entry.permissions.length === 0 || this.state.notes.some(({ entry }) => !entry.yanked);
          const next = this.#with(version);
          if (this.chance(0.3))
            await this.backend.during(this.pick(['git', 'GitHub']), async () => {
              await this.#sync();
              await this.pull('tries in an outage', home.owner, next, { approves: false });
            });
          if (this.state === next) return;
          await this.pull(`plainly adds ${number(version)}`, home.owner, this.#with(version), {
            mustPass: isOrdinary && asksNothing,
          });
        },
      ],
      [
        3,
        () => {
          const actor = this.#anyone();
          const yanked = { reason: `Reason ${this.#codes++}`, security: this.pick([undefined, true]) };
          // `plugdex yank` spells out a missing badge. Written by hand, the yank may need review for bringing one back.
          const next = this.#edit(some, { yanked });
          const mayRestoreBadge = !this.record?.verified && this.state.notes.some(({ entry }) => entry.verified);
          return this.propose(`yanks ${number(some)} ${yanked.security ?? ''}`, actor, next, {
            mustPass: oracle.mayYank(actor) && !some.entry.yanked?.security && !mayRestoreBadge,
          });
        },
      ],
      [1, () => this.pull(`unyanks ${number(some)}`, this.#anyone(), this.#edit(some, { yanked: undefined }))],
      [
        2,
        (fields = this.#fields()) =>
          this.propose(`edits ${number(some)} ${JSON.stringify(fields)}`, this.#anyone(), this.#edit(some, fields)),
      ],
      [1, () => this.log.push(`${home.owner.login} releases ${number(this.#twisted())}`)],
      [2, () => this.#sync()],
      [1, () => this.#sync(() => this.#mergeLate())],
      [3, () => this.#mergeLate()],
      [
        2,
        async () => {
          const maintainers = this.pick([undefined, this.accounts('cy'), this.accounts('eve')]);
          const edited = this.pick([some, this.versions().at(-1)]);
          await this.pull(
            `names ${maintainers?.[0].login} in ${number(edited)}`,
            home.owner,
            this.#edit(edited, { maintainers }),
            { approves: true },
          );
          await this.#landOther({ shape: 'rebase' });
          for (const actor of [people.cy, people.eve])
            await this.pull(
              'describes it',
              actor,
              this.#edit(this.versions()[0], { description: `Described as ${this.#codes++}.` }),
              { approves: false },
            );
        },
      ],
      [
        1,
        () =>
          this.pick([
            () =>
              this.propose(
                'revokes the badge',
                people.mia,
                everywhere((each) =>
                  each.entry.verified
                    ? { ...each, entry: { ...each.entry, verified: false, badge_revoked: true } }
                    : each,
                ),
              ),
            ({ login, id } = this.pick([home.owner, people.cy])) => {
              const file = `plugins/_blocked/${id}.json`;
              if (oracle.blocked.delete(id)) delete this.#otherFiles[file];
              else (oracle.blocked.add(id), (this.#otherFiles[file] = JSON.stringify({ login, id, reason: 'Stolen' })));
              this.log.push(`mia ${oracle.blocked.has(id) ? 'blocks' : 'unblocks'} ${login}`);
              return this.#land(this.state, { isSeen: true }, this.#shape());
            },
            () => this.#landOther(),
          ])(),
      ],
      [
        1,
        () =>
          this.pick([
            () =>
              this.propose(
                'deprecates',
                this.#anyone(),
                this.#edit(this.versions().at(-1), { deprecated: { reason: `Frozen ${this.#codes++}` } }),
              ),
            (verified = this.chance(0.5)) =>
              this.pull(
                `sets the badge to ${verified}`,
                people.mia,
                this.#edit(this.versions().at(-1), { verified: verified || undefined }),
              ),
            () =>
              this.state.notes.length > 1 &&
              this.pull(
                `deletes ${number(some)}`,
                this.pick([people.mia, home.owner]),
                { ...this.state, notes: this.state.notes.filter((each) => each !== some) },
                { approves: true },
              ),
            (lib = this.pick(this.state.lib)) =>
              this.#land(
                {
                  ...this.state,
                  lib: this.state.lib.map((each) =>
                    each === lib ? { ...each, entry: { ...each.entry, yanked: { reason: 'Old' } } } : each,
                  ),
                },
                { isSeen: true },
              ),
          ])(),
      ],
      [
        1,
        () =>
          this.pick([
            (to = this.pick([people.bo, people.eve])) =>
              to !== home.owner &&
              (this.log.push(`transfer to ${to.login}`),
              github.move(`${home.owner.login}/${home.name}`, `${to.login}/${home.name}`)),
            () => (
              this.log.push('the repository is renamed'),
              github.move(`${home.owner.login}/${home.name}`, `${home.owner.login}/notes-${this.#codes++}`)
            ),
            () =>
              this.pull(
                'records its owner',
                this.#anyone(),
                everywhere((each) => ({
                  ...each,
                  entry: {
                    ...each.entry,
                    repository: `https://github.com/${home.owner.login}/${home.name}`,
                    repository_owner_id: home.owner.id,
                  },
                })),
                { approves: true },
              ),
          ])(),
      ],
      [
        1,
        () => {
          const fresh = (options) => this.release(this.#plain('8.0.0'), options);
          const [what, next] = this.pick([
            () => [
              'moves it',
              everywhere((each) => ({ ...each, folder: 'a/annie', entry: { ...each.entry, author: 'Annie' } })),
            ],
            () => ['repoints', this.#with(this.release(some.entry, {}))],
            () => ['adds no pin', this.#edit({ ...fresh({}), builds: {} }, { packages: undefined })],
            () => ['names a fork', this.#with(fresh({ home: github.repository('ann/fork') }))],
            () => [
              'pins a foreign file',
              this.#edit(fresh({ home: github.repository('eve/files') }), {
                repository: some.entry.repository,
                repository_id: home.id,
                repository_owner_id: oracle.owner,
              }),
            ],
            () => [
              'adds a plugin',
              {
                ...this.state,
                todo: [
                  this.release(validEntry({ id: 'todo', name: 'Todo', author: 'Eve' }), {
                    home: github.repository('eve/todo'),
                    folder: 'e/eve',
                  }),
                ],
              },
            ],
          ])();
          return this.pull(what, home.owner, next, { approves: false });
        },
      ],
    ];
    await this.pick(steps.flatMap(([weight, step]) => Array(weight).fill(step)))();
  }

  /** Nothing but the server tells these from a plain change. It has dice of its own, so that it moves no known seed. */
  #onTwinServer() {
    const {
      backend: { twin },
      home,
      twinDice: { pick },
    } = this;
    const repository = `${twin.url}/${home.owner.login}/${home.name}`;
    const [tag, onGitHub] = [`v${this.#nextMajor()}`, this.versions().at(-1).entry.repository];
    const version = this.release(this.#plain(this.#nextMajor()), { home: this.github.repository('twin/notes') });
    const [packages, source] = [
      version.entry.packages.map((pin) => ({ ...pin, url: `${repository}/releases/download/${tag}/plugin.zip` })),
      { kind: 'gitea', repository, tag },
    ];
    twin.releases.set(tag, { source, assets: packages, touchedAt: 0 });
    const released = (fields) =>
      this.#edit(version, {
        repository,
        repository_id: home.id,
        repository_owner_id: home.owner.id,
        packages,
        released_from: source,
        ...fields,
      });
    const moved = (each) => ({ ...each, entry: { ...each.entry, repository } });
    const [what, next] = pick([
      ['releases there', released()],
      ['pins there', released({ repository: onGitHub, released_from: pick([source, undefined]) })],
      ['names it in one version', this.#with(moved(pick(this.versions())))],
      ['names it in all', this.#with(...this.state.notes.map(moved))],
    ]);
    return this.pull(`${what}, on a twin server`, pick([home.owner, this.people.cy]), next, { approves: false });
  }

  async play(steps) {
    for (let index = 0; index < steps; index++) {
      await this.step();
      if (this.backend.twin && this.twinDice.chance(0.1)) await this.#onTwinServer();
    }
    return this.log;
  }
}
