/** What a plugin's pins say of how its author releases: tag prefixes, numbering and asset names. */
import { pinnedAssets } from '../../model/plugin/pinned-assets.js';
import { notYanked, type Plugin, type Version } from '../../model/plugin/plugin.js';
import { plainName, readTag } from '../../model/version/release-tags.js';
import { comparePrecedence, isPrerelease, preferStable } from '../../model/version/version.js';
import { memoizeByObject, unique } from '../../util/plain-data.js';

export interface KnownAsset {
  name: string;
  platform?: string;
  /** The version as the entry and the tag spell it, either of which the name may hold. */
  numbers: string[];
}

export interface Habits {
  id: string;
  /** By tag: the names of the assets that are pinned. */
  pinned: Map<string, string[]>;
  /** By tag prefix: the lowest number that is listed. */
  floors: Map<string, string>;
  /** The prefixes whose tags have one number only. */
  counters: Set<string>;
  /** A tag's number is its package's version. */
  tagsAreVersions: boolean;
}

export function knownAssets({ entry, version }: Version): (KnownAsset & { tag: string })[] {
  return pinnedAssets(entry).map(({ pin: { platform }, name, tag }) => ({
    name,
    tag,
    platform,
    numbers: [version, readTag(tag).spelt ?? version],
  }));
}

/** Those whose names a later release may follow. A link that ends in `/download`, or as another does, teaches none. */
export function namedAssets(version: Version): KnownAsset[] {
  const pinned = pinnedAssets(version.entry);
  const isTelling = (name: string): boolean =>
    name.includes('.') && unique(pinned.flatMap((each) => (each.name === name ? each.pin.url : []))).length === 1;
  return knownAssets(version).filter(({ name }) => !version.entry.released_from || isTelling(name));
}

/** Those on offer if there are any, each with its tag's number. A repository's every release may be held against them. */
const releasedVersions = memoizeByObject(({ versions }: Plugin) => {
  const released = versions.filter((each) => knownAssets(each).length > 0);
  return (notYanked(released).length > 0 ? notYanked(released) : released).map((version) => ({
    version,
    number: readTag(knownAssets(version)[0]?.tag ?? '').number,
  }));
});

/** The release that a new one is expected to be like: the nearest before it, of the same stability where there is one. */
export function lastReleaseBefore(plugin: Plugin | undefined, tag: string): Version | undefined {
  const offered = plugin ? releasedVersions(plugin) : [];
  const { number } = readTag(tag);
  const lower = offered.filter(
    ({ number: theirs }) => number === undefined || theirs === undefined || comparePrecedence(theirs, number) < 0,
  );
  const candidates = (lower.length > 0 ? lower : offered).map(({ version }) => version);
  return number !== undefined && isPrerelease(number) ? candidates.at(-1) : preferStable(candidates);
}

export const habitsOf = memoizeByObject(({ id, versions }: Plugin): Habits => {
  const habits: Habits = { id, pinned: new Map(), floors: new Map(), counters: new Set(), tagsAreVersions: true };
  const lower = (prefix: string, number: string): void => {
    if (comparePrecedence(number, habits.floors.get(prefix) ?? number) <= 0) habits.floors.set(prefix, number);
  };
  for (const version of versions) {
    for (const { tag, name } of knownAssets(version)) {
      habits.pinned.set(tag, [...(habits.pinned.get(tag) ?? []), name]);
      const { prefix, number, isCounter } = readTag(tag);
      if (number === undefined) continue;
      lower(prefix, number);
      if (isCounter) habits.counters.add(prefix);
      habits.tagsAreVersions = comparePrecedence(number, version.version) === 0;
    }
  }
  // Its id is a prefix that any plugin may take up, and with nothing pinned, so is none at all.
  const lowest = versions[0]?.version ?? '0.0.0';
  const usual = [...(habits.floors.size > 0 ? habits.floors.keys() : ['']), plainName(id)];
  for (const prefix of usual) if (habits.tagsAreVersions || !habits.floors.has(prefix)) lower(prefix, lowest);
  return habits;
});

const escapeRegExp = (text: string): string => text.replace(/[^\w]/g, '\\$&');
const ANY_NUMBER =
  /v?\d+(\.\d+)+([-._]?(alpha|beta|rc|pre|dev|nightly|build)[-._]?\d*)?|(?<![a-z0-9])(?=[a-f]*\d)[a-f0-9]{7,40}(?![a-z0-9])/g;

/** A name without the given versions, however their dots are spelt. */
export function exactShape(name: string, numbers: readonly string[]): string {
  const spellings = numbers
    .toSorted((a, b) => b.length - a.length)
    .map((each) => escapeRegExp(each.toLowerCase()).replace(/\\[.+-]/g, '[-._+]'));
  return spellings.length > 0
    ? name.toLowerCase().replace(new RegExp(`v?(?<!\\d)(${spellings.join('|')})(?!\\d)`, 'g'), '#')
    : name.toLowerCase();
}

/** Also without whatever else looks like a version, a date or a commit. */
export const looseShape = (name: string, numbers: readonly string[]): string =>
  exactShape(name, numbers)
    .replace(ANY_NUMBER, '#')
    .replace(/#([-._]?#)+/g, '#');

/** The names that differ from a known one only in the version. */
export function namesLike(known: KnownAsset, names: readonly string[], numbers: readonly string[]): string[] {
  const by = (shape: typeof exactShape): string[] =>
    names.filter((name) => shape(name, numbers) === shape(known.name, known.numbers));
  const [exact, same] = [by(exactShape), names.filter((name) => name === known.name)];
  // A release may still carry the last one's package beside its own.
  return [exact.includes(known.name) ? same : exact, same, by(looseShape)].find(({ length }) => length > 0) ?? [];
}
