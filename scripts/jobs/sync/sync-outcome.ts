import { withDocuments } from '../../registry/write/documents.js';
import { isAboutOnePath, systemFailure } from '../../util/fs/system-error.js';
import type { Code } from '../../util/findings/codes.js';
import { asWarning, type Finding, finding, findingsOf } from '../../util/findings/finding.js';
import { findVersion, newestOf, type Plugin, withVersion } from '../../model/plugin/plugin.js';
import { collisionKey } from '../../model/package/file-names.js';
import { hashesOf, type RepositoryClaim } from '../../model/plugin/standing.js';
import { quote, shorten } from '../../util/text.js';
import { branchOf, type Note } from '../../registry/read/skipped-releases.js';
import { createVersion, rewriteEntry } from '../../registry/write/write-entry.js';
import type { Assessment, Assessor } from './judge-release.js';
import { HeldPulls } from './held-pulls.js';
import { Notebook } from './sync-state.js';
import { closeObsoletePulls } from './obsolete-pulls.js';
import type { PassedOverRelease } from './own-releases.js';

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

type HeldContent = Pick<Note, 'outcome' | 'version' | 'hashes' | 'reason'>;

/** Lists, holds and tells of one plugin's new versions. Each outcome is written at once, so that an outage loses none. */
export class Ledger {
  readonly outcome = nothingFollowed();
  plugin: Plugin;
  /** Something is left for the next run that no note would remind it of. */
  hasLooseEnds = false;
  readonly #notebook: Notebook;
  /** The file that findings stand on. It exists, also in a dry run. */
  readonly #file: string;

  constructor(
    private readonly follower: Follower,
    { plugin, notebook }: Subject,
  ) {
    this.plugin = plugin;
    this.#notebook = notebook;
    this.#file = newestOf(plugin).file;
  }

  warn(code: Code, message: string, hint: string): void {
    const found = finding(code, message, hint, { file: this.#file });
    this.outcome.findings.push(found.severity === 'error' ? asWarning(found) : found);
  }

  /** Tells why the plugin could not be followed to the end. */
  fail(error: unknown): void {
    const findings = isAboutOnePath(error) ? systemFailure(error).diagnostics.map(asWarning) : findingsOf(error);
    this.outcome.findings.push(...findings.map((each) => ({ ...each, file: this.#file, at: undefined })));
  }

  #list({ version, files }: Assessment): boolean {
    const { registry, dryRun } = this.follower;
    const { id, path } = this.plugin;
    const stray = registry.source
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
    this.outcome.added.push({ id, version: version.version });
    this.outcome.writes.push(`${isPinning ? 'pin' : 'write'} ${version.file}`);
    return true;
  }

  async #offer(note: Note, assessment: Assessment): Promise<void> {
    const { heldPulls } = this.follower;
    const { file } = assessment.version;
    // Noted first, so that a run which is killed here leaves no pull request that nothing knows of.
    const offered = heldPulls ? { ...note, file } : note;
    this.#notebook.set(note.tag, offered);
    try {
      const { number, did } = (await heldPulls?.offer(assessment, branchOf(this.plugin.id, note))) ?? {};
      if (did) this.outcome.writes.push(`${did} ${did === 'open' ? 'a' : 'the'} pull request for ${file}`);
      this.#notebook.set(note.tag, { ...offered, pull: number });
    } catch (error) {
      this.outcome.findings.push(...findingsOf(error));
    }
  }

  /** Lists a version that passed, and holds one that did not. Returns whether it is listed. */
  async settle(assessment: Assessment, noteOf: (content: HeldContent) => Note): Promise<boolean> {
    const { version, doubts } = assessment;
    const reason = shorten(doubts.map(({ message }) => message).join(' '), 1000);
    const note = noteOf({ outcome: 'held', version: version.version, hashes: hashesOf(version), reason });
    if (doubts.length > 0) {
      await this.#offer(note, assessment);
      return false;
    }
    const isListed = this.#list(assessment);
    this.#notebook.set(note.tag, undefined);
    return isListed;
  }

  async announce({ tag, outcome, reason, version = '', pull }: Note): Promise<void> {
    const [{ id }, { heldPulls }] = [this.plugin, this.follower];
    if (outcome === 'unusable')
      this.warn(
        'release-unusable',
        `The release ${quote(tag)} of "${id}" cannot be listed. ${reason}`,
        'The author can mend its assets or publish a new release. It is not downloaded again until it changes.',
      );
    if (outcome !== 'held' || (pull !== undefined && (await heldPulls?.isDeclined(pull)))) return;
    this.outcome.held.push({ id, version });
    const hint =
      pull !== undefined
        ? `Merge pull request ${pull} to approve it, or close that to decline.`
        : heldPulls
          ? 'A later run opens its pull request.'
          : 'Run `plugdex sync --open-prs` to put it to a maintainer.';
    this.warn('release-held', `${id}@${version} is held. ${reason}`, hint);
  }

  async closeObsolete(): Promise<void> {
    const { heldPulls } = this.follower;
    if (heldPulls) this.outcome.writes.push(...(await closeObsoletePulls(this.plugin, this.#notebook, heldPulls)));
  }
}
