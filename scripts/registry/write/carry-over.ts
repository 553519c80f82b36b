import type { HostProfile } from '../../model/config/settings.js';
import { type CopiedFrom, type Entry, versionKeyOf } from '../../model/plugin/entry.js';
import { isWithdrawnForSecurity, type Plugin } from '../../model/plugin/plugin.js';
import type { Standing } from '../../model/plugin/standing.js';
import { comparePrecedence, isPrerelease, isVersion, preferStable } from '../../model/version/version.js';
import type { Inspection } from '../../packages/inspect-contents.js';
import type { Repository } from '../../remote/sources/source.js';
import { buildTime, writtenTime } from '../../util/clock.js';
import type { Env } from '../../util/env.js';
import { own, withoutUndefined } from '../../util/plain-data.js';

const HOST_BOUNDS = [
  'min_core_version',
  'max_core_version',
  'below_core_version',
  'host_version',
  'api_version',
] as const;

/** The fields that a package decides. `base` keeps those that this host's packages have no way to state. */
export function withPackageFacts(base: Entry, { manifest, permissions }: Inspection, host: HostProfile): Entry {
  const statesPermissions =
    host.manifest?.fields.permissions !== undefined ||
    Object.values(host.permissions ?? {}).some((each) => each.granted_by_files ?? each.granted_by_fields);
  const statesBounds = HOST_BOUNDS.some((key) => manifest?.[key] !== undefined);
  // What a manifest has stopped saying goes too.
  const kept = Object.entries(base.extra ?? {}).filter(([key]) => !manifest || !own(host.manifest?.extra, key));
  const extra = { ...Object.fromEntries(kept), ...manifest?.extra };
  return withoutUndefined({
    ...base,
    ...(statesBounds && Object.fromEntries(HOST_BOUNDS.map((key) => [key, manifest?.[key]]))),
    ...(statesPermissions && { permissions }),
    ...(host.manifest?.fields.dependencies && { dependencies: manifest?.dependencies }),
    extra: Object.keys(extra).length > 0 ? extra : undefined,
  });
}

/**
 * A new version's entry before its package is considered. It says what the plugin's standing does, and takes its bounds
 * and needs from the version below it: a backport runs where its own line does.
 */
export function carriedOver(plugin: Plugin, standing: Standing, version: string): Entry {
  const { shown, repository, maintainers, verified, downloads, deprecated } = standing;
  const { entry } = shown;
  const lower = plugin.versions.filter(
    (each) => isVersion(version) && comparePrecedence(each.version, version) < 0 && !isWithdrawnForSecurity(each),
  );
  const below = (isVersion(version) && isPrerelease(version) ? lower.at(-1) : preferStable(lower))?.entry;
  const bounds = Object.fromEntries(HOST_BOUNDS.map((key) => [key, below?.[key]]));
  const ofOneVersion = {
    packages: undefined,
    loose_files: undefined,
    distribution: undefined,
    copied_from: undefined,
    released_from: undefined,
    executable: undefined,
    published_at: undefined,
    yanked: undefined,
    badge_revoked: undefined,
    version: undefined,
    latest_version: undefined,
  };
  return withoutUndefined({
    ...entry,
    ...ofOneVersion,
    ...bounds,
    ...(below && { permissions: below.permissions, dependencies: below.dependencies }),
    [versionKeyOf(entry)]: version,
    repository: repository.url,
    repository_id: repository.id,
    repository_owner_id: repository.ownerId,
    maintainers: maintainers.length > 0 ? maintainers : undefined,
    verified: verified || (shown.entry.verified === undefined ? undefined : false),
    downloads: downloads || (shown.entry.downloads === undefined ? undefined : 0),
    deprecated,
  });
}

/** The time is when the copy was made, since a commit's own date is whatever its author says. */
export const copyFields = ({ url, id, ownerId }: Repository, from: CopiedFrom, env: Env): Partial<Entry> => ({
  repository: url,
  copied_from: from,
  repository_id: id,
  repository_owner_id: ownerId,
  published_at: publishedNow(env),
});

export const publishedNow = (env: Env): string => writtenTime(buildTime(env));
