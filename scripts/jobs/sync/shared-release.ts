/** Tells whose the assets of a release are, in a repository that holds several plugins. */
import { withoutOwnName } from '../../model/package/platform.js';
import { findVersion, type Plugin } from '../../model/plugin/plugin.js';
import { readTag } from '../../model/version/release-tags.js';
import { firstInspection, planRelease } from '../../remote/sources/inspect-release.js';
import { habitsOf, knownAssets, lastReleaseBefore, namesLike } from '../../remote/sources/release-habits.js';
import type { RemoteRelease } from '../../remote/sources/source.js';
import { findingsOf, isServiceFault } from '../../util/findings/finding.js';
import { type Judge, NumberTaken } from './judge-release.js';
import { RepositoryView } from './repository-view.js';

/** The names in a release that are like a plugin's last pins. */
export function assetsLike(plugin: Plugin, { tag, assets }: RemoteRelease): string[] {
  const last = lastReleaseBefore(plugin, tag);
  return (last ? knownAssets(last) : []).flatMap((known) =>
    namesLike(
      known,
      assets.map(({ name }) => name),
      [readTag(tag).spelt ?? []].flat(),
    ),
  );
}

const spokenFor = (siblings: readonly Plugin[], release: RemoteRelease): string[] =>
  siblings.flatMap((each) => [...(habitsOf(each).pinned.get(release.tag) ?? []), ...assetsLike(each, release)]);

/** Whether a release has an asset that is like this plugin's or named for it, and that no sibling could claim. */
export function hasOwnAsset(plugin: Plugin, siblings: readonly Plugin[], release: RemoteRelease): boolean {
  const [theirs, like] = [spokenFor(siblings, release), assetsLike(plugin, release)];
  const isNamed = (name: string): boolean => withoutOwnName(name, [plugin.id]) !== withoutOwnName(name, []);
  return release.assets.some(({ name }) => !theirs.includes(name) && (like.includes(name) || isNamed(name)));
}

export function withoutSiblingsAssets(
  plugin: Plugin,
  siblings: readonly Plugin[],
  release: RemoteRelease,
): RemoteRelease {
  const [theirs, like] = [spokenFor(siblings, release), assetsLike(plugin, release)];
  return { ...release, assets: release.assets.filter(({ name }) => like.includes(name) || !theirs.includes(name)) };
}

/** Whether all that a release holds is spoken for by the repository's other plugins. */
export function isSiblings(plugin: Plugin, siblings: readonly Plugin[], release: RemoteRelease): boolean {
  const pinned = siblings.flatMap((each) => habitsOf(each).pinned.get(release.tag) ?? []);
  const mayBeOwn = assetsLike(plugin, release).some((name) => !pinned.includes(name));
  return !mayBeOwn && !hasOwnAsset(plugin, siblings, release) && spokenFor(siblings, release).length > 0;
}

/** Where each release carries all of a repository's plugins, most are unchanged in it. That is no fault if one is new. */
export async function isCarriedAlong(
  {
    judge,
    view,
    plugin,
    siblings,
  }: { judge: Judge; view: RepositoryView; plugin: Plugin; siblings: readonly Plugin[] },
  release: RemoteRelease,
  { hasSameBytes }: NumberTaken,
): Promise<boolean> {
  const own = assetsLike(plugin, release);
  for (const sibling of siblings.filter((each) => assetsLike(each, release).some((name) => !own.includes(name)))) {
    if (hasSameBytes || habitsOf(sibling).pinned.has(release.tag)) return true;
    try {
      const { choices } = planRelease(release, view.found.repository.url, judge.registry.settings, sibling);
      const { version } = firstInspection(await view.packages(release, choices)).manifest ?? {};
      if (version === undefined || !findVersion(sibling, version)) return true;
    } catch (error) {
      if (findingsOf(error).some(isServiceFault)) throw error;
      // The sibling's author is told of that.
      return true;
    }
  }
  return false;
}
