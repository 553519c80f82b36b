/** One person cannot open pull requests without bound. Pure. */
import { issueOf, markOf } from '../../remote/github/form-pulls.js';
import type { Pull } from '../../remote/github/pulls.js';
import { refusal } from '../../util/findings/finding.js';

/** Each kind is counted alone, so that submissions never hold back a withdrawal. */
const MOST_OPEN = { listing: 3, withdrawal: 20 };
/** Runs that overlap cannot see each other's pull requests, but they all see the issues. */
const MOST_ISSUES_A_DAY = { listing: 10, withdrawal: 40 };

export const DAY_MS = 86_400_000;

/** Throws a Failure if the author has no room for one more. */
export function assertRoom(authorId: number, isWithdrawal: boolean, open: readonly Pull[], issuesToday: number): void {
  const kind = isWithdrawal ? 'withdrawal' : 'listing';
  const theirs = open.filter((pull) => {
    const mark = issueOf(pull) === undefined ? undefined : markOf(pull);
    return mark?.authorId === authorId && mark.isWithdrawal === isWithdrawal;
  });
  if (theirs.length >= MOST_OPEN[kind])
    throw refusal(
      'too-many-requests',
      `You have ${theirs.length} such pull requests open, which is the limit.`,
      'Wait until one is merged, or close its issue.',
    );
  if (issuesToday > MOST_ISSUES_A_DAY[kind])
    throw refusal(
      'too-many-requests',
      `More than ${MOST_ISSUES_A_DAY[kind]} of your issues have changed within a day, which is the limit.`,
      'Wait a day.',
    );
}
