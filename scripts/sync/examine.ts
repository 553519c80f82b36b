import { hoursSince } from '../evidence/gather.js';
import { sha256 } from '../files/hash.js';
import { syncBranch } from '../github/pulls.js';
import type { Release } from '../github/releases.js';
import { firstInspection, planRelease } from '../inspect/release-assets.js';
import type { Code } from '../model/codes.js';
import { type Finding, finding, findingsOf, isServiceFault } from '../model/finding.js';
import type { Plugin } from '../model/plugin.js';
import { readTag } from '../model/tags.js';
import { quote, shorten } from '../model/text.js';
import { habitsOf, knownAssets, lastReleaseBefore, namesLike } from '../rules/release-habits.js';
import { assess, type Assessment, type Assessor, UnmetDependencies } from './assess.js';
import type { Candidate } from './own-releases.js';
import type { RepositoryView } from './repository-view.js';
import { doubtsOnAssets, doubtsOnTag, mayMove, SETTLING_HOURS } from './settling.js';

/** What is to become of one release. */
export type Fate =
  | { outcome: 'waiting'; reason: string; hours: number }
  | { outcome: 'other'; reason: string; isOtherProduct?: boolean }
  /** `mayPass` is set where the cause lies outside the release, so that it is tried on each run. */
  | { outcome: 'unusable'; reason: string; needs?: string[]; mayPass?: boolean }
  | { outcome: 'judged'; assessment: Assessment; branch?: string };

export interface Examination {
  assessor: Assessor;
  view: RepositoryView;
  plugin: Plugin;
  siblings: readonly Plugin[];
  listedAt?: string;
}

const reasonOf = (findings: readonly Finding[]): string =>
  shorten(findings.map(({ message, hint }) => `${message} ${hint}`).join(' '), 1000);

/** The names in a release that are like a plugin's last pins. */
function assetsLike(plugin: Plugin, { tag, assets }: Release): string[] {
  const last = lastReleaseBefore(plugin, tag);
  return (last ? knownAssets(last) : []).flatMap((known) =>
    namesLike(
      known,
      assets.map(({ name }) => name),
      [readTag(tag).spelt ?? []].flat(),
    ),
  );
}

/** Whether all that a release holds is spoken for by the repository's other plugins. */
function isSiblings({ plugin, siblings }: Examination, release: Release): boolean {
  const pinned = siblings.flatMap((each) => habitsOf(each).pinned.get(release.tag) ?? []);
  const own = assetsLike(plugin, release).filter((name) => !pinned.includes(name));
  return own.length === 0 && (pinned.length > 0 || siblings.some((each) => assetsLike(each, release).length > 0));
}

/** A pull request for a tag that may move has a branch of its own, so that declining it leaves the number free. */
const branchForTag = (id: string, version: string, tag: string): string =>
  `${syncBranch(id, version)}-tag-${sha256(tag).slice(0, 8)}`;

async function judge(
  examination: Examination,
  candidate: Candidate,
  release: Release,
  hoursLeft: number,
): Promise<Fate> {
  const { assessor, view, plugin, siblings, listedAt } = examination;
  const { repository } = view.found;
  const plan = planRelease(release, repository.url, assessor.registry.settings, plugin);
  const doubts = doubtsOnAssets(plugin, release, plan);
  const isUnfinished = plan.isUnfamiliar || doubtsOnAssets(plugin, release, { ...plan, guessed: [] }).length > 0;
  if (isUnfinished && hoursLeft > 0 && candidate.kind === 'own')
    return {
      outcome: 'waiting',
      hours: hoursLeft,
      reason: `may not be whole yet. ${doubts[0]?.message ?? 'It has no asset like those of the last one.'}`,
    };

  const packages = await view.packages(release, plan.choices);
  const { id } = firstInspection(packages).manifest ?? {};
  if (id !== undefined && id !== plugin.id && (candidate.kind !== 'own' || siblings.some((each) => each.id === id)))
    return {
      outcome: 'other',
      reason: `It holds ${quote(id)}.`,
      isOtherProduct: candidate.kind === 'unfamiliar' || undefined,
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
  const assessment = await assess(assessor, plugin, { repository, release, packages, doubtsOn });
  const { version } = assessment.version;
  if (isUnfinished && hoursLeft > 0) return { outcome: 'waiting', hours: hoursLeft, reason: 'may not be whole yet.' };
  return {
    outcome: 'judged',
    assessment,
    branch: mayMove(plugin, candidate, version) ? branchForTag(plugin.id, version, release.tag) : undefined,
  };
}

/** Finds out whose a release is, and judges it. Throws a Failure only if a service fails. */
export async function examine(examination: Examination, candidate: Candidate, release: Release): Promise<Fate> {
  const { assessor, plugin, siblings } = examination;
  if (isSiblings(examination, release)) return { outcome: 'other', reason: "It is another plugin's." };
  const hoursLeft = SETTLING_HOURS - hoursSince(release, assessor.now);
  try {
    return await judge(examination, candidate, release, hoursLeft);
  } catch (error) {
    const findings = findingsOf(error);
    const has = (code: Code): boolean => findings.some((each) => each.code === code);
    if (findings.some(isServiceFault) || has('usage')) throw error;
    const reason = reasonOf(findings);
    // Where each release carries all of a repository's plugins, most of them are unchanged in it.
    const isCarriedAlong =
      has('release-unusable') &&
      siblings.some((each) => assetsLike(each, release).some((name) => !assetsLike(plugin, release).includes(name)));
    const looksOwn =
      candidate.kind === 'own' || (candidate.kind === 'unfamiliar' && assetsLike(plugin, release).length > 0);
    if (!looksOwn || isCarriedAlong) return { outcome: 'other', reason };
    if ((has('asset-not-found') || release.isUploading) && hoursLeft > 0)
      return { outcome: 'waiting', hours: hoursLeft, reason: 'has no package yet.' };
    return {
      outcome: 'unusable',
      reason,
      needs: error instanceof UnmetDependencies ? error.needs : undefined,
      mayPass: has('download-failed'),
    };
  }
}
