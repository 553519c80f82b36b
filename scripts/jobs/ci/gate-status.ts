/** The words of the gate's commit status. They are also all that a later sweep knows of a verdict. Pure. */
import type { Verdict } from '../../gate/judge.js';
import type { Account } from '../../model/config/settings.js';
import type { CommitState, CommitStatus } from '../../remote/github/statuses.js';
import type { Finding } from '../../util/findings/finding.js';

export interface Judged {
  verdict: Verdict;
  report: string;
  labels?: string[];
  complete?: boolean;
  base?: string;
  diagnostics: Finding[];
}

const PASSES = 'Nothing here widens trust';
const DRAFT_PASSES = 'This draft widens no trust';
const BACKED = 'stands behind it';
const WAITS = "Waiting for a registry maintainer's approval";
const MAY_CHANGE = ', or for a later check';
const UNFINISHED = "The review did not finish: see the job's log";
/** For one head and base. What fails that often needs a person, or a comment. */
const MOST_TRIES = 3;

export const BASE_MOVED = 'The default branch has moved, so this is judged again';

const withBase = (words: string, mark: string | undefined): string => (mark ? `${words} (base ${mark})` : words);

/** @param mark Stands for the base that it was judged against. */
export function statusFor(
  judged: Judged | undefined,
  backer: Account | undefined,
  mark?: string,
  isDraft = false,
): [CommitState, string] {
  const mayChange = judged?.complete === false || judged?.diagnostics.some(({ code }) => code === 'release-too-young');
  const outcomes: Record<Verdict | 'unfinished', [CommitState, string]> = {
    pass: ['success', isDraft ? DRAFT_PASSES : PASSES],
    fail: ['failure', 'Changes needed: see the comment'],
    'needs-review': backer
      ? ['success', `Needs review, and ${backer.login} ${BACKED}`]
      : ['pending', mayChange ? WAITS + MAY_CHANGE : WAITS],
    unfinished: ['error', UNFINISHED],
  };
  const [state, words] = outcomes[judged?.verdict ?? 'unfinished'];
  return [state, withBase(words, mark)];
}

/** Whether a maintainer's opinion has a bearing on a status. */
export const restsOnApproval = ({ description }: CommitStatus): boolean =>
  description.includes(BACKED) || description.startsWith(WAITS);

/** Most urgent first. */
export const SWEEP_REASONS = ['unjudged', 'approval', 'stale-success', 'unmerged', 'unfinished', 'base-moved'] as const;
export type SweepReason = (typeof SWEEP_REASONS)[number];

/** @param statuses Newest first. */
export function reasonToJudge(
  statuses: readonly CommitStatus[],
  now: { mark: string; isBacked: boolean; wouldMerge: boolean; time: number },
): SweepReason | undefined {
  const [last] = statuses;
  if (!last) return 'unjudged';
  const { state, description } = last;
  if (description === BASE_MOVED) return 'stale-success';
  if (restsOnApproval(last) && description.includes(BACKED) !== now.isBacked) return 'approval';
  if (!description.endsWith(withBase('', now.mark))) return state === 'success' ? 'stale-success' : 'base-moved';
  const tries = statuses.filter((each) => each.description === description).length;
  // Each try waits an hour longer, since GitHub takes only 1,000 statuses for a commit.
  if (description.includes(MAY_CHANGE))
    return now.time - (last.setAt ?? 0) >= (tries - 1) * 3_600_000 ? 'unfinished' : undefined;
  if (now.wouldMerge && description.startsWith(DRAFT_PASSES)) return 'unmerged';
  if (tries >= MOST_TRIES) return undefined;
  if (state === 'error') return 'unfinished';
  return now.wouldMerge && description.startsWith(PASSES) ? 'unmerged' : undefined;
}
