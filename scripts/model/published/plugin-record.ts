import { areLoose, pinOfWhole } from '../package/loose-files.js';
import type { Pin } from '../plugin/entry.js';
import type { Plugin, Version } from '../plugin/plugin.js';
import { tidyRepositoryUrl } from '../plugin/repository.js';
import { listedAs } from '../plugin/standing.js';
import { hostRangeOf } from '../version/host-bounds.js';
import type { PluginSummary, PublishedPackage, PublishedPlugin, PublishedVersion } from './v1.js';

export interface Counts {
  likes: number;
  downloads: number;
}

/** A pin, with the further addresses that the archive has for it. */
export type ServedPin = Pin & Pick<PublishedPackage, 'other_urls'>;

const publishedPin = ({ url, sha256, size, platform, other_urls: others, wrapped }: ServedPin): PublishedPackage => ({
  url,
  sha256,
  size,
  platform,
  other_urls: others,
  layout: wrapped && 'wrapped',
});

function publishedVersion({ version, entry }: Version, pins: readonly ServedPin[]): PublishedVersion {
  return {
    version,
    permissions: entry.permissions ?? [],
    packages: areLoose(pins)
      ? [
          {
            ...pinOfWhole(pins),
            layout: 'files',
            files: pins.map((pin) => ({ name: pin.name ?? '', ...publishedPin(pin) })),
          },
        ]
      : pins.map(publishedPin),
    dependencies: entry.dependencies,
    min_core_version: entry.min_core_version,
    max_core_version: entry.max_core_version,
    host_version: hostRangeOf(entry),
    api_version: entry.api_version,
    published_at: entry.published_at,
    yanked: entry.yanked && { reason: entry.yanked.reason, security: entry.yanked.security },
  };
}

export function publishedPlugin(plugin: Plugin, pinsFor: (version: Version) => ServedPin[]): PublishedPlugin {
  const { latest, shown, verified, deprecated } = listedAs(plugin);
  const { entry } = shown;
  return {
    id: plugin.id,
    name: entry.name,
    author: entry.author,
    description: entry.description,
    repository: tidyRepositoryUrl(entry.repository),
    category: entry.category ?? 'other',
    tags: entry.tags ?? [],
    verified,
    icon: entry.icon,
    homepage: entry.homepage,
    funding_url: entry.funding_url,
    license: entry.license,
    deprecated: deprecated && { reason: deprecated.reason, replaced_by: deprecated.replaced_by },
    extra: entry.extra,
    latest: latest?.version ?? null,
    versions: plugin.versions.map((version) => publishedVersion(version, pinsFor(version))),
  };
}

/** As it is written. A client that knows no layouts would install such a package wrongly, so it is not shown one. */
export const asWritten = (plugin: PublishedPlugin): object => ({
  ...plugin,
  versions: plugin.versions.map((each) =>
    each.packages.some(({ layout }) => layout) ? { ...each, packages: [], laid_out_packages: each.packages } : each,
  ),
});

/** Undefined when every version is yanked: there is nothing to offer. */
export function summaryOf(plugin: PublishedPlugin, { likes, downloads }: Counts): PluginSummary | undefined {
  const { id, name, author, description, category, tags, verified, icon, deprecated } = plugin;
  const latest = plugin.versions.find(({ version }) => version === plugin.latest);
  const unsafe = plugin.versions.findLast(({ yanked }) => yanked?.security);
  return (
    latest && {
      id,
      name,
      author,
      description,
      category,
      tags,
      verified,
      icon,
      deprecated,
      latest: latest.version,
      permissions: latest.permissions,
      likes,
      downloads,
      updated_at: latest.published_at,
      unsafe: unsafe?.yanked && { version: unsafe.version, reason: unsafe.yanked.reason },
    }
  );
}
