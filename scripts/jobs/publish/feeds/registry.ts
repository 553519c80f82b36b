import type { Settings } from '../../../model/config/settings.js';
import { withoutUnknownKeys, writtenPin } from '../../../model/plugin/entry.js';
import { authorFolderOf } from '../../../model/plugin/folder-names.js';
import type { FeedWriter, Offered } from './feed.js';

function record(
  { latest: { entry, version, pins }, summary, versions, path, isCounted }: Offered,
  { url }: Settings,
): object {
  const hosted = pins
    .filter((pin) => !pin.url.startsWith('http'))
    .map((pin) => writtenPin({ ...pin, size: pin.size ?? 0, url: url ? url + pin.url : pin.url }));
  // Time Tracker refuses the whole feed if one plugin lacks `verified` or `downloads`, so defaults are written out.
  const fields = withoutUnknownKeys({
    ...entry,
    $schema: undefined,
    version: undefined,
    latest_version: version,
    category: summary.category,
    verified: summary.verified,
    downloads: summary.downloads,
    packages: hosted.length > 0 ? hosted : entry.packages,
    deprecated: summary.deprecated,
    // Manifests may say 1.0.0, where the feed's schema allows only 1.0.
    api_version: entry.api_version?.split('.', 2).join('.'),
  });
  return Object.assign(fields, { likes: isCounted ? summary.likes : undefined, versions, path });
}

export const registryFeed: FeedWriter = {
  timestampKey: 'last_updated',
  write: (plugins, settings) => ({
    version: '1.0.0',
    last_updated: '',
    plugins: plugins.map((plugin) => record(plugin, settings)),
    statistics: {
      total_plugins: plugins.length,
      total_versions: plugins.reduce((sum, { versions }) => sum + versions.length, 0),
      total_authors: new Set(plugins.map(({ path }) => authorFolderOf(path))).size,
    },
  }),
};
