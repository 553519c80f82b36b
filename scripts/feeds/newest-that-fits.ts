/**
 * The rule that gives each version of an app, on each platform, the newest version of a plugin that runs there: a record
 * is offered only where no better one is.
 */
import { plainBound } from '../model/version/host-bounds.js';
import { comparePrecedence } from '../model/version/version.js';

/** Where a record applies. Undefined means no bound, or every value. */
export interface Region {
  from?: string;
  /** Exclusive. */
  below?: string;
  /** For each of the feed's further limits, such as the platform: the values that fit. */
  limits: (readonly string[] | undefined)[];
}

export interface Contender {
  region: Region;
  /** Only users who ask for it see it, so it takes no place from a record that all see. */
  isOptIn: boolean;
  /** It has a bound that a region cannot hold, so nothing is sure to be covered by it. */
  isVague: boolean;
}

const numbersOf = (bound: string): number[] => (plainBound(bound).split(/[-+]/, 1)[0] ?? '').split('.').map(Number);

/** The first version above an inclusive maximum: 3.22 takes in 3.22.5, so that is 3.23. */
export function justAbove(max: string): string {
  const numbers = numbersOf(max);
  return numbers.with(-1, (numbers.at(-1) ?? 0) + 1).join('.');
}

/** The other way round: what is below 3.16.0 is at most 3.15. */
export function justBelow(below: string): string {
  const numbers = numbersOf(below);
  const last = numbers.findLastIndex(Boolean);
  return [...numbers.slice(0, last), (numbers[last] ?? 1) - 1].join('.');
}

const isLower = (a: string, b: string): boolean => comparePrecedence(plainBound(a), plainBound(b)) < 0;
const higherOf = (a?: string, b?: string): string | undefined => (a && b && isLower(a, b) ? b : (a ?? b));
export const lowerOf = (a?: string, b?: string): string | undefined => (a && b && isLower(b, a) ? b : (a ?? b));

const isEmpty = ({ from = '0', below, limits }: Region): boolean =>
  (below !== undefined && !isLower(from, below)) || limits.some((values) => values?.length === 0);

/** What is left of a region without another, as regions that do not overlap. */
function without(region: Region, taken: Region, all: readonly (readonly string[])[]): Region[] {
  const valuesOf = (index: number, isTaken: boolean): readonly string[] | undefined => {
    const [ours, theirs] = [region.limits[index], taken.limits[index]];
    if (!theirs) return isTaken ? ours : [];
    return (ours ?? all[index] ?? []).filter((value) => theirs.includes(value) === isTaken);
  };
  const shared: Region = {
    from: higherOf(region.from, taken.from),
    below: lowerOf(region.below, taken.below),
    limits: all.map((_, index) => valuesOf(index, true)),
  };
  if (isEmpty(shared)) return [region];
  const beside = all.map((_, index) => ({
    ...shared,
    limits: [...shared.limits.slice(0, index), valuesOf(index, false), ...region.limits.slice(index + 1)],
  }));
  return [
    ...(taken.below === undefined ? [] : [{ ...region, from: taken.below }]),
    ...beside,
    ...(taken.from === undefined ? [] : [{ ...region, below: taken.from }]),
  ].filter((each) => !isEmpty(each));
}

/**
 * For each contender, the regions in which no earlier one fits. With none left, no app would ever take it.
 * @param contenders The best first.
 * @param all For each limit, every value that the app can have.
 */
export function regionsWon(contenders: readonly Contender[], all: readonly (readonly string[])[]): Region[][] {
  const winners: Contender[] = [];
  return contenders.map((contender) => {
    let left = [contender.region].filter((region) => !isEmpty(region));
    for (const { region, isOptIn, isVague } of winners)
      if (!isVague && (!isOptIn || contender.isOptIn)) left = left.flatMap((each) => without(each, region, all));
    if (left.length > 0) winners.push(contender);
    return left;
  });
}
