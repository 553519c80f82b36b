import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmdirSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { sha256 } from '../sha256.js';
import { isRunning, scratchPath } from './atomic.js';
import { blockFor } from './rename.js';
import { errorCode, unlessMissing } from './system-error.js';

/** A holder only moves files, so one that is this old has died, on another machine or under an id that is in use again. */
const STALE_MS = 120_000;
const POLL_MS = 20;

function release(lock: string, holder: string): void {
  rmSync(join(lock, holder), { force: true });
  try {
    rmdirSync(lock);
  } catch (error) {
    // Someone else has it by now.
    if (!['ENOENT', 'ENOTEMPTY', 'EEXIST'].includes(errorCode(error) ?? '')) throw error;
  }
}

/** When a process started, where the system says. A container gives each of its runs the same id. */
function birthOf(pid: number): string {
  try {
    return readFileSync(`/proc/${pid}/stat`, 'latin1').split(') ').at(-1)?.split(' ')[19] ?? '';
  } catch {
    return '';
  }
}

function isDead(lock: string, holder: string, machine: string): boolean {
  const [pid, place, , birth] = holder.split('-');
  const isAnother = (): boolean => Boolean(birth) && ![birth, ''].includes(birthOf(Number(pid)));
  const age = Date.now() - (unlessMissing(() => statSync(join(lock, holder)).mtimeMs) ?? Date.now());
  return (place === machine && (!isRunning(Number(pid)) || isAnother())) || age > STALE_MS;
}

/**
 * Does some work that no other process does at the same time. The lock is a folder with one file, named for its holder,
 * so that clearing a dead holder's can never clear a live one's. The work cannot wait, so one process never meets itself.
 */
export function withLock<T>(lock: string, work: () => T): T {
  const machine = sha256(hostname()).slice(0, 8);
  const holder = `${process.pid}-${machine}-${Math.random().toString(36).slice(2)}-${birthOf(process.pid)}`;
  const ready = scratchPath(lock, 'new');
  try {
    mkdirSync(ready, { recursive: true });
    for (;;) {
      writeFileSync(join(ready, holder), '');
      try {
        renameSync(ready, lock);
        break;
      } catch (error) {
        if (
          !['ENOTEMPTY', 'EEXIST'].includes(errorCode(error) ?? '') &&
          !(errorCode(error) === 'EPERM' && existsSync(lock))
        )
          throw error;
      }
      const [other] = unlessMissing(() => readdirSync(lock)) ?? [];
      if (other === undefined || isDead(lock, other, machine)) release(lock, other ?? holder);
      else blockFor(POLL_MS);
    }
  } finally {
    rmSync(ready, { recursive: true, force: true });
  }
  try {
    return work();
  } finally {
    release(lock, holder);
  }
}
