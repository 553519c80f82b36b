import { expect, test } from 'vitest';
import { timeIn, wholeNumberIn } from '../../../lib/jobs/import/real-values.js';

test.each([
  ['2024-05-15 16:45:00', '2024-05-15T16:45:00Z'],
  ['2024-05-15T16:45:00.123456789+02:00', '2024-05-15T16:45:00.123456789+02:00'],
  ['2024-05-15 16:45:00 +0200 CEST', '2024-05-15T16:45:00+02:00'],
  ['2024-05-15 16:45 UTC', '2024-05-15T16:45:00Z'],
  ['2024/5/15', '2024-05-15T00:00:00Z'],
  ['15.05.2024', '2024-05-15T00:00:00Z'],
  ['5/15/2024 4:45:00 PM', '2024-05-15T16:45:00Z'],
  ['Wed, 15 May 2024 16:45:00 +0000', '2024-05-15T16:45:00Z'],
  ['May 15, 2024', '2024-05-15T00:00:00Z'],
  [1715791500, '2024-05-15T16:45:00Z'],
  ['1715791500000', '2024-05-15T16:45:00Z'],
  ['01/02/2024', undefined],
  ['2024-02-30', undefined],
  ['2024-05-15 16:45 IST', undefined],
  ['0001-01-01T00:00:00Z', undefined],
  ['yesterday', undefined],
])('the time %s is %s', (given, time) => expect(timeIn(given)).toBe(time));

test.each([
  [1234, 1234],
  ['1,234,567', 1_234_567],
  ['1 234', 1234],
  ['1.2k', 1200],
  ['12.0', 12],
  [1.234, undefined],
  ['-1', undefined],
  ['many', undefined],
])('the number %s is %s', (given, number) => expect(wholeNumberIn(given)).toBe(number));
