import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { discard, stageFolder } from '../../util/fs/atomic.js';
import { memoize, unique } from '../../util/plain-data.js';
import { expect } from '../arguments.js';
import { planRollback } from '../plan/plan-rollback.js';
import { commitFolder, type Unpacked } from './folder/commit.js';
import { alteredIn, readEarlier, unpackEarlier } from './folder/earlier.js';
import { exclusively, hasJournal } from './folder/journal.js';
import { readFolderNow } from './folder/read-folder.js';
import { readReceipt } from './folder/receipts.js';

export interface RollbackResult {
  /** The plugins that were named, and then any dependency that had to go back with them. */
  changed: { id: string; from: string; version: string }[];
  setAside: string[];
  /** Files of those packages that had been changed in the folder, and are back as they then were. */
  altered: string[];
}

/** Goes back to the version before, with no network. Updates then pass over the one that was left. */
export function rollback(ids: string | readonly string[], options: { dir: string }): RollbackResult {
  const [dir, named] = [resolve(options.dir), unique([ids].flat())];
  expect(existsSync(dir), `${named.join(', ')} is not installed in ${dir}.`);
  return exclusively(dir, () => {
    const folder = readFolderNow(dir);
    const { state } = folder;
    const earlierOf = memoize((id) => (state.plugins.has(id) ? readEarlier(dir, id, state) : undefined));
    const steps = planRollback(state, named, (id) => earlierOf(id)?.present);
    const unpacked = new Map<string, Unpacked>();
    try {
      for (const { id } of steps) {
        const earlier = earlierOf(id);
        if (!earlier) continue;
        const staged = stageFolder(join(dir, id));
        unpacked.set(id, {
          folder: staged,
          before: readReceipt(dir, id)?.files,
          after: earlier.files,
          manifests: earlier.manifests,
        });
        unpackEarlier(dir, id, earlier, staged);
      }
      return {
        changed: steps.map(({ id, to }) => ({ id, from: state.plugins.get(id)?.version ?? '', version: to.version })),
        altered: steps.flatMap(({ id }) => alteredIn(earlierOf(id)).map((path) => join(dir, id, path))),
        setAside: commitFolder(dir, folder, { state, steps, unpacked, keepsNoEarlier: true }),
      };
    } finally {
      if (!hasJournal(dir)) for (const each of unpacked.values()) discard(each.folder);
    }
  });
}
