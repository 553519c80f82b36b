/** The versions of the app that a plugin runs on. */
import { isWithin } from './range.js';
import { comparePrecedence, isVersion } from './version.js';

export interface HostBounds {
  min_core_version?: string;
  max_core_version?: string;
  below_core_version?: string;
  host_version?: string;
}

/** `7.0.*` says no more than `7.0`. */
export const plainBound = (bound: string): string => bound.replace(/(\.[*xX])+$/, '');

export const isBound = (value: unknown): boolean => typeof value === 'string' && isVersion(plainBound(value));

/** The range with the exclusive bound in it, which is how every client can read that. */
export const hostRangeOf = ({ host_version: range, below_core_version: below }: HostBounds): string | undefined =>
  below === undefined
    ? range
    : (range ?? '')
        .split('||')
        .map((each) => `${each.replace(/^ *(\S+) +- +(\S+) *$/, '>=$1 <=$2').trim()} <${plainBound(below)}`.trim())
        .join(' || ');

/** The bounds in words that are also a semver range when there is one bound. Undefined means any host. */
export function describeHostBounds(bounds: HostBounds): string | undefined {
  const { min_core_version: min, max_core_version: max } = bounds;
  const [range, lowest] = [hostRangeOf(bounds), min && `>=${min}`];
  return (
    [...(range?.startsWith('<') ? [lowest, range] : [range, lowest]), max && `<=${max}`].filter(Boolean).join(' ') ||
    undefined
  );
}

/** A highest version of `3.22` takes in 3.22.5. */
export function isAtMost(version: string, bound: string): boolean {
  const max = plainBound(bound);
  const [numbers = ''] = version.split(/[-+]/, 1);
  return (
    comparePrecedence(version, max) <= 0 ||
    comparePrecedence(numbers.split('.', max.split('.').length).join('.'), max) === 0
  );
}

export function fitsHost(bounds: HostBounds, hostVersion: string): boolean {
  const { min_core_version: min, max_core_version: max } = bounds;
  const range = hostRangeOf(bounds);
  // A beta of the app must not lose its plugins, so prereleases count inside a range.
  return (
    (!min || comparePrecedence(hostVersion, plainBound(min)) >= 0) &&
    (!max || isAtMost(hostVersion, max)) &&
    (!range || isWithin(hostVersion, range))
  );
}
