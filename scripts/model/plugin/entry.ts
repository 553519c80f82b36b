import { toJsonFile, withoutUndefined } from '../../util/plain-data.js';
import type { Entry } from '../generated/entry.js';
import { tidyRepositoryUrl } from './repository.js';
import { SERVER_KINDS } from './servers.js';

export type { Entry };
export type CopiedFrom = NonNullable<Entry['copied_from']>;

export interface Pin {
  url: string;
  sha256: string;
  /** An imported pin may have none, until `pin` adds it. */
  size?: number;
  platform?: string;
  sha512?: string;
  sha1?: string;
  md5?: string;
  extra?: Record<string, unknown>;
  /** Its server puts every package into one folder, which installing removes. */
  wrapped?: true;
  /** Only for one of a package's loose files. */
  name?: string;
}

/** Further hashes that an app's feed may want. Plugdex itself relies on SHA-256 alone. */
export const CHECKSUMS = ['md5', 'sha1', 'sha512'] as const;
export type Checksum = (typeof CHECKSUMS)[number];

/** The order of keys in a formatted entry and in registry.json. */
export const ENTRY_KEYS = [
  '$schema',
  'id',
  'name',
  'author',
  'repository',
  'latest_version',
  'version',
  'description',
  'category',
  'verified',
  'badge_revoked',
  'downloads',
  'tags',
  'icon',
  'homepage',
  'funding_url',
  'license',
  'min_core_version',
  'max_core_version',
  'below_core_version',
  'host_version',
  'api_version',
  'permissions',
  'dependencies',
  'packages',
  'loose_files',
  'distribution',
  'copied_from',
  'released_from',
  'executable',
  'repository_id',
  'repository_owner_id',
  'published_at',
  'maintainers',
  'yanked',
  'deprecated',
  'extra',
] as const satisfies readonly (keyof Entry)[];

export const INNER_KEYS = {
  packages: ['url', 'sha256', 'size', 'platform', 'checksums', 'extra'],
  loose_files: ['name', 'url', 'sha256', 'size'],
  copied_from: ['commit', 'folder', 'branch', 'tag'],
  released_from: ['kind', 'repository', 'tag', 'publisher'],
  maintainers: ['login', 'id'],
  yanked: ['reason', 'security'],
  deprecated: ['reason', 'replaced_by'],
  distribution: ['type', 'url', 'checksums'],
} as const;

export const versionOf = (entry: Entry): string => entry.latest_version ?? entry.version ?? '';
export const versionKeyOf = (entry: Entry): 'latest_version' | 'version' =>
  entry.latest_version === undefined ? 'version' : 'latest_version';

/** The further hashes among an object's keys, in lower case. */
export const checksumsIn = (value: Partial<Record<Checksum, string>>): Partial<Record<Checksum, string>> =>
  withoutUndefined(Object.fromEntries(CHECKSUMS.map((kind) => [kind, value[kind]?.toLowerCase()])));

/** A pin as an entry writes it. */
export function writtenPin(pin: Pin): NonNullable<Entry['packages']>[number] {
  const [{ url, sha256, size, platform, extra }, checksums] = [pin, checksumsIn(pin)];
  return withoutUndefined({
    url,
    sha256,
    size,
    platform,
    checksums: Object.keys(checksums).length > 0 ? checksums : undefined,
    extra,
  });
}

/** A pin for each download: of each package, or of each loose file. */
export function pinsOf({ packages, loose_files: files, distribution, released_from: source }: Entry): Pin[] {
  if (files) return files.map(({ name, url, sha256, size }) => ({ name, url, sha256: sha256.toLowerCase(), size }));
  if (packages)
    return packages.map(({ url, sha256, size, platform, checksums, extra }) => ({
      url,
      sha256: sha256.toLowerCase(),
      size,
      platform,
      ...(checksums && checksumsIn(checksums)),
      ...(extra && { extra }),
      ...(source && SERVER_KINDS[source.kind].wraps && { wrapped: true }),
    }));
  const { sha256, sha512 } = distribution?.checksums ?? {};
  if (!distribution?.url || !sha256) return [];
  return [withoutUndefined({ url: distribution.url, sha256: sha256.toLowerCase(), sha512: sha512?.toLowerCase() })];
}

/** The key under which an entry has its pins. */
export const pinsKeyOf = ({
  loose_files: files,
  distribution,
}: Partial<Entry>): 'packages' | 'loose_files' | 'distribution' =>
  files ? 'loose_files' : distribution ? 'distribution' : 'packages';

const only = <T extends object>(value: T, keys: readonly string[]): T =>
  Object.fromEntries(Object.entries(value).filter(([key]) => keys.includes(key))) as T;

/** An entry as it may be published: no unknown key at any depth, apart from `extra`. */
export function withoutUnknownKeys(entry: Entry): Entry {
  const { packages, maintainers, yanked, deprecated, distribution } = entry;
  const checksums = distribution?.checksums && only(distribution.checksums, ['sha256', ...CHECKSUMS]);
  return knownFields({
    ...entry,
    packages: packages?.map((each) =>
      only({ ...each, checksums: each.checksums && only(each.checksums, CHECKSUMS) }, INNER_KEYS.packages),
    ),
    maintainers: maintainers?.map((each) => only(each, INNER_KEYS.maintainers)),
    copied_from: entry.copied_from && only(entry.copied_from, INNER_KEYS.copied_from),
    loose_files: entry.loose_files?.map((each) => only(each, INNER_KEYS.loose_files)),
    released_from: entry.released_from && only(entry.released_from, INNER_KEYS.released_from),
    yanked: yanked && only(yanked, INNER_KEYS.yanked),
    deprecated: deprecated && only(deprecated, INNER_KEYS.deprecated),
    distribution: distribution && only({ ...distribution, checksums }, INNER_KEYS.distribution),
  });
}

/** The known keys in their order. */
function knownFields(entry: Entry): Entry {
  const known: Record<string, unknown> = {};
  for (const key of ENTRY_KEYS) if (entry[key] !== undefined) known[key] = entry[key];
  return Object.assign(known as unknown as Entry, { repository: tidyRepositoryUrl(entry.repository) });
}

/** The one written form of an entry. Unknown keys go last; no value is dropped. */
export function formatEntry(entry: Entry): string {
  const known = knownFields(entry);
  return toJsonFile(withoutUndefined({ ...known, ...entry, repository: known.repository }));
}
