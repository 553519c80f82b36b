import type { Unknown } from '../gate/facts.js';
import { Refused } from '../github/api.js';
import { findPullOfBranch, isDeclined, ownRepository, syncBranch } from '../github/pulls.js';
import type { Inspector } from '../inspect/inspector.js';
import { pinsOf } from '../model/entry.js';
import { findVersion, type Plugin, type Version } from '../model/plugin.js';
import { parseAssetUrl } from '../model/repository.js';
import { hashesOf, type Refusal } from '../model/standing.js';
import { unique } from '../model/values.js';
import { comparePrecedence, isVersion } from '../model/version.js';
import type { Note } from '../registry/release-records.js';

/** The versions whose pull request from `sync` was closed, and that have this one's number or bytes. */
export async function findDeclines(
  { github, env, settings }: Pick<Inspector, 'github' | 'env' | 'settings'>,
  plugin: Plugin,
  version: Version,
  notes: readonly Note[],
): Promise<Refusal[] | Unknown> {
  const pins = pinsOf(version.entry);
  const offered = notes.flatMap(({ pull, version: name, hashes, tag }): Refusal[] =>
    pull !== undefined && isVersion(name)
      ? [{ version: name, why: 'declined', hashes: hashes ?? [], tag: hashes ? undefined : tag }]
      : [],
  );
  const noted = offered.filter(
    (each) =>
      comparePrecedence(each.version, version.version) === 0 ||
      pins.some(
        ({ sha256, url }) =>
          each.hashes.includes(sha256) || (each.tag !== undefined && parseAssetUrl(url)?.tag === each.tag),
      ),
  );
  if (!(env.GITHUB_REPOSITORY ?? settings.repository))
    return noted.length > 0
      ? { unknown: "it had a pull request, and the registry's own repository is not known." }
      : [];

  // Notes can be lost, so GitHub is asked for the version's own branch in any case.
  const names = unique([version.version, version.version.replace(/\+.*/, ''), ...noted.map((each) => each.version)]);
  const declined: Refusal[] = [];
  for (const name of names) {
    const known = noted.find((each) => each.version === name);
    const listed = name === version.version ? undefined : findVersion(plugin, name);
    // It was approved after all, unless what was listed under that number has other bytes.
    if (listed && (known?.hashes ?? []).every((hash) => hashesOf(listed).includes(hash))) continue;
    const pull = await findPullOfBranch(github, ownRepository(env, settings), syncBranch(plugin.id, name)).catch(
      (error: unknown) => {
        // A registry that is not on GitHub yet has had no pull request.
        if (known || !(error instanceof Refused) || error.httpStatus !== 404) throw error;
      },
    );
    if (pull && isDeclined(pull)) declined.push(known ?? { version: name, why: 'declined', hashes: [] });
  }
  return declined;
}
