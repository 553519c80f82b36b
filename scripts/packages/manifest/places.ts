/** Looking things up in a manifest, by the dotted paths that a profile gives. */
import type { Contents } from '../../model/package/contents.js';
import { matchesName } from '../../model/package/wrapper-folder.js';
import { decodeLossily } from '../../util/formats/text-encoding.js';
import { isRecord, mapValues, memoize, own, withoutUndefined } from '../../util/plain-data.js';
import { sameIgnoringCase } from '../../util/text.js';
import type { ManifestProfile } from './manifest-syntax.js';

export interface ManifestData {
  data: unknown;
  /** In INI, case does not count and an empty value is none. */
  isIni?: boolean;
  /** What the profile's `in_text` found. */
  texts?: Record<string, unknown>;
  /** For a step such as `Version={version}`. */
  version?: string;
}

/** The values at those of the paths that have one. */
export function valuesAt(
  { data, isIni, texts, version = '' }: ManifestData,
  places: readonly string[] = [],
): unknown[] {
  const step = (value: unknown, key: string): unknown[] => {
    if (key === '**')
      return typeof value === 'object' && value !== null
        ? [...(isRecord(value) ? [value] : []), ...Object.values(value).flatMap((each) => step(each, key))]
        : [];
    if (Array.isArray(value))
      return /^\d+$/.test(key) ? [value[Number(key)]] : value.flatMap((each) => step(each, key));
    if (!isRecord(value)) return [];
    if (key.endsWith('={version}')) return own(value, key.slice(0, key.indexOf('='))) === version ? [value] : [];
    return [isIni ? Object.entries(value).find(([each]) => sameIgnoringCase(each, key))?.[1] : own(value, key)];
  };
  return places
    .flatMap((place) => {
      const [keys, start] = place.startsWith('$text.') ? [place.slice('$text.'.length), texts] : [place, data];
      return keys.split('.').reduce<unknown[]>((values, key) => values.flatMap((each) => step(each, key)), [start]);
    })
    .filter((value) => value !== undefined && value !== null && !(isIni && value === ''));
}

export const textPattern = memoize((pattern) => new RegExp(pattern, 'gmu'));

/** With one group, its first match. With two, every match as a key and its value, which is `*` where there is none. */
function matchIn(text: string, pattern: string): unknown {
  const matches = [...text.matchAll(textPattern(pattern))].map(([, ...groups]) =>
    groups.map((group: string | undefined) => (group ?? '').replace(/\\(["'\\])/g, '$1')),
  );
  return matches[0]?.length === 2
    ? Object.fromEntries(matches.map(([key = '', value]) => [key, value === '' ? '*' : value]))
    : matches[0]?.[0];
}

/** What the profile's `in_text` finds, and a file in which it finds anything. Where files are run in turn, the last one has its way. */
export function findTexts(
  files: Contents['files'],
  manifest: string | undefined,
  { in_text: rules = {}, comments }: ManifestProfile,
): { texts: Record<string, unknown>; file?: string } {
  let foundIn: string | undefined;
  const texts = mapValues(rules, ({ file, pattern }) => {
    for (const path of [...files.keys()]
      .filter((each) => (file ? matchesName(each, file) : each === manifest))
      .sort()
      .reverse()) {
      const text = decodeLossily(files.get(path)?.bytes ?? new Uint8Array());
      const value = matchIn(
        comments === undefined
          ? text
          : text.replace(textPattern(comments), (_, kept) => (typeof kept === 'string' ? kept : '')),
        pattern,
      );
      if (value === undefined) continue;
      foundIn ??= path;
      return value;
    }
    return undefined;
  });
  return { texts: withoutUndefined(texts), file: foundIn };
}
