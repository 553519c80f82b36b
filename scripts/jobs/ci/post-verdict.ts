import { ALL_LABELS, APPROVED_LABEL, VERDICT_LABELS } from '../../gate/report/labels.js';
import { type Account, sameAccount, type Settings } from '../../model/config/settings.js';
import type { RepositoryName } from '../../model/plugin/repository.js';
import type { Registry } from '../../registry/read/open.js';
import { GitHub } from '../../remote/github/api.js';
import { issueOf } from '../../remote/github/form-pulls.js';
import { upsertComment } from '../../remote/github/issues.js';
import { setLabels } from '../../remote/github/labels.js';
import { findPull, isSyncBranch, listPulls, opinionsOn, ownRepository, type Pull } from '../../remote/github/pulls.js';
import { type CommitState, setCommitStatus } from '../../remote/github/statuses.js';
import type { Env } from '../../util/env.js';
import { type Finding, finding, findingsOf, outage } from '../../util/findings/finding.js';
import { groupBy } from '../../util/plain-data.js';
import { baseMark } from './base-mark.js';
import { type Judged, statusFor } from './gate-status.js';

const COMMENT_MARKER = '<!-- plugdex:review -->';

/** A status belongs to a commit. If several have that head, the first counts: opening a copy must not spoil another's verdict. */
export const firstOfEachHead = (pulls: readonly Pull[]): Pull[] =>
  [
    ...groupBy(
      pulls.toSorted((a, b) => a.number - b.number),
      ({ head }) => head,
    ).values(),
  ].flatMap((same) => same.slice(0, 1));

/** GitHub tells a workflow_run nothing of a fork's pull request, and after a review not even the fork, so it is found by its head. */
export async function findPullToJudge(
  { env, settings }: Registry,
  baseBranch: string,
  wanted: { number: number } | { head: string },
): Promise<Pull | undefined> {
  const [github, repository] = [new GitHub(env), ownRepository(env, settings)];
  const head = 'head' in wanted ? wanted.head : (await findPull(github, repository, wanted.number))?.head;
  const open = await listPulls(github, repository, { state: 'open' });
  const pull = firstOfEachHead(open.filter((each) => each.baseBranch === baseBranch)).find(
    (each) => each.head === head,
  );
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

/** The registry maintainer who approves a pull request's present head, if any. */
export async function backerOf(
  github: GitHub,
  repository: RepositoryName,
  pull: Pull,
  { maintainers }: Settings,
): Promise<Account | undefined> {
  const { approvers } = await opinionsOn(github, repository, pull.number, pull.head);
  // GitHub does not let people approve their own pull requests, so a maintainer's own counts as approved.
  const isByWorkflow = isSyncBranch(pull.branch) || issueOf(pull) !== undefined;
  const backers = [...approvers, ...(isByWorkflow ? [] : [pull.author])];
  return backers.find((account) => maintainers.some((each) => sameAccount(each, account)));
}

/**
 * Posts the comment, the commit status and the labels. What needs review stays pending until a maintainer stands behind that commit.
 * @param judged Undefined if the review did not finish.
 */
export async function postVerdict(
  { root, env, settings }: Registry,
  number: number,
  head: string,
  judged: Judged | undefined,
): Promise<{ findings: Finding[]; state: CommitState }> {
  const [github, repository] = [new GitHub(env), ownRepository(env, settings)];
  const pull = await findPull(github, repository, number);
  const backer =
    judged?.verdict === 'needs-review' && pull?.head === head
      ? await backerOf(github, repository, pull, settings)
      : undefined;
  // If the base has moved since, this checkout lacks the judged one, and a status with no mark makes the sweep look again.
  const [state, description] = statusFor(judged, backer, baseMark(root, judged?.base ?? 'HEAD'), pull?.isDraft);
  // A slow run for an older commit must not overwrite the newer report.
  const findings = judged && pull?.head === head ? await postComment(env, settings, number, judged.report) : [];
  await setCommitStatus(github, repository, head, state, description);
  const labels = (judged?.labels ?? []).map((each) =>
    backer && each === VERDICT_LABELS['needs-review'] ? APPROVED_LABEL : each,
  );
  if (pull?.head === head)
    await setLabels(github, repository, pull, labels, ALL_LABELS).catch((error: unknown) => {
      const message = `The labels were not set. ${findingsOf(error)[0]?.message ?? ''}`;
      findings.push(
        finding('comment-failed', message, 'The verdict stands. A comment on the pull request tries again.'),
      );
    });
  return { findings, state };
}
