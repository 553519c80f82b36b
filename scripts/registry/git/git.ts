import { spawnSync } from 'node:child_process';
import { parseRepository, type RepositoryName } from '../../model/plugin/repository.js';
import { Failure, finding } from '../../util/findings/finding.js';
import { shorten } from '../../util/text.js';

const MAX_OUTPUT_BYTES = 2 * 1024 ** 3 - 1;

export const BOT = { name: 'github-actions[bot]', email: '41898282+github-actions[bot]@users.noreply.github.com' };

export interface GitAnswer {
  ok: boolean;
  output: Buffer;
  complaint: string;
}

/** Runs git with no shell. Paths are never patterns, and replace refs cannot swap one object for another. */
export function tryGit(cwd: string, args: readonly string[], input?: string, env?: Record<string, string>): GitAnswer {
  const { status, stdout, stderr, error } = spawnSync('git', ['--literal-pathspecs', '--no-replace-objects', ...args], {
    cwd,
    input,
    env: env && { ...process.env, ...env },
    maxBuffer: MAX_OUTPUT_BYTES,
  });
  return error
    ? { ok: false, output: Buffer.alloc(0), complaint: error.message }
    : { ok: status === 0, output: stdout, complaint: stderr.toString().trim() };
}

export function gitFailure(message: string, hint: string, status: 2 | 3 = 2): Failure {
  return new Failure([finding('git-failed', message, hint)], status);
}

export function gitBytes(cwd: string, args: readonly string[], input?: string, env?: Record<string, string>): Buffer {
  const { ok, output, complaint } = tryGit(cwd, args, input, env);
  if (ok) return output;
  throw gitFailure(
    `git ${args[0] ?? ''} failed: ${shorten(complaint, 500)}`,
    'Run the command inside a git repository, with git installed.',
  );
}

export const git = (cwd: string, ...args: string[]): string => gitBytes(cwd, args).toString().trim();

/** Undefined where git has no answer, as outside a repository. */
export function askGit(cwd: string, ...args: string[]): string | undefined {
  const { ok, output } = tryGit(cwd, args);
  return ok ? output.toString().trim() : undefined;
}

/** The root's path inside its repository, with a trailing slash, or empty at the top. */
export const prefixOf = (root: string): string => askGit(root, 'rev-parse', '--show-prefix') ?? '';

export const originOf = (folder: string): RepositoryName | undefined =>
  parseRepository(askGit(folder, 'remote', 'get-url', 'origin') ?? '');

/** For the branches under plugdex/, which hold nobody's work. */
export function forcePush(root: string, commit: string, branch: string): void {
  const { ok, complaint } = tryGit(root, ['push', '--quiet', '--force', 'origin', `${commit}:refs/heads/${branch}`]);
  if (ok) return;
  const message = `The push to ${branch} was refused: ${shorten(complaint, 500)}`;
  throw gitFailure(message, 'No ruleset should cover the branches under plugdex/.', 3);
}
