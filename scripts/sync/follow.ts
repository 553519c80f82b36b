import { hoursSince } from '../evidence/gather.js';
import type { Release } from '../github/releases.js';
import type { Code } from '../model/codes.js';
import { asWarning, type Finding, finding, findingsOf } from '../model/finding.js';
import { findVersion, isPinned, newestOf, type Plugin, withVersion } from '../model/plugin.js';
import { collisionKey } from '../model/portable.js';
import { hashesOf, isTakenOver, type RepositoryClaim } from '../model/standing.js';
import { count, quote, quoteAll, shorten } from '../model/text.js';
import { branchOf, type Note } from '../registry/release-records.js';
import { habitsOf } from '../rules/release-habits.js';
import { createVersion, rewriteEntry } from '../tree/write.js';
import type { Assessment, Assessor } from './assess.js';
import { examine, type Fate, SETTLING_HOURS } from './examine.js';
import type { HeldPulls } from './held-pulls.js';
import { NoteCheck } from './note-check.js';
import type { Notebook } from './notebook.js';
import { deletedReleases, deletedTags, replacedAssets, repositoryNotices } from './notices.js';
import { closeObsoletePulls } from './obsolete-pulls.js';
import {
  type Candidate,
  firstListedAt,
  isOvertaken,
  type PassedOverRelease,
  type Sorting,
  sortReleases,
} from './own-releases.js';
import type { RepositoryView } from './repository-view.js';
import { hasOwnAsset } from './shared-release.js';

export interface Follower extends Assessor {
  /** Present with --open-prs. */
  heldPulls?: HeldPulls;
  dryRun: boolean;
}

export interface Written {
  id: string;
  version: string;
}

export interface Followed {
  findings: Finding[];
  added: Written[];
  held: Written[];
  passedOver: (PassedOverRelease & { id: string })[];
  /** What was written, or in a dry run would be. */
  writes: string[];
}

export const nothingFollowed = (findings: Finding[] = []): Followed => ({
  findings,
  added: [],
  held: [],
  passedOver: [],
  writes: [],
});

export interface Subject {
  plugin: Plugin;
  claim: RepositoryClaim;
  notebook: Notebook;
}

/** Takes one plugin through its releases. Each outcome is written at once, so that an outage loses none. */
export class PluginRun {
  readonly outcome = nothingFollowed();
  plugin: Plugin;
  readonly #notebook: Notebook;
  readonly #check: NoteCheck;
  /** The file that findings stand on. It exists, also in a dry run. */
  readonly #file: string;
  /** Something is left for the next run that no note would remind it of. */
  #hasLooseEnds = false;

  constructor(
    private readonly follower: Follower,
    private readonly subject: Subject,
    private readonly view: RepositoryView,
    private readonly siblings: readonly Plugin[],
  ) {
    ({ plugin: this.plugin, notebook: this.#notebook } = subject);
    this.#check = new NoteCheck(follower, view, subject.notebook, () => this.plugin);
    this.#file = newestOf(this.plugin).file;
  }

  #warn(code: Code, message: string, hint: string): void {
    this.outcome.findings.push(finding(code, message, hint, { file: this.#file }));
  }

  #list({ version }: Assessment): void {
    const { registry, dryRun } = this.follower;
    const { id, path } = this.plugin;
    const stray = registry.source
      .list(path)
      .find(({ name, kind }) => kind !== 'folder' && collisionKey(name) === collisionKey(version.version));
    if (stray) {
      this.#hasLooseEnds = true;
      this.#warn(
        'release-unusable',
        `${id}@${version.version} cannot be listed, because a file has the name of its folder.`,
        `Remove the file ${path}/${stray.name}.`,
      );
      return;
    }
    const isPinning = findVersion(this.plugin, version.version) !== undefined;
    if (!dryRun && isPinning) rewriteEntry(registry.root, version);
    // Another run got there first, and what it wrote went through the same gate.
    else if (!dryRun && !createVersion(registry.root, version)) return;
    this.plugin = withVersion(this.plugin, version);
    this.outcome.added.push({ id, version: version.version });
    this.outcome.writes.push(`${isPinning ? 'pin' : 'write'} ${version.file}`);
  }

  async #offer(note: Note, { version, report = '' }: Assessment): Promise<void> {
    const { heldPulls } = this.follower;
    // Noted first, so that a run which is killed here leaves no pull request that nothing knows of.
    const offered = heldPulls ? { ...note, file: version.file } : note;
    this.#notebook.set(note.tag, offered);
    try {
      const { number, did } = (await heldPulls?.offer(version, branchOf(this.plugin.id, note), report)) ?? {};
      if (did) this.outcome.writes.push(`${did} ${did === 'open' ? 'a' : 'the'} pull request for ${version.file}`);
      this.#notebook.set(note.tag, { ...offered, pull: number });
    } catch (error) {
      this.outcome.findings.push(...findingsOf(error));
    }
  }

  async #carryOut(fate: Fate, { tag }: Candidate, release: Release, isSettled: boolean): Promise<void> {
    const noteOf = (content: Omit<Note, 'tag' | 'fingerprint'>, lasts = true): Note => ({
      tag,
      fingerprint: lasts && isSettled ? this.#check.fingerprint(release, content) : '',
      ...content,
    });
    if (fate.outcome === 'waiting') {
      this.#hasLooseEnds = true;
      this.#notebook.set(tag, undefined);
      this.#warn(
        'release-waiting',
        `The release ${quote(tag)} of "${this.plugin.id}" ${fate.reason}`,
        `It waits for up to ${count(Math.ceil(fate.hours), 'hour')}.`,
      );
    } else if (fate.outcome === 'other') this.#notebook.set(tag, noteOf(fate));
    else if (fate.outcome === 'unusable')
      this.#notebook.set(
        tag,
        noteOf({ outcome: 'unusable', needs: fate.needs, rival: fate.rival, reason: fate.reason }, !fate.mayPass),
      );
    else if (fate.assessment.doubts.length === 0) {
      this.#list(fate.assessment);
      if (fate.unused.length > 0)
        this.#warn(
          'release-passed-over',
          `The release ${quote(tag)} of "${this.plugin.id}" is listed without ${quoteAll(fate.unused)}, whose name is unlike the other builds'.`,
          'If that is the package for a new platform, name it like the others from the next release on.',
        );
      this.#notebook.set(tag, undefined);
    } else {
      const { version, doubts } = fate.assessment;
      const reason = shorten(doubts.map(({ message }) => message).join(' '), 1000);
      await this.#offer(
        noteOf({ outcome: 'held', version: version.version, hashes: hashesOf(version), branch: fate.branch, reason }),
        fate.assessment,
      );
    }
  }

  async #take(candidate: Candidate, listedAt: string | undefined): Promise<void> {
    const { view, follower, siblings } = this;
    const { tag } = candidate;
    const note = this.#notebook.find(tag);
    if (note && this.#check.stands(note, view.surveyed(tag))) return;
    const seen = view.surveyed(tag) ?? (await view.confirmed(tag));
    const { minReleaseAgeHours: minAge } = follower.registry.settings;
    const tooYoung = (each: Release): Fate | undefined =>
      minAge > 0 && hoursSince(each, follower.now) < minAge
        ? {
            outcome: 'waiting',
            reason: 'is younger than "min_release_age_hours".',
            hours: minAge - hoursSince(each, follower.now),
          }
        : undefined;
    const release = seen && (tooYoung(seen) ? seen : await view.confirmed(tag));
    if (!release) {
      this.#hasLooseEnds = true;
      return;
    }
    const held = this.#check.held().filter((each) => each.tag !== tag);
    const fate =
      tooYoung(release) ??
      (await examine({ assessor: follower, view, plugin: this.plugin, siblings, held, listedAt }, candidate, release));
    // This plugin's own package may yet arrive in a release that so far holds only a sibling's.
    const mayGrow =
      fate.outcome === 'other' && candidate.kind === 'own' && hoursSince(release, follower.now) < SETTLING_HOURS;
    await this.#carryOut(fate, candidate, release, !release.isUploading && !(mayGrow && !view.surveyed(tag)));
  }

  async #announce(note: Note): Promise<void> {
    const { tag, outcome, reason, version = '', pull } = note;
    const { plugin, view, follower } = this;
    const heading = view.headings.find((each) => each.tag === tag);
    if (outcome === 'unusable') {
      if (heading && isOvertaken(plugin, heading, view.headings))
        this.#notebook.set(tag, { ...note, isOvertaken: true });
      this.#warn(
        'release-unusable',
        `The release ${quote(tag)} of "${plugin.id}" cannot be listed. ${reason}`,
        'The author can mend its assets or publish a new release. It is not downloaded again until it changes.',
      );
    }
    if (outcome !== 'held' || (pull !== undefined && (await follower.heldPulls?.isDeclined(pull)))) return;
    this.outcome.held.push({ id: plugin.id, version });
    const hint =
      pull !== undefined
        ? `Merge pull request ${pull} to approve it, or close that to decline.`
        : follower.heldPulls
          ? 'A later run opens its pull request.'
          : 'Run `plugdex sync --open-prs` to put it to a maintainer.';
    this.#warn('release-held', `${plugin.id}@${version} is held. ${reason}`, hint);
  }

  #passOver({ candidates, passedOver }: Sorting): void {
    const { id } = this.plugin;
    const tried = candidates.filter(({ tag, kind }) => kind !== 'own' && this.#notebook.find(tag)?.outcome === 'other');
    const all = [
      ...passedOver,
      ...tried.map(({ tag, kind }): PassedOverRelease => ({
        tag,
        reason: kind === 'unversioned' ? kind : 'other-product',
      })),
    ];
    this.outcome.passedOver.push(...all.map((each) => ({ id, ...each })));
    const tags = all.filter(({ reason }) => reason === 'unversioned').map(({ tag }) => tag);
    if (tags.length > 0)
      this.#warn(
        'release-passed-over',
        `"${id}" has releases whose tags name no version, and that are not listed: ${quoteAll(tags.reverse())}.`,
        'Nothing needs doing for nightly builds. A release that is meant for users needs a tag like v1.2.0.',
      );
  }

  async run(): Promise<void> {
    const { view, follower, subject } = this;
    const { found } = view;
    const { repository, hasAllHeadings } = found;
    const bookmark = hasAllHeadings ? undefined : this.#notebook.bookmarkFor(this.plugin, found, follower.now);
    const listedAt = bookmark ? bookmark.listedAt : firstListedAt(this.plugin, view.headings);
    const isHome = !isTakenOver(subject.claim, repository);
    const deleted = !isHome
      ? []
      : hasAllHeadings
        ? deletedTags(this.plugin, repository, view.headings)
        : (bookmark?.deleted ?? []);
    this.outcome.findings.push(
      ...repositoryNotices(this.plugin, subject.claim, repository).map(asWarning),
      ...(isHome ? replacedAssets(this.plugin, repository, found.releases) : []),
      ...deletedReleases(this.plugin, deleted),
    );

    const sort = (): Sorting =>
      sortReleases(this.plugin, view.headings, {
        siblings: this.siblings.map(habitsOf),
        notes: this.#notebook.notes,
        listedAt,
        carriesOwn: (tag) => {
          const release = view.surveyed(tag);
          return release !== undefined && hasOwnAsset(this.plugin, this.siblings, release);
        },
      });
    // A release can teach a prefix, and so make candidates of others.
    const taken = new Set<string>();
    const untaken = (): Candidate[] =>
      sort().candidates.filter(({ tag }) => !taken.has(tag) && (hasAllHeadings || this.#notebook.find(tag)));
    // What a deleted release said of its prefix no longer holds.
    for (const { tag, isOtherProduct } of this.#notebook.notes)
      if (isOtherProduct && hasAllHeadings && !view.headings.some((each) => each.tag === tag))
        this.#notebook.set(tag, undefined);
    for (let round = untaken(); round.length > 0; round = untaken()) {
      for (const candidate of round) {
        taken.add(candidate.tag);
        await this.#take(candidate, listedAt);
      }
    }

    const sorting = sort();
    const current = new Set(sorting.candidates.map(({ tag }) => tag));
    for (const note of this.#notebook.notes) {
      const listed = note.outcome === 'held' ? findVersion(this.plugin, note.version ?? '') : undefined;
      if ((listed && isPinned(listed)) || (hasAllHeadings && !current.has(note.tag)))
        this.#notebook.set(note.tag, undefined);
      else await this.#announce(note);
    }
    this.#passOver(sorting);
    if (follower.heldPulls)
      this.outcome.writes.push(...(await closeObsoletePulls(this.plugin, this.#notebook, follower.heldPulls)));
    const isLong = found.mark !== undefined && found.headings.length > 100;
    const keeps = isLong && !this.#hasLooseEnds;
    if (hasAllHeadings || this.#hasLooseEnds)
      this.#notebook.setBookmark(
        this.plugin,
        found,
        keeps ? { readAt: new Date(follower.now).toISOString(), listedAt, deleted } : undefined,
      );
  }
}
