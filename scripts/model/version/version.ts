/**
 * Versions are semver, or where a profile says so, one to four numbers. The second kind includes the first, so
 * everything that orders versions takes both, and only what admits a new one asks the profile.
 */
import Range from 'semver/classes/range.js';
import SemVer from 'semver/classes/semver.js';
import minVersion from 'semver/ranges/min-version.js';
import { memoize } from '../../util/plain-data.js';
import { compareText } from '../../util/text.js';

export type Numbering = 'semver' | 'numbers';

const NUMBERS = /^(\d{1,15}(?:\.\d{1,15}){0,3})([-+]\S+)?$/;

interface Parsed {
  /** The first three numbers, with any suffix. */
  semver: SemVer;
  fourth: number;
  isStrict: boolean;
}

const parse = memoize((version): Parsed => {
  const [, core = '', suffix = ''] = NUMBERS.exec(version) ?? [];
  const [major = NaN, minor = 0, patch = 0, fourth = 0] = core === '' ? [] : core.split('.').map(Number);
  const strict = `${major}.${minor}.${patch}${suffix}`;
  return { semver: new SemVer(strict), fourth, isStrict: strict === version };
});

export function isVersion(text: unknown): text is string {
  try {
    return typeof text === 'string' && Boolean(parse(text));
  } catch {
    return false;
  }
}

/** Strict semver. The library alone would also take `v1.2.3` and white space. */
export const isSemver = (text: unknown): boolean => isVersion(text) && parse(text).isStrict;

export const isVersionIn = (numbering: Numbering | undefined, text: unknown): boolean =>
  numbering === 'numbers' ? isVersion(text) : isSemver(text);

export function comparePrecedence(a: string, b: string): number {
  const [first, second] = [parse(a), parse(b)];
  return (
    first.semver.compareMain(second.semver) ||
    Math.sign(first.fourth - second.fourth) ||
    first.semver.comparePre(second.semver)
  );
}

export const byVersion = (a: { version: string }, b: { version: string }): number =>
  comparePrecedence(a.version, b.version) || compareText(a.version, b.version);
export const isPrerelease = (version: string): boolean => parse(version).semver.prerelease.length > 0;

/** Of versions in ascending order: the highest stable one, or the highest prerelease if none is stable. */
export const preferStable = <T extends { version: string }>(versions: readonly T[]): T | undefined =>
  versions.findLast((each) => !isPrerelease(each.version)) ?? versions.at(-1);

interface Limit {
  operator: string;
  version: string;
}

/** A comparator that semver cannot read: it has a fourth number, or a leading zero. */
const BEYOND_SEMVER =
  /(?<![\w.+-])(>=|<=|[<>=^~]?) *v?(?=(?:\d+\.){3}\d|(?:\d+\.)*0\d)(\d+(?:\.\d+){0,3}(?:-[\w.]+)?)(?!\S)/g;

/** One alternative of a range, as the limits that semver cannot read and the range that is left. */
function splitAlternative(text: string): { limits: Limit[]; rest: string } {
  const limits: Limit[] = [];
  const spaced = text.search(BEYOND_SEMVER) < 0 ? text : text.replace(/^ *(\S+) +- +(\S+) *$/, '>=$1 <=$2');
  const rest = spaced.replace(BEYOND_SEMVER, (_, operator: string, version: string) => {
    const isSpan = operator === '^' || operator === '~';
    limits.push({ operator: isSpan ? '>=' : operator, version });
    const { semver } = parse(version);
    return isSpan ? operator + semver.version : '';
  });
  return { limits, rest };
}

const alternativesOf = (range: string): ReturnType<typeof splitAlternative>[] =>
  range.split('||').map(splitAlternative);

export function isRange(text: string): boolean {
  try {
    // Host bounds count prereleases, and that reading can overflow where the plain one does not.
    const isReadable = ({ rest }: { rest: string }): boolean =>
      [false, true].every((includePrerelease) => new Range(rest, { includePrerelease }).set.length > 0);
    return text.trim() !== '' && alternativesOf(text).every(isReadable);
  } catch {
    return false;
  }
}

export const isRangeIn = (numbering: Numbering | undefined, text: string): boolean =>
  isRange(text) && (numbering === 'numbers' || text.search(BEYOND_SEMVER) < 0);

function meets(version: string, { operator, version: limit }: Limit): boolean {
  const order = comparePrecedence(version, limit);
  return order === 0 ? operator === '' || operator.endsWith('=') : operator.startsWith(order < 0 ? '<' : '>');
}

function isInside(version: string, range: string, includePrerelease: boolean): boolean {
  const { semver, fourth } = parse(version);
  return alternativesOf(range).some(({ limits, rest }) => {
    const known = new Range(rest, { includePrerelease });
    const comparators = known.set.flat().filter(({ value }) => value !== '');
    const fitsRest =
      fourth === 0
        ? known.test(semver) || (rest.trim() === '' && limits.some((each) => isPrerelease(each.version)))
        : (includePrerelease || !isPrerelease(version)) &&
          comparators.every(({ operator, semver: limit }) => meets(version, { operator, version: limit.version }));
    return fitsRest && limits.every((limit) => meets(version, limit));
  });
}

export const satisfies = (version: string, range: string): boolean => isRange(range) && isInside(version, range, false);

/** Unlike `satisfies`, this counts prereleases inside the range. */
export const isWithin = (version: string, range: string): boolean => isInside(version, range, true);

/** Where each alternative of a range starts. */
export const lowerBounds = (range: string): string[] =>
  (isRange(range) ? alternativesOf(range) : []).flatMap(
    ({ limits, rest }) =>
      limits.find(({ operator }) => !operator.startsWith('<'))?.version ?? minVersion(rest)?.version ?? [],
  );

/** The version that a tidy tag names: `1.2.0`, `v1.2.0`, `V1.2.0` or `v.1.2.0`. */
export function versionOfTag(tag: string, numbering?: Numbering): string | undefined {
  const version = tag.replace(/^v\.?/i, '');
  return isVersionIn(numbering, version) ? version : undefined;
}

/** A semver range as plain comparators, for an app that reads no `^`, `~` or `x`. */
export const toComparators = (range: string): string =>
  new Range(range).set
    .map((all) =>
      all.map(({ operator, value }) => (value === '' ? '>=0.0.0' : operator ? value : `=${value}`)).join(' '),
    )
    .join(' || ');
