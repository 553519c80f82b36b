import { expect, test } from 'vitest';
import { reasonToJudge, statusFor } from '../../../lib/jobs/ci/gate-status.js';

const status = (judged, backer, mark = 'now') => {
  const [state, description] = statusFor(judged && { complete: true, diagnostics: [], ...judged }, backer, mark);
  return { state, description };
};
const [PASS, HELD] = [{ verdict: 'pass' }, { verdict: 'needs-review' }];

test.each([
  ['unjudged', []],
  [undefined, [status(PASS)]],
  [undefined, [status(HELD)]],
  ['unmerged', [status(PASS)], { wouldMerge: true }],
  ['stale-success', [status(PASS, undefined, 'then')]],
  ['base-moved', [status({ verdict: 'fail' }, undefined, 'then')]],
  ['approval', [status(HELD)], { isBacked: true }],
  ['approval', [status(HELD, { login: 'mia' })]],
  ['unfinished', [status({ ...HELD, complete: false })]],
  [undefined, Array(2).fill(status({ ...HELD, complete: false }))],
  ['unfinished', [status(), status()]],
  [undefined, [status(), status(), status()]],
])('the sweep finds %s in %j', (reason, statuses, now) => {
  expect(reasonToJudge(statuses, { mark: 'now', isBacked: false, wouldMerge: false, time: 0, ...now })).toBe(reason);
});
