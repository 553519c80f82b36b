/** Reads published files. Unknown fields pass through, and one bad record costs only itself. */
import type { PermissionInfo } from '../model/plugin/permissions.js';
import { MIRROR_MARK, type MirrorMark } from '../model/published/mirror.js';
import {
  isPluginId,
  LAYOUTS,
  type PluginSummary,
  type PublishedPlugin,
  type PublishedRoot,
  type PublishedVersion,
  V1_FORMAT,
} from '../model/published/v1.js';
import { isBound } from '../model/version/host-bounds.js';
import { isRange } from '../model/version/range.js';
import { byVersion, isVersion } from '../model/version/version.js';
import { isRecord, isStringList } from '../util/plain-data.js';
import { RegistryError } from './errors.js';

export const isText = (value: unknown): value is string => typeof value === 'string';
export const isHash = (value: unknown): boolean => isText(value) && /^[0-9a-f]{64}$/.test(value);
export const isRangeText = (value: unknown): boolean => isText(value) && isRange(value);
export const optional = (value: unknown, check: (value: unknown) => boolean): boolean =>
  value === undefined || check(value);

export const malformed = (path: string): RegistryError =>
  new RegistryError('malformed', `${path} is not in the v1 format.`);

export function parseObject(text: string, path: string): Record<string, unknown> {
  try {
    const value: unknown = JSON.parse(text);
    if (isRecord(value)) return value;
  } catch {
    // Reported below, like any other wrong shape.
  }
  throw malformed(path);
}

export function toRoot(text: string): PublishedRoot {
  const root = parseObject(text, 'v1/root.json');
  if (typeof root.format === 'number' && root.format > V1_FORMAT)
    throw new RegistryError(
      'unsupported-format',
      `The registry has format ${root.format}, and this client reads ${V1_FORMAT}.`,
    );
  const isSound =
    root.format === V1_FORMAT &&
    Number.isSafeInteger(root.serial) &&
    isText(root.expires) &&
    !Number.isNaN(Date.parse(root.expires)) &&
    isHash(root.index) &&
    Number.isInteger(root.shard_digits) &&
    isRecord(root.shards);
  if (!isSound) throw malformed('v1/root.json');
  return root as unknown as PublishedRoot;
}

const isDescribed = (value: unknown): value is Record<string, unknown> =>
  isRecord(value) &&
  isPluginId(value.id) &&
  [value.name, value.author, value.description].every(isText) &&
  isStringList(value.tags);

export function toSummaries(index: Record<string, unknown>): PluginSummary[] {
  if (!Array.isArray(index.plugins)) throw malformed('v1/index.json');
  return index.plugins.filter(
    (each): each is PluginSummary => isDescribed(each) && isVersion(each.latest) && isStringList(each.permissions),
  );
}

const isPackage = (value: unknown): boolean =>
  isRecord(value) &&
  isText(value.url) &&
  isHash(value.sha256) &&
  optional(value.size, Number.isSafeInteger) &&
  optional(value.platform, isText) &&
  (value.layout === 'files' ? areLooseFiles(value.files) : value.files === undefined);

const MOST_LOOSE_FILES = 32;

function areLooseFiles(value: unknown): boolean {
  if (!Array.isArray(value) || value.length === 0 || value.length > MOST_LOOSE_FILES) return false;
  const names = value.map((each) =>
    isRecord(each) && each.layout === undefined && isPackage(each) ? each.name : undefined,
  );
  const isPlain = (name: unknown): name is string => isText(name) && /^\w[\w.-]{0,99}$/.test(name);
  return names.every(isPlain) && new Set(names.map((name) => name.toLowerCase())).size === names.length;
}

export const isDependencies = (value: unknown): boolean =>
  isRecord(value) && Object.entries(value).every(([id, range]) => isPluginId(id) && isRangeText(range));

function isSoundVersion(value: unknown): value is PublishedVersion {
  return (
    isRecord(value) &&
    isVersion(value.version) &&
    isStringList(value.permissions) &&
    Array.isArray(value.packages) &&
    value.packages.every(isPackage) &&
    optional(value.min_core_version, isBound) &&
    optional(value.max_core_version, isBound) &&
    optional(value.host_version, isRangeText) &&
    optional(value.yanked, isRecord) &&
    optional(value.dependencies, isDependencies)
  );
}

/** Whatever else is wrong with a version, those who have it must hear that it is withdrawn. */
function withdrawalOf(value: unknown): PublishedVersion[] {
  if (!isRecord(value) || !isVersion(value.version) || !isRecord(value.yanked)) return [];
  return [
    { version: value.version, permissions: [], packages: [], yanked: value.yanked as PublishedVersion['yanked'] },
  ];
}

/** A package with a layout stands apart, where a client that does not know it passes over its version. */
function withKnownLayouts(value: unknown): unknown {
  if (!isRecord(value) || !Array.isArray(value.laid_out_packages)) return value;
  const { laid_out_packages: packages, ...rest } = value;
  return {
    ...rest,
    packages: packages.filter((each) => isRecord(each) && LAYOUTS.some((known) => known === each.layout)),
  };
}

export function toPlugin(value: Record<string, unknown>, id: string): PublishedPlugin {
  if (!isDescribed(value) || value.id !== id || !Array.isArray(value.versions))
    throw malformed(`v1/plugins/${id}.json`);
  const versions = value.versions
    .map(withKnownLayouts)
    .flatMap((each) => (isSoundVersion(each) ? [each] : withdrawalOf(each)));
  return { ...(value as unknown as PublishedPlugin), versions: versions.sort(byVersion) };
}

type Known = PermissionInfo & { risk: 'low' | 'medium' | 'high' };

export function toPermissions({ permissions }: Record<string, unknown>): Record<string, Known> {
  const isKnown = (each: [string, unknown]): each is [string, Known] =>
    isRecord(each[1]) && isText(each[1].description) && ['low', 'medium', 'high'].includes(String(each[1].risk));
  return Object.fromEntries(Object.entries(isRecord(permissions) ? permissions : {}).filter(isKnown));
}

/** Undefined for anything else, since some servers answer every path. */
export function toMirrorMark(bytes: Uint8Array | undefined): MirrorMark | undefined {
  try {
    const mark = parseObject(new TextDecoder().decode(bytes), MIRROR_MARK);
    return isText(mark.registry) && optional(mark.plugins, isStringList) ? (mark as unknown as MirrorMark) : undefined;
  } catch {
    return undefined;
  }
}
