/** The words and links of a listing, as far as a package or another registry's record can give them. */
import type { Settings } from '../../model/config/settings.js';
import type { Entry } from '../../model/generated/entry.js';
import { isPinned, type Plugin, type Version } from '../../model/plugin/plugin.js';
import { plainName } from '../../model/version/release-tags.js';
import type { Inspection } from '../../packages/inspect-contents.js';
import { inspectVersion } from '../../remote/sources/inspect-version.js';
import type { Inspector } from '../../remote/sources/inspector.js';
import { type Finding, finding, isError } from '../../util/findings/finding.js';
import { differs, isStringList, unique, withoutUndefined } from '../../util/plain-data.js';
import { quoteAll, sameIgnoringCase, shorten } from '../../util/text.js';
import { checkEntry } from '../checks/entry.js';

export const LISTING_KEYS = ['name', 'description', 'category', 'tags', 'icon', 'homepage', 'license'] as const;
const [MOST_TAGS, LONGEST_TAG, LONGEST_DESCRIPTION] = [10, 30, 500];

type ListingFields = Partial<Pick<Entry, (typeof LISTING_KEYS)[number]>>;

/** Makes the values fit an entry. `unfit` says what that has cost. */
export function fitListing(given: ListingFields, settings: Settings): { listing: ListingFields; unfit: string[] } {
  const { description, category, tags } = given;
  // A manifest or an import may give anything.
  const categoryText = typeof category === 'string' ? category : '';
  const named = settings.categories.find((each) =>
    [each.id, each.name].some((name) => plainName(name) === plainName(categoryText)),
  );
  const fitted: ListingFields = {
    ...Object.fromEntries(LISTING_KEYS.map((key) => [key, given[key] === '' ? undefined : given[key]])),
    ...(typeof description === 'string' &&
      description !== '' && {
        description: shorten(description.trim().replace(/\s+/g, ' '), LONGEST_DESCRIPTION).replace(
          /\p{Surrogate}/gu,
          '',
        ),
      }),
    ...(category && { category: named?.id ?? (sameIgnoringCase(categoryText, 'other') ? 'other' : category) }),
    ...(isStringList(tags) && {
      tags: unique(tags)
        .filter((tag) => tag !== '' && tag.length <= LONGEST_TAG)
        .slice(0, MOST_TAGS),
    }),
  };
  const findings: Finding[] = [];
  checkEntry(withoutUndefined(fitted), '', settings, findings);
  const wrong = findings.filter((each) => isError(each) && (LISTING_KEYS as readonly unknown[]).includes(each.at?.[0]));
  const lostTags = isStringList(tags) ? tags.filter((tag) => tag !== '' && !fitted.tags?.includes(tag)) : [];
  return {
    listing: withoutUndefined({
      ...fitted,
      ...Object.fromEntries(wrong.map(({ at }) => [String(at?.[0]), undefined])),
    }),
    unfit: [
      ...wrong.map(({ message, hint }) => `${message} ${hint}`),
      ...(lostTags.length > 0
        ? [`An entry has up to ${MOST_TAGS} tags of ${LONGEST_TAG} characters, which leaves out ${quoteAll(lostTags)}.`]
        : []),
      ...(typeof description === 'string' && description.trim().length > LONGEST_DESCRIPTION
        ? [`"description" is cut to ${LONGEST_DESCRIPTION} characters.`]
        : []),
    ],
  };
}

/**
 * Takes over what a manifest now says otherwise than that of the version before. Where the manifest has stood still, the
 * entry keeps what a person may have written in its place.
 */
export async function withNewListing(
  entry: Entry,
  { manifest }: Inspection,
  shown: Version,
  plugin: Plugin,
  inspector: Inspector,
): Promise<Entry> {
  const { listing } = fitListing(manifest ?? {}, inspector.settings);
  const differing = LISTING_KEYS.filter((key) => listing[key] !== undefined && differs(listing[key], entry[key]));
  const [before] =
    differing.length > 0 && isPinned(shown) ? (await inspectVersion(inspector, plugin, shown)).packages : [];
  const earlier = before && fitListing(before.inspection.manifest ?? {}, inspector.settings).listing;
  const changed = differing.filter((key) => earlier && differs(earlier[key], listing[key]));
  return { ...entry, ...Object.fromEntries(changed.map((key) => [key, listing[key]])) };
}

/** The first paragraph of prose, for a package that has nothing else to describe it. */
export function firstParagraph(markdown: string): string | undefined {
  const [, front = '', body = markdown] = /^---\r?\n([^]*?)\n---\r?\n([^]*)/.exec(markdown) ?? [];
  const paragraph = body
    .slice(0, 20_000)
    .split(/\r?\n\s*\n/)
    .map((each) => each.replace(/^#.*$/gm, '').trim())
    .find((each) => /^(\*\*)?[\p{L}\p{N}]/u.test(each));
  return (
    /^description: *["']?(\w.*?)["']?\s*$/m.exec(front)?.[1] ??
    paragraph?.replace(/\[([^\]]*)\]\([^)]*\)/g, '$1').replace(/\*\*|`/g, '')
  );
}

export const unusedListing = ({ manifest }: Inspection, settings: Settings): Finding[] =>
  fitListing(manifest ?? {}, settings).unfit.map((why) =>
    finding(
      'manifest-unused',
      `In the package's ${manifest?.file ?? ''}: ${why}`,
      'The entry does without it. Correct the manifest, or the entry.',
    ),
  );
