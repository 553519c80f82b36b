import { renameSync } from 'node:fs';
import { errorCode } from './system-error.js';

export const blockFor = (ms: number): void => void Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);

/** On Windows, a virus scanner or an indexer holds a new file open for a moment. */
export function rename(from: string, to: string): void {
  for (let attempt = 1; ; attempt++) {
    try {
      renameSync(from, to);
      return;
    } catch (error) {
      if (
        process.platform !== 'win32' ||
        attempt === 10 ||
        !['EPERM', 'EBUSY', 'EACCES'].includes(errorCode(error) ?? '')
      )
        throw error;
      blockFor(20 * attempt);
    }
  }
}
