import { misuse } from '../../util/findings/finding.js';
import { quote } from '../../util/text.js';
import { askGit, git, gitBytes, gitFailure } from './git.js';
import type { Landing } from './mainline.js';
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

export interface Step {
  commit: Landing;
  changes: ChangedFile[];
}

/**
 * What each of some commits did in a folder, given from the top of the repository. Callers sift the result, since git
 * takes twice as long to match a pattern.
 */
export function changesAlong(root: string, commits: readonly Landing[], folder: string): Step[] {
  if (commits.length === 0) return [];
  const byId = new Map(commits.map((each) => [each.id, each]));
  const pairs = commits.map(({ id, parent }) => (parent ? `${id} ${parent}\n` : `${id}\n`));
  const args = [
    '--no-literal-pathspecs',
    'diff-tree',
    '--stdin',
    '--root',
    ...RAW_DIFF,
    '--',
    `:(top,literal)${folder}`,
  ];
  return withoutRepeats(
    parseRawDiff(gitBytes(root, args, pairs.join(''))).flatMap(({ commit: id, changes }) => {
      const commit = byId.get(id);
      return commit ? [{ commit, changes }] : [];
    }),
  );
}

/** A pull shows again what the clone's own commits did. */
export function withoutRepeats(steps: readonly Step[]): Step[] {
  const last = new Map<string, string>();
  function isNews({ path, after }: ChangedFile): boolean {
    const state = after ? after.mode + after.id : '';
    return last.get(path) !== state && Boolean(last.set(path, state));
  }
  return steps.map(({ commit, changes }) => ({ commit, changes: changes.filter(isNews) }));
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
