import { own } from '../../util/plain-data.js';
import type { HostProfile } from '../generated/host.js';

const unscoped = (permission: string): string => permission.split(':', 1)[0] ?? permission;

/** `net` covers `net:api.example.com`. A scope covers only itself: what a wildcard or a path means is the app's affair. */
const covers = (granted: string, wanted: string): boolean => granted === wanted || granted === unscoped(wanted);

/** The wanted permissions that the granted ones do not cover. */
export const uncovered = (wanted: readonly string[] = [], granted: readonly string[] = []): string[] =>
  wanted.filter((each) => !granted.some((grant) => covers(grant, each)));

export interface PermissionChange {
  added: string[];
  removed: string[];
  kept: string[];
}

export function diffPermissions(before: readonly string[] = [], after: readonly string[] = []): PermissionChange {
  const added = uncovered(after, before);
  return { added, removed: uncovered(before, after), kept: after.filter((each) => !added.includes(each)) };
}

export interface PermissionInfo {
  description: string;
  risk: 'low' | 'medium' | 'high' | 'unknown';
}

export function describePermission(permission: string, host: Pick<HostProfile, 'permissions'>): PermissionInfo {
  const exact = own(host.permissions, permission);
  const known = exact ?? own(host.permissions, unscoped(permission));
  if (!known) return { description: 'Not described by this registry', risk: 'unknown' };
  const scope = exact ? '' : `, limited to ${permission.slice(permission.indexOf(':') + 1)}`;
  return { description: `${known.description}${scope}`, risk: known.risk };
}
