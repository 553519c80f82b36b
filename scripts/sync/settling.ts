/** What speaks against pinning a release for good, although the gate has nothing against it. Pure. */
import type { Release } from '../github/releases.js';
import { type Finding, finding } from '../model/finding.js';
import { findVersion, type Plugin } from '../model/plugin.js';
import { readTag } from '../model/tags.js';
import { quote, quoteAll } from '../model/text.js';
import { unique } from '../model/values.js';
import { assetFlags, type AssetPlan, describeGuess } from '../rules/assets.js';
import { habitsOf, knownAssets, lastReleaseBefore } from '../rules/release-habits.js';
import { type Candidate, isBefore } from './own-releases.js';

/** As long as one job of GitHub Actions may run, so a build that is still going has had its time. */
export const SETTLING_HOURS = 6;

const held = (message: string, hint: string): Finding => finding('release-held', message, hint);

/** The platforms that the release before had a package for, and this one has not. */
function missingPlatforms(plugin: Plugin, tag: string, { choices }: AssetPlan): string[] {
  const last = lastReleaseBefore(plugin, tag);
  const has = choices.map(({ platform }) => platform);
  const had = last ? knownAssets(last).map(({ platform }) => platform) : [];
  return has.includes(undefined)
    ? []
    : had.filter((platform) => !has.includes(platform)).map((platform) => platform ?? 'all other platforms');
}

export function doubtsOnAssets(plugin: Plugin, { tag, isUploading }: Release, plan: AssetPlan): Finding[] {
  const missing = missingPlatforms(plugin, tag, plan);
  const last = lastReleaseBefore(plugin, tag);
  const replacesBuilds = plan.isUnfamiliar && last !== undefined && knownAssets(last).some(({ platform }) => platform);
  const forGood = 'A pinned version can never gain a package. If the author adds it, the release is judged again.';
  return [
    missing.length > 0 && held(`It has no package for ${missing.join(', ')}, unlike ${last?.version ?? ''}.`, forGood),
    isUploading && held('One of its assets has not been uploaded whole.', forGood),
    replacesBuilds &&
      held(
        `${quoteAll(unique(plan.choices.map(({ name }) => name)))} would take the place of the builds of ${last.version}.`,
        'Check that this is the package.',
      ),
    plan.guessed.length > 0 &&
      held(
        `${describeGuess(plan)} The likely answer is ${quoteAll(assetFlags(plan.choices))}.`,
        'Merging confirms it, and later releases get the same answer.',
      ),
  ].filter((each) => typeof each === 'object');
}

/** A tag such as `edge` or `v1.2` is moved to each new build, and a pin under it would soon be dead. */
export function mayMove(plugin: Plugin, { tag, kind }: Candidate, version: string): boolean {
  const { spelt = '', number } = readTag(tag);
  return (
    kind === 'unversioned' ||
    (habitsOf(plugin).tagsAreVersions &&
      number !== version &&
      /^\d+\.\d+$/.test(spelt) &&
      version.startsWith(`${spelt}.`))
  );
}

export function doubtsOnTag(
  plugin: Plugin,
  candidate: Candidate,
  version: string,
  listedAt: string | undefined,
): Finding[] {
  const { tag, publishedAt } = candidate;
  const isOld = isBefore(publishedAt, listedAt) && !findVersion(plugin, version);
  return [
    mayMove(plugin, candidate, version) &&
      held(
        `The tag ${quote(tag)} does not name ${version}, so it may be moved to another build.`,
        `Better ask for a release tagged v${version}.`,
      ),
    isOld &&
      held(
        `${quote(tag)} is from ${publishedAt.slice(0, 10)}, before any listed version came out.`,
        'Its number may be a slip, and it would outrank the real ones.',
      ),
  ].filter((each) => typeof each === 'object');
}
