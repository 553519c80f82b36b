/**
 * npm's ranges, over versions of one to four numbers. docs/v1-format.md has the grammar. The semver library knows
 * no fourth number and is half a browser client's size, so here it is only the tests' judge.
 */
import { memoize } from '../../util/plain-data.js';
import { compareNumbers, comparePrecedence, isPrerelease, isVersion, parseVersion } from './version.js';

export interface Limit {
  operator: string;
  version: string;
  /** The range itself names this prerelease, so it lets in others of the same numbers. */
  isNamed?: boolean;
}

const TERM = /^(>=|<=|[<>^]|~>?)?[v=]*((?:\d+|[xX*])(?:\.(?:\d+|[xX*])){0,3})(-[\w.-]+)?(?:\+[\w.-]+)?$/;
const MAX_LENGTH = 4096;

/** The limits that one term, such as `^1.2`, stands for. Throws if it is none. */
function limitsOf(term: string, countsPrereleases: boolean): Limit[] {
  const [, operator = '', core = '', label = ''] = TERM.exec(term) ?? [];
  const parts = core.split('.');
  const wildcard = parts.findIndex((part) => !/^\d/.test(part));
  const given = wildcard < 0 ? parts : parts.slice(0, wildcard);
  const isSpan = /[~^]/.test(operator);
  if (core === '') throw new TypeError(term);
  if (given.length === 0) return /^[<>]$/.test(operator) ? [{ operator: '<', version: '0-0' }] : [];

  // A calendar version such as 2024.01 is a whole version, and so is one with a label.
  const isWhole = wildcard < 0 && (given.length >= 3 || label !== '' || /(^|\.)0\d/.test(core));
  const numbers = given.map(Number);
  if (isWhole && numbers.length < 3) numbers.push(...[0, 0].slice(numbers.length - 1));
  const after = (place: number): string => [...numbers.slice(0, place), (numbers[place] ?? 0) + 1].join('.');
  const floor = countsPrereleases && !isWhole ? '-0' : '';
  const from = (version: string): Limit => ({ operator: '>=', version: version + floor });
  const below = (version: string): Limit => ({ operator: '<', version: `${version}-0` });
  const [start, last] = [numbers.join('.'), Math.min(numbers.length, 3) - 1];
  const lowest = isWhole ? { operator: '>=', version: start + label, isNamed: label !== '' } : from(start);
  if (operator === '^') {
    const leading = numbers.slice(0, 3).findIndex((number) => number > 0);
    return [lowest, below(after(leading < 0 ? last : leading))];
  }
  if (isSpan) return [lowest, below(after(Math.min(last, 1)))];
  if (isWhole) return [{ ...lowest, operator: operator || '=' }];
  const end = after(numbers.length - 1);
  if (operator === '') return [lowest, below(end)];
  return operator.startsWith('>') ? [operator === '>' ? from(end) : lowest] : [below(operator === '<' ? start : end)];
}

function readAlternative(text: string, countsPrereleases: boolean): Limit[] {
  const spaced = text.trim().replace(/([<>=~^])\s+/g, '$1');
  const [, first, last] = /^([^\s<>~^]+)\s+-\s+([^\s<>~^]+)$/.exec(spaced) ?? [];
  const terms = first === undefined ? spaced.split(/\s+/).filter(Boolean) : [`>=${first}`, `<=${last ?? ''}`];
  const limits = terms.flatMap((term) => limitsOf(term, countsPrereleases));
  if (!limits.every(({ version }) => isVersion(version))) throw new TypeError(text);
  // For the app, `1.0.0 - 2.0.0` starts with the prereleases of 1.0.0.
  const startsEarly = ({ operator, version }: Limit): boolean =>
    countsPrereleases && first !== undefined && operator === '>=' && !isPrerelease(version);
  return limits.map((limit) => (startsEarly(limit) ? { ...limit, version: `${limit.version}-0` } : limit));
}

const reader = (countsPrereleases: boolean): ((range: string) => Limit[][]) =>
  memoize((range) => {
    try {
      if (range.trim() === '' || range.length > MAX_LENGTH) return [];
      return range.split('||').map((each) => readAlternative(each, countsPrereleases));
    } catch {
      return [];
    }
  });

/** A version is in the range if it meets all the limits of one alternative. Text that is no range has none. */
export const alternativesOf = reader(false);
const alternativesForApp = reader(true);

export const isRange = (text: string): boolean => alternativesOf(text).length > 0;

function meets(version: string, { operator, version: limit }: Limit): boolean {
  const order = comparePrecedence(version, limit);
  return order === 0 ? operator.endsWith('=') : operator.startsWith(order < 0 ? '<' : '>');
}

export function satisfies(version: string, range: string): boolean {
  const names = (limit: Limit): boolean =>
    limit.isNamed === true && compareNumbers(parseVersion(limit.version), parseVersion(version)) === 0;
  return alternativesOf(range).some(
    (limits) => limits.every((limit) => meets(version, limit)) && (!isPrerelease(version) || limits.some(names)),
  );
}

/** Unlike `satisfies`, this counts prereleases inside the range. */
export const isWithin = (version: string, range: string): boolean =>
  alternativesForApp(range).some((limits) => limits.every((limit) => meets(version, limit)));
