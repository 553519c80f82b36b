import { existsSync, linkSync, lstatSync, mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { undoPatch } from './patch-folder.js';
import { blockFor, rename } from './rename.js';
import { errorCode, isMissing, unlessMissing } from './system-error.js';

const SCRATCH = /^\.(.+)\.plugdex-(new|old)-(\d+)-[a-z0-9]+$/;

/** After this, the process that has the id in a name is taken for another. */
const LONGEST_WORK_MS = 24 * 3_600_000;

/** Work in progress, or what a killed run left. Readers pass over it. */
export const isScratch = (name: string): boolean => name.startsWith('.') && SCRATCH.test(name);

/** Beside the target, because a rename is atomic only within one file system. */
export function scratchPath(target: string, kind: 'new' | 'old'): string {
  return join(
    dirname(target),
    `.${basename(target)}.plugdex-${kind}-${process.pid}-${Math.random().toString(36).slice(2, 10)}`,
  );
}

export function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return errorCode(error) === 'EPERM';
  }
}

export const discard = (path: string): void => rmSync(path, { recursive: true, force: true, maxRetries: 3 });

/**
 * Clears up after killed runs. One killed between its two renames left the old folder aside, and that goes back if
 * `mayRestore` knows its name. Anything can be given such a name, so under plugins/ nothing is ever restored.
 * @param isAlone The caller holds the lock that every swap takes, so a process id in an old folder's name is another's.
 */
export function recoverFolder(parent: string, mayRestore: (name: string) => boolean, { isAlone = false } = {}): void {
  for (const name of unlessMissing(() => readdirSync(parent)) ?? []) {
    const [, target, kind, pid] = SCRATCH.exec(name) ?? [];
    if (target === undefined || (kind === 'old' && !mayRestore(target))) continue;
    const [left, original] = [join(parent, name), join(parent, target)];
    const isRecent = (): boolean => Date.now() - (unlessMissing(() => lstatSync(left).ctimeMs) ?? 0) < LONGEST_WORK_MS;
    // A patch never waits, so an unfinished one under this process's id is that of an earlier process.
    if (Number(pid) === process.pid && mayRestore(target)) undoPatch(left, original);
    if (!(isAlone && kind === 'old') && isRunning(Number(pid)) && isRecent()) continue;
    if (mayRestore(target)) unlessMissing(() => undoPatch(left, original));
    // Another run may be recovering at the same moment, and take it first.
    unlessMissing(() =>
      kind === 'old' && !existsSync(original) ? rename(left, original) : removeFolder(left, original),
    );
  }
}

/** Writes a file whole or not at all. With `keepExisting`, returns false in place of overwriting. */
export function writeFileAtomic(
  path: string,
  content: string | Uint8Array,
  { keepExisting = false, mode = 0o666 } = {},
): boolean {
  mkdirSync(dirname(path), { recursive: true });
  const scratch = scratchPath(path, 'new');
  try {
    writeFileSync(scratch, content, { mode, flag: 'wx' });
    if (keepExisting) return linkIfAbsent(scratch, path);
    rename(scratch, path);
    return true;
  } finally {
    discard(scratch);
  }
}

/** Replaces several files. All are written aside first, so that a full disk changes none of them. */
export function replaceFiles(files: readonly [path: string, content: string][]): void {
  const staged = files.map(([path, content]) => ({ path, content, scratch: scratchPath(path, 'new') }));
  try {
    for (const { scratch, content } of staged) writeFileSync(scratch, content, { flag: 'wx' });
    for (const { scratch, path } of staged) rename(scratch, path);
  } finally {
    for (const { scratch } of staged) discard(scratch);
  }
}

/** Moves a folder, and removes the parents that this leaves empty, up to `top`. */
export function moveFolder(from: string, to: string, top: string): void {
  mkdirSync(dirname(to), { recursive: true });
  rename(from, to);
  removeEmptyParents(from, top);
}

export function removeEmptyParents(path: string, top: string): void {
  for (let parent = dirname(path); parent !== top && readdirSync(parent).length === 0; parent = dirname(parent))
    discard(parent);
}

function linkIfAbsent(scratch: string, path: string): boolean {
  try {
    linkSync(scratch, path);
  } catch {
    // Either the name is taken, or this file system has no hard links.
    if (existsSync(path)) return false;
    rename(scratch, path);
  }
  return true;
}

/** Makes a new folder with its files, whole or not at all. Returns false if the folder already has content. */
export function createFolder(target: string, files: Iterable<[string, string | Uint8Array]>): boolean {
  recoverFolder(dirname(target), () => false);
  const scratch = scratchPath(target, 'new');
  try {
    for (const [path, content] of files) writeInside(scratch, path, content);
    if (unlessMissing(() => readdirSync(target))?.length) return false;
    if (process.platform === 'win32') discard(target);
    rename(scratch, target);
    return true;
  } catch (error) {
    if (errorCode(error) === 'ENOTEMPTY') return false;
    throw error;
  } finally {
    discard(scratch);
  }
}

/** Writes into a folder that is still being staged, where nobody reads. */
export function writeInside(folder: string, path: string, content: string | Uint8Array): void {
  const file = `${folder}/${path}`;
  try {
    writeFileSync(file, content);
  } catch (error) {
    if (!isMissing(error)) throw error;
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, content);
  }
}

/** An empty folder beside the target, for `swapFolder`. Whatever happens, `discard` it afterwards. */
export function stageFolder(target: string): string {
  const path = scratchPath(target, 'new');
  mkdirSync(path, { recursive: true });
  return path;
}

/** Removes a folder so that no reader sees half of it. */
function removeFolder(folder: string, namedAfter = folder): void {
  const doomed = scratchPath(namedAfter, 'new');
  rename(folder, doomed);
  discard(doomed);
}

/** The one way to replace a folder. On failure the target is as it was. */
export function swapFolder(staged: string, target: string): void {
  for (let attempt = 1; ; attempt++) {
    const aside = scratchPath(target, 'old');
    try {
      unlessMissing(() => rename(target, aside));
      rename(staged, target);
      return;
    } catch (error) {
      if (existsSync(aside) && !existsSync(target)) rename(aside, target);
      // Another run swapped at the same moment.
      if (attempt === 10 || !['ENOTEMPTY', 'EEXIST', 'EPERM'].includes(errorCode(error) ?? '')) throw error;
    } finally {
      // Under the name "old", a half-removed folder could be restored by a later recovery.
      if (existsSync(aside) && existsSync(target)) removeFolder(aside, target);
    }
    blockFor(50 * attempt);
  }
}
