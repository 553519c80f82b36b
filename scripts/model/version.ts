import Range from 'semver/classes/range.js';
import SemVer from 'semver/classes/semver.js';
import minVersion from 'semver/ranges/min-version.js';
import { compareText } from './text.js';
import { memoize } from './values.js';

const parse = memoize((version) => new SemVer(version));

/** Strict semver. The library alone would also take `v1.2.3` and white space. */
export function isVersion(text: unknown): text is string {
  if (typeof text !== 'string' || !/^\d\S*$/.test(text)) return false;
  try {
    return Boolean(parse(text));
  } catch {
    return false;
  }
}

export function isRange(text: string): boolean {
  try {
    // Host bounds count prereleases, and that reading can overflow where the plain one does not.
    return text.trim() !== '' && Boolean(new Range(text)) && Boolean(new Range(text, { includePrerelease: true }));
  } catch {
    return false;
  }
}

export const comparePrecedence = (a: string, b: string): number => parse(a).compare(parse(b));
export const byVersion = (a: { version: string }, b: { version: string }): number =>
  comparePrecedence(a.version, b.version) || compareText(a.version, b.version);
export const isPrerelease = (version: string): boolean => parse(version).prerelease.length > 0;
export const satisfies = (version: string, range: string): boolean =>
  isRange(range) && new Range(range).test(parse(version));

/** Unlike `satisfies`, this counts prereleases inside the range. */
export const isWithin = (version: string, range: string): boolean =>
  new Range(range, { includePrerelease: true }).test(version);

/** Where each alternative of a range starts. */
export const lowerBounds = (range: string): string[] =>
  isRange(range) ? range.split('||').flatMap((part) => minVersion(part)?.version ?? []) : [];

/** Of versions in ascending order: the highest stable one, or the highest prerelease if none is stable. */
export const preferStable = <T extends { version: string }>(versions: readonly T[]): T | undefined =>
  versions.findLast((each) => !isPrerelease(each.version)) ?? versions.at(-1);

export interface HostBounds {
  min_core_version?: string;
  max_core_version?: string;
  host_version?: string;
}

/** The bounds in words that are also a semver range when there is one bound. Undefined means any host. */
export function describeHostBounds({
  min_core_version: min,
  max_core_version: max,
  host_version: range,
}: HostBounds): string | undefined {
  return [range, min && `>=${min}`, max && `<=${max}`].filter(Boolean).join(' ') || undefined;
}

export function fitsHost(bounds: HostBounds, hostVersion: string): boolean {
  const { min_core_version: min, max_core_version: max, host_version: range } = bounds;
  // A beta of the app must not lose its plugins, so prereleases count inside a range.
  return (
    (!min || comparePrecedence(hostVersion, min) >= 0) &&
    (!max || comparePrecedence(hostVersion, max) <= 0) &&
    (!range || isWithin(hostVersion, range))
  );
}

/** The version that a tidy tag names: `1.2.0`, `v1.2.0`, `V1.2.0` or `v.1.2.0`. */
export function versionOfTag(tag: string): string | undefined {
  const version = tag.replace(/^v\.?/i, '');
  return isVersion(version) ? version : undefined;
}
