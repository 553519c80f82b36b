import { hoursSince } from '../../gate/facts/gather.js';
import { sameId } from '../../model/plugin/allowed-ids.js';
import type { Plugin } from '../../model/plugin/plugin.js';
import { plainName, readTag } from '../../model/version/release-tags.js';
import type { SkippedRelease } from '../../registry/read/skipped-releases.js';
import { syncBranch } from '../../remote/github/pulls.js';
import { unusedBuilds } from '../../remote/sources/choose-assets.js';
import { firstInspection, planRelease } from '../../remote/sources/inspect-release.js';
import { mayChangeUnseen, type RemoteRelease } from '../../remote/sources/source.js';
import { doubtsOnAssets, doubtsOnTag, mayMove } from '../../remote/sources/unsettled-release.js';
import type { Code } from '../../util/findings/codes.js';
import { type Finding, finding, findingsOf, isServiceFault } from '../../util/findings/finding.js';
import { sha256 } from '../../util/sha256.js';
import { quote, shorten } from '../../util/text.js';
import { type Judge, type Judgement, judgeRelease, NumberTaken, UnmetDependencies } from './judge-release.js';
import type { Candidate } from './own-releases.js';
import type { RepositoryView } from './repository-view.js';
import { assetsLike, hasOwnAsset, isCarriedAlong, isSiblings, withoutSiblingsAssets } from './shared-release.js';

/** As long as one job of GitHub Actions may run, so a build that is still going has had its time. */
export const SETTLING_HOURS = 6;

/** For so long, each run looks whether the author has mended a package that may change unseen. */
const MENDING_HOURS = 48;

/** What is to become of one release. */
export type Fate =
  | { outcome: 'waiting'; reason: string; hours: number }
  | { outcome: 'other'; reason: string; isOtherProduct?: boolean; isEmpty?: boolean }
  /**
   * `mayPass` is set where the cause can go with no change to the release, so that it is tried on each run.
   * `isUnseen` means that its package could not be downloaded.
   */
  | { outcome: 'unusable'; reason: string; needs?: string[]; mayPass?: boolean; isUnseen?: boolean; rival?: string }
  | { outcome: 'judged'; judgement: Judgement; branch?: string; unused: string[] };

export interface ReleaseContext {
  judge: Judge;
  view: RepositoryView;
  plugin: Plugin;
  siblings: readonly Plugin[];
  /** The plugin's other releases that are held. */
  held: readonly SkippedRelease[];
  listedAt?: string;
}

export const reasonOf = (findings: readonly Finding[]): string =>
  shorten(findings.map(({ message, hint }) => `${message} ${hint}`).join(' '), 1000);

/** A pull request for a tag that may move has a branch of its own, so that declining it leaves the number free. */
const branchForTag = (id: string, version: string, tag: string): string =>
  `${syncBranch(id, version)}-tag-${sha256(tag).slice(0, 8)}`;

const isNamedFor = (prefix: string, id: string): boolean =>
  prefix !== '' && (prefix.includes(plainName(id)) || plainName(id).includes(prefix));

async function classifyPackage(
  context: ReleaseContext,
  candidate: Candidate,
  release: RemoteRelease,
  hoursLeft: number,
): Promise<Fate> {
  const { judge, view, plugin, siblings, listedAt } = context;
  const { repository } = view.found;
  const offered = withoutSiblingsAssets(plugin, siblings, release);
  const plan = planRelease(offered, repository.url, judge.registry.settings, plugin);
  const doubts = doubtsOnAssets(plugin, release, plan);
  const isUnfinished = plan.isUnfamiliar || doubtsOnAssets(plugin, release, { ...plan, guessed: [] }).length > 0;
  if (isUnfinished && hoursLeft > 0 && candidate.kind === 'own')
    return {
      outcome: 'waiting',
      hours: hoursLeft,
      reason: `may not be whole yet. ${doubts[0]?.message ?? 'It has no asset like those of the last one.'}`,
    };

  const packages = await view.packages(release, plan.choices);
  const { id } = firstInspection(packages);
  if (
    id !== undefined &&
    !sameId(judge.registry.settings.host, id, plugin.id) &&
    (candidate.kind !== 'own' ||
      (plan.isUnfamiliar && !hasOwnAsset(plugin, siblings, release)) ||
      siblings.some((each) => each.id === id))
  )
    return {
      outcome: 'other',
      reason: `It holds ${quote(id)}.`,
      // A prefix such as `v` or `release-` is nobody's, whatever one release under it holds.
      isOtherProduct: (candidate.kind === 'unfamiliar' && isNamedFor(readTag(release.tag).prefix, id)) || undefined,
    };
  if (id === undefined && candidate.kind === 'unfamiliar') {
    if (plan.isUnfamiliar)
      return { outcome: 'other', reason: "Neither its tag nor its assets are like this plugin's." };
    doubts.push(
      finding(
        'release-held',
        `${quote(release.tag)} is not tagged like the listed releases, and its package names no plugin.`,
        'Check that it is this one.',
      ),
    );
  }
  const doubtsOn = (version: string): Finding[] => [...doubts, ...doubtsOnTag(plugin, candidate, version, listedAt)];
  const judgement = await judgeRelease(judge, plugin, { repository, release, packages, doubtsOn });
  const { version } = judgement.version;
  if (isUnfinished && hoursLeft > 0) return { outcome: 'waiting', hours: hoursLeft, reason: 'may not be whole yet.' };
  const branch = mayMove(plugin, release.tag, version) ? branchForTag(plugin.id, version, release.tag) : undefined;
  const rival = context.held.find((each) => each.version === version && each.branch === branch);
  if (rival && judgement.doubts.length > 0)
    return {
      outcome: 'unusable',
      reason: `Its package says ${version}, as does that of ${quote(rival.tag)}, which came first. Raise the version, and upload the package again.`,
      rival: rival.tag,
    };
  const names = offered.assets.map(({ name }) => name);
  return { outcome: 'judged', judgement, branch, unused: unusedBuilds(names, plan, plugin.id) };
}

/** Finds out whose a release is, and judges it. Throws a Failure only if a service fails. */
export async function classifyRelease(
  context: ReleaseContext,
  candidate: Candidate,
  release: RemoteRelease,
): Promise<Fate> {
  const { judge, plugin, siblings } = context;
  if (isSiblings(plugin, siblings, release)) return { outcome: 'other', reason: "It is another plugin's." };
  const hoursLeft = release.isFinal ? 0 : SETTLING_HOURS - hoursSince(release, judge.now);
  try {
    return await classifyPackage(context, candidate, release, hoursLeft);
  } catch (error) {
    const findings = findingsOf(error);
    const has = (code: Code): boolean => findings.some((each) => each.code === code);
    if (findings.some(isServiceFault) || has('usage')) throw error;
    const reason = reasonOf(findings);
    const isUnchanged = error instanceof NumberTaken && (await isCarriedAlong(context, release, error));
    const looksOwn =
      candidate.kind === 'own' || (candidate.kind === 'unfamiliar' && assetsLike(plugin, release).length > 0);
    if (!looksOwn || isUnchanged) return { outcome: 'other', reason, isEmpty: has('asset-not-found') || undefined };
    if ((has('asset-not-found') || release.isUploading) && hoursLeft > 0)
      return { outcome: 'waiting', hours: hoursLeft, reason: 'has no package yet.' };
    return {
      outcome: 'unusable',
      reason,
      needs: error instanceof UnmetDependencies ? error.needs : undefined,
      isUnseen: has('download-failed'),
      mayPass: has('download-failed') || (mayChangeUnseen(release) && hoursSince(release, judge.now) < MENDING_HOURS),
    };
  }
}
