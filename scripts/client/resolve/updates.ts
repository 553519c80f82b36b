import { uncovered } from '../../model/plugin/permissions.js';
import type { PublishedPlugin, PublishedVersion } from '../../model/published/v1.js';
import { comparePrecedence, isPrerelease } from '../../model/version/version.js';
import { hasCode, type PassedOver } from '../errors.js';
import type { InstalledPlugin, Load, Situation } from './options.js';
import { type Resolution, resolve } from './resolve.js';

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
  passedOver: PassedOver[];
}

async function addedPermissions(
  { order }: Resolution,
  installed: readonly InstalledPlugin[],
  load: Load,
): Promise<string[]> {
  const [added, byId] = [new Set<string>(), new Map(installed.map((each) => [each.id, each]))];
  for (const { id, permissions } of order) {
    const present = byId.get(id);
    const granted =
      present &&
      (present.permissions ??
        (await load(id))?.versions.find(({ version }) => version === present.version)?.permissions);
    for (const permission of uncovered(permissions, granted)) added.add(permission);
  }
  return [...added];
}

export async function updateStatus(
  { id, version }: InstalledPlugin,
  situation: Situation,
  load: Load,
): Promise<UpdateStatus> {
  const status: UpdateStatus = { id, installed: version, listing: 'listed', passedOver: [] };
  const isNewer = (other: { id: string; version: string }): boolean =>
    other.id === id && comparePrecedence(other.version, version) > 0;
  try {
    const plugin = await load(id);
    if (!plugin) return { ...status, listing: 'unlisted' };
    status.yanked = plugin.versions.find((each) => each.version === version)?.yanked;
    status.deprecated = plugin.deprecated;
    if (!status.yanked && !plugin.versions.some((each) => isNewer({ ...each, id }))) return status;
    const best = await resolve({ ...situation, id }, load);
    status.passedOver = best.passedOver.filter(isNewer);
    if (isNewer(best) || status.yanked)
      status.update = { ...best, addedPermissions: await addedPermissions(best, situation.installed, load) };
  } catch (error) {
    if (hasCode(error, 'malformed', 'not-found')) return { ...status, listing: 'unreadable' };
    if (!hasCode(error, 'no-match')) throw error;
    status.passedOver = error.passedOver.filter(isNewer);
  }
  const held = status.passedOver.find((each) => each.reason === 'pinned' && !isPrerelease(each.version));
  return held ? { ...status, heldBack: held.version } : status;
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
