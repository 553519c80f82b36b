import { hoursSince } from '../evidence/gather.js';
import { isAboutOnePath, systemFailure } from '../files/system-error.js';
import { listReleases, type Release } from '../github/releases.js';
import type { Repository } from '../github/repositories.js';
import type { Sighting } from '../github/survey.js';
import { asWarning, type Finding, finding, findingsOf, isServiceFault } from '../model/finding.js';
import { findVersion, isPinned, newestOf, type Plugin, withVersion } from '../model/plugin.js';
import { collisionKey } from '../model/portable.js';
import { repositoryName } from '../model/repository.js';
import { hashesOf, isTakenOver, type RepositoryClaim } from '../model/standing.js';
import { count, quote, shorten } from '../model/text.js';
import { differs } from '../model/values.js';
import { comparePrecedence, isVersion } from '../model/version.js';
import { approvedState, fingerprintOf, type Note, readNotes, writeNotes } from '../registry/release-records.js';
import { createVersion, rewriteEntry } from '../tree/write.js';
import { assess, type Assessment, type Assessor, UnmetDependencies } from './assess.js';
import type { HeldPulls } from './held-pulls.js';
import { replacedAssets, repositoryNotices, unlistedReleases } from './notices.js';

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
  /** What was written, or in a dry run would be. */
  writes: string[];
}

/** Takes one plugin through its releases. Each outcome is written at once, so that an outage loses none. */
class PluginRun {
  readonly outcome: Followed = { findings: [], added: [], held: [], writes: [] };
  readonly #notes: Map<string, Note>;
  /** The file that findings stand on. It exists, also in a dry run. */
  readonly #file: string;

  constructor(
    private readonly follower: Follower,
    private plugin: Plugin,
    private readonly repository: Repository,
  ) {
    this.#file = newestOf(plugin).file;
    this.#notes = new Map(readNotes(follower.registry.source, plugin.id).map((note) => [note.tag, note]));
  }

  #warn(each: Finding): void {
    this.outcome.findings.push({ ...asWarning(each), file: this.#file, at: undefined });
  }

  #fingerprint(
    release: Release,
    { outcome, version, needs = [] }: Pick<Note, 'outcome' | 'version' | 'needs'>,
  ): string {
    const approved =
      outcome === 'held' && isVersion(version)
        ? approvedState(this.plugin, (each) => comparePrecedence(each, version) <= 0)
        : this.plugin.versions[0]?.version;
    return fingerprintOf(release, this.follower.registry.settings, [
      approved,
      this.repository.id,
      needs.map((id) => {
        const { versions, yanked = [], unpinned = [] } = this.follower.outlines.get(id) ?? {};
        return versions?.filter((each) => !yanked.includes(each) && !unpinned.includes(each));
      }),
    ]);
  }

  /** The note of a release that needs no new download. Once a pull request exists, it alone decides. */
  #standingNote(release: Release): Note | undefined {
    const note = this.#notes.get(release.tag);
    if (!note || note.pull !== undefined) return note;
    return note.fingerprint === this.#fingerprint(release, note) &&
      !(note.outcome === 'held' && this.follower.heldPulls)
      ? note
      : undefined;
  }

  #hoursToWait(release: Release): number {
    const { minReleaseAgeHours: hours } = this.follower.registry.settings;
    return hours > 0 ? hours - hoursSince(release, this.follower.now) : 0;
  }

  needsDownload(release: Release): boolean {
    return !this.#standingNote(release) && this.#hoursToWait(release) <= 0;
  }

  #setNote(tag: string, note: Note | undefined): void {
    if (!differs(this.#notes.get(tag), note)) return;
    if (note) this.#notes.set(tag, note);
    else this.#notes.delete(tag);
    if (!this.follower.dryRun) writeNotes(this.follower.registry.root, this.plugin.id, [...this.#notes.values()]);
  }

  /** A held version that has since been merged needs its note no longer. */
  dropSpentNotes(): void {
    for (const { tag, outcome, version = '' } of [...this.#notes.values()]) {
      const listed = outcome === 'held' ? findVersion(this.plugin, version) : undefined;
      if (listed && isPinned(listed)) this.#setNote(tag, undefined);
    }
  }

  async #announce({ tag, outcome, reason, version = '', pull }: Note): Promise<void> {
    const { id } = this.plugin;
    if (outcome === 'unusable') {
      this.#warn(
        finding(
          'release-unusable',
          `The release ${quote(tag)} of "${id}" cannot be listed. ${reason}`,
          'The author can mend its assets or publish a new release. It is not downloaded again until it changes.',
        ),
      );
      return;
    }
    if (pull !== undefined && (await this.follower.heldPulls?.isDeclined(pull))) return;
    this.outcome.held.push({ id, version });
    const hint =
      pull === undefined
        ? 'Run `plugdex sync --open-prs` to put it to a maintainer.'
        : `Merge pull request ${pull} to approve it, or close that to decline.`;
    this.outcome.findings.push(
      finding('release-held', `${id}@${version} is held. ${reason}`, hint, { file: this.#file }),
    );
  }

  #list({ version }: Assessment): void {
    const {
      registry: { root },
      dryRun,
    } = this.follower;
    const { id, path } = this.plugin;
    const stray = this.follower.registry.source
      .list(path)
      .find(({ name, kind }) => kind !== 'folder' && collisionKey(name) === collisionKey(version.version));
    if (stray) {
      const message = `${id}@${version.version} cannot be listed, because a file has the name of its folder.`;
      this.#warn(finding('release-unusable', message, `Remove the file ${path}/${stray.name}.`));
      return;
    }
    const isPinning = findVersion(this.plugin, version.version) !== undefined;
    if (!dryRun && isPinning) rewriteEntry(root, version);
    // Another run got there first, and what it wrote went through the same gate.
    else if (!dryRun && !createVersion(root, version)) return;
    this.plugin = withVersion(this.plugin, version);
    this.outcome.added.push({ id: this.plugin.id, version: version.version });
    this.outcome.writes.push(`${isPinning ? 'pin' : 'write'} ${version.file}`);
  }

  async #hold(release: Release, { version, doubts, report = '' }: Assessment): Promise<Note> {
    const { heldPulls, dryRun } = this.follower;
    const held = { outcome: 'held', version: version.version } as const;
    const note: Note = {
      tag: release.tag,
      fingerprint: this.#fingerprint(release, held),
      ...held,
      hashes: hashesOf(version),
      reason: shorten(doubts.map(({ message }) => message).join(' '), 1000),
    };
    if (!heldPulls) return note;
    try {
      const pull = await heldPulls.offer(version, report, dryRun);
      if (pull.isNew) this.outcome.writes.push(`open a pull request for ${version.file}`);
      return { ...note, pull: pull.number };
    } catch (error) {
      this.outcome.findings.push(...findingsOf(error));
      return note;
    }
  }

  async #download(release: Release): Promise<Note | undefined> {
    try {
      const assessment = await assess(this.follower, this.plugin, this.repository, release);
      if (assessment.doubts.length > 0) return await this.#hold(release, assessment);
      this.#list(assessment);
      return undefined;
    } catch (error) {
      const findings = findingsOf(error);
      // These may pass by themselves, so they are not noted.
      if (findings.some(isServiceFault)) throw error;
      const unusable = {
        outcome: 'unusable',
        needs: error instanceof UnmetDependencies ? error.needs : undefined,
      } as const;
      const reason = shorten(findings.map(({ message, hint }) => `${message} ${hint}`.trim()).join(' '), 1000);
      const note: Note = { tag: release.tag, fingerprint: this.#fingerprint(release, unusable), ...unusable, reason };
      if (!findings.some(({ code }) => code === 'download-failed')) return note;
      await this.#announce(note);
      return undefined;
    }
  }

  async take(release: Release): Promise<void> {
    const wait = this.#hoursToWait(release);
    if (wait > 0) {
      this.#warn(
        finding(
          'release-waiting',
          `The release ${quote(release.tag)} of "${this.plugin.id}" is younger than "min_release_age_hours".`,
          `It is taken in ${count(Math.ceil(wait), 'hour')}.`,
        ),
      );
      return;
    }
    const note = this.#standingNote(release) ?? (await this.#download(release));
    this.#setNote(release.tag, note);
    if (note) await this.#announce(note);
  }
}

export async function follow(
  follower: Follower,
  plugin: Plugin,
  claim: RepositoryClaim,
  sighting: Sighting,
): Promise<Followed> {
  const { url } = claim;
  const place = { file: newestOf(plugin).file, at: ['repository'] };
  if (sighting.kind !== 'found') {
    const trouble =
      sighting.kind === 'missing'
        ? asWarning(
            finding(
              'repository-not-found',
              `${url}, the repository of "${plugin.id}", is deleted, private or taken down.`,
              'Its versions stay listed. Yank or deprecate them if it does not come back.',
              place,
            ),
          )
        : asWarning(
            finding(
              'fact-unknown',
              `The releases of "${plugin.id}" could not be read. ${sighting.why}`,
              'The next run tries again.',
              place,
            ),
          );
    return { findings: [trouble], added: [], held: [], writes: [] };
  }
  const { repository, releases: recent, hasMore } = sighting;
  const run = new PluginRun(follower, plugin, repository);
  run.outcome.findings.push(
    ...repositoryNotices(plugin, claim, repository).map(asWarning),
    ...(isTakenOver(claim, repository) ? [] : replacedAssets(plugin, repository, recent)),
  );
  run.dropSpentNotes();
  try {
    // Something new among the recent few may mean more behind them.
    const looksFurther = hasMore && unlistedReleases(plugin, recent).some((release) => run.needsDownload(release));
    const releases =
      (looksFurther ? await listReleases(follower.inspector.github, repositoryName(repository.url), 3) : undefined) ??
      recent;
    for (const release of unlistedReleases(plugin, releases)) await run.take(release);
  } catch (error) {
    const findings = isAboutOnePath(error) ? systemFailure(error).diagnostics.map(asWarning) : findingsOf(error);
    run.outcome.findings.push(...findings.map((each) => ({ ...each, file: place.file, at: undefined })));
  }
  return run.outcome;
}
