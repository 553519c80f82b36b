import { misuse } from '../../util/findings/finding.js';
import { quote } from '../../util/text.js';
import { askGit, git, gitBytes, gitFailure, tryGit } from './git.js';
import type { Blob } from './snapshot.js';

export function resolveCommit(root: string, ref: string): string {
  const commit = askGit(root, 'rev-parse', '--verify', '--quiet', '--end-of-options', `${ref}^{commit}`);
  if (commit) return commit;
  git(root, 'rev-parse', '--git-dir');
  throw misuse(
    `git knows no commit ${quote(ref)}.`,
    'Fetch it first. A branch of the remote is written like origin/main.',
  );
}

export function mergeBase(root: string, base: string, head: string): string {
  const [commit, another] = askGit(root, 'merge-base', '--all', base, head)?.split('\n') ?? [];
  if (!commit)
    throw gitFailure(
      'The base and the head have no commit in common.',
      'Fetch the whole history: in GitHub Actions, check out with `fetch-depth: 0`.',
    );
  // Git would merge from a blend of them, so a difference from any one could hide part of what lands.
  if (another)
    throw gitFailure('The base and the head have several merge bases.', 'Rebase the change onto the base branch.');
  return commit;
}

export interface ChangedFile {
  /** From the top of the repository. */
  path: string;
  before?: Blob;
  after?: Blob;
}

const RAW_DIFF = ['-r', '-z', '--raw', '--no-renames', '--no-abbrev', '--no-relative', '--ignore-submodules=none'];

interface CommitChanges {
  commit: string;
  changes: ChangedFile[];
}

/** Git's raw output names a commit, if it was given several, and then each file's two sides and its path. */
function parseRawDiff(output: Buffer): CommitChanges[] {
  const fields = output.toString().split('\0');
  const commits: CommitChanges[] = [];
  const blob = (mode: string, id: string): Blob | undefined => (mode === '000000' ? undefined : { mode, id });
  for (let index = 0; index + 1 < fields.length; index++) {
    const field = fields[index] ?? '';
    if (!field.startsWith(':') || commits.length === 0) commits.push({ commit: field, changes: [] });
    if (!field.startsWith(':')) continue;
    const [beforeMode = '', afterMode = '', beforeId = '', afterId = ''] = field.slice(1).split(' ');
    commits.at(-1)?.changes.push({
      path: fields[++index] ?? '',
      before: blob(beforeMode, beforeId),
      after: blob(afterMode, afterId),
    });
  }
  return commits;
}

export const changedFiles = (root: string, from: string, to: string): ChangedFile[] =>
  parseRawDiff(gitBytes(root, ['diff-tree', ...RAW_DIFF, from, to]))[0]?.changes ?? [];

/**
 * The states that a branch went through, oldest first. A shallow clone, as Actions makes by default, is deepened.
 * Undefined if that fails.
 */
export function firstParents(root: string, tip: string): string[] | undefined {
  const isShallow = (): boolean => git(root, 'rev-parse', '--is-shallow-repository') === 'true';
  if (isShallow()) {
    tryGit(root, ['fetch', '--quiet', '--no-tags', '--no-write-fetch-head', '--unshallow', 'origin']);
    if (isShallow()) return undefined;
  }
  return git(root, 'rev-list', '--first-parent', '--reverse', tip, '--').split('\n');
}

/** What each of a run of commits did to the files that match a glob, which starts at the top of the repository. */
export function changesAlong(root: string, commits: readonly string[], glob: string): CommitChanges[] {
  if (commits.length < 2) return [];
  const pairs = commits.slice(1).map((commit, index) => `${commit} ${commits[index] ?? ''}\n`);
  const args = ['--no-literal-pathspecs', 'diff-tree', '--stdin', ...RAW_DIFF, '--', `:(top,glob)${glob}`];
  return parseRawDiff(gitBytes(root, args, pairs.join('')));
}

export interface Commit {
  id: string;
  emails: string[];
  message: string;
}

/** The commits that the head adds, without merges. */
export function commitsBetween(root: string, base: string, head: string): Commit[] {
  const records = gitBytes(root, [
    'log',
    '-z',
    '--no-merges',
    '--no-show-signature',
    '--format=%H%n%ae%n%ce%n%B',
    `${base}..${head}`,
    '--',
  ])
    .toString()
    .split('\0');
  return records.filter(Boolean).map((record) => {
    const [id = '', author = '', committer = '', ...message] = record.split('\n');
    return { id, emails: [author, committer], message: message.join('\n') };
  });
}
