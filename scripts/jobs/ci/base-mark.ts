import { askGit } from '../../registry/git/git.js';
import { STATS_FILE } from '../../registry/read/stats-file.js';
import { sha256 } from '../../util/sha256.js';

/** Stands for all of a commit that a verdict can rest on, which is not the counts or the feed. Undefined if it is not here. */
export function baseMark(root: string, commit: string): string | undefined {
  const listing = askGit(root, 'ls-tree', '--end-of-options', commit);
  const lines = listing?.split('\n').filter((line) => !line.endsWith('\tdist') && !line.endsWith(`\t${STATS_FILE}`));
  return lines && sha256(lines.join('\n')).slice(0, 8);
}
