/** Counts change on every run. They are kept on a branch of their own, so that the default branch stands still. */
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type Settings, WITHDRAWALS_FEED } from '../../model/config/settings.js';
import { askGit, git, tryGit } from '../../registry/git/git.js';
import type { Registry } from '../../registry/read/open.js';
import { readStats, STATS_FILE } from '../../registry/read/stats-file.js';
import { writeFileAtomic, writeInside } from '../../util/fs/atomic.js';
import { unique } from '../../util/plain-data.js';
import { withoutCounts } from '../publish/index.js';
import { fetchBranch, replaceBranch } from './side-branch.js';

const BRANCH = 'plugdex/counts';
const FEED = 'dist/registry.json';
/** The feed too, since it is what a mass loss is measured against, and a dead token cannot commit it. And the times of withdrawals. */
const KEPT = [STATS_FILE, FEED, `dist/${WITHDRAWALS_FEED}`];
/** Names the committed file that a kept one grew from. If a person changes that, theirs counts. */
const originOfKept = (file: string): string => `${file}.grown-from`;

/** A file's blob as the branch has it on GitHub, where a commit of this run may have been refused. */
function committed(root: string, file: string): string {
  const pushed = askGit(
    root,
    'rev-parse',
    '--verify',
    '--quiet',
    `refs/remotes/origin/${git(root, 'symbolic-ref', '--short', 'HEAD')}`,
  );
  return askGit(root, 'rev-parse', '--verify', '--quiet', `${pushed ?? 'HEAD'}:./${file}`) ?? 'nothing';
}

/** Returns the files that now are as the last run left them. */
export function restoreCounts({ root }: Registry): string[] {
  const tip = fetchBranch(root, BRANCH);
  return KEPT.filter((file) => {
    if (!tip || askGit(root, 'show', `${tip}:${originOfKept(file)}`) !== committed(root, file)) return false;
    const { ok, output } = tryGit(root, ['show', `${tip}:${file}`]);
    // Damaged counts would stop the build, and with it every yank.
    if (ok && file === STATS_FILE) readStats({ list: () => [], read: () => output });
    return ok && writeFileAtomic(join(root, file), output);
  });
}

/** Returns the new commit, which is another on each run. */
export function saveCounts({ root, tree, env }: Registry): string {
  const folder = mkdtempSync(join(tmpdir(), 'plugdex-'));
  try {
    for (const file of KEPT) {
      const content = tree.read(file, Infinity);
      if (content) writeInside(folder, file, content);
      writeInside(folder, originOfKept(file), committed(root, file));
    }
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

/** The tracked feed, and the copies of feeds that released apps fetch from the repository. */
const committedFeeds = ({ oldAddresses }: Settings): string[] => [FEED, ...Object.keys(oldAddresses.repository)];

/** Whether one of those differs from what is committed in more than counts. */
export function hasFeedChanged({ root, tree, settings }: Registry): boolean {
  // A plugin has no "likes" at all until it is first counted.
  const essence = (text = ''): string => withoutCounts(text.replace(/^ *"likes": .*\r?\n/gm, ''));
  return committedFeeds(settings).some(
    (file) => essence(askGit(root, 'show', `HEAD:./${file}`)) !== essence(tree.read(file, Infinity)?.toString()),
  );
}

/** With the tracked feed go its copies, so that no workflow has to name them. */
export const withFeedCopies = (paths: readonly string[], open: () => Registry): readonly string[] =>
  paths.includes(FEED) ? unique([...paths, ...committedFeeds(open().settings)]) : paths;
