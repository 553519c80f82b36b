import type { Account, Settings } from '../../model/config/settings.js';
import { parseRepository, type RepositoryName } from '../../model/plugin/repository.js';
import type { Env } from '../../util/env.js';
import { misuse } from '../../util/findings/finding.js';
import type { GitHub } from './api.js';
import type { Reply } from '../sources/reply.js';
import { toAccount } from './repositories.js';

export const SYNC_ACTOR = 'github-actions[bot]';

export const syncBranch = (id: string, version: string): string => `plugdex/sync/${id}/${version}`;
export const isSyncBranch = (branch: string): boolean => branch.startsWith('plugdex/sync/');

/** The registry's own repository. */
export function ownRepository(env: Env, settings: Pick<Settings, 'repository'>): RepositoryName {
  const name = parseRepository(env.GITHUB_REPOSITORY ?? settings.repository ?? '');
  if (!name)
    throw misuse(
      "The registry's own repository is not known.",
      'Set GITHUB_REPOSITORY to OWNER/REPO, as GitHub Actions does, or "repository" in the config.',
    );
  return { owner: name.owner, repo: name.repo };
}

export interface Pull {
  number: number;
  isOpen: boolean;
  isMerged: boolean;
  isDraft: boolean;
  title: string;
  body: string;
  labels: string[];
  /** Undefined if GitHub does not say. */
  openedAt?: string;
  author: Account;
  /** The head's commit. */
  head: string;
  branch: string;
  baseBranch: string;
  isFromFork: boolean;
}

/** Starts the body of a pull request that Plugdex has closed itself. That is no decline. */
export const OBSOLETE_MARKER = '<!-- plugdex:obsolete -->';

export const isDeclined = ({ isOpen, isMerged, body }: Pull): boolean =>
  !isOpen && !isMerged && !body.startsWith(OBSOLETE_MARKER);

function toPull(reply: Reply): Pull {
  const [head, base] = [reply.at('head'), reply.at('base')];
  const headRepositoryId = head.at('repo').orNone()?.at('id').number();
  const user = reply.at('user').orNone();
  return {
    number: reply.at('number').number(),
    isOpen: reply.at('state').text() === 'open',
    isMerged: reply.at('merged_at').orNone() !== undefined,
    isDraft: reply.at('draft').flag(),
    title: reply.at('title').orNone()?.text() ?? '',
    labels: (reply.at('labels').orNone()?.items() ?? []).map((label) => label.at('name').text()),
    openedAt: reply.at('created_at').orNone()?.time(),
    body: reply.at('body').orNone()?.text() ?? '',
    author: user ? toAccount(user) : { login: 'ghost' },
    head: head.at('sha').text(),
    branch: head.at('ref').text(),
    baseBranch: base.at('ref').text(),
    isFromFork: headRepositoryId !== base.at('repo').at('id').number(),
  };
}

export async function findPull(github: GitHub, repository: RepositoryName, number: number): Promise<Pull | undefined> {
  const reply = await github.find('/repos/{owner}/{repo}/pulls/{pull_number}', { ...repository, pull_number: number });
  return reply && toPull(reply);
}

export async function listPulls(
  github: GitHub,
  repository: RepositoryName,
  filter: { state: 'open' | 'all'; head?: string },
): Promise<Pull[]> {
  return (await github.listOwn('/repos/{owner}/{repo}/pulls', { ...repository, ...filter })).map(toPull);
}

/** All that a branch of the registry itself has had. */
export async function listPullsOfBranch(github: GitHub, repository: RepositoryName, branch: string): Promise<Pull[]> {
  const pulls = await listPulls(github, repository, { state: 'all', head: `${repository.owner}:${branch}` });
  return pulls.filter((pull) => pull.branch === branch && !pull.isFromFork);
}

/** Its open pull request, or else one that was declined. */
export async function findPullOfBranch(
  github: GitHub,
  repository: RepositoryName,
  branch: string,
): Promise<Pull | undefined> {
  const own = await listPullsOfBranch(github, repository, branch);
  return own.find(({ isOpen }) => isOpen) ?? own.find(isDeclined);
}

export interface Opinions {
  /** Those whose latest say is an approval of exactly this commit. */
  approvers: Account[];
  /** Those whose latest say asks for changes. */
  objectors: Account[];
}

export async function opinionsOn(
  github: GitHub,
  repository: RepositoryName,
  number: number,
  commit: string,
): Promise<Opinions> {
  const latest = new Map<number, { account: Account; state: string; isCurrent: boolean }>();
  const path = '/repos/{owner}/{repo}/pulls/{pull_number}/reviews';
  for (const review of await github.listOwn(path, { ...repository, pull_number: number })) {
    const state = review.at('state').text();
    const user = review.at('user').orNone();
    if (!user || state === 'COMMENTED' || state === 'PENDING') continue;
    const account = toAccount(user);
    latest.set(account.id, { account, state, isCurrent: review.at('commit_id').orNone()?.text() === commit });
  }
  const all = [...latest.values()];
  return {
    approvers: all.filter(({ state, isCurrent }) => state === 'APPROVED' && isCurrent).map(({ account }) => account),
    objectors: all.filter(({ state }) => state === 'CHANGES_REQUESTED').map(({ account }) => account),
  };
}
