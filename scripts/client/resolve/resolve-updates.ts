/** Chooses new versions for all installed plugins at once, since two of them may only be able to move together. */
import { uncovered } from '../../model/plugin/permissions.js';
import type { PublishedPlugin } from '../../model/published/v1.js';
import { comparePrecedence } from '../../model/version/version.js';
import type { PassedOver } from '../errors.js';
import {
  type InstalledPlugin,
  isFirm,
  type Load,
  type VersionOption,
  optionsOf,
  type Release,
  type Situation,
  staying,
  unlessUnreadable,
} from './options.js';
import { passedOverIn } from './resolve.js';
import { inInstallOrder, search } from './search.js';

export interface UpdateRequest extends Situation {
  /** The default is all. Others move only where one of these needs that. */
  ids?: readonly string[];
  /** Take nothing that would need consent. */
  keepPermissions?: boolean;
  /** Why a release cannot be had, such as a download that has failed. */
  whyUnavailable?: (release: Release) => string | undefined;
}

export interface UpdatePlan {
  /** What to install, each after what it depends on. */
  order: Release[];
  /** The newer versions that are not taken. */
  passedOver: PassedOver[];
}

/** A registry may correct a listed version's ranges, and its word is then newer than the receipt's. */
function asListed(present: InstalledPlugin, plugin: PublishedPlugin | undefined): InstalledPlugin {
  const listed = plugin?.versions.find(({ version, packages }) => version === present.version && packages.length > 0);
  return listed ? { ...present, dependencies: listed.dependencies ?? {} } : present;
}

/** Best first: newer versions, then the installed one. If that is yanked, it is the last resort, after older ones. */
function optionsIn(
  plugin: PublishedPlugin | undefined,
  present: InstalledPlugin | undefined,
  isWanted: boolean,
  request: UpdateRequest,
): VersionOption[] {
  const stay = present ? [staying(asListed(present, plugin))] : [];
  if (!plugin) return stay;
  const listed = plugin.versions.find(({ version }) => version === present?.version);
  const whyNot = (release: Release): string | undefined =>
    request.keepPermissions && uncovered(release.permissions, present?.permissions ?? listed?.permissions).length > 0
      ? 'it needs consent to more permissions'
      : request.whyUnavailable?.(release);
  const offered = optionsOf(plugin, request, { present }).flatMap((option): VersionOption | [] => {
    if (option.version === present?.version) return [];
    const message = option.release && !isFirm(option.obstacle) ? whyNot(option.release) : undefined;
    return message === undefined ? option : { ...option, obstacle: { reason: 'unavailable', message } };
  });
  if (!present || listed?.yanked) return [...offered, ...stay];
  const newer = offered.filter(({ version }) => comparePrecedence(version, present.version) > 0);
  return isWanted ? [...newer, ...stay] : [...stay, ...newer];
}

export async function resolveUpdates(request: UpdateRequest, loadAny: Load): Promise<UpdatePlan> {
  const { installed, foreign } = request;
  const load = unlessUnreadable(loadAny);
  const byId = new Map(installed.map((each) => [each.id, each]));
  const wanted = installed.filter(({ id }) => !foreign?.has(id) && (request.ids?.includes(id) ?? true));
  const needed = new Set(installed.flatMap(({ dependencies = {} }) => Object.keys(dependencies)));
  // Leaving a version that is withdrawn for security comes first, and what the user runs comes before its libraries.
  const ranked = await Promise.all(
    wanted.map(async ({ id, version }) => {
      const isUnsafe = (await load(id))?.versions.find((each) => each.version === version)?.yanked?.security;
      return { id, rank: isUnsafe ? 0 : needed.has(id) ? 2 : 1 };
    }),
  );
  const roots = ranked.sort((a, b) => a.rank - b.rank).map(({ id }) => id);
  async function optionsFor(id: string): Promise<VersionOption[]> {
    const present = byId.get(id);
    if (present && foreign?.has(id)) return [staying(present, foreign.get(id))];
    return optionsIn(await load(id), present, roots.includes(id), request);
  }

  const solution = await search({ roots, optionsFor, installed: installed.map((each) => staying(each)) });
  return {
    order: inInstallOrder(solution.chosen),
    passedOver: passedOverIn(
      solution,
      wanted.map(({ id }) => id),
    ),
  };
}
