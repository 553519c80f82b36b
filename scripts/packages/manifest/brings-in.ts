/** A profile's `brings_in`: what a version makes its app fetch or install besides its own package, as texts to compare. */
import type { Settings } from '../../model/config/settings.js';
import type { HostProfile } from '../../model/generated/host.js';
import type { Contents } from '../../model/package/contents.js';
import { matchesName } from '../../model/package/wrapper-folder.js';
import type { Entry } from '../../model/plugin/entry.js';
import { unlessRefused } from '../../util/findings/finding.js';
import { isRecord } from '../../util/plain-data.js';
import { matchesPattern } from '../../util/text.js';
import { parseManifest } from './manifest-syntax.js';
import { type ManifestData, textPattern, valuesAt } from './places.js';
import type { Manifest } from './read-manifest.js';

/** Of a text with commas, a list, or an object such as `{ name: range }`. */
function itemsOf(value: unknown): string[] {
  const text = (each: unknown): string => (typeof each === 'string' ? each : JSON.stringify(each));
  if (Array.isArray(value)) return value.map(text);
  if (isRecord(value)) return Object.entries(value).map(([key, each]) => `${key} ${text(each)}`);
  return text(value)
    .split(',')
    .flatMap((each) => each.trim() || []);
}

export const broughtInByEntry = ({ extra }: Entry, { brings_in: rules = [] }: HostProfile): string[] =>
  rules.flatMap((rule) => valuesAt({ data: extra }, rule.extra).flatMap(itemsOf));

export function broughtInByPackage(
  files: Contents['files'],
  manifest: Manifest | undefined,
  { host, limits }: Settings,
): string[] {
  return (host.brings_in ?? []).flatMap(({ file: name, at, only, with: beside }) => {
    if (beside && !beside.some((pattern) => [...files.keys()].some((path) => matchesName(path, pattern)))) return [];
    const itemsIn = (source: ManifestData): string[] =>
      valuesAt(source, at)
        .flatMap(itemsOf)
        .filter((item) => only === undefined || item.search(textPattern(only)) >= 0);
    if (name === undefined) return manifest ? itemsIn(manifest.raw) : [];
    return [...files].flatMap(([path, { bytes, sha256 }]) => {
      // On Windows and macOS, the app would read one that differs only in case.
      if (!matchesPattern(path.toLowerCase(), name.toLowerCase())) return [];
      const data = bytes && unlessRefused(() => parseManifest(name, bytes, {}, limits));
      return data === undefined ? `whatever its unreadable ${path} (${sha256.slice(0, 12)}) names` : itemsIn({ data });
    });
  });
}
