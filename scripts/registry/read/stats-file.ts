import { join } from 'node:path';
import validateStats from '../../model/generated/stats-validator.js';
import type { Stats } from '../../model/generated/stats.js';
import { writeFileAtomic } from '../../util/fs/atomic.js';
import type { FileTree } from '../../util/fs/file-tree.js';
import { sortedRecord, toJsonFile } from '../../util/plain-data.js';
import { readChecked } from './load-settings.js';

export const STATS_FILE = 'stats.json';

export const readStats = (tree: FileTree): Stats =>
  (readChecked(tree, STATS_FILE, validateStats, 64 * 1024 * 1024) as Stats | undefined) ?? { plugins: {} };

/** Replaces the counts, and keeps whatever else `last` holds. */
export function writeStats(root: string, last: Stats, counts: readonly [string, Stats['plugins'][string]][]): void {
  writeFileAtomic(join(root, STATS_FILE), toJsonFile({ ...last, plugins: sortedRecord(counts) }));
}
