import { fitBlocks, inBlocks } from '../../gate/report/markdown.js';
import { findingLine } from '../../gate/report/pull-request.js';
import { type Observation, withObservations } from '../../model/package/copies.js';
import { isPluginId } from '../../model/published/v1.js';
import type { Registry } from '../../registry/read/open.js';
import { changePackageNotes } from '../../registry/read/package-notes.js';
import { GitHub } from '../../remote/github/api.js';
import { type IssueAction, trackIssue } from '../../remote/github/issues.js';
import { ownRepository } from '../../remote/github/pulls.js';
import { compareFindings, type Finding, isError, isServiceFault, outage } from '../../util/findings/finding.js';
import { groupBy } from '../../util/plain-data.js';
import { count } from '../../util/text.js';
import type { VerifyResult } from '../check/index.js';

const MARKER = '<!-- plugdex:verify -->';
const MOST_ADDED_TO = 50_000;
const TITLE = 'Some packages no longer match their entries';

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
          title: TITLE,
          text: fitBlocks(blocks, 'Run `plugdex verify` to see all.'),
        }
      : undefined;
  return trackIssue(new GitHub(env), ownRepository(env, settings), MARKER, content);
}

/** Between the weekly checks: adds to that issue what it does not mention yet. Only a whole check closes it. */
export function addToTrackingIssue(
  { env, settings }: Registry,
  github: GitHub,
  lost: readonly Finding[],
): Promise<IssueAction> {
  return trackIssue(github, ownRepository(env, settings), MARKER, (text) => {
    const fresh = lost.filter(({ file }) => file === null || !text?.includes(file)).sort(compareFindings);
    const intro = text ?? 'These packages cannot be installed. The weekly check closes this issue once all are sound.';
    return {
      title: TITLE,
      text:
        fresh.length === 0 || intro.length > MOST_ADDED_TO
          ? intro
          : fitBlocks([intro, ...inBlocks(fresh.map(findingLine))], 'Run `plugdex verify` to see all.'),
    };
  });
}

/** Records what the saved results say of each pinned address, so that the next build tells of it. */
export function noteVerified(registry: Registry, results: readonly (Partial<VerifyResult> | undefined)[]): void {
  const seen = results.flatMap((result): (Observation & { id: string })[] => [
    ...(result?.lost ?? []),
    ...(result?.verified ?? []).flatMap(({ id, packages }) => packages.map(({ url, sha256 }) => ({ id, url, sha256 }))),
  ]);
  for (const [id, own] of groupBy(seen, (each) => each.id))
    if (isPluginId(id)) changePackageNotes(registry, id, (notes) => withObservations(notes, own));
}
