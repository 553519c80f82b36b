import type { Entry } from '../../model/plugin/entry.js';
import { isPinned, type Plugin } from '../../model/plugin/plugin.js';
import type { HostProfile } from '../../model/config/settings.js';
import { hashesOf, listedAs } from '../../model/plugin/standing.js';
import { own } from '../../util/plain-data.js';
import { preferStable } from '../../model/version/version.js';
import { packagesNameTheirId } from '../../model/plugin/allowed-ids.js';

/** The little of a plugin that rules across plugins need. A large registry's entries need not all stay in memory. */
export interface Outline {
  id: string;
  path: string;
  name: string;
  author: string;
  /** The latest version's entry. */
  file: string;
  /** Ascending. */
  versions: string[];
  yanked: string[];
  unpinned: string[];
  /** Of the versions that are not yanked and have any. */
  dependencies: [version: string, needs: NonNullable<Entry['dependencies']>][];
  uniqueExtra: [key: string, value: unknown][];
  /** A yank has made an older version the latest. */
  hasFallenBack: boolean;
  /** Only where no manifest ties a package to its plugin. */
  bytes: [hash: string, version: string][];
  replacedBy?: string;
}

export const bytesOf = ({ id, versions }: Plugin): Outline['bytes'] =>
  versions.flatMap((each) => hashesOf(each).map((hash): [string, string] => [hash, `${id}@${each.version}`]));

export function outlineOf(plugin: Plugin, host: HostProfile): Outline {
  const { latest, shown, deprecated } = listedAs(plugin);
  const { file, entry } = shown;
  const outline: Outline = {
    id: plugin.id,
    path: plugin.path,
    name: entry.name,
    author: entry.author,
    file,
    versions: [],
    yanked: [],
    unpinned: [],
    dependencies: [],
    uniqueExtra: [],
    bytes: packagesNameTheirId(host) ? [] : bytesOf(plugin),
    hasFallenBack: latest !== preferStable(plugin.versions),
    replacedBy: deprecated?.replaced_by,
  };
  for (const each of plugin.versions) {
    outline.versions.push(each.version);
    if (each.entry.yanked) outline.yanked.push(each.version);
    else {
      if (!isPinned(each)) outline.unpinned.push(each.version);
      if (each.entry.dependencies) outline.dependencies.push([each.version, each.entry.dependencies]);
    }
  }
  for (const key of host.unique_extra ?? []) {
    const value = own(latest?.entry.extra, key);
    if (value !== undefined) outline.uniqueExtra.push([key, value]);
  }
  return outline;
}
