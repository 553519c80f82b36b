/**
 * Versions are semver, or where a profile says so, one to four numbers. The second kind includes the first, so
 * everything that orders versions takes both, and only what admits a new one asks the profile.
 */
import { memoize } from '../../util/plain-data.js';
import { compareText } from '../../util/text.js';

export type Numbering = 'semver' | 'numbers';

const LABEL = String.raw`(?:0|[1-9]\d*|\d*[a-zA-Z-][a-zA-Z\d-]*)`;
const VERSION = new RegExp(
  String.raw`^(\d{1,15}(?:\.\d{1,15}){0,3})(?:-(${LABEL}(?:\.${LABEL})*))?(?:\+[a-zA-Z\d-]+(?:\.[a-zA-Z\d-]+)*)?$`,
);
const MAX_LENGTH = 256;

export interface ParsedVersion {
  /** Always four. */
  numbers: number[];
  labels: string[];
  isStrict: boolean;
}

export const parseVersion = memoize((version): ParsedVersion => {
  const [, core, labels] = (version.length <= MAX_LENGTH && VERSION.exec(version)) || [];
  if (core === undefined) throw new TypeError(`${version} is not a version.`);
  const given = core.split('.').map(Number);
  return {
    numbers: [...given, 0, 0, 0].slice(0, 4),
    labels: labels?.split('.') ?? [],
    isStrict: given.length === 3 && given.join('.') === core,
  };
});

export function isVersion(text: unknown): text is string {
  try {
    return typeof text === 'string' && Boolean(parseVersion(text));
  } catch {
    return false;
  }
}

export const isSemver = (text: unknown): boolean => isVersion(text) && parseVersion(text).isStrict;

export const isVersionIn = (numbering: Numbering | undefined, text: unknown): boolean =>
  numbering === 'numbers' ? isVersion(text) : isSemver(text);

function compareLabels(a: string, b: string): number {
  const [isNumber, isOtherNumber] = [/^\d+$/.test(a), /^\d+$/.test(b)];
  return Number(isOtherNumber) - Number(isNumber) || (isNumber ? a.length - b.length : 0) || compareText(a, b);
}

export function compareNumbers(a: ParsedVersion, b: ParsedVersion): number {
  const at = a.numbers.findIndex((number, index) => number !== b.numbers[index]);
  return at < 0 ? 0 : (a.numbers[at] ?? 0) - (b.numbers[at] ?? 0);
}

export function comparePrecedence(a: string, b: string): number {
  const [first, second] = [parseVersion(a), parseVersion(b)];
  let order = compareNumbers(first, second) || Number(!first.labels.length) - Number(!second.labels.length);
  for (let at = 0; order === 0 && at < Math.min(first.labels.length, second.labels.length); at++)
    order = compareLabels(first.labels[at] ?? '', second.labels[at] ?? '');
  return Math.sign(order || first.labels.length - second.labels.length);
}

export const byVersion = (a: { version: string }, b: { version: string }): number =>
  comparePrecedence(a.version, b.version) || compareText(a.version, b.version);
export const isPrerelease = (version: string): boolean => parseVersion(version).labels.length > 0;

/** Of versions in ascending order: the highest stable one, or the highest prerelease if none is stable. */
export const preferStable = <T extends { version: string }>(versions: readonly T[]): T | undefined =>
  versions.findLast((each) => !isPrerelease(each.version)) ?? versions.at(-1);

/** The version that a tidy tag names: `1.2.0`, `v1.2.0`, `V1.2.0` or `v.1.2.0`. */
export function versionOfTag(tag: string, numbering?: Numbering): string | undefined {
  const version = tag.replace(/^v\.?/i, '');
  return isVersionIn(numbering, version) ? version : undefined;
}
