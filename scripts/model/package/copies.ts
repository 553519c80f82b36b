/** The registry's own copies of packages, and what it knows of the originals. */
import { type Finding, finding } from '../../util/findings/finding.js';
import { type Pin, pinsKeyOf } from '../plugin/entry.js';
import { lastSegment } from '../plugin/folder-names.js';
import type { Version } from '../plugin/plugin.js';
import type { PublishedPackage } from '../published/v1.js';

export const ARCHIVE_FOLDER = 'archive';

/** What has become of a pin's own address. */
export type PackageLoss = 'gone' | 'replaced';

export type PinnedBytes = Pick<Pin, 'url' | 'sha256'>;

/** Of one plugin. Nothing in it can change which bytes a version has. */
export interface PackageNotes {
  /** By hash: the address of a copy among the registry's releases. */
  copies: Record<string, string>;
  lost: (PinnedBytes & { how: PackageLoss })[];
  /** By address: the stamp under which it was last downloaded to settle a doubt, so that it is only once for each. */
  stamps: Record<string, string>;
  /** By hash: why a maintainer has ruled out a copy. */
  removed: Record<string, string>;
  /** Why the file cannot be read. It may hold a removal, so nothing is copied or noted until it is mended. */
  damage?: Finding[];
}

const COPY_NAME = /^([0-9a-f]{64})\.(zip|tar\.gz|tgz|tar|bin)$/;

export const hashInName = (name: string): string | undefined => COPY_NAME.exec(name)?.[1];

/** Some apps go by the ending, so a copy keeps that of its original. */
export const copyName = ({ url, sha256 }: PinnedBytes, fallback: string): string =>
  `${sha256}.${/\.(zip|tar\.gz|tgz|tar)$/i.exec(url.replace(/[?#].*/, ''))?.[1]?.toLowerCase() ?? fallback}`;

export const samePinnedBytes = (a: PinnedBytes, b: PinnedBytes): boolean => a.url === b.url && a.sha256 === b.sha256;

export const lossOf = ({ lost }: PackageNotes, pin: PinnedBytes): PackageLoss | undefined =>
  lost.find((each) => samePinnedBytes(each, pin))?.how;

export const describeLoss = (how: PackageLoss): string =>
  how === 'gone' ? 'is gone' : 'has been replaced by other bytes';

/**
 * What a look at a pin's own address showed. Without `how`, it has the approved bytes. A `stamp` names what its server
 * then said of it.
 */
export type Observation = PinnedBytes & { how?: PackageLoss; stamp?: string };

/** What a server's answer shows of it. Only a download can settle one that is in doubt. */
export type Sighting = Observation | (Omit<Observation, 'how'> & { how: 'in-doubt' });

/** A stamp stands for the finding that was made under it, and goes when that changes. */
function stampsAfter(notes: PackageNotes, seen: readonly Observation[]): PackageNotes['stamps'] {
  const stamps = new Map(Object.entries(notes.stamps));
  for (const each of seen) {
    if (each.stamp !== undefined) stamps.set(each.url, each.stamp);
    else if (each.how !== lossOf(notes, each)) stamps.delete(each.url);
  }
  return Object.fromEntries(stamps);
}

export const withObservations = (notes: PackageNotes, seen: readonly Observation[]): PackageNotes => ({
  ...notes,
  stamps: stampsAfter(notes, seen),
  lost: [
    ...notes.lost.filter((each) => !seen.some((other) => samePinnedBytes(each, other))),
    ...seen.flatMap(({ url, sha256, how }, index) =>
      how && seen.findIndex((other) => samePinnedBytes(other, { url, sha256 })) === index ? { url, sha256, how } : [],
    ),
  ],
});

export const lossFinding = (
  id: string,
  { version, file, entry }: Version,
  { url }: PinnedBytes,
  how: PackageLoss,
): Finding =>
  finding(
    'package-lost',
    `The package of ${id}@${version} ${describeLoss(how)} at ${url}, and the registry has no copy.`,
    `Ask the author to put it back, or yank the version. If you have the bytes elsewhere, run \`plugdex pin ${id}@${version} --url ADDRESS\`.`,
    { file, at: [pinsKeyOf(entry)] },
  );

export interface LostPackage {
  version: string;
  how: PackageLoss;
}

export const addressesIn = ({ url, other_urls: others = [] }: PublishedPackage): string[] => [url, ...others];

export const isCopyOf = (address: string, { sha256 }: PublishedPackage): boolean =>
  hashInName(lastSegment(address)) === sha256;

/** The address that the entry has. */
export const pinnedAddress = (pin: PublishedPackage): string =>
  addressesIn(pin).find((each) => !isCopyOf(each, pin)) ?? pin.url;
