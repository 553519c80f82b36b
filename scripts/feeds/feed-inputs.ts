/** What a feed's expressions can see. The names are a promise to profiles: add, never rename. */
import type { Settings } from '../model/config/settings.js';
import type { Contents } from '../model/package/contents.js';
import type { Pin } from '../model/plugin/entry.js';
import { registrySlug } from '../model/plugin/folder-names.js';
import type { Plugin, Version } from '../model/plugin/plugin.js';
import { repositoryName, tidyRepositoryUrl } from '../model/plugin/repository.js';
import { listedAs } from '../model/plugin/standing.js';
import type { Counts } from '../model/published/plugin-record.js';
import type { PublishedPlugin } from '../model/published/v1.js';
import { describeHostBounds, type HostBounds } from '../model/version/host-bounds.js';
import { isPrerelease, preferStable } from '../model/version/version.js';
import { own } from '../util/plain-data.js';

/** Of an in-tree version: the files of its package/ folder, and the archive that they make. */
export interface Hosted {
  files: Contents['files'];
  archive: Uint8Array;
}

/** What the tree alone does not say of a plugin. */
export interface FeedInputs {
  counts: Counts;
  pinsFor: (version: Version) => Pin[];
  notesFor: (version: Version) => string | undefined;
  hostedFor?: (version: Version) => Hosted | undefined;
  /** The bytes of a released package, where the registry's tree has a copy. */
  copyOf?: (sha256: string) => Uint8Array | undefined;
  /** The app could not get this version's approved bytes. */
  isWithheld?: (version: Version) => boolean;
}

export const registryView = (settings: Settings): Record<string, string | undefined> => ({
  name: settings.name,
  slug: registrySlug(settings),
  url: settings.url,
  repository: settings.repository,
  owner: settings.repository && repositoryName(settings.repository).owner,
});

const registryViews = new WeakMap<Settings, object>();

export const DOCUMENT_NAMES = [
  'records',
  'registry',
  'categories',
  'updated_at',
  'changed_at',
  'withdrawn',
  'withdrawn_versions',
  'withdrawn_names',
];
export const VERSION_NAMES = [
  'id',
  'version',
  'latest',
  'prerelease',
  'name',
  'author',
  'description',
  'repository',
  'category',
  'category_name',
  'tags',
  'license',
  'icon',
  'homepage',
  'funding_url',
  'min_core_version',
  'max_core_version',
  'below_core_version',
  'host_version',
  'host_range',
  'api_version',
  'permissions',
  'dependencies',
  'published_at',
  'extra',
  'notes',
  'packages',
  'package',
  'loose_files',
  'in_tree',
  'files',
  'verified',
  'deprecated',
  'downloads',
  'likes',
  'page',
  'registry',
] as const;

export type VersionView = Record<(typeof VERSION_NAMES)[number], unknown> &
  HostBounds & { id: string; version: string; latest: boolean; prerelease: boolean; packages: Pin[]; package?: Pin };

/** An in-tree package has no pin to carry its own values, so its entry does. */
function hostedPin(pin: Pin, { entry }: Version, { url = '', host }: Settings): Pin {
  const keys = Object.keys(host.package_extra ?? {});
  const extra = keys.length > 0 && { extra: Object.fromEntries(keys.map((key) => [key, own(entry.extra, key)])) };
  return { ...pin, url: url + pin.url, ...extra };
}

/** @param offered Ascending. The views come newest first. */
export function versionViews(
  plugin: Plugin,
  offered: readonly Version[],
  { counts, pinsFor, notesFor, hostedFor }: FeedInputs,
  settings: Settings,
): VersionView[] {
  const { verified, deprecated } = listedAs(plugin);
  const { url: base, categories } = settings;
  const registry = registryViews.get(settings) ?? registryView(settings);
  registryViews.set(settings, registry);
  const latest = preferStable(offered);
  return offered.toReversed().map((each) => {
    const { entry, version } = each;
    const category = entry.category ?? 'other';
    const pins = each.inTree ? pinsFor(each).map((pin) => hostedPin(pin, each, settings)) : pinsFor(each);
    // One loose file must never pass for a package.
    const packages = entry.loose_files ? [] : pins;
    const hosted = hostedFor?.(each);
    return {
      id: plugin.id,
      version,
      latest: each === latest,
      prerelease: isPrerelease(version),
      name: entry.name,
      author: entry.author,
      description: entry.description,
      repository: tidyRepositoryUrl(entry.repository),
      category,
      category_name: categories.find(({ id }) => id === category)?.name ?? 'Other',
      tags: entry.tags ?? [],
      license: entry.license,
      icon: entry.icon,
      homepage: entry.homepage,
      funding_url: entry.funding_url,
      min_core_version: entry.min_core_version,
      max_core_version: entry.max_core_version,
      below_core_version: entry.below_core_version,
      host_version: entry.host_version,
      host_range: describeHostBounds(entry),
      api_version: entry.api_version,
      permissions: entry.permissions ?? [],
      dependencies: entry.dependencies,
      published_at: entry.published_at,
      extra: entry.extra,
      notes: notesFor(each),
      packages,
      package: packages.find(({ platform }) => platform === undefined),
      loose_files: entry.loose_files && pins,
      in_tree: each.inTree,
      files: hosted && [...hosted.files.keys()],
      verified,
      deprecated: deprecated?.reason,
      downloads: counts.downloads,
      likes: counts.likes,
      page: base && `${base}plugins/${plugin.id}/`,
      registry,
    };
  });
}

export interface Withdrawal {
  id: string;
  version: string;
  name: string;
  reason: string;
  security: boolean;
}

export const withdrawalViews = ({ id, name, versions }: PublishedPlugin): Withdrawal[] =>
  versions.flatMap(({ version, yanked }) =>
    yanked ? [{ id, version, name, reason: yanked.reason, security: yanked.security === true }] : [],
  );
