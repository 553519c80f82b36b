import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { writeFileAtomic } from '../../util/fs/atomic.js';
import { unlessMissing } from '../../util/fs/system-error.js';
import { sha256 } from '../../util/sha256.js';
import type { Cache } from '../cache.js';

/** A cache in a folder, so that rollback protection and the last good copy outlast a restart. */
export function fileCache(folder: string): Cache {
  return {
    get: (key) => unlessMissing(() => readFileSync(join(folder, sha256(key)), 'utf8')),
    set: (key, value) => writeFileAtomic(join(folder, sha256(key)), value),
  };
}
