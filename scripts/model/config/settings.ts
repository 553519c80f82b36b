import { unique } from '../../util/plain-data.js';
import type { ConfigFile } from '../generated/config.js';
import type { HostProfile } from '../generated/host.js';
import { repositoryAddress } from '../plugin/repository.js';
import type { Server } from '../plugin/servers.js';

export type { HostProfile };
export type FeedProfile = Exclude<NonNullable<HostProfile['feeds']>[number], string>;

/** With the one rule of the host's that reading an archive needs. */
export type Limits = Required<NonNullable<ConfigFile['limits']>> & { backslashes?: boolean };

const MIB = 1024 * 1024;

export const DEFAULT_LIMITS: Limits = {
  entry_bytes: 64 * 1024,
  readme_bytes: MIB,
  package_bytes: 256 * MIB,
  unpacked_bytes: 1024 * MIB,
  files: 50_000,
  manifest_bytes: MIB,
  json_depth: 64,
  idle_seconds: 30,
};

export interface Account {
  login: string;
  id?: number;
}

export interface Category {
  id: string;
  name: string;
  description: string;
}

/** Where released apps look. `repository` and `site` give, for each path, the feed that is copied there. */
export interface OldAddresses {
  repository: Record<string, string>;
  site: Record<string, string>;
  /** The folder that has the packages whose pins lie below the registry's own address. */
  packages?: string;
}

/** The config and its host profile, with every default filled in. Plain data, so it can cross threads. */
export interface Settings {
  name: string;
  /** Ends in a slash. */
  url?: string;
  repository?: string;
  logo?: string;
  accent?: string;
  host: HostProfile;
  maintainers: Account[];
  /** Without the implicit "other", unless the config or the host lists it. */
  categories: Category[];
  downloadOrigins: string[];
  sources: Server[];
  limits: Limits;
  dco: boolean;
  autoMerge: boolean;
  codeCheck: NonNullable<ConfigFile['code_check']>;
  /** Undefined leaves it to the repository's visibility. */
  deploy?: ConfigFile['deploy'];
  archive: NonNullable<ConfigFile['archive']>;
  oldAddresses: OldAddresses;
  maxSiteBytes: number;
  minReleaseAgeHours: number;
  expiryDays: number;
}

const titleCase = (id: string): string => id.charAt(0).toUpperCase() + id.slice(1).replace(/[_-]/g, ' ');

export function resolveSettings(config: ConfigFile, host: HostProfile): Settings {
  const limits = { ...DEFAULT_LIMITS, ...config.limits };
  const categories = (config.categories ?? host.categories ?? []).map((each) =>
    typeof each === 'string' ? { id: each } : each,
  );
  return {
    name: config.name ?? 'Plugin registry',
    url: config.url && new URL(config.url.replace(/\/*$/, '/')).href,
    repository: config.repository && repositoryAddress(config.repository),
    logo: config.logo?.replace(/^\.\//, ''),
    accent: config.accent,
    // Such an app gets a release only from a copy in the tree.
    host: servesPackages(host) && config.archive !== 'folder' ? { ...host, assets: [] } : host,
    maintainers: (config.maintainers ?? []).map((each) => (typeof each === 'string' ? { login: each } : each)),
    categories: categories.map(({ id, name = titleCase(id), description = '' }) => ({ id, name, description })),
    downloadOrigins: (config.download_origins ?? []).map((origin) => new URL(origin).origin),
    sources: (config.sources ?? []).map(({ kind, url }) => ({ kind, url: new URL(url).href.replace(/\/$/, '') })),
    limits: {
      ...limits,
      package_bytes: Math.min(limits.package_bytes, host.max_package_bytes ?? Infinity),
      backslashes: host.backslashes,
    },
    dco: config.dco ?? false,
    autoMerge: config.auto_merge ?? false,
    codeCheck: config.code_check ?? 'report',
    deploy: config.deploy,
    archive: config.archive ?? 'off',
    oldAddresses: { repository: {}, site: {}, ...config.old_addresses },
    // GitHub Pages' limit.
    maxSiteBytes: config.max_site_bytes ?? 1e9,
    minReleaseAgeHours: config.min_release_age_hours ?? 0,
    expiryDays: config.expiry_days ?? 14,
  };
}

export const categoryIds = ({ categories }: Settings): string[] => [
  ...new Set([...categories.map((each) => each.id), 'other']),
];

/** Numeric ids decide where both are known, since a login can be given up and taken by someone else. */
export const sameAccount = (a: Account, b: Account): boolean =>
  a.id !== undefined && b.id !== undefined ? a.id === b.id : a.login.toLowerCase() === b.login.toLowerCase();

/** Once a profile is loaded, the names of built-in feeds have been replaced by what they stand for. */
export const feedsOf = ({ feeds = [] }: HostProfile): FeedProfile[] => feeds.filter((each) => typeof each !== 'string');

/** The addresses that an app is given, without the files of single plugins. */
export const feedPaths = (host: HostProfile): string[] =>
  unique(feedsOf(host).flatMap(({ git, path }) => git ?? (path.includes('{id}') ? [] : path)));

/** Every registry has this feed, and commits it. */
export const TRACKED_FEED = 'registry.json';

/** The Atom feed of withdrawals, which also remembers when each was first published. */
export const WITHDRAWALS_FEED = 'withdrawals.xml';

/** The feeds that are one file each, the app's own first. */
export const singleFileFeeds = (host: HostProfile): string[] => [
  ...feedsOf(host).flatMap(({ git, path }) => (git !== undefined || path.includes('{id}') ? [] : path)),
  TRACKED_FEED,
];

/** Every path under which a feed is published, in the site or in the repository. */
export const publishedFeeds = ({ host, oldAddresses: { repository, site } }: Settings): string[] =>
  unique([...singleFileFeeds(host), ...Object.keys(repository), ...Object.keys(site)]);

/** The keys of `extra` that decide what the app runs or fetches, and so cannot change once a version is published. */
export const fixedExtraKeys = ({
  pinned_extra: pinned = [],
  package_extra: own = {},
  brings_in: rules = [],
}: HostProfile): string[] =>
  unique([
    ...pinned,
    ...Object.keys(own),
    ...rules.flatMap(({ extra = [] }) => extra.map((place) => place.split('.')[0] ?? '')),
  ]);

/** The app fetches each package from a path below the registry's own address. */
export const servesPackages = (host: HostProfile): boolean =>
  feedsOf(host).some(({ record, each }) => record === undefined && each !== 'file');

/** Whether the app would take a release's asset that was swapped after review. */
export function takesSwappedPackages(host: HostProfile): boolean {
  const records = JSON.stringify(feedsOf(host).map(({ record }) => record));
  return !(host.checks_hash ?? (!/packages?\S*\.url\b/.test(records) || /\b(sha\d+|md5)\b/.test(records)));
}

/** The catalogue gives a line for Plugdex's own command, and not the app's way to install. */
export const installsByCommand = ({ install }: HostProfile): boolean =>
  install === undefined || /^(npx )?plugdex install /.test(install.snippet);

/** Otherwise every package is in the registry's tree. */
export const takesReleases = ({ assets, loose_files: loose }: HostProfile): boolean =>
  assets.length > 0 || loose !== undefined;
