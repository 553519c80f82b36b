import { fitBlocks, inBlocks } from '../../gate/report/markdown.js';
import { findingLine } from '../../gate/report/pull-request.js';
import type { Registry } from '../../registry/read/open.js';
import { GitHub } from '../../remote/github/api.js';
import { type IssueAction, trackIssue } from '../../remote/github/issues.js';
import { ownRepository } from '../../remote/github/pulls.js';
import { compareFindings, type Finding, isError, isServiceFault, outage } from '../../util/findings/finding.js';
import { count } from '../../util/text.js';

const MARKER = '<!-- plugdex:verify -->';

/**
 * Keeps one issue current with what `verify` found in all its shards.
 * @param shards Each shard's findings, or undefined for one that left no result.
 */
export function updateTrackingIssue(
  { env, settings }: Registry,
  shards: readonly (Finding[] | undefined)[],
): Promise<IssueAction> {
  const errors = shards.flatMap((findings) => findings ?? []).filter(isError);
  const broken = errors.filter((each) => !isServiceFault(each)).sort(compareFindings);
  const isWhole = shards.every(Boolean) && broken.length === errors.length;
  // A check that did not finish proves nothing, so it never closes the issue.
  if (broken.length === 0 && !isWhole)
    throw outage('Not every package could be checked, so the tracking issue is left as it is.');
  const blocks = [
    `The weekly check found ${count(broken.length, 'problem')}. Apps refuse a package that does not match its pin. Ask each author to put the original back, or yank the version. This issue closes once all are sound.`,
    ...(isWhole ? [] : ['Some packages could not be checked, so there may be more.']),
    ...inBlocks(broken.map(findingLine)),
  ];
  const content =
    broken.length > 0
      ? {
          title: 'Some packages no longer match their entries',
          text: fitBlocks(blocks, 'Run `plugdex verify` to see all.'),
        }
      : undefined;
  return trackIssue(new GitHub(env), ownRepository(env, settings), MARKER, content);
}
