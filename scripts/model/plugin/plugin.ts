import { memoizeByObject } from '../../util/plain-data.js';
import { byVersion, comparePrecedence, isVersion, preferStable } from '../version/version.js';
import { type Checksum, type Entry, pinsOf, versionOf } from './entry.js';

export interface Version {
  version: string;
  /** The path of its plugin.json. */
  file: string;
  entry: Entry;
  /** It has a package/ folder. */
  inTree: boolean;
  hasReadme: boolean;
  /** It has a NOTES.md. */
  hasNotes?: boolean;
  /** Of the names and contents of the files in package/. */
  filesHash?: string;
}

export interface Plugin {
  id: string;
  /** plugins/{letter}/{author}/{id} */
  path: string;
  /** Ascending, and never empty. */
  versions: Version[];
}

export interface PluginVersion {
  plugin: Plugin;
  version: Version;
}

export const entryFile = (pluginPath: string, version: string): string => `${pluginPath}/${version}/plugin.json`;
export const besideEntry = ({ file }: Pick<Version, 'file'>, name: string): string =>
  file.replace(/plugin\.json$/, name);
export const isPinned = (version: Version): boolean =>
  version.inTree || version.entry.packages !== undefined || pinsOf(version.entry).length > 0;
export const isWithdrawnForSecurity = ({ entry }: Version): boolean => entry.yanked?.security === true;
export const notYanked = (versions: readonly Version[]): Version[] => versions.filter((each) => !each.entry.yanked);
export const latestOf = (versions: readonly Version[]): Version | undefined => preferStable(notYanked(versions));
const byName = memoizeByObject(({ versions }: Plugin) => new Map(versions.map((each) => [each.version, each])));
export const findVersion = (plugin: Plugin | undefined, version: string): Version | undefined =>
  plugin && byName(plugin).get(version);

/** The highest version, yanked or not. Findings about the whole plugin stand on its file. */
export function newestOf(plugin: Plugin): Version {
  const newest = plugin.versions.at(-1);
  if (!newest) throw new Error(`${plugin.path} has no version`);
  return newest;
}

export function newVersion(pluginPath: string, entry: Entry, inTree = false): Version {
  const version = versionOf(entry);
  return { version, file: entryFile(pluginPath, version), entry, inTree, hasReadme: false };
}

export function withVersion(plugin: Plugin, version: Version): Plugin {
  return {
    ...plugin,
    versions: [...plugin.versions.filter((each) => each.version !== version.version), version].sort(byVersion),
  };
}

/** Also finds `1.2` for `1.2.0`, and `1.2.0+a` for `1.2.0`. */
export const findEqualVersion = (plugin: Plugin, version: string): Version | undefined =>
  findVersion(plugin, version) ??
  plugin.versions.find((each) => isVersion(version) && comparePrecedence(each.version, version) === 0);

/** Whether a pin lacks a hash that the app's feed needs. */
export const lacksChecksums = ({ entry }: Version, kinds: readonly Checksum[] = []): boolean =>
  kinds.length > 0 && !entry.loose_files && pinsOf(entry).some((pin) => kinds.some((kind) => pin[kind] === undefined));

export const lacksSize = ({ entry }: Version): boolean =>
  entry.packages?.some(({ size }) => size === undefined) ?? false;
