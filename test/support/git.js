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
