/** Reads a folder of plugins at one moment. */
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { errorCode } from '../../../util/fs/system-error.js';
import { RegistryError } from '../../errors.js';
import { type Lock, LOCK_FILE, lockOf, mergeLock } from '../../plan/lock.js';
import { type FolderState, type Receipt, receiptsOf } from '../../plan/state.js';
import { exclusively, isUnsettled } from './journal.js';
import { readLockFile } from './lock-file.js';
import { readReceipts } from './receipts.js';
import { NO_STATE, readStateFile, type StoredState, withReceipts } from './state-file.js';

export interface Folder {
  state: FolderState;
  /** As the folder last recorded it, before the receipts had their say. */
  stored: StoredState;
}

/** Call it inside `exclusively`. */
export function readFolderNow(dir: string): Folder {
  const receipts = readReceipts(dir);
  const stored = readStateFile(dir, receipts);
  return { stored, state: withReceipts(stored, receipts) };
}

export const isReadOnly = (error: unknown): boolean =>
  ['EACCES', 'EROFS', 'EPERM'].includes(errorCode(error instanceof RegistryError ? error.cause : error) ?? '');

/** A folder that cannot be locked because it is read-only cannot be changed under this user either. */
function whileStill<T>(dir: string, read: () => T): T {
  try {
    return existsSync(dir) ? exclusively(dir, read) : read();
  } catch (error) {
    if (!isReadOnly(error) || isUnsettled(dir)) throw error;
    return read();
  }
}

export const readState = (dir: string): FolderState => whileStill(dir, () => readFolderNow(dir).state);

export const readOwnLock = (dir: string): Lock | undefined => whileStill(dir, () => readLockFile(join(dir, LOCK_FILE)));

/** The plugins that `install` put into a folder, by id. It first finishes or clears up what a killed install left. */
export const listInstalled = (dir: string): Receipt[] =>
  whileStill(dir, () => {
    const receipts = readReceipts(dir);
    try {
      return receiptsOf(withReceipts(readStateFile(dir, receipts), receipts));
    } catch (error) {
      // An app must still learn what to load.
      if (!(error instanceof RegistryError)) throw error;
      return receiptsOf(withReceipts(NO_STATE, receipts));
    }
  });

/** The lock file, with any plugin added that it lacks only because something else has installed it. */
export const readPulledLock = (dir: string): Lock | undefined =>
  whileStill(dir, () => {
    const [{ stored, state }, onDisk] = [readFolderNow(dir), readLockFile(join(dir, LOCK_FILE))];
    return onDisk && mergeLock(lockOf(stored), onDisk, lockOf(state), []);
  });
