import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { pluginPathOf } from '../model/names.js';
import type { Env } from '../model/settings.js';
import { shorten } from '../model/text.js';
import { pause } from '../net/retry.js';
import { askGit, git, gitBytes, gitFailure, prefixOf, tryGit } from '../tree/git.js';
import { changedFiles } from '../tree/history.js';

const ATTEMPTS = 8;
const IDENTITY = [
  '-c',
  'user.name=github-actions[bot]',
  '-c',
  'user.email=41898282+github-actions[bot]@users.noreply.github.com',
];

/** `[skip ci]` keeps a push with a personal token from starting the workflow that made it, for ever. */
function commitStaged(root: string, message: string): boolean {
  if (tryGit(root, ['diff', '--cached', '--quiet']).ok) return false;
  gitBytes(root, [...IDENTITY, 'commit', '--quiet', '--no-verify', '--signoff', '--message', `${message} [skip ci]`]);
  return true;
}

/**
 * Moves our commit onto the branch's new tip. A plugin that someone changed meanwhile is left out, since our decision
 * rested on its old state; the next run decides again. So there is never a conflict to resolve.
 */
function replayOnto(root: string, tip: string): string[] {
  const prefix = prefixOf(root);
  const unit = (path: string): string =>
    path.startsWith(`${prefix}plugins/`) ? pluginPathOf(path.slice(prefix.length)) : path;
  const theirs = new Set(changedFiles(root, 'HEAD~1', tip).map(({ path }) => unit(path)));
  const ours = changedFiles(root, 'HEAD~1', 'HEAD');
  const kept = ours.filter(({ path }) => !theirs.has(unit(path)));
  const top = git(root, 'rev-parse', '--show-toplevel');
  git(root, 'reset', '--quiet', '--keep', tip);
  gitBytes(
    top,
    ['update-index', '-z', '--index-info'],
    kept.map(({ path, before, after }) => `${after?.mode ?? '0'} ${after?.id ?? before?.id ?? ''}\t${path}\0`).join(''),
  );
  gitBytes(
    top,
    ['checkout-index', '--force', '-z', '--stdin'],
    kept
      .filter(({ after }) => after)
      .map(({ path }) => `${path}\0`)
      .join(''),
  );
  return ours.filter((each) => !kept.includes(each)).map(({ path }) => path);
}

/** Commits some paths and pushes them, also while other runs and people push to the same branch. */
export async function commitAndPush(
  root: string,
  env: Env,
  paths: readonly string[],
  message: string,
): Promise<{ pushed: boolean; dropped: string[] }> {
  const branch = git(root, 'symbolic-ref', '--short', 'HEAD');
  const present = paths.filter((path) => existsSync(join(root, path)) || askGit(root, 'ls-files', '--', path));
  // An ignore rule such as dist/ must not keep the tracked feed out.
  if (present.length > 0) git(root, 'add', '--all', '--force', '--', ...present);
  const dropped: string[] = [];

  for (let attempt = 1; commitStaged(root, message); attempt++) {
    const { ok, complaint } = tryGit(root, ['push', '--quiet', 'origin', `HEAD:refs/heads/${branch}`]);
    if (ok) return { pushed: true, dropped };
    await pause(attempt * Math.random(), env);
    git(root, 'fetch', '--quiet', '--no-tags', 'origin', `refs/heads/${branch}`);
    const tip = git(root, 'rev-parse', 'FETCH_HEAD');
    if (attempt === ATTEMPTS || tip === git(root, 'rev-parse', 'HEAD~1')) {
      throw gitFailure(
        `The push to ${branch} was refused: ${shorten(complaint, 500)}`,
        'If the branch is protected, set the PLUGDEX_TOKEN secret to a token that may bypass the rules.',
        3,
      );
    }
    dropped.push(...replayOnto(root, tip));
  }
  return { pushed: false, dropped };
}
