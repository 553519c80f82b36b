/** The commits by which things came onto a branch, whether by squash, rebase, merge or `git pull`. */
import { git, gitBytes, tryGit } from './git.js';

export interface Signature {
  name: string;
  email: string;
  /** In seconds. */
  time: number;
}

export interface Landing {
  id: string;
  /** What it changes. Undefined for the first commit. */
  parent?: string;
  isMerge: boolean;
  /** Made in a clone that was behind, and so never the state of the branch. */
  isAside: boolean;
  author: Signature;
  committer: Signature;
  subject: string;
}

type Logged = Omit<Landing, 'parent' | 'isMerge' | 'isAside'> & { parents: string[] };

export const isByGitHub = ({ committer }: Pick<Landing, 'committer'>): boolean =>
  committer.email === 'noreply@github.com';

/**
 * Whether a merge brought the branch into a clone, which leaves the branch as its second parent. Only git's own message
 * tells. GitHub never pulls, and may take a message from a contributor.
 */
function isPull(commit: Logged): boolean {
  const [, source = '', target] =
    /^Merge (?:remote-tracking )?branch '(?:[^']*\/)?([^'/]+)'(?: of .+?)?(?: into (\S+))?$/.exec(commit.subject) ?? [];
  return commit.parents.length === 2 && !isByGitHub(commit) && ['main', 'master', target].includes(source);
}

function readCommits(root: string, tip: string): Map<string, Logged> {
  const format = '--format=%H%n%P%n%an%n%ae%n%at%n%cn%n%ce%n%ct%n%s';
  const records = gitBytes(root, [
    'log',
    '-z',
    '--no-show-signature',
    '--encoding=UTF-8',
    format,
    tip,
    '--',
  ]).toString();
  const signature = ([name = '', email = '', time]: string[]): Signature => ({ name, email, time: Number(time) });
  return new Map(
    records
      .split('\0')
      .filter(Boolean)
      .map((record) => {
        const [id = '', parents = '', ...rest] = record.split('\n');
        const [author, committer] = [signature(rest), signature(rest.slice(3))];
        return [id, { id, parents: parents ? parents.split(' ') : [], author, committer, subject: rest[6] ?? '' }];
      }),
  );
}

/** Oldest first. The commits inside a merged pull request are not among them. @param tip A commit's full id. */
export const mainline = (root: string, tip: string): Landing[] => landingsAmong(readCommits(root, tip), tip);

export function landingsAmong(commits: ReadonlyMap<string, Logged>, tip: string): Landing[] {
  const unvisited = new Map(commits);
  function lineTo(end: string | undefined, isAside: boolean): Landing[] {
    const line: [Logged, string | undefined][] = [];
    for (let commit = unvisited.get(end ?? ''); commit;) {
      const parent: string | undefined = commit.parents[isPull(commit) ? 1 : 0];
      unvisited.delete(commit.id);
      line.push([commit, parent]);
      commit = unvisited.get(parent ?? '');
    }
    return line
      .reverse()
      .flatMap(([{ parents, ...commit }, parent]) => [
        ...(parent === parents[0] ? [] : lineTo(parents[0], true)),
        { ...commit, parent, isMerge: parents.length > 1, isAside },
      ]);
  }
  return lineTo(tip, false);
}

export const isShallow = (root: string): boolean => git(root, 'rev-parse', '--is-shallow-repository') === 'true';

/** Actions makes a shallow clone by default. Returns whether the history is whole now. */
export function deepen(root: string): boolean {
  if (!isShallow(root)) return true;
  tryGit(root, ['fetch', '--quiet', '--no-tags', '--no-write-fetch-head', '--unshallow', 'origin']);
  return !isShallow(root);
}

/** A rebase commits all of a pull request within moments. */
const REBASE_SECONDS = 60;

/** Whether both are of one rebased pull request: the later was written before the earlier had landed. */
export const landedTogether = (earlier: Landing, later: Landing): boolean =>
  !earlier.isMerge &&
  !later.isMerge &&
  earlier.committer.email === later.committer.email &&
  later.author.time < earlier.committer.time &&
  Math.abs(later.committer.time - earlier.committer.time) <= REBASE_SECONDS;
