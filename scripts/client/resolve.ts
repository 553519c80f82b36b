import { packageFor } from '../model/package/package-for.js';
import type { PublishedPackage, PublishedPlugin, PublishedVersion } from '../model/published/v1.js';
import { describeHostBounds, fitsHost } from '../model/version/host-bounds.js';
import { satisfies } from '../model/version/range.js';
import { comparePrecedence, isPrerelease } from '../model/version/version.js';
import { withFullStop } from '../util/text.js';
import { hasCode, type PassedOver, RegistryError } from './errors.js';

export interface InstalledPlugin {
  id: string;
  version: string;
  /** What the user agreed to. The default is what the registry lists for that version. */
  permissions?: string[];
  /** With these, no choice will break this plugin. */
  dependencies?: Record<string, string>;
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

export interface Resolution extends Release {
  /** Everything to install, each after what it depends on. The last is the plugin that was asked for. */
  order: Release[];
  passedOver: PassedOver[];
}

export interface Request extends Environment {
  id: string;
  range?: string;
  /** Being on a prerelease is no reason for another. */
  wantsStable?: boolean;
  installed: readonly InstalledPlugin[];
}

type Obstacle = Pick<PassedOver, 'reason' | 'message'>;
interface Need {
  id: string;
  range?: string;
  /** The plugins that led here, so that a cycle is seen. */
  trail: string[];
}

/** A registry could be built to make the search endless. */
export const MAX_STEPS = 10_000;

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

export function obstacleTo(
  candidate: PublishedVersion,
  plugin: PublishedPlugin,
  range: string | undefined,
  request: Request,
): Obstacle | undefined {
  const { version, yanked, packages } = candidate;
  const { hostVersion, platform, installed } = request;
  if (yanked)
    return {
      reason: 'yanked',
      message: `it is ${yanked.security ? 'withdrawn for security' : 'yanked'}: ${yanked.reason}`,
    };
  if (range !== undefined && !satisfies(version, range))
    return { reason: 'range', message: `it is not in the range "${range}"` };
  const isOnPrerelease =
    !(request.wantsStable && plugin.id === request.id) &&
    installed.some((each) => each.id === plugin.id && isPrerelease(each.version));
  if (
    range === undefined &&
    isPrerelease(version) &&
    !isOnPrerelease &&
    plugin.versions.some((each) => !each.yanked && !isPrerelease(each.version))
  )
    return { reason: 'prerelease', message: 'it is a prerelease' };
  if (hostVersion !== undefined && !fitsHost(candidate, hostVersion))
    return {
      reason: 'host',
      message: `it needs app version ${describeHostBounds(candidate) ?? ''}, and this is ${hostVersion}`,
    };
  if (packages.length === 0) return { reason: 'unpinned', message: 'its package has no hash yet' };
  if (!packageFor(candidate.packages, platform))
    return { reason: 'platform', message: `it has no package for ${platform ?? 'all platforms'}` };
  const present = plugin.id === request.id ? undefined : installed.find((each) => each.id === plugin.id)?.version;
  const isDowngrade =
    present !== undefined &&
    comparePrecedence(version, present) < 0 &&
    !plugin.versions.some((each) => each.version === present && each.yanked);
  return isDowngrade
    ? { reason: 'dependency', message: `${present} is installed, and a dependency is never downgraded` }
    : undefined;
}

/** An installed plugin that a finished choice would break. One that the choice replaces has no say. */
function brokenBy(
  chosen: ReadonlyMap<string, Release>,
  installed: readonly InstalledPlugin[],
): { why: string; culprit: string } | undefined {
  for (const { id, dependencies = {} } of installed.filter((each) => !chosen.has(each.id))) {
    for (const [culprit, range] of Object.entries(dependencies)) {
      const version = chosen.get(culprit)?.version;
      if (version !== undefined && !satisfies(version, range))
        return { why: `the installed ${id} needs ${culprit} ${range}`, culprit };
    }
  }
  return undefined;
}

export function inInstallOrder(
  id: string,
  chosen: ReadonlyMap<string, Release>,
  order = new Set<Release>(),
  trail: string[] = [],
): Set<Release> {
  const release = chosen.get(id);
  if (!release || order.has(release) || trail.includes(id)) return order;
  for (const each of Object.keys(release.dependencies).sort()) inInstallOrder(each, chosen, order, [...trail, id]);
  return order.add(release);
}

/** Picks the newest version that fits, with its dependencies. A choice that leads nowhere is taken back. */
export async function resolve(
  request: Request,
  load: (id: string) => Promise<PublishedPlugin | undefined>,
): Promise<Resolution> {
  let steps = 0;
  type Outcome =
    | { chosen: Map<string, Release>; passedOver: PassedOver[] }
    | { why: string; passedOver: PassedOver[]; culprit?: string };

  async function meet([need, ...rest]: Need[], chosen: Map<string, Release>): Promise<Outcome> {
    if (!need) return { ...(brokenBy(chosen, request.installed) ?? { chosen }), passedOver: [] };
    if (++steps > MAX_STEPS)
      throw new RegistryError('no-match', `The dependencies of ${request.id} are too tangled to resolve.`);
    const { id, range, trail } = need;
    const wanted = `${id} ${range ?? ''}`.trim();
    if (trail.includes(id)) return { why: `it depends on itself through ${trail.at(-1) ?? id}`, passedOver: [] };
    const settled = chosen.get(id);
    if (settled)
      return satisfies(settled.version, range ?? '*')
        ? meet(rest, chosen)
        : { why: `it needs ${wanted}, which conflicts with ${settled.version}`, passedOver: [] };
    const plugin = await load(id).catch((error: unknown) => {
      if (trail.length === 0 || !hasCode(error, 'malformed')) throw error;
    });
    if (!plugin) return { why: `it needs ${id}, which is not listed`, passedOver: [] };

    // A dependency that is installed and fits is left as it is.
    const present = trail.length > 0 ? request.installed.find((each) => each.id === id)?.version : undefined;
    const candidates = [...plugin.versions]
      .reverse()
      .sort((a, b) => Number(b.version === present) - Number(a.version === present));
    const passedOver: PassedOver[] = [];
    let deeper: string | undefined;
    for (const candidate of candidates) {
      const { version, dependencies = {} } = candidate;
      let obstacle = obstacleTo(candidate, plugin, range, request);
      const release = releaseOf(plugin, candidate, request.platform);
      if (!obstacle && release) {
        const needs = Object.entries(dependencies).map(([each, wants]): Need => ({
          id: each,
          range: wants,
          trail: [...trail, id],
        }));
        const outcome = await meet([...needs, ...rest], new Map(chosen).set(id, release));
        if ('chosen' in outcome)
          return {
            ...outcome,
            passedOver: [
              ...passedOver.filter((each) => comparePrecedence(each.version, version) > 0),
              ...outcome.passedOver,
            ],
          };
        // Trying this plugin's other versions would not change the choice that is at fault.
        if (outcome.culprit !== undefined && chosen.has(outcome.culprit)) return outcome;
        obstacle = { reason: 'dependency', message: outcome.why };
        deeper ??= outcome.why;
      }
      if (obstacle) passedOver.push({ id, version, ...obstacle });
    }
    return { why: deeper ?? `it needs ${wanted}, and no version of that fits`, passedOver };
  }

  const outcome = await meet([{ id: request.id, range: request.range, trail: [] }], new Map());
  const release = 'chosen' in outcome ? outcome.chosen.get(request.id) : undefined;
  const { passedOver } = outcome;
  if (release && 'chosen' in outcome)
    return { ...release, order: [...inInstallOrder(request.id, outcome.chosen)], passedOver };
  const telling = passedOver.find(({ reason }) => reason !== 'range' && reason !== 'prerelease') ?? passedOver[0];
  throw new RegistryError(
    'no-match',
    `No version of ${request.id} fits.${telling ? ` ${telling.version} was passed over because ${withFullStop(telling.message)}` : ''}`,
    { passedOver },
  );
}
