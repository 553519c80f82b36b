import type { Settings } from '../../../model/config/settings.js';
import { pinsOf, withoutUnknownKeys, writtenPin } from '../../../model/plugin/entry.js';
import { authorFolderOf } from '../../../model/plugin/folder-names.js';
import type { PluginSummary } from '../../../model/published/v1.js';
import { toJsonFile } from '../../../util/plain-data.js';
import type { Listing, OfferedVersion } from '../listing.js';
import { stamp, type Stamped } from './stamp.js';

type Offered = Listing & { summary: PluginSummary; latest: OfferedVersion };

function record(
  { latest: { entry, version, pins }, summary, versions, path, isCounted }: Offered,
  { url }: Settings,
): object {
  const original = pinsOf(entry);
  const isMoved = pins.some((pin, index) => pin.url !== original[index]?.url);
  const hosted = pins.map((pin) =>
    writtenPin(pin.url.startsWith('http') ? pin : { ...pin, size: pin.size ?? 0, url: (url ?? '') + pin.url }),
  );
  const { distribution } = entry;
  // Some readers refuse the whole feed if one plugin lacks `verified` or `downloads`, so defaults are written out.
  const fields = withoutUnknownKeys({
    ...entry,
    badge_revoked: undefined,
    $schema: undefined,
    version: undefined,
    latest_version: version,
    category: summary.category,
    verified: summary.verified,
    downloads: summary.downloads,
    packages: isMoved && (entry.packages ?? original.length === 0) ? hosted : entry.packages,
    loose_files: entry.loose_files?.map((each, index) => ({ ...each, url: pins[index]?.url ?? each.url })),
    distribution:
      isMoved && distribution && !entry.packages && original.length > 0
        ? { ...distribution, url: pins[0]?.url }
        : distribution,
    deprecated: summary.deprecated,
    // Manifests may say 1.0.0, where the feed's schema allows only 1.0.
    api_version: entry.api_version?.split('.', 2).join('.'),
  });
  return Object.assign(fields, { likes: isCounted ? summary.likes : undefined, versions, path });
}

export async function trackedFeed(
  listings: readonly Listing[],
  settings: Settings,
  previous: string | undefined,
  now: string,
): Promise<Stamped> {
  const plugins = listings.filter((each): each is Offered => each.summary !== undefined && each.latest !== undefined);
  const text = toJsonFile({
    version: '1.0.0',
    last_updated: '',
    plugins: plugins.map((plugin) => record(plugin, settings)),
    statistics: {
      total_plugins: plugins.length,
      total_versions: plugins.reduce((sum, { versions }) => sum + versions.length, 0),
      total_authors: new Set(plugins.map(({ path }) => authorFolderOf(path))).size,
    },
  });
  return stamp((time) => text.replace('"last_updated": ""', `"last_updated": "${time}"`), previous, now);
}
