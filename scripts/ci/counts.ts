/** Counts change on every run. They are kept on a branch of their own, so that the default branch stands still. */
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { writeFileAtomic, writeInside } from '../files/atomic.js';
import type { Registry } from '../registry/open.js';
import { readStats, STATS_FILE } from '../registry/stats-file.js';
import { askGit, git, tryGit } from '../tree/git.js';
import { fetchBranch, replaceBranch } from './side-branch.js';

const BRANCH = 'plugdex/counts';
/** Names the stats.json of the default branch that the counts grew from. If a person changes that, theirs count. */
const ORIGIN_FILE = 'grown-from';
const COUNTED_KEYS = ['downloads', 'likes', 'last_updated'];

/** As the branch has them on GitHub, where a commit of this run may have been refused. */
function committedCounts(root: string): string {
  const pushed = askGit(
    root,
    'rev-parse',
    '--verify',
    '--quiet',
    `refs/remotes/origin/${git(root, 'symbolic-ref', '--short', 'HEAD')}`,
  );
  return askGit(root, 'rev-parse', '--verify', '--quiet', `${pushed ?? 'HEAD'}:./${STATS_FILE}`) ?? 'nothing';
}

/** Returns whether stats.json now holds the last run's counts. */
export function restoreCounts({ root }: Registry): boolean {
  const tip = fetchBranch(root, BRANCH);
  if (!tip || askGit(root, 'show', `${tip}:${ORIGIN_FILE}`) !== committedCounts(root)) return false;
  const { ok, output } = tryGit(root, ['show', `${tip}:${STATS_FILE}`]);
  if (!ok) return false;
  // Damaged counts would stop the build, and with it every yank.
  readStats({ list: () => [], read: () => output });
  writeFileAtomic(join(root, STATS_FILE), output);
  return true;
}

/** Returns the new commit, which is another on each run. */
export function saveCounts({ root, source, env }: Registry): string {
  const folder = mkdtempSync(join(tmpdir(), 'plugdex-'));
  try {
    const counts = source.read(STATS_FILE, Infinity);
    if (counts) writeInside(folder, STATS_FILE, counts);
    writeInside(folder, ORIGIN_FILE, committedCounts(root));
    return replaceBranch(
      root,
      BRANCH,
      folder,
      `Counts of run ${env.GITHUB_RUN_ID ?? ''} at ${new Date().toISOString()}`,
    );
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** Whether the tracked feed differs from the committed one in more than counts. */
export function hasFeedChanged({ root, source }: Registry): boolean {
  const withoutCounts = (text: string | undefined): string | undefined =>
    text?.replace(new RegExp(`^ *"(${COUNTED_KEYS.join('|')})": .*\r?\n`, 'gm'), '').trim();
  const path = 'dist/registry.json';
  return (
    withoutCounts(askGit(root, 'show', `HEAD:./${path}`)) !== withoutCounts(source.read(path, Infinity)?.toString())
  );
}
