/** Times, numbers and versions as other registries really write them. Each gives undefined for what would be a guess. */
import { isTrue } from '../../feeds/template.js';
import { isRecord } from '../../util/plain-data.js';
import { quote } from '../../util/text.js';
import type { Remark } from './imported.js';

const DATE = /^(?:(\d{4})[-/.](\d\d?)[-/.](\d\d?)|(\d\d?)[-/.](\d\d?)[-/.](\d{4}))/;
const CLOCK =
  /^(?:[T ,]+(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?(?: ?([AP])M)?)? ?(?:Z|UTC|GMT)?(?:([+-]\d\d):?(\d\d)?)?(?: [A-Z]{2,5})?$/i;
const MONTH_NAME = /\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\b/i;

const written = (time: number): string | undefined =>
  time > 0 && time < Date.UTC(9999, 0) ? new Date(time).toISOString().replace('.000', '') : undefined;

const padded = (part: string | number | undefined): string => String(part ?? 0).padStart(2, '0');

/** A time with no zone is taken as UTC. One that is already as an entry writes it stays as it is. */
export function timeIn(value: unknown): string | undefined {
  const text = String(value).trim();
  if (/^\d{9,13}(\.\d+)?$/.test(text)) return written(Number(text) < 1e11 ? Number(text) * 1000 : Number(text));
  if (MONTH_NAME.test(text))
    return /\d{4}/.test(text)
      ? written(Date.parse(/(Z|UTC?|GMT|[A-Z][SD]T|[+-]\d{4})\)?$/.test(text) ? text : `${text} UTC`))
      : undefined;
  const [start = '', year, month, day, first, second, lastYear] = DATE.exec(text) ?? [];
  const clock = CLOCK.exec(text.slice(start.length));
  // With the year last, only a number above 12 shows which one is the day.
  const isAmbiguous =
    lastYear !== undefined && Math.max(Number(first), Number(second)) <= 12 && Number(first) !== Number(second);
  if (start === '' || !clock || isAmbiguous || /\d (?!UTC|GMT|[AP]M)[A-Z]{2,5}$/.test(text.replace(/[+-]\d{4} .*/, '')))
    return undefined;
  const [, hour, minute, seconds, fraction, half, zone, zoneMinutes] = clock;
  const date = (year ? [year, month, day] : Number(first) > 12 ? [lastYear, second, first] : [lastYear, first, second])
    .map(padded)
    .join('-');
  const hours = half ? (Number(hour) % 12) + (/p/i.test(half) ? 12 : 0) : hour;
  const time = `${date}T${[hours, minute, seconds].map(padded).join(':')}${fraction ? `.${fraction}` : ''}${zone ? `${zone}:${padded(zoneMinutes)}` : 'Z'}`;
  return written(Date.parse(time)) && written(Date.parse(date))?.startsWith(date) ? time : undefined;
}

/** Such as 1234, "1,234", "1 234" or "1.2k". */
export function wholeNumberIn(value: unknown): number | undefined {
  const text = String(value).trim();
  const [, digits, unit = ''] = /^(\d+(?:\.\d+)?) ?([km])$/i.exec(text) ?? [];
  const plain = /^\d{1,3}([,.\s'_]\d{3})+$/.test(text) && typeof value === 'string' ? text.replace(/\D/g, '') : text;
  const number = digits
    ? Math.round(Number(digits) * (/k/i.test(unit) ? 1e3 : 1e6))
    : /^\d/.test(plain)
      ? Number(plain)
      : NaN;
  return Number.isSafeInteger(number) ? number : undefined;
}

/** A number becomes its text, and a `v` in front goes. What is no version either way is left for the checks to name. */
export const versionIn = (value: unknown): unknown =>
  typeof value === 'string' || typeof value === 'number'
    ? String(value)
        .trim()
        .replace(/^v(?=\d)/i, '')
    : value;

export const withoutEmpty = (value: unknown): Record<string, unknown> =>
  Object.fromEntries(
    Object.entries(isRecord(value) ? value : {}).filter(([, inner]) => inner !== null && inner !== ''),
  );
export const textIn = (value: unknown): string | undefined =>
  typeof value === 'string' && value !== '' ? value : undefined;

/** Reads a value that may be written in many ways. One that cannot be read costs itself, and not its record. */
export function lenient<T>(
  value: unknown,
  read: (value: unknown) => T | undefined,
  what: string,
  remarks: Remark[],
): T | undefined {
  const result = isTrue(value) ? read(value) : undefined;
  if (isTrue(value) && result === undefined)
    remarks.push({
      message: `${quote(value)} cannot be read as ${what} without guessing, and is left out.`,
      hint: 'Write it plainly in the file, as in 1234 or 2024-05-15, and import that again.',
    });
  return result;
}
