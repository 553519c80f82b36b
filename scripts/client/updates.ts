import { uncovered } from '../model/plugin/permissions.js';
import type { PublishedPlugin, PublishedVersion } from '../model/published/v1.js';
import { comparePrecedence } from '../model/version/version.js';
import { hasCode, type PassedOver } from './errors.js';
import { type Environment, type InstalledPlugin, type Resolution, resolve } from './resolve.js';

export interface UpdateStatus {
  id: string;
  installed: string;
  /** `unreadable` means that the plugin's record is malformed, so nothing is known. */
  listing: 'listed' | 'unlisted' | 'unreadable';
  /** The version to change to. It is lower than the installed one only if that is yanked. */
  update?: Resolution & {
    /** What the update and the dependencies that it brings would newly be allowed. */
    addedPermissions: string[];
  };
  /** The installed version is withdrawn. With `security`, disable it and tell the user. */
  yanked?: PublishedVersion['yanked'];
  deprecated?: PublishedPlugin['deprecated'];
  passedOver: PassedOver[];
}

type Load = (id: string) => Promise<PublishedPlugin | undefined>;

async function addedPermissions(
  { order }: Resolution,
  installed: readonly InstalledPlugin[],
  load: Load,
): Promise<string[]> {
  const added = new Set<string>();
  for (const { id, permissions } of order) {
    const present = installed.find((each) => each.id === id);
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
  installed: readonly InstalledPlugin[],
  environment: Environment,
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
    const best = await resolve({ ...environment, id, installed }, load);
    status.passedOver = best.passedOver.filter(isNewer);
    if (isNewer(best) || status.yanked)
      status.update = { ...best, addedPermissions: await addedPermissions(best, installed, load) };
  } catch (error) {
    if (hasCode(error, 'malformed')) return { ...status, listing: 'unreadable' };
    if (!hasCode(error, 'no-match')) throw error;
    status.passedOver = error.passedOver.filter(isNewer);
  }
  return status;
}
