/** What a feed's expressions can see. The names are a promise to profiles: add, never rename. */
import type { Settings } from '../model/config/settings.js';
import type { Pin } from '../model/plugin/entry.js';
import { registrySlug } from '../model/plugin/folder-names.js';
import { isPinned, notYanked, type Plugin, type Version } from '../model/plugin/plugin.js';
import { repositoryName, tidyRepositoryUrl } from '../model/plugin/repository.js';
import { listedAs } from '../model/plugin/standing.js';
import type { Counts } from '../model/published/plugin-record.js';
import type { PublishedPlugin } from '../model/published/v1.js';
import { isPrerelease, preferStable } from '../model/version/version.js';

/** What the tree alone does not say of a plugin. */
export interface FeedInputs {
  counts: Counts;
  pinsFor: (version: Version) => Pin[];
  notesFor: (version: Version) => string | undefined;
}

export const registryView = (settings: Settings): Record<string, string | undefined> => ({
  name: settings.name,
  slug: registrySlug(settings),
  url: settings.url,
  repository: settings.repository,
  owner: settings.repository && repositoryName(settings.repository).owner,
});

const registryViews = new WeakMap<Settings, object>();

export const DOCUMENT_NAMES = ['records', 'registry', 'updated_at', 'withdrawn', 'withdrawn_versions'];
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
  'api_version',
  'permissions',
  'dependencies',
  'published_at',
  'extra',
  'notes',
  'packages',
  'package',
  'verified',
  'deprecated',
  'downloads',
  'likes',
  'page',
  'registry',
] as const;

export type VersionView = Record<(typeof VERSION_NAMES)[number], unknown> & { latest: boolean; packages: object[] };

/** The versions on offer that have a pin, newest first. A package that the registry hosts needs its address. */
export function versionViews(
  plugin: Plugin,
  { counts, pinsFor, notesFor }: FeedInputs,
  settings: Settings,
): VersionView[] {
  const { verified, deprecated } = listedAs(plugin);
  const { url: base, categories } = settings;
  const registry = registryViews.get(settings) ?? registryView(settings);
  registryViews.set(settings, registry);
  const offered = notYanked(plugin.versions).filter((each) => isPinned(each) && (base !== undefined || !each.inTree));
  const latest = preferStable(offered);
  return offered.reverse().map((each) => {
    const { entry, version } = each;
    const category = entry.category ?? 'other';
    const packages = pinsFor(each).map((pin) => ({ ...pin, url: each.inTree ? `${base ?? ''}${pin.url}` : pin.url }));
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
      api_version: entry.api_version,
      permissions: entry.permissions ?? [],
      dependencies: entry.dependencies,
      published_at: entry.published_at,
      extra: entry.extra,
      notes: notesFor(each),
      packages,
      package: packages.find(({ platform }) => platform === undefined),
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
  reason: string;
  security: boolean;
}

export const withdrawalViews = ({ id, versions }: PublishedPlugin): Withdrawal[] =>
  versions.flatMap(({ version, yanked }) =>
    yanked ? [{ id, version, reason: yanked.reason, security: yanked.security === true }] : [],
  );
