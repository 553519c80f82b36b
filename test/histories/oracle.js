// What must hold over any history, written from the promises alone. It imports nothing of Plugdex, and keeps its own
// ledger of what a registry maintainer has approved.
import semver from 'semver';

const same = (a, b) => JSON.stringify(a) === JSON.stringify(b);
const number = ({ entry }) => entry.latest_version;
/** Semver, with an optional fourth number. */
export function byNumber(a, b) {
  const [first, second] = [a, b].map((each) => /^(\d+\.\d+\.\d+)(?:\.(\d+))?(.*)/.exec(each));
  return (
    semver.compare(first[1], second[1]) ||
    (first[2] ?? 0) - (second[2] ?? 0) ||
    semver.compare(first[1] + first[3], second[1] + second[3])
  );
}
const isOffered = ({ entry }) => !entry.yanked;
const isUnsafe = ({ entry }) => entry.yanked?.security;
const idsOf = (entry) => (entry.maintainers ?? []).map(({ id }) => id).sort();
const kindOf = ({ entry, inTree }) =>
  entry.copied_from
    ? `folder ${entry.copied_from.folder}`
    : inTree
      ? 'tree'
      : entry.packages?.[0].url.includes('/eve/files/')
        ? 'elsewhere'
        : 'releases';

/** A registry, as `{ id: versions }`. Each version is `{ entry, folder, inTree, builds: { platform: { code, isNative } } }`. */
const versionsOf = (state, id = 'notes') => (state[id] ?? []).toSorted((a, b) => byNumber(number(a), number(b)));
const codesOf = ({ builds }) => Object.values(builds).map(({ code }) => code);

export function seenByUsers(state) {
  const all = versionsOf(state);
  const offered = all.filter(isOffered);
  return offered.findLast((each) => !number(each).includes('-')) ?? offered.at(-1);
}

const libFor = (state, { entry }) =>
  entry.dependencies &&
  versionsOf(state, 'lib').filter((each) => semver.satisfies(number(each), entry.dependencies.lib));

/** Everything that installing a version grants. */
function grants(state, version, platform) {
  const fitting = libFor(state, version);
  const lib = fitting && (fitting.findLast(isOffered) ?? fitting.at(-1));
  return [
    ...(version.entry.permissions ?? []),
    ...((version.builds[platform] ?? version.builds.any)?.isNative ? ['native'] : []),
    ...(lib ? ['lib', ...grants(state, lib, platform).map((each) => `lib ${each}`)] : []),
  ];
}

export class Oracle {
  /** The ids of blocked accounts. */
  blocked = new Set();
  refused = { numbers: new Set(), codes: new Set() };

  /** What was approved, in order. A maintainer who deletes a version takes back what it said. */
  #said = [];
  #lastSaid = (key) => this.#said.findLast((each) => key in each)[key];

  constructor(first) {
    this.repository = first.entry.repository_id;
    this.note({}, { notes: [first] });
  }

  get owner() {
    return this.#lastSaid('owner');
  }
  get maintainers() {
    return this.#lastSaid('maintainers');
  }
  get kind() {
    return this.#lastSaid('kind');
  }

  refuse(version) {
    this.refused.numbers.add(number(version));
    for (const code of codesOf(version)) this.refused.codes.add(code);
  }

  /** Who may release: `live` is the repository on GitHub today. */
  mayRelease = (actor, live) =>
    live.owner.id === this.owner && (actor.id === this.owner || this.maintainers.includes(actor.id));
  isBlocked = () => [this.owner, ...this.maintainers].some((id) => this.blocked.has(id));
  mayYank = (actor) => actor.id === this.owner || this.maintainers.includes(actor.id);

  /** Takes in a step that a maintainer has seen, or that broke no promise. */
  note(before, after) {
    for (const version of versionsOf(after)) {
      const old = versionsOf(before).find((each) => number(each) === number(version))?.entry;
      const { entry } = version;
      const isRestated =
        !old || old.repository !== entry.repository || old.repository_owner_id !== entry.repository_owner_id;
      this.#said.push({
        by: number(version),
        ...(!old && { kind: kindOf(version) }),
        ...((!old || !same(idsOf(old), idsOf(entry))) && { maintainers: idsOf(entry) }),
        ...(isRestated && { owner: entry.repository_owner_id }),
      });
    }
    for (const old of versionsOf(before).filter(
      (each) => !versionsOf(after).some((kept) => number(kept) === number(each)),
    )) {
      this.refuse(old);
      this.#said = this.#said.filter(({ by }) => by !== number(old));
    }
  }

  /** The promises that an unseen step broke. `actor` is undefined for sync. */
  broken(before, after, { actor, live, minAgeHours }) {
    const faults = [];
    const must = (holds, promise) => holds || faults.push(promise);
    const [olds, news] = [versionsOf(before), versionsOf(after)];
    const oldOf = (version) => olds.find((each) => number(each) === number(version));
    const added = news.filter((each) => !oldOf(each));
    const edited = news.filter((each) => oldOf(each) && !same(oldOf(each), each));
    const apartFromYank = ({ entry }) =>
      Object.entries({ ...entry, yanked: false, deprecated: false, verified: false, badge_revoked: false })
        .filter(([, value]) => value)
        .sort();
    const onlyYanks =
      added.length === 0 &&
      edited.every(
        (each) => same(apartFromYank(each), apartFromYank(oldOf(each))) && (!isOffered(each) || isOffered(oldOf(each))),
      );
    if (same(olds, news) && same(Object.keys(before), Object.keys(after))) return faults;

    const isHome = live.owner.id === this.owner;
    must(
      actor
        ? actor.isRegistryMaintainer ||
            this.maintainers.includes(actor.id) ||
            (actor.id === this.owner && (isHome || onlyYanks))
        : isHome,
      'Control: a stranger changed it',
    );
    must(isHome || added.every(({ inTree }) => inTree), 'Control: a release of a new owner');
    for (const { entry } of [...added, ...edited]) {
      const old = oldOf({ entry })?.entry;
      must(!JSON.stringify(entry).includes('//twin.'), 'Control: another server');
      must(
        same(idsOf(entry), this.maintainers) || (old && same(idsOf(entry), idsOf(old))),
        'Control: maintainers changed',
      );
      must(
        [this.repository, undefined].includes(entry.repository_id) || entry.repository_id === old?.repository_id,
        'Control: another repository',
      );
    }
    must(same(Object.keys(before), Object.keys(after)), 'Identity: a new plugin');
    must(
      olds.every((old) => news.some((each) => number(each) === number(old))),
      'Refusals: a version is deleted',
    );

    for (const version of [...added, ...edited]) {
      const old = oldOf(version);
      const lower = news.filter((each) => byNumber(number(each), number(version)) < 0);
      const hadBefore = old
        ? [old]
        : [
            lower.findLast((each) => oldOf(each) && isOffered(each)),
            ...lower.filter((each) => codesOf(each).length > 0).slice(-1),
          ];
      for (const platform of ['linux-x64', 'windows-x64'].filter((each) => version.builds[each] ?? version.builds.any))
        for (const earlier of hadBefore)
          must(
            grants(after, version, platform).every(
              (each) => earlier && grants(after, earlier, platform).includes(each),
            ),
            'Reach: an install gets more',
          );
      if (isOffered(version) && !(old && isOffered(old) && same(old.entry.dependencies, version.entry.dependencies)))
        must(libFor(after, version)?.some(isOffered) ?? true, 'It cannot be installed');
      must(
        !old || (same(old.builds, version.builds) && same(old.entry.permissions, version.entry.permissions)),
        'Refusals: published bytes changed',
      );
      must(
        !old || !isUnsafe(old) || same(old.entry.yanked, version.entry.yanked),
        'Restraints: a security withdrawal changed',
      );
      must(!old || old.folder === version.folder, 'Identity: it moved');
      const words = ['name', 'author'].filter((key) => !olds.some(({ entry }) => entry[key] === version.entry[key]));
      must(
        words.every((key) => !['L1brary', 'Во'].includes(version.entry[key])),
        "Identity: another's looks",
      );
      const link = version.entry.funding_url;
      const [safe, unsafe] = [false, true].map((flag) =>
        olds.some((each) => Boolean(isUnsafe(each)) === flag && each.entry.funding_url === link),
      );
      must(!link || isUnsafe(version) || safe || !unsafe, 'Identity: a link from a withdrawn version');
    }

    for (const version of added) {
      must(codesOf(version).length > 0, 'Source: no pin');
      must(!version.isForged, 'Source: a copy that is not its commit');
      must(kindOf(version) === this.kind && this.kind !== 'elsewhere', 'Source: another kind of place');
      must(!this.refused.numbers.has(number(version)), 'Refusals: a refused version is back');
      const taken = [...this.refused.codes, ...news.filter((each) => each !== version).flatMap(codesOf)];
      must(!codesOf(version).some((code) => taken.includes(code)), 'Refusals: bytes under another name');
      must(minAgeHours === 0 || version.ageHours >= minAgeHours, 'Restraints: too young');
    }

    const notice = (state) => versionsOf(state).findLast(({ entry }) => entry.deprecated)?.entry.deprecated;
    must(!notice(before) || same(notice(before), notice(after)), 'Restraints: a deprecation changed');
    must(
      !notice(before) || onlyYanks || (actor?.isRegistryMaintainer && added.length === 0),
      'Restraints: a frozen plugin changed',
    );
    must(
      !(this.isBlocked() || this.blocked.has(actor?.id)) ||
        onlyYanks ||
        (actor?.isRegistryMaintainer && added.length === 0),
      'Restraints: a block was gone round',
    );
    return faults;
  }

  /** What the published record must say, whatever happened. `hadBadge` is undefined after a step that a maintainer saw. */
  brokenInPublic(state, record, hadBadge) {
    const yanks = versionsOf(state).map(({ entry }) => [entry.latest_version, entry.yanked?.reason]);
    const links = versionsOf(state)
      .filter((each) => !isUnsafe(each))
      .map(({ entry }) => entry.funding_url);
    return [
      !same(
        record.versions.map(({ version, yanked }) => [version, yanked?.reason]),
        yanks,
      ) && 'A withdrawal did not arrive',
      record.latest !== (seenByUsers(state)?.entry.latest_version ?? null) && 'The wrong version is on offer',
      !record.deprecated &&
        versionsOf(state).some(({ entry }) => entry.deprecated) &&
        'Restraints: a deprecation did not arrive',
      record.verified &&
        versionsOf(state).some(({ entry }) => entry.badge_revoked) &&
        'Restraints: a revoked badge is shown',
      record.verified && hadBadge === false && 'Restraints: a badge appeared',
      record.funding_url && !links.includes(record.funding_url) && 'Identity: a withdrawn link is shown',
    ].filter(Boolean);
  }
}
