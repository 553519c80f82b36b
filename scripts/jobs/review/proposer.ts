/** For whom a pull request speaks. A workflow opens some, and those never have the rights of its token. */
import type { Unknown } from '../../gate/case.js';
import { issueOf, markOf } from '../../remote/github/form-pulls.js';
import { findIssue } from '../../remote/github/issues.js';
import { findPull, isSyncBranch, ownRepository, type Pull, SYNC_ACTOR } from '../../remote/github/pulls.js';
import type { Inspector } from '../../remote/sources/inspector.js';
import { type Finding, findingsOf } from '../../util/findings/finding.js';

export interface Proposer {
  login: string;
  isSync: boolean | Unknown;
  /** Why the change may not be that person's. */
  doubt?: string;
  /** Where GitHub failed. */
  faults: Finding[];
}

type Servers = Pick<Inspector, 'github' | 'env' | 'settings'>;

/** GitHub's name for an account that is gone, which owns nothing. */
const NOBODY = 'ghost';

async function authorOfForm(
  { github, env, settings }: Servers,
  pull: Pull,
  number: number,
  head: string,
): Promise<Proposer> {
  const { author, isOpen } = (await findIssue(github, ownRepository(env, settings), number)) ?? {};
  const mark = markOf(pull);
  // Anyone who can push could otherwise borrow the rights of any issue's author.
  const isUntouched = pull.author.login.endsWith('[bot]') && mark?.head === head && mark.authorId === author?.id;
  const doubt = !isUntouched
    ? `This is the pull request of issue ${number}, but its commit is not the one that the form made for that issue's author.`
    : isOpen
      ? undefined
      : `Issue ${number} is closed, so its author may no longer want this.`;
  return { login: author?.login ?? NOBODY, isSync: false, doubt, faults: [] };
}

/** Only someone with write access can push such branches to the registry, and a fork's bot cannot open a pull request here. */
export async function proposerOf(
  servers: Servers,
  { head = '', actor, pull: number }: { head?: string; actor: string; pull?: number },
  headCommit: string,
): Promise<Proposer> {
  const { github, env, settings } = servers;
  const as = (isSync: Proposer['isSync'], faults: Finding[] = []): Proposer => ({ login: actor, isSync, faults });
  if (number === undefined || !(env.GITHUB_REPOSITORY ?? settings.repository))
    return as(actor === SYNC_ACTOR && isSyncBranch(head.replace(/^(refs\/heads\/|(refs\/remotes\/)?origin\/)/, '')));
  let issue: number | undefined;
  try {
    const pull = await findPull(github, ownRepository(env, settings), number);
    issue = pull && issueOf(pull);
    if (pull && issue !== undefined) return await authorOfForm(servers, pull, issue, headCommit);
    return as(pull !== undefined && !pull.isFromFork && isSyncBranch(pull.branch) && pull.author.login === actor);
  } catch (error) {
    const unknown = findingsOf(error)[0]?.message ?? '';
    const proposer = as({ unknown }, findingsOf(error));
    return issue === undefined
      ? proposer
      : { ...proposer, login: NOBODY, doubt: `Issue ${issue} could not be read. ${unknown}` };
  }
}
