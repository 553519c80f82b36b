import { collisionKey } from '../../model/package/file-names.js';
import { findVersion, newestOf, type Plugin, withVersion } from '../../model/plugin/plugin.js';
import { hashesOf, type Standing } from '../../model/plugin/standing.js';
import { branchOf, type SkippedRelease } from '../../registry/read/skipped-releases.js';
import { withDocuments } from '../../registry/write/documents.js';
import { createVersion, rewriteEntry } from '../../registry/write/write-entry.js';
import type { Code } from '../../util/findings/codes.js';
import { asWarning, type Finding, finding, findingsOf } from '../../util/findings/finding.js';
import { isAboutOnePath, systemFailure } from '../../util/fs/system-error.js';
import { quote, shorten } from '../../util/text.js';
import { HeldPulls } from './held-pulls.js';
import type { Judge, Judgement } from './judge-release.js';
import { closeObsoletePulls } from './obsolete-pulls.js';
import type { PassedOverRelease } from './own-releases.js';
import { SyncState } from './sync-state.js';

export interface SyncRun extends Judge {
  /** Present with --open-prs. */
  heldPulls?: HeldPulls;
  dryRun: boolean;
}

export interface Written {
  id: string;
  version: string;
}

export interface Synced {
  findings: Finding[];
  added: Written[];
  held: Written[];
  passedOver: (PassedOverRelease & { id: string })[];
  /** What was written, or in a dry run would be. */
  writes: string[];
}

export const nothingSynced = (findings: Finding[] = []): Synced => ({
  findings,
  added: [],
  held: [],
  passedOver: [],
  writes: [],
});

export interface Subject {
  plugin: Plugin;
  standing: Standing;
  state: SyncState;
}

type HeldContent = Pick<SkippedRelease, 'outcome' | 'version' | 'hashes' | 'reason'>;

/** Lists, holds and tells of one plugin's new versions. Each outcome is written at once, so that an outage loses none. */
export class SyncOutcome {
  readonly synced = nothingSynced();
  plugin: Plugin;
  /** Something is left for the next run that nothing in its state would remind it of. */
  hasLooseEnds = false;
  readonly #state: SyncState;
  /** The file that findings stand on. It exists, also in a dry run. */
  readonly #file: string;

  constructor(
    private readonly run: SyncRun,
    { plugin, state }: Subject,
  ) {
    this.plugin = plugin;
    this.#state = state;
    this.#file = newestOf(plugin).file;
  }

  warn(code: Code, message: string, hint: string): void {
    const found = finding(code, message, hint, { file: this.#file });
    this.synced.findings.push(found.severity === 'error' ? asWarning(found) : found);
  }

  /** Tells why the plugin could not be followed to the end. */
  fail(error: unknown): void {
    const findings = isAboutOnePath(error) ? systemFailure(error).diagnostics.map(asWarning) : findingsOf(error);
    this.synced.findings.push(...findings.map((each) => ({ ...each, file: this.#file, at: undefined })));
  }

  #list({ version, files }: Judgement): boolean {
    const { registry, dryRun } = this.run;
    const { id, path } = this.plugin;
    const stray = registry.tree
      .list(path)
      .find(({ name, kind }) => kind !== 'folder' && collisionKey(name) === collisionKey(version.version));
    if (stray) {
      this.hasLooseEnds = true;
      this.warn(
        'release-unusable',
        `${id}@${version.version} cannot be listed, because a file has the name of its folder.`,
        `Remove the file ${path}/${stray.name}.`,
      );
      return false;
    }
    const isPinning = findVersion(this.plugin, version.version) !== undefined;
    if (!dryRun && isPinning) rewriteEntry(registry.root, version);
    // Another run got there first, and what it wrote went through the same gate.
    else if (!dryRun && !createVersion(registry.root, version, files)) return false;
    this.plugin = withVersion(this.plugin, dryRun ? version : withDocuments(version, files));
    this.synced.added.push({ id, version: version.version });
    this.synced.writes.push(`${isPinning ? 'pin' : 'write'} ${version.file}`);
    return true;
  }

  async #offer(skip: SkippedRelease, judgement: Judgement): Promise<void> {
    const { heldPulls } = this.run;
    const { file } = judgement.version;
    // Noted first, so that a run which is killed here leaves no pull request that nothing knows of.
    const offered = heldPulls ? { ...skip, file } : skip;
    this.#state.set(skip.tag, offered);
    try {
      const { number, did } = (await heldPulls?.offer(judgement, branchOf(this.plugin.id, skip))) ?? {};
      if (did) this.synced.writes.push(`${did} ${did === 'open' ? 'a' : 'the'} pull request for ${file}`);
      this.#state.set(skip.tag, { ...offered, pull: number });
    } catch (error) {
      this.synced.findings.push(...findingsOf(error));
    }
  }

  /** Lists a version that passed, and holds one that did not. Returns whether it is listed. */
  async settle(judgement: Judgement, skipOf: (content: HeldContent) => SkippedRelease): Promise<boolean> {
    const { version, doubts } = judgement;
    const reason = shorten(doubts.map(({ message }) => message).join(' '), 1000);
    const skip = skipOf({ outcome: 'held', version: version.version, hashes: hashesOf(version), reason });
    if (doubts.length > 0) {
      await this.#offer(skip, judgement);
      return false;
    }
    const isListed = this.#list(judgement);
    this.#state.set(skip.tag, undefined);
    return isListed;
  }

  async announce({ tag, outcome, reason, version = '', pull }: SkippedRelease): Promise<void> {
    const [{ id }, { heldPulls }] = [this.plugin, this.run];
    if (outcome === 'unusable')
      this.warn(
        'release-unusable',
        `The release ${quote(tag)} of "${id}" cannot be listed. ${reason}`,
        'The author can mend its assets or publish a new release.',
      );
    if (outcome !== 'held' || (pull !== undefined && (await heldPulls?.isDeclined(pull)))) return;
    this.synced.held.push({ id, version });
    const hint =
      pull !== undefined
        ? `Merge pull request ${pull} to approve it, or close that to decline.`
        : heldPulls
          ? 'A later run opens its pull request.'
          : 'Run `plugdex sync --open-prs` to put it to a maintainer.';
    this.warn('release-held', `${id}@${version} is held. ${reason}`, hint);
  }

  async closeObsolete(): Promise<void> {
    const { heldPulls } = this.run;
    if (heldPulls) this.synced.writes.push(...(await closeObsoletePulls(this.plugin, this.#state, heldPulls)));
  }
}
