/** The v1 files. Fields may be added; none may be removed or change its meaning. See docs/v1-format.md. */
import { whyNotPortable } from '../package/file-names.js';
import type { Unpacking } from '../package/wrapper-folder.js';
import type { PermissionInfo } from '../plugin/permissions.js';

export const V1_FORMAT = 1;

/** What a package is judged by, for `new` and `check`. */
export const PUBLISHED_RULES = 'submit/rules.json';

export const LAYOUTS = ['wrapped', 'files'] as const;

export interface PublishedPackage {
  /** Absolute, or relative to the registry's base URL. */
  url: string;
  sha256: string;
  size?: number;
  /** Where else the same bytes are. A client that does not know this asks only `url`. */
  other_urls?: string[];
  /** Absent means any. */
  platform?: string;
  /** Absent for a plain archive. `wrapped` has everything in one folder, which is to be removed. */
  layout?: (typeof LAYOUTS)[number];
  /** With the layout `files`: each download. `sha256` is then that of their list, and `url` is not to be fetched. */
  files?: (PublishedPackage & { name: string })[];
}

export interface PublishedVersion {
  version: string;
  permissions: string[];
  /** Empty until the version is pinned. */
  packages: PublishedPackage[];
  dependencies?: Record<string, string>;
  min_core_version?: string;
  max_core_version?: string;
  host_version?: string;
  api_version?: string;
  published_at?: string;
  yanked?: { reason: string; security?: boolean };
}

interface Described {
  id: string;
  name: string;
  author: string;
  description: string;
  category: string;
  tags: string[];
  verified: boolean;
  icon?: string;
  deprecated?: { reason: string; replaced_by?: string };
}

/** v1/plugins/{id}.json */
export interface PublishedPlugin extends Described {
  repository: string;
  homepage?: string;
  funding_url?: string;
  license?: string;
  extra?: Record<string, unknown>;
  /** A client that does not know this unpacks a wrapper folder too, and refuses backslashes. */
  unpack?: Unpacking;
  /** Null when every version is yanked. */
  latest: string | null;
  /** Ascending, yanked ones included. */
  versions: PublishedVersion[];
}

/** One plugin in v1/index.json. */
export interface PluginSummary extends Described {
  latest: string;
  /** Of the latest version. */
  permissions: string[];
  likes: number;
  downloads: number;
  updated_at?: string;
  /** What a visitor would get, where that is not simply the latest version. The permissions include its dependencies'. */
  installs?: { version: string | null; permissions: string[]; note?: string };
  /** The highest version that is withdrawn for security. */
  unsafe?: { version: string; reason: string };
}

export interface PublishedIndex {
  name: string;
  categories: { id: string; name: string; description: string }[];
  permissions: Record<string, PermissionInfo>;
  plugins: PluginSummary[];
}

export interface PublishedRoot {
  format: number;
  serial: number;
  expires: string;
  /** The SHA-256 of v1/index.json. */
  index: string;
  /** A plugin's shard is named by this many leading hex digits of its id's SHA-256. */
  shard_digits: number;
  /** The SHA-256 of each v1/shards/{name}.json. */
  shards: Record<string, string>;
  /** Present where the plugins' or the app's versions may have one to four numbers. */
  numbering?: 'numbers';
  /** The number of the last list of keys. A client that does not know this goes by the keys that it was given. */
  key_list?: number;
  /** Where the registry is signed: the SHA-256 of submit/rules.json. */
  rules?: string;
}

export interface PublishedShard {
  /** The SHA-256 of each v1/plugins/{id}.json. */
  plugins: Record<string, string>;
}

/** Encodes a relative path for a URL. A `+` in a version must not be read as a space. */
export const encodePath = (path: string): string => path.split('/').map(encodeURIComponent).join('/');

/**
 * Ids become folder names, so even a signed one is checked. This is the widest form, which a profile can only narrow:
 * it needs no escape in a path, a URL, a shell or a branch's name.
 */
export const isPluginId = (value: unknown): value is string =>
  typeof value === 'string' &&
  (/^[a-z0-9-]{1,50}$/.test(value) ||
    (/^[A-Za-z0-9][\w.@-]{0,199}$/.test(value) && !/\.\.|\.lock$/i.test(value) && whyNotPortable(value) === undefined));
