import { differs, own } from '../../util/plain-data.js';
import { fixedExtraKeys, type HostProfile } from '../config/settings.js';
import type { Version } from './plugin.js';
import { LINK_KEYS } from './standing.js';

/** What users read or follow, by key. Those of `extra` that a package states, or that decide what runs, are not words. */
function listingTextOf({ entry }: Version, host: HostProfile): [key: string, value: string][] {
  const extra = Object.entries(entry.extra ?? {}).filter(
    ([key]) => !own(host.manifest?.extra, key) && !fixedExtraKeys(host).includes(key),
  );
  return [
    ...(['name', 'author', 'description', 'tags', ...LINK_KEYS] as const).map((key) => [key, entry[key]] as const),
    ...extra.map(([key, value]) => [`extra.${key}`, value] as const),
  ].flatMap(([key, value]) => (value === undefined || !differs(value, []) ? [] : [[key, JSON.stringify(value)]]));
}

/** The keys for which a version has the text or link of a suspect version, and of no trusted one. */
export function textOnlyIn(
  version: Version,
  suspect: readonly Version[],
  trusted: readonly Version[],
  host: HostProfile,
): string[] {
  if (suspect.length === 0) return [];
  const wordsIn = (versions: readonly Version[]): Set<string> =>
    new Set(versions.flatMap((each) => listingTextOf(each, host).map(String)));
  const [bad, good] = [wordsIn(suspect), wordsIn(trusted)];
  return listingTextOf(version, host)
    .filter((each) => bad.has(String(each)) && !good.has(String(each)))
    .map(([key]) => key);
}
