import { type Block, isSince } from '../../model/plugin/block.js';
import { pinsOf } from '../../model/plugin/entry.js';
import { isWithdrawnForSecurity, type Plugin, type Version } from '../../model/plugin/plugin.js';
import { parseAssetUrl } from '../../model/plugin/repository.js';
import type { Registry } from '../../registry/read/open.js';
import { GitHub } from '../../remote/github/api.js';
import { findReleaseByTag } from '../../remote/github/releases.js';
import { type Finding, finding, findingsOf } from '../../util/findings/finding.js';
import { readEvents } from './events.js';

/** When the last of its release's assets arrived. Undefined if it has no release, or GitHub does not say. */
async function timeOnGitHub(github: GitHub, { entry }: Version): Promise<string | undefined> {
  const asset = entry.released_from ? undefined : parseAssetUrl(pinsOf(entry)[0]?.url ?? '');
  const release =
    asset && (await findReleaseByTag(github, asset, asset.tag).catch((error: unknown) => void findingsOf(error)));
  return release && new Date(release.touchedAt).toISOString();
}

/** What a block withdraws. An entry's own time is its author's word, so the time of its listing is held against it. */
export async function releasedSince(
  registry: Registry,
  plugin: Plugin,
  block: Block,
): Promise<{ versions: Version[]; warnings: Finding[] }> {
  const found = { versions: [] as Version[], warnings: [] as Finding[] };
  if (block.since === undefined) return found;
  const listings = readEvents(registry, plugin.id).events.filter(
    ({ event, via }) => event === 'listed' && via !== 'cut',
  );
  const listedAt = new Map(listings.map(({ version, at }) => [version, at]));
  const github = new GitHub(registry.env, registry.settings.limits.idle_seconds);
  for (const each of plugin.versions.filter((version) => !isWithdrawnForSecurity(version))) {
    const { version, entry, file } = each;
    const at = listedAt.get(version);
    const isListedEarlier = at !== undefined && !isSince(at, block);
    const time = entry.published_at ?? (isListedEarlier ? undefined : await timeOnGitHub(github, each)) ?? at;
    const isBackdated = entry.published_at !== undefined && isSince(at, block);
    const cause = isBackdated
      ? `says that it was released earlier, but was listed at ${at ?? ''}`
      : 'has no time of release or of listing';
    if (isSince(time, block)) found.versions.push(each);
    else if (isBackdated || time === undefined)
      found.warnings.push(
        finding(
          'still-on-offer',
          `${plugin.id}@${version} ${cause}. It is not withdrawn.`,
          `If in doubt, run \`plugdex yank ${plugin.id}@${version} --reason "..." --security\`.`,
          { file },
        ),
      );
  }
  return found;
}
