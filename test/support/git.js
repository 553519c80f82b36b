import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { tempFolder, writeFiles } from './files.js';

// Neither the tests nor the code under test may see this machine's own git settings.
Object.assign(process.env, {
  GIT_CONFIG_GLOBAL: join(import.meta.dirname, 'gitconfig'),
  GIT_CONFIG_NOSYSTEM: '1',
});

export function git(cwd, args, { input, env } = {}) {
  const identity = ['-c', 'user.name=Ann', '-c', 'user.email=ann@example.com'];
  return execFileSync('git', [...identity, ...(typeof args === 'string' ? args.split(' ') : args)], {
    cwd,
    input,
    env: { ...process.env, ...env },
    encoding: 'utf8',
    stdio: 'pipe',
  }).trim();
}

export function commit(root, files = {}, ...flags) {
  writeFiles(root, files);
  git(root, 'add --all');
  git(root, ['commit', '--quiet', '--allow-empty', '--message', 'Change', ...flags]);
}

export function repository(files) {
  const root = tempFolder();
  git(root, 'init --quiet --initial-branch main');
  commit(root, files);
  return root;
}

/** Commits a change on a new branch and goes back to main, so that the change is never checked out. */
export function branch(root, name, files, ...flags) {
  git(root, `switch --quiet --create ${name} main`);
  commit(root, files, ...flags);
  git(root, 'switch --quiet main');
}

export const SHAPES = ['squash', 'rebase', 'merge', 'pull'];

/** The environment of a commit made so many seconds after a fixed time. */
export function madeAt(seconds) {
  const time = `${1_770_000_000 + seconds} +0000`;
  return { GIT_AUTHOR_DATE: time, GIT_COMMITTER_DATE: time };
}

/** Brings a branch onto main. With `pull`, someone whose clone is as old as the branch merges it, pulls and pushes. */
export function landAs(root, name, shape, env) {
  const run = (args) => git(root, args, { env });
  const fork = run(`merge-base main ${name}`);
  if (shape === 'squash') {
    run(`merge --quiet --squash ${name}`);
    run('commit --quiet --allow-empty --message Squashed');
  } else if (shape === 'merge') run(`merge --quiet --no-ff --no-edit ${name}`);
  else if (shape === 'rebase') run(`cherry-pick --keep-redundant-commits ${fork}..${name}`);
  else {
    run(`switch --quiet --detach ${fork}`);
    run(`merge --quiet --no-ff --no-edit ${name}`);
    run(['merge', '--quiet', '--message', "Merge branch 'main' of github.com:acme/registry", 'main']);
    run('switch --quiet --force-create main');
  }
}
