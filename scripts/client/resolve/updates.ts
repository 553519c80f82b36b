import { uncovered } from '../../model/plugin/permissions.js';
import type { PublishedPlugin, PublishedVersion } from '../../model/published/v1.js';
import { comparePrecedence, isPrerelease } from '../../model/version/version.js';
import { unique, withoutUndefined } from '../../util/plain-data.js';
import { hasCode, type PassedOver } from '../errors.js';
import {
  type InstalledPlugin,
  type Load,
  misfitOf,
  type Release,
  type Situation,
  unlessUnreadable,
} from './options.js';
import { resolveUpdates } from './resolve-updates.js';
import { type Resolution, resolve } from './resolve.js';
import { inInstallOrder } from './search.js';

export interface UpdateStatus {
  id: string;
  installed: string;
  /** `unreadable` means that the plugin's record is malformed or not at hand, so nothing is known. */
  listing: 'listed' | 'unlisted' | 'unreadable';
  /** The version to change to. It is lower than the installed one only if that is yanked. */
  update?: Resolution & {
    /** What the update and the dependencies that it brings would newly be allowed. */
    addedPermissions: string[];
  };
  /** The installed version is withdrawn. With `security`, disable it and tell the user. */
  yanked?: PublishedVersion['yanked'];
  deprecated?: PublishedPlugin['deprecated'];
  /** The newest version that only the pin keeps from being taken. */
  heldBack?: string;
  /** Why the installed version does not fit the app's version. */
  misfit?: string;
  passedOver: PassedOver[];
}

type Prospect = Pick<UpdateStatus, 'update' | 'passedOver'>;

async function statusOf(
  { id, version }: InstalledPlugin,
  { hostVersion }: Situation,
  load: Load,
  choose: (plugin: PublishedPlugin, isYanked: boolean) => Promise<Prospect> | Prospect,
): Promise<UpdateStatus> {
  const status: UpdateStatus = { id, installed: version, listing: 'listed', passedOver: [] };
  try {
    const plugin = await load(id);
    if (!plugin) return { ...status, listing: 'unlisted' };
    const listed = plugin.versions.find((each) => each.version === version);
    const [yanked, obstacle] = [listed?.yanked, listed && misfitOf(listed, { hostVersion })];
    const misfit = obstacle?.reason === 'host' ? obstacle.message : undefined;
    const { update, passedOver: all } = await choose(plugin, yanked !== undefined);
    const passedOver = all.filter((each) => each.id === id && comparePrecedence(each.version, version) > 0);
    const heldBack = passedOver.find((each) => each.reason === 'pinned' && !isPrerelease(each.version))?.version;
    return withoutUndefined({ ...status, yanked, deprecated: plugin.deprecated, update, heldBack, misfit, passedOver });
  } catch (error) {
    if (hasCode(error, 'malformed', 'not-found')) return { ...status, listing: 'unreadable' };
    throw error;
  }
}

/** Gives, for some releases, what they would newly be allowed. */
async function permissionsBeyond({ installed }: Situation, load: Load): Promise<(order: Release[]) => string[]> {
  const granted = new Map<string, string[] | undefined>();
  const listed = async ({ id, version }: InstalledPlugin): Promise<string[] | undefined> =>
    (await unlessUnreadable(load)(id))?.versions.find((each) => each.version === version)?.permissions;
  await Promise.all(installed.map(async (each) => granted.set(each.id, each.permissions ?? (await listed(each)))));
  return (order) => unique(order.flatMap(({ id, permissions }) => uncovered(permissions, granted.get(id))));
}

/** What installing each plugin again, on its own, would give. */
export async function statusesApart(situation: Situation, load: Load): Promise<UpdateStatus[]> {
  const added = await permissionsBeyond(situation, load);
  async function choose(
    { id, version }: InstalledPlugin,
    plugin: PublishedPlugin,
    isYanked: boolean,
  ): Promise<Prospect> {
    const isBetter = (other: { version: string }): boolean => isYanked || comparePrecedence(other.version, version) > 0;
    try {
      if (!plugin.versions.some(isBetter)) return { passedOver: [] };
      const best = await resolve({ ...situation, id }, load);
      return {
        passedOver: best.passedOver,
        update: isBetter(best) ? { ...best, addedPermissions: added(best.order) } : undefined,
      };
    } catch (error) {
      if (!hasCode(error, 'no-match')) throw error;
      return { passedOver: error.passedOver };
    }
  }
  return Promise.all(
    situation.installed.map((each) => statusOf(each, situation, load, (...found) => choose(each, ...found))),
  );
}

/** What updating them all together would give. */
export async function statusesTogether(situation: Situation, load: Load): Promise<UpdateStatus[]> {
  const [added, plan] = [await permissionsBeyond(situation, load), await resolveUpdates(situation, load)];
  const chosen = new Map(plan.order.map((release) => [release.id, { ...release, release }]));
  function choose({ id }: PublishedPlugin): Prospect {
    const [order, passedOver] = [inInstallOrder(chosen, [id]), plan.passedOver.filter((each) => each.id === id)];
    const release = order.at(-1);
    return { passedOver, update: release && { ...release, order, passedOver, addedPermissions: added(order) } };
  }
  const own = situation.installed.filter(({ id }) => !situation.foreign?.has(id));
  return Promise.all(own.map((each) => statusOf(each, situation, load, choose)));
}

/** What a copy that is too old to choose from still tells. Undefined unless one is withdrawn for security. */
export async function withdrawalsIn(
  installed: readonly InstalledPlugin[],
  load: Load,
): Promise<UpdateStatus[] | undefined> {
  const statuses = await Promise.all(
    installed.map(async ({ id, version }): Promise<UpdateStatus> => {
      const plugin = await load(id).catch(() => undefined);
      const yanked = plugin?.versions.find((each) => each.version === version)?.yanked;
      return { id, installed: version, listing: plugin ? 'listed' : 'unreadable', yanked, passedOver: [] };
    }),
  );
  return statuses.some(({ yanked }) => yanked?.security) ? statuses : undefined;
}
