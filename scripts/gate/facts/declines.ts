import { pinnedTags } from '../../model/plugin/pinned-assets.js';
import { findVersion, type Plugin, type Version } from '../../model/plugin/plugin.js';
import { hashesOf, type Refusal } from '../../model/plugin/standing.js';
import { comparePrecedence, isVersion } from '../../model/version/version.js';
import { branchOf, type SkippedRelease } from '../../registry/read/skipped-releases.js';
import { Refused } from '../../remote/github/api.js';
import { findPullOfBranch, ownRepository } from '../../remote/github/pulls.js';
import type { Inspector } from '../../remote/sources/inspector.js';
import { groupBy } from '../../util/plain-data.js';
import type { Unknown } from '../case.js';

/** The versions whose pull request from `sync` was closed, and that have this one's number or bytes. */
export async function findDeclines(
  { github, env, settings }: Pick<Inspector, 'github' | 'env' | 'settings'>,
  plugin: Plugin,
  version: Version,
  skipped: readonly SkippedRelease[],
): Promise<Refusal[] | Unknown> {
  const hasBytes = ({ hashes, tag }: SkippedRelease): boolean =>
    hashes ? hashesOf(version).some((hash) => hashes.includes(hash)) : pinnedTags(version.entry).includes(tag);
  // Declining what a moving tag held says nothing against the release that comes to have that number.
  const hasNumber = (skip: SkippedRelease): boolean =>
    skip.branch === undefined && comparePrecedence(skip.version ?? '', version.version) === 0;
  const noted = skipped.filter(
    (skip) => skip.pull !== undefined && isVersion(skip.version) && (hasBytes(skip) || hasNumber(skip)),
  );
  if (!(env.GITHUB_REPOSITORY ?? settings.repository))
    return noted.length > 0
      ? { unknown: "it had a pull request, and the registry's own repository is not known." }
      : [];

  // Notes can be lost, so GitHub is asked for the version's own branch in any case.
  const asked: Partial<SkippedRelease>[] = [
    ...noted,
    { version: version.version },
    { version: version.version.replace(/\+.*/, '') },
  ];
  const declined: Refusal[] = [];
  for (const [branch, [skip]] of groupBy(asked, (each) => branchOf(plugin.id, each))) {
    const { version: name = '', hashes = [], pull: number, tag } = skip ?? {};
    const listed = name === version.version ? undefined : findVersion(plugin, name);
    // It was approved after all, unless what was listed under that number has other bytes.
    if (listed && hashes.every((hash) => hashesOf(listed).includes(hash))) continue;
    const pull = await findPullOfBranch(github, ownRepository(env, settings), branch).catch((error: unknown) => {
      // A registry that is not on GitHub yet has had no pull request.
      if (number !== undefined || !(error instanceof Refused) || error.httpStatus !== 404) throw error;
    });
    if (pull && !pull.isOpen)
      declined.push({ version: name, why: 'declined', hashes, tag: hashes.length > 0 ? undefined : tag });
  }
  return declined;
}
