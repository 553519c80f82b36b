/** Replaces several things in a folder: all of them or none, under a lock, and to the end even after a kill. */
import { lstatSync, mkdirSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { isPluginId } from '../../../model/published/v1.js';
import { discard, isScratch, recoverFolder, scratchPath, writeFileAtomic } from '../../../util/fs/atomic.js';
import { rename } from '../../../util/fs/rename.js';
import { withLock } from '../../../util/fs/lock.js';
import { isSystemError, unlessMissing } from '../../../util/fs/system-error.js';
import { isRecord } from '../../../util/plain-data.js';
import { RegistryError } from '../../errors.js';
import { isText, optional } from '../../records.js';
import { readReceipt } from './receipts.js';
import { type Handover, keepUserFiles } from './user-files.js';

const LOCK = '.plugdex-lock';
/** Written once everything is ready beside its place. From then on, whoever finds it finishes the work. */
const JOURNAL = '.plugdex-journal.json';

/** Paths are relative to the folder. */
export interface Replacement {
  target: string;
  /** What takes its place. Without it, the target is removed. */
  staged?: string;
  /** For a plugin's folder, whose user may add files between a kill and the next run. */
  handover?: Handover;
}

type Move = Replacement & { aside: string };

const isThere = (path: string): boolean => unlessMissing(() => lstatSync(path)) !== undefined;

/** Under a name that recovery never puts back. */
const withAside = (step: Replacement): Move => ({ ...step, aside: scratchPath(basename(step.target), 'new') });

/** It can be run again from any point. */
function carryOut(dir: string, { target, staged, aside }: Move): void {
  const [place, source, out] = [join(dir, target), staged && join(dir, staged), join(dir, aside)];
  if (source ? !isThere(source) : isThere(out)) return;
  if (isThere(place)) {
    discard(out);
    rename(place, out);
  }
  if (!source) return;
  mkdirSync(dirname(place), { recursive: true });
  rename(source, place);
}

function takeBack(dir: string, { target, staged, aside }: Move): void {
  if (staged && !isThere(join(dir, staged))) rename(join(dir, target), join(dir, staged));
  if (isThere(join(dir, aside))) rename(join(dir, aside), join(dir, target));
}

function close(dir: string, moves: readonly Move[]): void {
  rmSync(join(dir, JOURNAL), { force: true });
  try {
    for (const { aside } of moves) discard(join(dir, aside));
  } catch {
    // The work is done, and a later run clears up.
  }
}

/** Windows refuses to move a folder while a program has one of its files open. */
function inWords(error: unknown): unknown {
  const codes = ['EBUSY', 'EPERM', ...(process.platform === 'win32' ? ['EACCES'] : [])];
  if (!isSystemError(error) || !codes.includes(error.code ?? '')) return error;
  const message = `${error.path ?? 'A file'} is in use or may not be moved. Close the app, and try again.`;
  return new RegistryError('busy', message, { cause: error });
}

/** Call it inside `exclusively`. */
export function replaceAll(dir: string, steps: readonly Replacement[]): void {
  if (steps.length === 0) return;
  const moves = steps.map(withAside);
  writeFileAtomic(join(dir, JOURNAL), JSON.stringify({ moves }));
  try {
    for (const move of moves) carryOut(dir, move);
  } catch (error) {
    // If this fails too, the journal stays, and the next run finishes the work.
    for (const move of moves.toReversed()) takeBack(dir, move);
    close(dir, []);
    throw error;
  }
  close(dir, moves);
}

/** A journal may have come with a clone, so it moves nothing but what this library would. */
function isMove(each: unknown): each is Move {
  const isOurs = (name: unknown): boolean => isText(name) && isScratch(name) && basename(name) === name;
  const isName = (name: string): boolean => isPluginId(name) || /^(\.plugdex-[\w.-]+|plugdex\.lock)$/.test(name);
  return (
    isRecord(each) &&
    isText(each.target) &&
    each.target.split('/').every(isName) &&
    optional(each.staged, isOurs) &&
    isOurs(each.aside) &&
    optional(each.handover, (handover) => isRecord(handover) && isRecord(handover.after))
  );
}

function readJournal(dir: string): Move[] {
  try {
    const journal: unknown = JSON.parse(readFileSync(join(dir, JOURNAL), 'utf8'));
    // It was once a list of plugins, each with its handover.
    const moves = Array.isArray(journal)
      ? (journal as (Handover & { id: string; staged: string })[]).map((each) =>
          withAside({ target: each.id, staged: each.staged, handover: each }),
        )
      : (journal as { moves: unknown[] }).moves;
    return moves.filter(isMove);
  } catch {
    // It is written whole or not at all, so this is none of ours.
    return [];
  }
}

const leadsOut = (dir: string, path: string): boolean =>
  path !== '.' &&
  (unlessMissing(() => lstatSync(join(dir, path)))?.isSymbolicLink() === true || leadsOut(dir, dirname(path)));

function finish(dir: string): void {
  if (!hasJournal(dir)) return;
  const moves = readJournal(dir).filter(
    ({ target, staged = '.' }) => !leadsOut(dir, dirname(target)) && !leadsOut(dir, staged),
  );
  for (const move of moves) {
    const { target, staged, handover } = move;
    if (handover && staged && isThere(join(dir, staged)) && isThere(join(dir, target)))
      keepUserFiles(
        join(dir, target),
        join(dir, staged),
        readReceipt(dir, target) ? handover : { ...handover, before: {} },
      );
    carryOut(dir, move);
  }
  close(dir, moves);
}

/** Does some work on the folder with nobody else at it, and with what a killed run left put right. */
export function exclusively<T>(dir: string, work: () => T): T {
  try {
    return withLock(join(dir, LOCK), () => {
      finish(dir);
      recoverFolder(dir, isPluginId, { isAlone: true });
      return work();
    });
  } catch (error) {
    throw inWords(error);
  }
}

export const isUnsettled = (dir: string): boolean =>
  (unlessMissing(() => readdirSync(dir)) ?? []).some((name) => name === JOURNAL || name === LOCK || isScratch(name));

export const hasJournal = (dir: string): boolean => isThere(join(dir, JOURNAL));
