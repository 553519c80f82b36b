/** The versions that a plugin could have, and what rules one out by itself. */
import { packageFor } from '../../model/package/package-for.js';
import type { PublishedPackage, PublishedPlugin, PublishedVersion } from '../../model/published/v1.js';
import { describeHostBounds, fitsHost } from '../../model/version/host-bounds.js';
import { satisfies } from '../../model/version/range.js';
import { isPrerelease } from '../../model/version/version.js';
import { hasCode, type PassedOver } from '../errors.js';

export interface InstalledPlugin {
  id: string;
  version: string;
  /** What the user agreed to. The default is what the registry lists for that version. */
  permissions?: string[];
  /** With these, no choice will break this plugin. */
  dependencies?: Record<string, string>;
  /** A range that it stays within. */
  pin?: string;
  /** Versions to pass over, such as one that its user rolled back. */
  skip?: string[];
}

export interface Environment {
  /** The app's version. Without it, plugins' bounds on the app are not checked. */
  hostVersion?: string;
  /** Such as `linux-x64`. Without it, only packages for all platforms fit. */
  platform?: string;
}

export interface Release {
  id: string;
  version: string;
  permissions: string[];
  dependencies: Record<string, string>;
  package: PublishedPackage;
  deprecated?: PublishedPlugin['deprecated'];
  unpack?: PublishedPlugin['unpack'];
}

export type Obstacle = Pick<PassedOver, 'reason' | 'message'>;
export type Load = (id: string) => Promise<PublishedPlugin | undefined>;

/** Without `release` and `obstacle`, the plugin stays as it is installed. */
export interface VersionOption {
  id: string;
  version: string;
  dependencies: Record<string, string>;
  release?: Release;
  obstacle?: Obstacle;
}

export interface Situation extends Environment {
  installed: readonly InstalledPlugin[];
  /** Installed plugins of other registries, by id. Each stays, and serves as a dependency unless it has an obstacle. */
  foreign?: ReadonlyMap<string, Obstacle | undefined>;
}

/** A record that cannot be read costs only the plugins that need it. */
export const unlessUnreadable =
  (load: Load): Load =>
  (id) =>
    load(id).catch((error: unknown) => {
      if (hasCode(error, 'malformed', 'not-found')) return undefined;
      throw error;
    });

/** Undefined if it has no package for the platform. */
export function releaseOf(
  { id, deprecated, unpack }: PublishedPlugin,
  candidate: PublishedVersion,
  platform?: string,
): Release | undefined {
  const [{ version, permissions, dependencies = {} }, file] = [candidate, packageFor(candidate.packages, platform)];
  return (
    file && {
      id,
      version,
      permissions,
      dependencies,
      package: file,
      ...(deprecated && { deprecated }),
      ...(unpack && { unpack }),
    }
  );
}

export const whyYanked = ({ security, reason }: NonNullable<PublishedVersion['yanked']>): string =>
  `it is ${security ? 'withdrawn for security' : 'yanked'}: ${reason}`;

/** Why this machine cannot have the version. */
export function misfitOf(candidate: PublishedVersion, { hostVersion, platform }: Environment): Obstacle | undefined {
  if (hostVersion !== undefined && !fitsHost(candidate, hostVersion))
    return {
      reason: 'host',
      message: `it needs app version ${describeHostBounds(candidate) ?? ''}, and this is ${hostVersion}`,
    };
  if (candidate.packages.length === 0) return { reason: 'unpinned', message: 'its package has no hash yet' };
  return packageFor(candidate.packages, platform)
    ? undefined
    : { reason: 'platform', message: `it has no package for ${platform ?? 'all platforms'}` };
}

export interface Wish {
  range?: string;
  /** Being on a prerelease is no reason for another. */
  wantsStable?: boolean;
  present?: InstalledPlugin;
}

/** Every version, newest first. */
export function optionsOf(plugin: PublishedPlugin, environment: Environment, wish: Wish): VersionOption[] {
  const { range, wantsStable, present } = wish;
  const { pin, skip } = present ?? {};
  const takesPrereleases =
    range !== undefined ||
    (!wantsStable && present !== undefined && isPrerelease(present.version)) ||
    plugin.versions.every(({ version, yanked }) => yanked !== undefined || isPrerelease(version));

  function obstacleTo(candidate: PublishedVersion): Obstacle | undefined {
    const { version, yanked } = candidate;
    if (yanked) return { reason: 'yanked', message: whyYanked(yanked) };
    if (range !== undefined && !satisfies(version, range))
      return { reason: 'range', message: `it is not in the range "${range}"` };
    const misfit = misfitOf(candidate, environment);
    if (misfit) return misfit;
    if (skip?.includes(version) && range !== version) return { reason: 'rolled-back', message: 'it was rolled back' };
    if (pin !== undefined && !satisfies(version, pin))
      return { reason: 'pinned', message: `${plugin.id} is pinned to ${pin}` };
    // Last, since a dependant's range may lift this one.
    return isPrerelease(version) && !takesPrereleases
      ? { reason: 'prerelease', message: 'it is a prerelease' }
      : undefined;
  }

  return plugin.versions.toReversed().map((candidate) => ({
    id: plugin.id,
    version: candidate.version,
    dependencies: candidate.dependencies ?? {},
    release: releaseOf(plugin, candidate, environment.platform),
    obstacle: obstacleTo(candidate),
  }));
}

export const staying = ({ id, version, dependencies = {} }: InstalledPlugin, obstacle?: Obstacle): VersionOption => ({
  id,
  version,
  dependencies,
  obstacle,
});

/** A range that names a prerelease lets it in. Nothing lifts the other obstacles. */
export const isFirm = (obstacle: Obstacle | undefined): boolean =>
  obstacle !== undefined && obstacle.reason !== 'prerelease';
