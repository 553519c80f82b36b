/** The one step that changes a folder. The plugins, their receipts, the folder's record and its lock file change together. */
import { existsSync, lstatSync, mkdirSync, readdirSync, realpathSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { RECEIPT_FILE } from '../../../model/package/file-names.js';
import { discard, scratchPath, writeFileAtomic, writeInside } from '../../../util/fs/atomic.js';
import { readLimited } from '../../../util/fs/file-tree.js';
import { unlessMissing } from '../../../util/fs/system-error.js';
import { differs } from '../../../util/plain-data.js';
import { RegistryError } from '../../errors.js';
import { type Lock, LOCK_FILE, lockOf, lockText, mergeLock, withKeysOf } from '../../plan/lock.js';
import { afterSteps, type FolderState, type PluginStep, type Present } from '../../plan/state.js';
import { EARLIER, keepEarlier } from './earlier.js';
import { hasJournal, replaceAll, type Replacement } from './journal.js';
import { readLockFile } from './lock-file.js';
import type { Folder } from './read-folder.js';
import { assertInstalledByUs, readReceipt, receiptText } from './receipts.js';
import { STATE_FILE, stateText } from './state-file.js';
import { type Handover, keepUserFiles, SET_ASIDE } from './user-files.js';

/** A version's files, ready beside the plugin's folder. */
export interface Unpacked extends Handover {
  folder: string;
}

export interface FolderChange {
  /** The folder as it is to be, apart from the steps. */
  state: FolderState;
  steps: readonly PluginStep[];
  /** By id, for each step that brings files. */
  unpacked?: ReadonlyMap<string, Unpacked>;
  /** The versions that are replaced are not kept, as after a rollback. */
  keepsNoEarlier?: boolean;
  /** A plugin that goes was not named by its user, so the user's files in it are kept. */
  rescuesFiles?: boolean;
  /** The lock file gets the folder's plugins, whatever it has now. */
  resetsLock?: boolean;
  /** A lock file that cannot be read is left as it is. */
  mayLeaveLock?: boolean;
}

/** Things that are made ready beside their places. */
class Batch {
  readonly replacements: Replacement[] = [];
  readonly setAside: string[] = [];
  readonly #made: string[] = [];

  constructor(readonly dir: string) {}

  #scratch(target: string): string {
    const path = scratchPath(join(this.dir, basename(target)), 'new');
    this.#made.push(path);
    return path;
  }

  file(target: string, text: string): void {
    if (readLimited(join(this.dir, target), Infinity)?.toString() === text) return;
    const staged = this.#scratch(target);
    writeFileSync(staged, text, { flag: 'wx' });
    this.replacements.push({ target, staged: basename(staged) });
  }

  /** Returns false, and replaces nothing, if it stays empty. */
  folder(target: string, fill: (path: string) => unknown): boolean {
    const staged = this.#scratch(target);
    mkdirSync(staged);
    fill(staged);
    return readdirSync(staged).length > 0 && this.replacements.push({ target, staged: basename(staged) }) > 0;
  }

  remove(target: string): void {
    if (existsSync(join(this.dir, target))) this.replacements.push({ target });
  }

  discard(): void {
    // While there is a journal, they are the next run's to put in place.
    if (!hasJournal(this.dir)) this.#made.forEach(discard);
  }
}

function removePlugin(batch: Batch, id: string, { rescuesFiles }: FolderChange): void {
  const [place, kept] = [join(batch.dir, id), `${SET_ASIDE}/${id.slice(0, 100)}-${Date.now()}`];
  const receipt = readReceipt(batch.dir, id);
  const handover = { before: receipt?.files, after: {}, manifests: receipt?.manifests };
  if (receipt && rescuesFiles && batch.folder(kept, (folder) => keepUserFiles(place, folder, handover)))
    batch.setAside.push(join(batch.dir, kept));
  batch.remove(id);
  batch.remove(`${EARLIER}/${id}`);
}

function replacePlugin(
  batch: Batch,
  id: string,
  to: Present,
  { folder, ...handover }: Unpacked,
  change: FolderChange,
): void {
  const [place, present, store] = [join(batch.dir, id), change.state.plugins.get(id), `${EARLIER}/${id}`];
  const { before, after: files, manifests } = handover;
  writeInside(folder, RECEIPT_FILE, receiptText({ ...to, id, files, manifests }));
  if (present) batch.setAside.push(...keepUserFiles(place, folder, handover).map((path) => join(place, path)));
  batch.replacements.push({ target: id, staged: basename(folder), handover });
  // Other bytes under the same version of one registry are nothing to go back to.
  if (present?.version === to.version && (present.sha256 === to.sha256 || present.registry === to.registry)) return;
  if (!present || !before || change.keepsNoEarlier) batch.remove(store);
  else {
    const earlier = {
      present,
      files: before,
      manifests: readReceipt(batch.dir, id)?.manifests,
      hasSameOrigin: present.registry === to.registry,
    };
    batch.folder(store, (path) => keepEarlier(place, path, earlier));
  }
}

/** Undefined if the file is to stay as it is. */
function nextLockText(dir: string, { stored }: Folder, next: FolderState, change: FolderChange): string | undefined {
  let onDisk: Lock | undefined;
  try {
    onDisk = readLockFile(join(dir, LOCK_FILE));
  } catch (error) {
    if (change.mayLeaveLock) return undefined;
    if (!change.resetsLock) throw error;
  }
  const touched = change.steps.map(({ id }) => id);
  const [last, ours] = [lockOf(stored), lockOf(next)];
  const text = lockText(change.resetsLock ? withKeysOf(last, onDisk, ours) : mergeLock(last, onDisk, ours, touched));
  // A checkout may have given it other line endings, which are no change.
  return onDisk && lockText(onDisk) === text ? undefined : text;
}

/** Where the lock file is a link to another lock file, that one is kept current. A link may have come with a clone. */
function sharedLockFile(dir: string): string | undefined {
  const path = join(dir, LOCK_FILE);
  try {
    return unlessMissing(() => lstatSync(path))?.isSymbolicLink() && readLockFile(path)
      ? realpathSync(path)
      : undefined;
  } catch (error) {
    if (!(error instanceof RegistryError)) throw error;
    return undefined;
  }
}

/** Call it inside `exclusively`. Returns the files that had to be set aside. */
export function commitFolder(dir: string, folder: Folder, change: FolderChange): string[] {
  const [batch, next] = [new Batch(dir), afterSteps(change.state, change.steps)];
  try {
    const lock = nextLockText(dir, folder, next, change);
    for (const { id, to } of change.steps) {
      const unpacked = change.unpacked?.get(id);
      if (unpacked ?? !to) assertInstalledByUs(dir, id);
      if (!to) removePlugin(batch, id, change);
      else if (unpacked) replacePlugin(batch, id, to, unpacked, change);
    }
    for (const [id, { dependencies }] of next.plugins) {
      const isStale = !change.unpacked?.has(id) && differs(dependencies, folder.state.plugins.get(id)?.dependencies);
      const receipt = isStale ? readReceipt(dir, id) : undefined;
      if (receipt) batch.file(`${id}/${RECEIPT_FILE}`, receiptText({ ...receipt, dependencies }));
    }
    batch.file(STATE_FILE, stateText(next));
    const shared = lock === undefined ? undefined : sharedLockFile(dir);
    if (lock !== undefined && shared === undefined) batch.file(LOCK_FILE, lock);
    replaceAll(dir, batch.replacements);
    if (lock !== undefined && shared !== undefined) writeFileAtomic(shared, lock);
    return batch.setAside;
  } finally {
    batch.discard();
  }
}
