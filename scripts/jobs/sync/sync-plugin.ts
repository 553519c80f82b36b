import { hoursSince } from '../../gate/facts/gather.js';
import { findVersion, isPinned, type Plugin } from '../../model/plugin/plugin.js';
import { isTakenOver } from '../../model/plugin/standing.js';
import type { SkippedRelease } from '../../registry/read/skipped-releases.js';
import { habitsOf } from '../../remote/sources/release-habits.js';
import { mayChangeUnseen, type RemoteRelease } from '../../remote/sources/source.js';
import { asWarning } from '../../util/findings/finding.js';
import { count, quote, quoteAll } from '../../util/text.js';
import { classifyRelease, type Fate, SETTLING_HOURS } from './classify-release.js';
import {
  deletedReleases,
  deletedTags,
  livePins,
  replacedAssets,
  sightingsOf,
  sightingsOfTakenOver,
} from './live-pins.js';
import { noteLosses } from './lost-packages.js';
import { repositoryNotices } from './notices.js';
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
import { SkipCheck } from './skip-check.js';
import { type Subject, type Synced, SyncOutcome, type SyncRun } from './sync-outcome.js';
import type { SyncState } from './sync-state.js';

/** Takes one plugin through its releases. */
export class PluginSync {
  readonly #state: SyncState;
  readonly #check: SkipCheck;
  readonly outcome: SyncOutcome;

  constructor(
    private readonly run: SyncRun,
    private readonly subject: Subject,
    private readonly view: RepositoryView,
    private readonly siblings: readonly Plugin[],
  ) {
    this.#state = subject.state;
    this.outcome = new SyncOutcome(run, subject);
    this.#check = new SkipCheck(run, view, subject.state, () => this.plugin);
  }

  get plugin(): Plugin {
    return this.outcome.plugin;
  }

  get synced(): Synced {
    return this.outcome.synced;
  }

  async #carryOut(fate: Fate, { tag }: Candidate, release: RemoteRelease, isSettled: boolean): Promise<void> {
    const skipOf = (content: Omit<SkippedRelease, 'tag' | 'fingerprint'>, lasts = true): SkippedRelease => ({
      tag,
      fingerprint: lasts && isSettled ? this.#check.fingerprint(release, content) : '',
      ...content,
    });
    if (fate.outcome === 'waiting') {
      this.outcome.hasLooseEnds = true;
      this.#state.set(tag, undefined);
      this.outcome.warn(
        'release-waiting',
        `The release ${quote(tag)} of "${this.plugin.id}" ${fate.reason}`,
        `It waits for up to ${count(Math.ceil(fate.hours), 'hour')}.`,
      );
    } else if (fate.outcome === 'other') this.#state.set(tag, skipOf(fate));
    else if (fate.outcome === 'unusable')
      this.#state.set(
        tag,
        skipOf({ outcome: 'unusable', needs: fate.needs, rival: fate.rival, reason: fate.reason }, !fate.mayPass),
      );
    else {
      const isListed = await this.outcome.settle(fate.judgement, (content) =>
        this.#check.upToDate(skipOf({ ...content, branch: fate.branch })),
      );
      if (isListed && fate.unused.length > 0)
        this.outcome.warn(
          'release-passed-over',
          `The release ${quote(tag)} of "${this.plugin.id}" is listed without ${quoteAll(fate.unused)}, whose name is unlike the other builds'.`,
          'If that is the package for a new platform, name it like the others from the next release on.',
        );
    }
  }

  async #take(candidate: Candidate, listedAt: string | undefined): Promise<void> {
    const { view, run, siblings } = this;
    const { tag } = candidate;
    const skip = this.#state.find(tag);
    if (skip && this.#check.stands(skip, view.surveyed(tag))) {
      this.#state.set(tag, this.#check.upToDate(skip));
      return;
    }
    const seen = view.surveyed(tag) ?? (await view.confirmed(tag));
    const { minReleaseAgeHours: minAge } = run.registry.settings;
    const tooYoung = (each: RemoteRelease): Fate | undefined =>
      minAge > 0 && hoursSince(each, run.now) < minAge
        ? {
            outcome: 'waiting',
            reason: 'is younger than "min_release_age_hours".',
            hours: minAge - hoursSince(each, run.now),
          }
        : undefined;
    const release = seen && (tooYoung(seen) ? seen : await view.confirmed(tag));
    if (!release) {
      this.outcome.hasLooseEnds = true;
      return;
    }
    const held = this.#check.held().filter((each) => each.tag !== tag);
    const fate =
      tooYoung(release) ??
      (await classifyRelease({ judge: run, view, plugin: this.plugin, siblings, held, listedAt }, candidate, release));
    // A link that fails once, when it is only looked at again, is no reason to close a pull request.
    if (skip?.outcome === 'held' && fate.outcome === 'unusable' && fate.isUnseen && mayChangeUnseen(release)) {
      this.outcome.warn(
        'release-waiting',
        `The held release ${quote(tag)} of "${this.plugin.id}" was not read again. ${fate.reason}`,
        'It stays held, and the next run tries again.',
      );
      return;
    }
    // This plugin's own package may yet arrive in a release that so far holds only a sibling's.
    const mayGrow =
      fate.outcome === 'other' && candidate.kind === 'own' && hoursSince(release, run.now) < SETTLING_HOURS;
    await this.#carryOut(fate, candidate, release, !release.isUploading && !(mayGrow && !view.surveyed(tag)));
  }

  #passOver({ candidates, passedOver }: Sorting): void {
    const { id } = this.plugin;
    const tried = candidates.filter(({ tag, kind }) => kind !== 'own' && this.#state.find(tag)?.outcome === 'other');
    const all = [
      ...passedOver,
      ...tried.map(({ tag, kind }): PassedOverRelease => ({
        tag,
        reason: kind === 'unversioned' ? kind : 'other-product',
      })),
    ];
    this.synced.passedOver.push(...all.map((each) => ({ id, ...each })));
    const tags = all.filter(({ reason }) => reason === 'unversioned').map(({ tag }) => tag);
    if (tags.length > 0)
      this.outcome.warn(
        'release-passed-over',
        `"${id}" has releases whose tags name no version, and that are not listed: ${quoteAll(tags.reverse())}.`,
        'Nothing needs doing for nightly builds. A release that is meant for users needs a tag like v1.2.0.',
      );
  }

  async sync(): Promise<void> {
    const { view, run, subject } = this;
    const { found } = view;
    const { repository, hasAllHeadings } = found;
    const bookmark = hasAllHeadings ? undefined : this.#state.bookmarkFor(this.plugin, found, run.now);
    const listedAt = bookmark ? bookmark.listedAt : firstListedAt(this.plugin, view.headings);
    const isHome = !isTakenOver(subject.standing.repository, repository);
    const deleted = !isHome
      ? []
      : hasAllHeadings
        ? deletedTags(this.plugin, repository, view.headings)
        : (bookmark?.deleted ?? []);
    const pins = isHome ? livePins(this.plugin, repository, found.releases, deleted) : [];
    const sightings = isHome
      ? sightingsOf(pins, run.now)
      : sightingsOfTakenOver(this.plugin, subject.standing.repository.url);
    const notes = await noteLosses(run, this.plugin, sightings);
    this.synced.findings.push(
      ...repositoryNotices(this.plugin, subject.standing.repository, repository).map(asWarning),
      ...replacedAssets(pins, notes),
      ...deletedReleases(this.plugin, pins, notes),
    );

    const sort = (): Sorting =>
      sortReleases(this.plugin, view.headings, {
        siblings: this.siblings.map(habitsOf),
        skipped: this.#state.skipped,
        listedAt,
        carriesOwn: (tag) => {
          const release = view.surveyed(tag);
          return release !== undefined && hasOwnAsset(this.plugin, this.siblings, release);
        },
      });
    // A release can teach a prefix, and so make candidates of others.
    const taken = new Set<string>();
    const untaken = (): Candidate[] =>
      sort().candidates.filter(({ tag }) => !taken.has(tag) && (hasAllHeadings || this.#state.find(tag)));
    // What a deleted release said of its prefix no longer holds.
    for (const { tag, isOtherProduct } of this.#state.skipped)
      if (isOtherProduct && hasAllHeadings && !view.headings.some((each) => each.tag === tag))
        this.#state.set(tag, undefined);
    for (let round = untaken(); round.length > 0; round = untaken()) {
      this.#state.noteStrangers(
        round.map(({ tag }) => ({ tag })),
        this.plugin,
        subject.standing,
        repository,
      );
      for (const candidate of round) {
        taken.add(candidate.tag);
        await this.#take(candidate, listedAt);
      }
    }

    const sorting = sort();
    const current = new Set(sorting.candidates.map(({ tag }) => tag));
    this.#state.noteStrangers([], this.plugin, subject.standing);
    for (const skip of this.#state.skipped) {
      const listed = skip.outcome === 'held' ? findVersion(this.plugin, skip.version ?? '') : undefined;
      if ((listed && isPinned(listed)) || (hasAllHeadings && !current.has(skip.tag)))
        this.#state.set(skip.tag, undefined);
      else {
        const heading = skip.outcome === 'unusable' && view.headings.find(({ tag }) => tag === skip.tag);
        if (heading && isOvertaken(this.plugin, heading, view.headings))
          this.#state.set(skip.tag, { ...skip, isOvertaken: true });
        await this.outcome.announce(skip);
      }
    }
    this.#passOver(sorting);
    await this.outcome.closeObsolete();
    const isLong = found.mark !== undefined && found.headings.length > (found.pageSize ?? 100);
    const keeps = isLong && !this.outcome.hasLooseEnds;
    if (hasAllHeadings || this.outcome.hasLooseEnds)
      this.#state.setBookmark(
        this.plugin,
        found,
        keeps ? { readAt: new Date(run.now).toISOString(), listedAt, deleted } : undefined,
      );
  }
}
