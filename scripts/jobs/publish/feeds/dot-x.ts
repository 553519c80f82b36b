import type { Entry } from '../../../model/plugin/entry.js';
import { tidyRepositoryUrl } from '../../../model/plugin/repository.js';
import { cargoToRange, rangeToCargo } from '../../../model/version/cargo-range.js';
import { describeHostBounds } from '../../../model/version/host-bounds.js';
import { downloadable, type FeedWriter } from './feed.js';

/** As the author wrote it, while that still means what the entry says. */
function dotxVersion(entry: Entry): string | null {
  const range = describeHostBounds(entry);
  const written = entry.extra?.dotxVersion;
  if (range === undefined) return null;
  return typeof written === 'string' && cargoToRange(written) === range ? written : rangeToCargo(range);
}

/** Never add `manifest_url`: given one, Dot X believes it and not the hash. */
export const dotXFeed: FeedWriter = {
  timestampKey: 'generated_at',
  write: (plugins, settings, warn) => ({
    generated_at: '',
    plugins: downloadable(plugins, settings, warn).map(({ plugin, offer: { entry, version }, url, sha256, size }) => ({
      id: plugin.id,
      name: entry.name,
      description: entry.description,
      repo: tidyRepositoryUrl(entry.repository),
      version,
      dotxVersion: dotxVersion(entry),
      tags: entry.tags ?? [],
      author: entry.author,
      funding_url: entry.funding_url,
      package_url: url,
      package_format: 'zip',
      package_integrity_hash: `sha256-${sha256}`,
      package_size: size,
      approved_permissions: entry.permissions ?? [],
      likes: plugin.summary.likes,
      downloads: plugin.summary.downloads,
    })),
  }),
};
