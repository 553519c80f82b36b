/** Ranges as a registry admits and writes them. Apps read these with npm's own library, or with less. */
import Range from 'semver/classes/range.js';
import minVersion from 'semver/ranges/min-version.js';
import { alternativesOf, isRange } from './range.js';
import type { Numbering } from './version.js';

/** A comparator that the library cannot read: it has a fourth number, or a leading zero. */
const BEYOND_SEMVER =
  /(?<![\w.+-])(>=|<=|[<>=^~]?) *v?(?=(?:\d+\.){3}\d|(?:\d+\.)*0\d)(\d+(?:\.\d+){0,3}(?:-[\w.]+)?)(?!\S)/g;

/** Every released client has to read it too, so this is stricter than `isRange`. */
export function isRangeIn(numbering: Numbering | undefined, text: string): boolean {
  const known =
    numbering === 'numbers' ? text.replace(BEYOND_SEMVER, (_, operator: string) => `${operator}0.0.0`) : text;
  try {
    return isRange(text) && new Range(known).set.length > 0;
  } catch {
    return false;
  }
}

/** Where each alternative of a range starts. */
export const lowerBounds = (range: string): string[] =>
  (isRange(range) ? range.split('||') : []).flatMap((each) =>
    isRangeIn('semver', each || '*')
      ? (minVersion(each)?.version ?? [])
      : (alternativesOf(each)[0]?.find(({ operator }) => !operator.startsWith('<'))?.version ?? '0.0.0'),
  );

/** A semver range as plain comparators, for an app that reads no `^`, `~` or `x`. */
export const toComparators = (range: string): string =>
  new Range(range).set
    .map((all) =>
      all.map(({ operator, value }) => (value === '' ? '>=0.0.0' : operator ? value : `=${value}`)).join(' '),
    )
    .join(' || ');
