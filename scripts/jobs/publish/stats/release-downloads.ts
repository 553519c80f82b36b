import type { Settings } from '../../../model/config/settings.js';
import { pinnedAssets } from '../../../model/plugin/pinned-assets.js';
import { isPinned, newestOf, type Plugin, type Version } from '../../../model/plugin/plugin.js';
import { sameServer } from '../../../model/plugin/repository.js';
import { isTakenOver, repositoryOf } from '../../../model/plugin/standing.js';
import { tagMayName } from '../../../model/version/release-tags.js';
import { isInShard } from '../../../registry/scan/shards.js';
import { assetsToInspect } from '../../../remote/sources/inspect-release.js';
import { habitsOf } from '../../../remote/sources/release-habits.js';
import type { RemoteRelease, Repository, Source, SurveyAnswer } from '../../../remote/sources/source.js';
import { type Finding, finding, unlessRefused } from '../../../util/findings/finding.js';

/** A release costs a hundredth of a GraphQL point, so this is about 250 of the 1,000 that an hour allows. */
const RELEASES_IN_A_RUN = 25_000;
const RUN_INTERVAL_MS = 4 * 3_600_000;
/** For releases that are not listed, and that sit among those that are. */
const SLACK = 3;

const releasesToAsk = ({ versions }: Plugin): number => Math.min(100, versions.length + SLACK);

/** A registry too large for one run's share of the quota is counted a part at a time, in turn. */
export function dueNow(plugins: readonly Plugin[], now: number): Plugin[] {
  const total = Math.max(
    1,
    Math.ceil(plugins.reduce((sum, plugin) => sum + releasesToAsk(plugin), 0) / RELEASES_IN_A_RUN),
  );
  return plugins.filter(({ id }) => isInShard(id, { index: (Math.floor(now / RUN_INTERVAL_MS) % total) + 1, total }));
}

/** It was released before its plugin moved to the server of `url`, which therefore has no count of it. */
export const isFromOtherServer = ({ entry }: Version, url: string): boolean =>
  pinnedAssets(entry).some(({ repository }) => !sameServer(repository, url));

/** Only the listed versions' packages count, not checksums or other plugins' releases in the same repository. */
function tally(
  plugin: Plugin,
  releases: readonly RemoteRelease[],
  settings: Settings,
): { downloads: number; isWhole: boolean } {
  const { url } = repositoryOf(plugin);
  let downloads = 0;
  let isWhole = true;
  for (const version of plugin.versions.filter((each) => !each.inTree && !isFromOtherServer(each, url))) {
    const pinned = pinnedAssets(version.entry);
    const release = releases.find(({ tag }) =>
      isPinned(version) ? tag === pinned[0]?.tag : tagMayName(tag, version.version),
    );
    isWhole &&= release !== undefined;
    if (!release) continue;
    const names = (isPinned(version) ? pinned : packagesOf(release, plugin, settings)).map(({ name }) => name);
    const counts = release.assets.flatMap((asset) => (names.includes(asset.name) ? (asset.downloads ?? 0) : []));
    // One install fetches each loose file.
    downloads += version.entry.loose_files ? Math.max(0, ...counts) : counts.reduce((sum, each) => sum + each, 0);
  }
  return { downloads, isWhole };
}

/** A release with no package has no downloads of one. */
function packagesOf(release: RemoteRelease, plugin: Plugin, settings: Settings): { name: string }[] {
  return unlessRefused(() => assetsToInspect(release, repositoryOf(plugin).url, settings, plugin)) ?? [];
}

const MOST_PAGES = 10;

/** The first pages of the list, and by name each pinned release that lies beyond them. */
async function listedReleases(
  source: Source,
  repository: Repository,
  plugin: Plugin,
): Promise<RemoteRelease[] | undefined> {
  const releases = await source.listReleases(repository, MOST_PAGES);
  if (!releases) return undefined;
  for (const tag of habitsOf(plugin).pinned.keys()) {
    const beyond = releases.some((each) => each.tag === tag) ? undefined : await source.findRelease(repository, tag);
    if (beyond) releases.push(beyond);
  }
  return releases;
}

function whyUncounted(plugin: Plugin, sighting: SurveyAnswer): string | undefined {
  if (sighting.kind === 'missing') return 'its repository is gone.';
  if (sighting.kind === 'unknown') return sighting.why;
  return isTakenOver(repositoryOf(plugin), sighting.repository) ? "its repository's name was taken over." : undefined;
}

/** Yields each plugin's downloads as they arrive, or the warning that says why there are none. */
export async function* releaseDownloads(
  source: Source,
  plugins: readonly Plugin[],
  settings: Settings,
): AsyncGenerator<[string, number | Finding]> {
  const targets = plugins.map((plugin) => ({
    plugin,
    url: repositoryOf(plugin).url,
    releases: releasesToAsk(plugin),
  }));
  for await (const batch of source.survey(targets)) {
    for (const [{ plugin }, sighting] of batch) {
      if (sighting.kind === 'unknown' && sighting.isOutage) {
        yield [
          plugin.id,
          finding('service-unavailable', `"${plugin.id}" keeps its last counts: ${sighting.why}`, 'Try again later.'),
        ];
        continue;
      }
      const why = whyUncounted(plugin, sighting);
      if (why !== undefined || sighting.kind !== 'found') {
        yield [
          plugin.id,
          finding(
            'stats-kept',
            `"${plugin.id}" keeps its last counts: ${why ?? ''}`,
            'Nothing needs doing unless it lasts.',
            { file: newestOf(plugin).file },
          ),
        ];
        continue;
      }
      const recent = tally(plugin, sighting.releases, settings);
      const all =
        recent.isWhole || !sighting.hasMore ? undefined : await listedReleases(source, sighting.repository, plugin);
      yield [plugin.id, (all ? tally(plugin, all, settings) : recent).downloads];
    }
  }
}
