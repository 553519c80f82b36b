import fc from 'fast-check';
import semver from 'semver';
import { expect, test } from 'vitest';
import { isRange, isWithin, satisfies } from '../../../lib/model/version/range.js';
import { comparePrecedence } from '../../../lib/model/version/version.js';
import { isRangeIn } from '../../../lib/model/version/written-range.js';

const oneOf = (...values) => fc.constantFrom(...values);
const joined = (separator, ...parts) => fc.tuple(...parts).map((all) => all.join(separator));
const several = (part, separator, most) =>
  fc.array(part, { minLength: 1, maxLength: most }).map((all) => all.join(separator));

const number = oneOf(0, 1, 2);
const label = oneOf('', '', '', '-0', '-a', '-a.1', '-a.10', '-a.b', '-2', '+b');
const version = joined('', joined('.', number, number, number), label);
const partial = joined('', oneOf('', '', 'v'), fc.oneof(version, several(oneOf(0, 1, 2, 'x', '*'), '.', 3)));
const term = joined('', oneOf('', '=', '<', '<=', '>', '>=', '>= ', '^', '~', '~>', '~ '), partial);
const range = several(fc.oneof(several(term, ' ', 2), joined(' - ', partial, partial)), ' || ', 2);
const RUNS = { seed: 23, numRuns: 5000 };

test("versions are ordered as npm's library orders them", () => {
  fc.assert(
    fc.property(version, version, (a, b) => comparePrecedence(a, b) === semver.compare(a, b)),
    RUNS,
  );
});

test("a range means what it does to npm's library", () => {
  fc.assert(
    fc.property(version, range, (each, text) => {
      expect([isRange(text), isRangeIn('semver', text)]).toEqual([true, semver.validRange(text) !== null]);
      fc.pre(isRangeIn('semver', text));
      // The library drops `>=0.0.0`, and every alternative beside a `*`, which shows only for prereleases.
      const isQuirk = semver.prerelease(each) && (each.startsWith('0.0.0') || semver.validRange(text) === '*');
      if (!isQuirk) expect(satisfies(each, text)).toBe(semver.satisfies(each, text));
      expect(isWithin(each, text)).toBe(semver.satisfies(each, text, { includePrerelease: true }));
    }),
    RUNS,
  );
});

test.each([
  ['1.0.0.2-beta', '1.0.0.2-beta', true],
  ['1.0.0.2-beta', '>=1.0.0.2-alpha', true],
  ['1.0.0.2-beta', '^1.0.0.2-alpha', true],
  ['1.0.0.2-beta', '>=1.0.0.1-alpha', false],
  ['9.0.0-beta', '>=1.0.0.1-alpha', false],
  ['1.0-beta', '1.0-beta', true],
  ['1.2.3.4', '1.2.3', false],
  ['1.2.3.4', '1.2.3.x', true],
  ['2024.1.5', '2024.01', false],
])('%s in %s: %s', (each, text, fits) => expect(satisfies(each, text)).toBe(fits));

test('a registry admits only what released clients read', () => {
  const ranges = ['^1.2', '1.0.0.1 - 1.0.0.9', '>=2024.01 <2025', '==1.2.3', '1.0-beta', '1.2.3.x', ''];
  expect(ranges.filter((each) => isRangeIn('numbers', each))).toEqual(ranges.slice(0, 3));
});
