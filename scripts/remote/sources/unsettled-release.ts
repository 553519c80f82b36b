/** What speaks against pinning a release for good, although the gate has nothing against it. Pure. */
import type { HostProfile } from '../../model/generated/host.js';
import { findVersion, type Plugin } from '../../model/plugin/plugin.js';
import { isBefore, isDraftOf, isStreamPrefix, readTag, type ReleaseHeading } from '../../model/version/release-tags.js';
import { comparePrecedence, isSemver } from '../../model/version/version.js';
import { type Finding, finding } from '../../util/findings/finding.js';
import { unique } from '../../util/plain-data.js';
import { quote, quoteAll } from '../../util/text.js';
import { type AssetChoice, assetFlags, type AssetPlan, describeGuess } from './choose-assets.js';
import { type Habits, habitsOf, knownAssets, lastReleaseBefore } from './release-habits.js';
import type { RemoteRelease } from './source.js';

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

export function doubtsOnAssets(plugin: Plugin, { tag, isUploading }: RemoteRelease, plan: AssetPlan): Finding[] {
  const missing = missingPlatforms(plugin, tag, plan);
  const last = lastReleaseBefore(plugin, tag);
  const replacesBuilds = plan.isUnfamiliar && last !== undefined && knownAssets(last).some(({ platform }) => platform);
  const dropped =
    last?.entry.loose_files
      ?.map(({ name }) => name)
      .filter((name) => !plan.choices.some((each) => each.name === name)) ?? [];
  const forGood = 'A pinned version can never gain a package. If the author adds it, the release is judged again.';
  return [
    missing.length > 0 && held(`It has no package for ${missing.join(', ')}, unlike ${last?.version ?? ''}.`, forGood),
    dropped.length > 0 && held(`It lacks ${quoteAll(dropped)}, unlike ${last?.version ?? ''}.`, forGood),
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

/** Such as `edge`, `build-7` or `nightly-1.2.0`, unless the plugin's listed tags are like that. */
export function isUnversioned(tag: string, { id, counters, floors }: Habits): boolean {
  const { prefix, number, isCounter } = readTag(tag);
  return (
    number === undefined || (isCounter && !counters.has(prefix)) || (!floors.has(prefix) && isStreamPrefix(prefix, id))
  );
}

/** A tag such as `edge`, `v1.2` or `v1.2.0-rc` gives way to later builds, and a pin under it would be dead or not final. */
export function mayMove(plugin: Plugin, tag: string, version: string): boolean {
  const { spelt = '', number, prefix } = readTag(tag);
  const habits = habitsOf(plugin);
  const isPartial =
    comparePrecedence(number ?? version, version) !== 0 && /^\d+\.\d+$/.test(spelt) && version.startsWith(`${spelt}.`);
  // Where versions are not semver, `v10` is how people tag 10.0.0.0.
  if (
    !isSemver(version) &&
    number !== undefined &&
    comparePrecedence(number, version) === 0 &&
    !isStreamPrefix(prefix, plugin.id)
  )
    return isDraftOf(tag, version);
  return isUnversioned(tag, habits) || (habits.tagsAreVersions && (isPartial || isDraftOf(tag, version)));
}

export function doubtsOnTag(
  plugin: Plugin,
  { tag, publishedAt }: ReleaseHeading,
  version: string,
  listedAt: string | undefined,
): Finding[] {
  const isOld = isBefore(publishedAt, listedAt) && !findVersion(plugin, version);
  return [
    mayMove(plugin, tag, version) &&
      held(
        `The tag ${quote(tag)} does not name the final build of ${version}, so it may be moved to another build.`,
        `Better ask for a release tagged v${version}.`,
      ),
    isOld &&
      held(
        `${quote(tag)} is from ${publishedAt.slice(0, 10)}, before any listed version came out.`,
        'Its number may be a slip, and it would outrank the real ones.',
      ),
  ].filter((each) => typeof each === 'object');
}

/** For `add`, where a person has chosen the release: the same doubts, as warnings. */
export function warningsOnRelease(
  plugin: Plugin,
  release: RemoteRelease,
  version: string,
  choices: AssetChoice[],
): Finding[] {
  const plan = { choices, guessed: [], isUnfamiliar: false };
  return [...doubtsOnAssets(plugin, release, plan), ...doubtsOnTag(plugin, release, version, undefined)].map(
    ({ message }) =>
      finding(
        'release-unsettled',
        `The release ${quote(release.tag)} may not be final. ${message}`,
        'A pin is for good. Unless this is meant, delete the new folder, finish the release, and add it again.',
      ),
  );
}

/** Such a release can be listed and installed. Only an app that looks for it by itself misses it. */
export const adviceOnTag = (tag: string, version: string, host: HostProfile): Finding[] =>
  host.tag_is_version && tag !== version
    ? [
        finding(
          'feed-advice',
          `${host.title} looks for this version under the tag ${quote(version)}, and will not find ${quote(tag)}.`,
          'Tag each release with its version and nothing else. `plugdex install` takes either.',
        ),
      ]
    : [];
