import type { HostProfile } from '../../model/config/settings.js';
import { packagesNameTheirId } from '../../model/plugin/allowed-ids.js';
import type { Entry } from '../../model/plugin/entry.js';
import { isPinned, type Plugin } from '../../model/plugin/plugin.js';
import { hashesOf, listedAs } from '../../model/plugin/standing.js';
import { preferStable } from '../../model/version/version.js';
import { own } from '../../util/plain-data.js';

/** The little of a plugin that rules across plugins need. A large registry's entries need not all stay in memory. */
export interface PluginDigest {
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

export const bytesOf = ({ id, versions }: Plugin): PluginDigest['bytes'] =>
  versions.flatMap((each) => hashesOf(each).map((hash): [string, string] => [hash, `${id}@${each.version}`]));

export function digestOf(plugin: Plugin, host: HostProfile): PluginDigest {
  const { latest, shown, deprecated } = listedAs(plugin);
  const { file, entry } = shown;
  const digest: PluginDigest = {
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
    digest.versions.push(each.version);
    if (each.entry.yanked) digest.yanked.push(each.version);
    else {
      if (!isPinned(each)) digest.unpinned.push(each.version);
      if (each.entry.dependencies) digest.dependencies.push([each.version, each.entry.dependencies]);
    }
  }
  for (const key of host.unique_extra ?? []) {
    const value = own(latest?.entry.extra, key);
    if (value !== undefined) digest.uniqueExtra.push([key, value]);
  }
  return digest;
}
