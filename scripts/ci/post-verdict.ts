import type { Verdict } from '../gate/judge.js';
import { GitHub } from '../github/api.js';
import { upsertComment } from '../github/issues.js';
import {
  approversOf,
  type CommitState,
  findPull,
  isSyncBranch,
  listPulls,
  ownRepository,
  type Pull,
  setCommitStatus,
} from '../github/pulls.js';
import { type Finding, finding, findingsOf, outage } from '../model/finding.js';
import { type Env, sameAccount, type Settings } from '../model/settings.js';
import type { Registry } from '../registry/open.js';

const COMMENT_MARKER = '<!-- plugdex:review -->';

/**
 * GitHub tells a workflow_run nothing of a fork's pull request, and after a review not even the fork, so it is found by
 * its head's commit. If several have that head, the first counts: opening a copy must not spoil another's verdict.
 */
export async function findPullToJudge(
  { env, settings }: Registry,
  baseBranch: string,
  wanted: { number: number } | { head: string },
): Promise<Pull | undefined> {
  const [github, repository] = [new GitHub(env), ownRepository(env, settings)];
  const candidates =
    'number' in wanted
      ? [(await findPull(github, repository, wanted.number)) ?? []].flat()
      : (await listPulls(github, repository, { state: 'open' })).filter(({ head }) => head === wanted.head);
  const [pull] = candidates
    .filter((each) => each.isOpen && each.baseBranch === baseBranch)
    .sort((a, b) => a.number - b.number);
  // These become a workflow's outputs, where a line break would forge another.
  if (pull && !(/^[\w[\]-]+$/.test(pull.author.login) && /^[0-9a-f]{40,64}$/.test(pull.head)))
    throw outage("GitHub's answer has no usable author or commit.");
  return pull;
}

/** Posts the report as the pull request's one comment. A failure is a warning: the verdict stands without it. */
export async function postComment(
  env: Env,
  settings: Pick<Settings, 'repository'>,
  pull: number,
  report: string,
): Promise<Finding[]> {
  try {
    await upsertComment(new GitHub(env), ownRepository(env, settings), pull, COMMENT_MARKER, report);
    return [];
  } catch (error) {
    const hint =
      "The verdict stands, and the report is in the job's summary. Commenting needs GITHUB_REPOSITORY and a token with `pull-requests: write`, which a fork's token never has.";
    return [finding('comment-failed', `The comment was not posted. ${findingsOf(error)[0]?.message ?? ''}`, hint)];
  }
}

export interface Judged {
  verdict: Verdict;
  report: string;
}

/**
 * Posts the comment and the commit status. What needs review stays pending until a maintainer stands behind that commit.
 * @param judged Undefined if the review did not finish.
 */
export async function postVerdict(
  { env, settings }: Registry,
  number: number,
  head: string,
  judged: Judged | undefined,
): Promise<{ findings: Finding[]; state: CommitState }> {
  const [github, repository] = [new GitHub(env), ownRepository(env, settings)];
  const pull = await findPull(github, repository, number);
  // GitHub does not let people approve their own pull requests, so a maintainer's own counts as approved.
  const backers =
    judged?.verdict === 'needs-review'
      ? [
          ...(await approversOf(github, repository, number, head)),
          ...(pull?.head === head && !isSyncBranch(pull.branch) ? [pull.author] : []),
        ]
      : [];
  const backer = backers.find((account) => settings.maintainers.some((each) => sameAccount(each, account)));
  const outcomes: Record<Verdict | 'unfinished', [CommitState, string]> = {
    pass: ['success', 'Nothing here widens trust'],
    fail: ['failure', 'Changes needed: see the comment'],
    'needs-review': backer
      ? ['success', `Needs review, and ${backer.login} stands behind it`]
      : ['pending', "Waiting for a registry maintainer's approval"],
    unfinished: ['error', "The review did not finish: see the job's log"],
  };
  const [state, description] = outcomes[judged?.verdict ?? 'unfinished'];
  // A slow run for an older commit must not overwrite the newer report.
  const findings = judged && pull?.head === head ? await postComment(env, settings, number, judged.report) : [];
  await setCommitStatus(github, repository, head, state, description);
  return { findings, state };
}
