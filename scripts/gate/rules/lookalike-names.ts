import { memoize } from '../../util/plain-data.js';
import { editDistance } from '../../util/text.js';

/** Cyrillic and Greek letters that look like Latin ones, and the Latin ones, position for position. */
const FOREIGN = 'авекмнорстухіјѕԁɡαβεζηικμνορτυχ';
const LATIN = 'abekmhopctyxijsdgabezhikmnoptyx';

/** Below this length, one edit is usually another word: `tabs` and `tags`. */
const MIN_LENGTH_FOR_EDITS = 7;

/** What a name looks like at a glance: no case, accents or separators, and one form for each set of look-alikes. */
const skeleton = memoize((name): string => {
  return name
    .normalize('NFKD')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, '')
    .replace(/[^a-z0-9]/gu, (letter) => LATIN[FOREIGN.indexOf(letter)] ?? letter)
    .replace(/[1i]/g, 'l')
    .replaceAll('0', 'o')
    .replaceAll('5', 's')
    .replaceAll('rn', 'm')
    .replaceAll('vv', 'w');
});

function isOneEditApart(a: string, b: string): boolean {
  if (Math.abs(a.length - b.length) > 1 || Math.max(a.length, b.length) < MIN_LENGTH_FOR_EDITS) return false;
  // One edit leaves the start or the end as it was, which spares the full comparison for nearly every pair.
  return (a.startsWith(b.slice(0, 2)) || a.endsWith(b.slice(-2))) && editDistance(a, b) === 1;
}

/** The existing names that a new one could be mistaken for. */
export function lookalikes(name: string, existing: Iterable<string>): string[] {
  const own = skeleton(name);
  return own === ''
    ? []
    : [...existing].filter((other) => skeleton(other) === own || isOneEditApart(own, skeleton(other)));
}
