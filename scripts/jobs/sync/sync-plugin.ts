import { hoursSince } from '../../gate/facts/gather.js';
import type { Release } from '../../remote/github/releases.js';
import { asWarning } from '../../util/findings/finding.js';
import { findVersion, isPinned, type Plugin } from '../../model/plugin/plugin.js';
import { isTakenOver } from '../../model/plugin/standing.js';
import { count, quote, quoteAll } from '../../util/text.js';
import type { Note } from '../../registry/read/skipped-releases.js';
import { habitsOf } from '../../remote/sources/release-habits.js';
import { examine, type Fate, SETTLING_HOURS } from './classify-release.js';
import { type Followed, type Follower, Ledger, type Subject } from './sync-outcome.js';
import { NoteCheck } from './skip-check.js';
import type { Notebook } from './sync-state.js';
import { deletedReleases, deletedTags, replacedAssets, repositoryNotices } from './notices.js';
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

/** Takes one plugin through its releases. */
export class PluginRun {
  readonly #notebook: Notebook;
  readonly #check: NoteCheck;
  readonly ledger: Ledger;

  constructor(
    private readonly follower: Follower,
    private readonly subject: Subject,
    private readonly view: RepositoryView,
    private readonly siblings: readonly Plugin[],
  ) {
    this.#notebook = subject.notebook;
    this.ledger = new Ledger(follower, subject);
    this.#check = new NoteCheck(follower, view, subject.notebook, () => this.plugin);
  }

  get plugin(): Plugin {
    return this.ledger.plugin;
  }

  get outcome(): Followed {
    return this.ledger.outcome;
  }

  async #carryOut(fate: Fate, { tag }: Candidate, release: Release, isSettled: boolean): Promise<void> {
    const noteOf = (content: Omit<Note, 'tag' | 'fingerprint'>, lasts = true): Note => ({
      tag,
      fingerprint: lasts && isSettled ? this.#check.fingerprint(release, content) : '',
      ...content,
    });
    if (fate.outcome === 'waiting') {
      this.ledger.hasLooseEnds = true;
      this.#notebook.set(tag, undefined);
      this.ledger.warn(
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
    else {
      const isListed = await this.ledger.settle(fate.assessment, (content) =>
        noteOf({ ...content, branch: fate.branch }),
      );
      if (isListed && fate.unused.length > 0)
        this.ledger.warn(
          'release-passed-over',
          `The release ${quote(tag)} of "${this.plugin.id}" is listed without ${quoteAll(fate.unused)}, whose name is unlike the other builds'.`,
          'If that is the package for a new platform, name it like the others from the next release on.',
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
      this.ledger.hasLooseEnds = true;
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
      this.ledger.warn(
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
      else {
        const heading = note.outcome === 'unusable' && view.headings.find(({ tag }) => tag === note.tag);
        if (heading && isOvertaken(this.plugin, heading, view.headings))
          this.#notebook.set(note.tag, { ...note, isOvertaken: true });
        await this.ledger.announce(note);
      }
    }
    this.#passOver(sorting);
    await this.ledger.closeObsolete();
    const isLong = found.mark !== undefined && found.headings.length > 100;
    const keeps = isLong && !this.ledger.hasLooseEnds;
    if (hasAllHeadings || this.ledger.hasLooseEnds)
      this.#notebook.setBookmark(
        this.plugin,
        found,
        keeps ? { readAt: new Date(follower.now).toISOString(), listedAt, deleted } : undefined,
      );
  }
}
