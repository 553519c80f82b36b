/** Puts unpacked plugins in place: all of them or none, under a lock, and to the end even after a kill. */
import { existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import { isPluginId } from '../../../model/published/v1.js';
import { isScratch, recoverFolder, swapFolder, writeFileAtomic } from '../../../util/fs/atomic.js';
import { withLock } from '../../../util/fs/lock.js';
import { unlessMissing } from '../../../util/fs/system-error.js';
import { isRecord } from '../../../util/plain-data.js';
import { readReceipt, readReceipts, type Receipt } from './receipts.js';
import { type Handover, keepUserFiles } from './user-files.js';

const LOCK = '.plugdex-lock';
/** Written once everything is unpacked and checked. From then on, whoever finds it finishes the work. */
const JOURNAL = '.plugdex-journal.json';

export interface Swap extends Handover {
  id: string;
  /** The name of the unpacked folder. */
  staged: string;
}

function swapIn(dir: string, { id, staged, ...handover }: Swap): string[] {
  const [target, source] = [join(dir, id), join(dir, basename(staged))];
  // A folder that someone has made since a kill is not ours to replace.
  if (!existsSync(source) || (existsSync(target) && !readReceipt(dir, id))) return [];
  const setAside = existsSync(target) ? keepUserFiles(target, source, handover) : [];
  swapFolder(source, target);
  return setAside.map((path) => join(target, path));
}

function finish(dir: string, swaps: readonly Swap[]): string[] {
  const setAside = swaps.flatMap((swap) => swapIn(dir, swap));
  rmSync(join(dir, JOURNAL), { force: true });
  return setAside;
}

function readJournal(dir: string): Swap[] {
  const isSwap = (each: unknown): each is Swap =>
    isRecord(each) && isPluginId(each.id) && isScratch(String(each.staged)) && isRecord(each.after);
  try {
    const swaps: unknown = JSON.parse(readFileSync(join(dir, JOURNAL), 'utf8'));
    return Array.isArray(swaps) ? swaps.filter(isSwap) : [];
  } catch {
    // It is written whole or not at all, so this is none of ours.
    return [];
  }
}

/** Does some work on the folder with nobody else at it, and with what a killed run left put right. */
export const exclusively = <T>(dir: string, work: () => T): T =>
  withLock(join(dir, LOCK), () => {
    finish(dir, readJournal(dir));
    recoverFolder(dir, isPluginId);
    return work();
  });

/** Call it inside `exclusively`. Returns the files that had to be set aside. */
export function commitSwaps(dir: string, swaps: readonly Swap[]): string[] {
  // What is likeliest to fail, such as a full disk, fails here, before anything has changed.
  for (const { id, staged, ...handover } of swaps.length > 1 ? swaps : [])
    if (existsSync(join(dir, id))) keepUserFiles(join(dir, id), join(dir, staged), handover);
  writeFileAtomic(join(dir, JOURNAL), JSON.stringify(swaps));
  try {
    return finish(dir, swaps);
  } finally {
    rmSync(join(dir, JOURNAL), { force: true });
  }
}

/** The plugins that `install` put into a folder, by id. It first finishes or clears up what a killed install left. */
export function listInstalled(dir: string): Receipt[] {
  const isUnsettled = (unlessMissing(() => readdirSync(dir)) ?? []).some(
    (name) => name === JOURNAL || name === LOCK || isScratch(name),
  );
  return isUnsettled ? exclusively(dir, () => readReceipts(dir)) : readReceipts(dir);
}
