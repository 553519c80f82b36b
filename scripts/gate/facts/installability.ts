import { hasCode } from '../../client/errors.js';
import { resolve } from '../../client/resolve/resolve.js';
import { type Pin, pinsOf } from '../../model/plugin/entry.js';
import type { Plugin, Version } from '../../model/plugin/plugin.js';
import { publishedPlugin } from '../../model/published/plugin-record.js';
import { unique } from '../../util/plain-data.js';

/**
 * Why the client could not install a version, or undefined if it could. It runs the client's own resolver, so the two
 * cannot disagree.
 */
export async function obstacleToInstalling(
  version: Version,
  plugins: ReadonlyMap<string, Plugin>,
): Promise<string | undefined> {
  // An in-tree package has no pin until it is built, and is for every platform.
  const pinsFor = (each: Version): Pin[] => (each.inTree ? [{ url: '', sha256: '' }] : pinsOf(each.entry));
  const published = new Map([...plugins].map(([id, plugin]) => [id, publishedPlugin(plugin, pinsFor)]));
  async function obstacleOn(platform: string | undefined): Promise<string | undefined> {
    try {
      await resolve({ id: version.entry.id, range: version.version, installed: [], platform }, (id) =>
        Promise.resolve(published.get(id)),
      );
      return undefined;
    } catch (error) {
      if (!hasCode(error, 'no-match')) throw error;
      const cause =
        error.passedOver.find((each) => each.version === version.version)?.message ??
        'its dependencies are too tangled';
      return platform ? `on ${platform}, ${cause}` : cause;
    }
  }

  const platformsOf = (versions: readonly Version[]): (string | undefined)[] =>
    unique(versions.flatMap(pinsFor).map(({ platform }) => platform));
  const named = platformsOf([version]);
  if (!named.includes(undefined)) return (await Promise.all(named.map(obstacleOn))).find(Boolean);
  // A package for all platforms may need one that is for some. It is enough that it can be installed somewhere.
  const obstacles = await Promise.all(
    platformsOf([version, ...[...plugins.values()].flatMap(({ versions }) => versions)]).map(obstacleOn),
  );
  return obstacles.includes(undefined) ? undefined : obstacles[0];
}
