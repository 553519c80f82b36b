/** The pull requests that the forms open: one for each issue. */
import type { RepositoryName } from '../../model/plugin/repository.js';
import { withRetries } from '../../util/http/retry.js';
import { type GitHub, Refused } from './api.js';
import { explainRefusedPull } from './propose.js';
import { listPullsOfBranch, type Pull } from './pulls.js';

const PULLS = '/repos/{owner}/{repo}/pulls';

export const formBranch = (issue: number): string => `plugdex/form/${issue}`;

/** The number of the issue that a pull request was made for. A fork can give a branch any name. */
export function issueOf({ branch, isFromFork }: Pull): number | undefined {
  const number = isFromFork ? undefined : /^plugdex\/form\/(\d{1,15})$/.exec(branch)?.[1];
  return number === undefined ? undefined : Number(number);
}

/** What the workflow notes in the pull request's body. */
export interface FormMark {
  authorId: number;
  isWithdrawal: boolean;
  /** The commit that was made for the author. */
  head: string;
  /** Stands for what that commit changes. */
  change: string;
}

export const markText = ({ authorId, isWithdrawal, head, change }: FormMark): string =>
  `<!-- plugdex:form ${authorId} ${isWithdrawal ? 'withdrawal' : 'listing'} ${head} ${change} -->`;

export function markOf({ body }: Pull): FormMark | undefined {
  const [, authorId, kind, head, change] = /^<!-- plugdex:form (\d+) (\w+) (\w+) (\w+) -->/.exec(body) ?? [];
  return head && change ? { authorId: Number(authorId), isWithdrawal: kind === 'withdrawal', head, change } : undefined;
}

/** Before a push, since GitHub reopens nothing whose branch has been replaced. It may refuse all the same. */
export async function reopen(github: GitHub, repository: RepositoryName, { number }: Pull): Promise<void> {
  await withRetries('Reopening a pull request', github.env, () =>
    github.write(`PATCH ${PULLS}/{pull_number}`, { ...repository, pull_number: number, state: 'open' }),
  ).catch((error: unknown) => {
    if (!(error instanceof Refused) || error.httpStatus !== 422) throw error;
  });
}

/** Returns its number. Each attempt looks first, so a write that landed behind an error is not repeated. */
export function openOrRenew(
  github: GitHub,
  repository: RepositoryName,
  { base, head, ...words }: { base: string; head: string; title: string; body: string },
): Promise<number> {
  return withRetries('Opening a pull request', github.env, async () => {
    const open = (await listPullsOfBranch(github, repository, head)).find(({ isOpen }) => isOpen);
    const reply = open
      ? await github.write(`PATCH ${PULLS}/{pull_number}`, { ...repository, pull_number: open.number, ...words })
      : await github.write(`POST ${PULLS}`, { ...repository, base, head, ...words });
    return reply.at('number').number();
  }).catch(explainRefusedPull);
}
