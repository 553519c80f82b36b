import { type Entry, versionKeyOf } from '../model/entry.js';
import { newestOf, type Plugin, shownOf } from '../model/plugin.js';
import type { HostProfile } from '../model/settings.js';
import { withoutUndefined } from '../model/values.js';
import { comparePrecedence, isVersion } from '../model/version.js';
import type { Inspection } from '../rules/package-contents.js';

const HOST_BOUNDS = ['min_core_version', 'max_core_version', 'host_version', 'api_version'] as const;

/** The fields that a package decides. `base` keeps those that this host's packages have no way to state. */
export function withPackageFacts(base: Entry, { manifest, permissions }: Inspection, host: HostProfile): Entry {
  const statesPermissions =
    host.manifest?.fields.permissions !== undefined ||
    Object.values(host.permissions ?? {}).some((each) => each.granted_by_files ?? each.granted_by_fields);
  const statesBounds = HOST_BOUNDS.some((key) => manifest?.[key] !== undefined);
  const extra = { ...base.extra, ...manifest?.extra };
  return withoutUndefined({
    ...base,
    ...(statesBounds && Object.fromEntries(HOST_BOUNDS.map((key) => [key, manifest?.[key]]))),
    ...(statesPermissions && { permissions }),
    ...(host.manifest?.fields.dependencies && { dependencies: manifest?.dependencies }),
    extra: Object.keys(extra).length > 0 ? extra : undefined,
  });
}

/**
 * A new version's entry before its package is considered. It follows the highest version, but takes its badge and count
 * from the listing, and its bounds from the version below it: a backport runs where its own line does.
 */
export function carriedOver(plugin: Plugin, version: string): Entry {
  const { entry } = newestOf(plugin);
  const { verified, downloads } = shownOf(plugin).entry;
  const below = plugin.versions.findLast(
    (each) => isVersion(version) && comparePrecedence(each.version, version) < 0,
  )?.entry;
  const bounds = Object.fromEntries(HOST_BOUNDS.map((key) => [key, below?.[key]]));
  const own = {
    packages: undefined,
    distribution: undefined,
    published_at: undefined,
    yanked: undefined,
    version: undefined,
    latest_version: undefined,
  };
  return withoutUndefined({ ...entry, ...own, ...bounds, verified, downloads, [versionKeyOf(entry)]: version });
}
