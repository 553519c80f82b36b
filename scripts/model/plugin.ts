import { type Entry, pinsOf, versionOf } from './entry.js';
import { sameRepository } from './repository.js';
import { byVersion, comparePrecedence, preferStable } from './version.js';

export interface Version {
  version: string;
  /** The path of its plugin.json. */
  file: string;
  entry: Entry;
  /** It has a package/ folder. */
  inTree: boolean;
  hasReadme: boolean;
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
export const findVersion = (plugin: Plugin | undefined, version: string): Version | undefined =>
  plugin?.versions.find((each) => each.version === version);

/** The highest version, yanked or not. It names the plugin's repository and maintainers. */
export function newestOf(plugin: Plugin): Version {
  const newest = plugin.versions.at(-1);
  if (!newest) throw new Error(`${plugin.path} has no version`);
  return newest;
}

/** The version whose name, badge and counts the listing shows. */
export const shownOf = (plugin: Plugin): Version => latestOf(plugin.versions) ?? newestOf(plugin);

/** What a version's permissions are compared with: the nearest lower version that is not yanked. */
export function predecessorOf(versions: readonly Version[], version: string): Version | undefined {
  return notYanked(versions).findLast((each) => comparePrecedence(each.version, version) < 0);
}

/** Read from the newest version. Yanking that version does not lift it, nor hide the notice of the one below. */
export function deprecationOf({ versions }: Plugin): Entry['deprecated'] {
  const newestOffered = versions.findLastIndex((each) => !each.entry.yanked);
  return versions.slice(Math.max(newestOffered, 0)).findLast((each) => each.entry.deprecated)?.entry.deprecated;
}

export interface RepositoryClaim {
  url: string;
  id?: number;
  ownerId?: number;
}

/** The plugin's repository. Ids come from any version that names it, so one that omits them unpins nothing. */
export function repositoryOf(plugin: Plugin): RepositoryClaim {
  const url = newestOf(plugin).entry.repository;
  const entries = plugin.versions.map((each) => each.entry).filter((entry) => sameRepository(entry.repository, url));
  return {
    url,
    id: entries.findLast((entry) => entry.repository_id)?.repository_id,
    ownerId: entries.findLast((entry) => entry.repository_owner_id)?.repository_owner_id,
  };
}

/** Whether the plugin's repository name now leads to another repository than the one that was listed. */
export const isTakenOver = (plugin: Plugin, live: { id: number }): boolean =>
  (repositoryOf(plugin).id ?? live.id) !== live.id;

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
