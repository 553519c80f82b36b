import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { forcePush, git, gitBytes } from '../../registry/git/git.js';
import { IDENTITY } from './push.js';

/** Makes a folder the whole content of a branch, as one commit with no history. Returns that commit. */
export function replaceBranch(root: string, branch: string, folder: string, message: string): string {
  const scratch = mkdtempSync(join(tmpdir(), 'plugdex-'));
  try {
    const gitDir = git(root, 'rev-parse', '--absolute-git-dir');
    const empty = gitBytes(root, ['mktree'], '').toString().trim();
    const env = {
      GIT_DIR: gitDir,
      GIT_WORK_TREE: folder,
      GIT_INDEX_FILE: join(scratch, 'index'),
      GIT_ATTR_SOURCE: empty,
    };
    const run = (...args: string[]): string => gitBytes(folder, args, undefined, env).toString().trim();
    // Every byte is hashed by the root, so git must convert none.
    run('-c', 'core.autocrlf=false', 'add', '--all', '--force', '.');
    const commit = run(...IDENTITY, 'commit-tree', run('write-tree'), '-m', message);
    forcePush(root, commit, branch);
    return commit;
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

/** The tip of such a branch, fetched. Undefined if there is none yet. */
export function fetchBranch(root: string, branch: string): string | undefined {
  if (git(root, 'ls-remote', 'origin', `refs/heads/${branch}`) === '') return undefined;
  git(root, 'fetch', '--quiet', '--no-tags', 'origin', `refs/heads/${branch}`);
  return git(root, 'rev-parse', 'FETCH_HEAD');
}
