/** Decides from their tags and dates alone which of a repository's releases may be new versions of a plugin. Pure. */
import { findEqualVersion, isPinned, type Plugin } from '../../model/plugin/plugin.js';
import { isBefore, readTag, type ReleaseHeading } from '../../model/version/release-tags.js';
import { comparePrecedence } from '../../model/version/version.js';
import type { SkippedRelease } from '../../registry/read/skipped-releases.js';
import { type Habits, habitsOf } from '../../remote/sources/release-habits.js';
import { isUnversioned } from '../../remote/sources/unsettled-release.js';
import { groupBy } from '../../util/plain-data.js';
import { compareText } from '../../util/text.js';

export interface Candidate extends ReleaseHeading {
  /** `unfamiliar` has a prefix that the plugin has not used, so its package must say whose it is. */
  kind: 'own' | 'unfamiliar' | 'unversioned';
}

export interface PassedOverRelease {
  tag: string;
  reason: 'unversioned' | 'other-product' | 'number-taken';
}

export interface Sorting {
  /** Lowest first, so that each is judged against the one before. Those that are surely the plugin's come first. */
  candidates: Candidate[];
  passedOver: PassedOverRelease[];
}

export interface Precedents {
  /** The other listed plugins of the repository. */
  siblings: readonly Habits[];
  skipped: readonly SkippedRelease[];
  listedAt?: string;
  /** Whether a release is known to have an asset that is like this plugin's and like no sibling's. */
  carriesOwn: (tag: string) => boolean;
}

/** Releases without a package say nothing of whose a prefix is, so up to this many are tried. */
const MOST_PROBES = 3;

/** When the first of the plugin's listed versions came out. Undefined if nothing says. */
export function firstListedAt(plugin: Plugin, headings: readonly ReleaseHeading[]): string | undefined {
  const { pinned, floors } = habitsOf(plugin);
  const unpinned = new Set(plugin.versions.filter((each) => !isPinned(each)).map(({ version }) => version));
  const isListed = ({ tag }: ReleaseHeading): boolean =>
    pinned.has(tag) || (unpinned.has(readTag(tag).number ?? '') && floors.has(readTag(tag).prefix));
  const times = [
    ...headings.filter(isListed).map(({ publishedAt }) => publishedAt),
    ...plugin.versions.flatMap(({ entry }) => entry.published_at ?? []),
  ];
  return times.sort((a, b) => Date.parse(a) - Date.parse(b))[0];
}

function byNumber(a: ReleaseHeading, b: ReleaseHeading): number {
  const [first, second] = [readTag(a.tag).number, readTag(b.tag).number];
  return (first && second ? comparePrecedence(first, second) : 0) || byTime(a, b);
}

function byTime(a: ReleaseHeading, b: ReleaseHeading): number {
  return (
    Date.parse(a.publishedAt) - Date.parse(b.publishedAt) ||
    comparePrecedence(readTag(a.tag).number ?? '0.0.0', readTag(b.tag).number ?? '0.0.0') ||
    compareText(a.tag, b.tag)
  );
}

type Kinship = Candidate['kind'] | PassedOverRelease['reason'] | 'settled';

function classifier(
  plugin: Plugin,
  { siblings, skipped, listedAt, carriesOwn }: Precedents,
): (heading: ReleaseHeading) => Kinship {
  const habits = habitsOf(plugin);
  const prefixesOf = (some: readonly SkippedRelease[]): Set<string> =>
    new Set(some.map(({ tag }) => readTag(tag).prefix));
  const adopted = prefixesOf(skipped.filter(({ outcome }) => outcome !== 'other'));
  const foreign = prefixesOf(skipped.filter(({ isOtherProduct }) => isOtherProduct));
  const skips = new Map(skipped.map((each) => [each.tag, each]));
  return ({ tag, publishedAt }) => {
    const { prefix, number, suffix } = readTag(tag);
    const floor = habits.floors.get(prefix);
    const isSiblings = siblings.some(({ floors, pinned }) => floors.has(prefix) || pinned.has(tag));
    const skip = skips.get(tag);
    const isShared = (): boolean => (skip !== undefined && skip.outcome !== 'other') || carriesOwn(tag);
    if (habits.pinned.has(tag) || (floor === undefined && isSiblings && !isShared())) return 'settled';
    const isEarly = isBefore(publishedAt, listedAt);
    if (number === undefined || isUnversioned(tag, habits)) return isEarly ? 'settled' : 'unversioned';

    const named = habits.tagsAreVersions ? findEqualVersion(plugin, number) : undefined;
    const awaitsPin = named !== undefined && !isPinned(named) && !named.entry.yanked;
    if (floor === undefined) {
      // The release that said so stays a candidate, so that a change to it shows.
      if (foreign.has(prefix)) return skip?.isOtherProduct ? 'unfamiliar' : 'other-product';
      return awaitsPin || (!isEarly && adopted.has(prefix)) ? 'own' : isEarly ? 'settled' : 'unfamiliar';
    }
    // A later `v1.0.0b` is often a hotfix, whose package has a number of its own.
    const mayBeHotfix =
      (suffix !== undefined || tag.includes('+')) && isBefore(named?.entry.published_at ?? listedAt, publishedAt);
    if (named && !awaitsPin && !mayBeHotfix) return isSiblings ? 'settled' : 'number-taken';
    // What was below the listing when it began is history. A lower tag that comes later may be a new numbering.
    return comparePrecedence(number, floor) >= 0 || isBefore(listedAt, publishedAt) ? 'own' : 'settled';
  };
}

export function sortReleases(plugin: Plugin, headings: readonly ReleaseHeading[], precedents: Precedents): Sorting {
  const groups = groupBy(new Map(headings.map((each) => [each.tag, each])).values(), classifier(plugin, precedents));
  const all = (verdict: Kinship): ReleaseHeading[] => (groups.get(verdict) ?? []).sort(byTime);
  // One download tells whose a prefix is, and of a stream of builds only the last could matter.
  const probes = [...groupBy(all('unfamiliar'), ({ tag }) => readTag(tag).prefix).values()].flatMap((group) => {
    const last = group.slice(-MOST_PROBES);
    const isEmpty = ({ tag }: ReleaseHeading): boolean =>
      precedents.skipped.some((each) => each.tag === tag && each.isEmpty);
    return last.slice(
      Math.max(
        0,
        last.findLastIndex((each) => !isEmpty(each)),
      ),
    );
  });
  const lastBuild = all('unversioned')
    .filter(({ prerelease }) => !prerelease)
    .slice(-1);
  const as = (kind: Candidate['kind'], some: ReleaseHeading[]): Candidate[] => some.map((each) => ({ ...each, kind }));
  const passing = (reason: PassedOverRelease['reason'], some: ReleaseHeading[]): PassedOverRelease[] =>
    some.filter((each) => !probes.includes(each) && !lastBuild.includes(each)).map(({ tag }) => ({ tag, reason }));
  return {
    candidates: [...as('own', all('own').sort(byNumber)), ...as('unfamiliar', probes), ...as('unversioned', lastBuild)],
    passedOver: [
      ...passing('unversioned', all('unversioned')),
      ...passing('other-product', [...all('unfamiliar'), ...all('other-product')]),
      ...passing('number-taken', all('number-taken')),
    ],
  };
}

/** Whether a listed release has come since, so that the author has moved on. */
export function isOvertaken(plugin: Plugin, release: ReleaseHeading, headings: readonly ReleaseHeading[]): boolean {
  const { pinned } = habitsOf(plugin);
  return headings.some((each) => pinned.has(each.tag) && byTime(release, each) < 0);
}
