import type { Registry } from '../../registry/read/open.js';
import { dispatch } from '../../remote/github/actions.js';
import { GitHub, Refused } from '../../remote/github/api.js';
import { readOwnRepository } from '../../remote/github/own-repository.js';
import { listPulls, ownRepository, type Pull } from '../../remote/github/pulls.js';
import { gateStatuses, setCommitStatus } from '../../remote/github/statuses.js';
import { type Finding, finding } from '../../util/findings/finding.js';
import { baseMark } from './base-mark.js';
import { BASE_MOVED, reasonToJudge, restsOnApproval, SWEEP_REASONS, type SweepReason } from './gate-status.js';
import { backerOf, firstOfEachHead } from './post-verdict.js';

/** Of the default token's 1,000 requests an hour, a look takes up to two and a review about fifteen. */
const MOST_LOOKED_AT = 200;
const MOST_STARTED = 20;

export interface Swept {
  started: { number: number; reason: SweepReason }[];
  /** How many have to wait for a later sweep. */
  waiting: number;
  diagnostics: Finding[];
}

/** Starts the review of each open pull request that no event has reached, or whose verdict may no longer hold. */
export async function sweep({ root, env, settings }: Registry, now = Date.now()): Promise<Swept> {
  const [github, repository] = [new GitHub(env), ownRepository(env, settings)];
  const { defaultBranch } = await readOwnRepository(github, repository);
  const mark = baseMark(root, 'HEAD') ?? '';
  const open = firstOfEachHead(
    (await listPulls(github, repository, { state: 'open' })).filter(({ baseBranch }) => baseBranch === defaultBranch),
  );
  // Each hour starts elsewhere in the list, so that none is always last.
  const first = (Math.floor(now / 3_600_000) * (MOST_LOOKED_AT + 1)) % Math.max(open.length, 1);
  const looked = [...open.slice(first), ...open.slice(0, first)].slice(0, MOST_LOOKED_AT);

  const due: Swept['started'] = [];
  const diagnostics: Finding[] = [];
  const look = async (pull: Pull): Promise<void> => {
    const statuses = await gateStatuses(github, repository, pull.head);
    const [last] = statuses;
    const isBacked =
      last !== undefined && restsOnApproval(last) && (await backerOf(github, repository, pull, settings)) !== undefined;
    const reason = reasonToJudge(statuses, {
      mark,
      isBacked,
      wouldMerge: settings.autoMerge && !pull.isDraft,
      time: now,
    });
    // Until the new verdict is there, nobody should merge on the old one.
    if (reason === 'stale-success' && last?.state === 'success')
      await setCommitStatus(github, repository, pull.head, 'pending', BASE_MOVED);
    if (reason) due.push({ number: pull.number, reason });
  };
  for (const pull of looked) {
    await look(pull).catch((error: unknown) => {
      if (!(error instanceof Refused)) throw error;
      const hint =
        'Do not merge it on its present status. GitHub takes 1,000 statuses for a commit, so it may need a new one.';
      diagnostics.push(finding('github-refused', `Pull request ${pull.number}: ${error.message}`, hint));
    });
  }
  const started = due
    .sort((a, b) => SWEEP_REASONS.indexOf(a.reason) - SWEEP_REASONS.indexOf(b.reason))
    .slice(0, MOST_STARTED);
  for (const { number } of started)
    await dispatch(github, repository, 'review.yml', defaultBranch, { pull: String(number) });
  return { started, diagnostics, waiting: open.length - looked.length + due.length - started.length };
}
