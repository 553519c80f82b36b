/** What a server's answer shows of the pinned packages, and which of them only a download can settle. Pure. */
import { lossOf, type PackageNotes, type Sighting } from '../../model/package/copies.js';
import { type Pin, pinsKeyOf } from '../../model/plugin/entry.js';
import { type PinnedAsset, pinnedAssets } from '../../model/plugin/pinned-assets.js';
import { type Plugin, type Version } from '../../model/plugin/plugin.js';
import { sameRepository, sameServer } from '../../model/plugin/repository.js';
import { isTakenOver, statedRepository } from '../../model/plugin/standing.js';
import type { ReleaseHeading } from '../../model/version/release-tags.js';
import type { Asset, RemoteRelease, Repository } from '../../remote/sources/source.js';
import { type Finding, finding, type Place } from '../../util/findings/finding.js';
import { groupBy, own, unique } from '../../util/plain-data.js';
import { quote } from '../../util/text.js';

type VersionPin = PinnedAsset & { version: Version };

/** A pin, with its release and its file as the server has them now. */
export type LivePin = VersionPin & { release?: RemoteRelease; asset?: Asset; isDeleted: boolean };

const versionPins = ({ versions }: Plugin): VersionPin[] =>
  versions.flatMap((version) => pinnedAssets(version.entry).map((each) => ({ ...each, version })));

/** The pins that lead to this repository's releases. */
const pinsIn = (plugin: Plugin, repository: Repository): VersionPin[] =>
  versionPins(plugin).filter(
    ({ version: { entry }, repository: pinned }) =>
      [repository.url, entry.repository].some((each) => sameRepository(each, pinned)) &&
      (entry.repository_id === undefined
        ? sameRepository(entry.repository, repository.url)
        : !isTakenOver(statedRepository(entry), repository)),
  );

/** By what both the server and the pin state. */
const isOtherFile = (asset: Asset, pin: Pin): boolean =>
  (['sha256', 'sha512', 'size'] as const).some((key) => (asset[key] ?? pin[key]) !== (pin[key] ?? asset[key]));

const placeOfPins = ({ file, entry }: Version): Place => ({ file, at: [pinsKeyOf(entry)] });

/** The tags of versions on offer that a whole list of releases lacks. */
export function deletedTags(plugin: Plugin, repository: Repository, headings: readonly ReleaseHeading[]): string[] {
  const tags = new Set(headings.map(({ tag }) => tag));
  return unique(
    pinsIn(plugin, repository).flatMap(({ version, tag }) => (version.entry.yanked || tags.has(tag) ? [] : tag)),
  );
}

/** Where an entry names its release, a pin's address need not: it may be a link, or have been pointed elsewhere. */
const mayLeadElsewhere = ({ version }: VersionPin): boolean => version.entry.released_from !== undefined;

export function livePins(
  plugin: Plugin,
  repository: Repository,
  releases: readonly RemoteRelease[],
  deleted: readonly string[],
): LivePin[] {
  const byTag = new Map(releases.map((each) => [each.tag, each]));
  return pinsIn(plugin, repository).map((pinned) => {
    const { pin, name, tag, repository: former } = pinned;
    const urls = [pin.url, pin.url.replace(`${former}/`, () => `${repository.url}/`)];
    const release = byTag.get(tag);
    const asset = release?.assets.find((each) =>
      mayLeadElsewhere(pinned) ? urls.includes(each.url) : each.name === name,
    );
    return { ...pinned, release, asset, isDeleted: deleted.includes(tag) };
  });
}

const WEEK_MS = 7 * 86_400_000;

/** With no file to give a stamp, the cause and the week do, so that the address is tried once for each. */
function absence(pinned: VersionPin, cause: 'no-asset' | 'no-release' | 'no-repository', now: number): Sighting {
  const stamp = `${cause} ${Math.floor(now / WEEK_MS)}`;
  const { url, sha256 } = pinned.pin;
  return mayLeadElsewhere(pinned) ? { url, sha256, how: 'in-doubt', stamp } : { url, sha256, how: 'gone' };
}

/** A pin of which the answer says nothing is left out. */
export const sightingsOf = (pins: readonly LivePin[], now: number): Sighting[] =>
  pins.flatMap((pinned): Sighting | [] => {
    const { pin, version, release, asset, isDeleted } = pinned;
    const { url, sha256 } = pin;
    if (isDeleted) return absence(pinned, 'no-release', now);
    if (!asset) return release && !release.isUploading ? absence(pinned, 'no-asset', now) : [];
    if (isOtherFile(asset, pin)) return { url, sha256, how: 'replaced' };
    if ((asset.sha256 ?? (pin.sha512 && asset.sha512)) !== undefined) return { url, sha256 };
    // With no digest, a file of the same size that came after its version was listed may be another.
    const isLater = (asset.uploadedAt ?? 0) > Date.parse(version.entry.published_at ?? '');
    return isLater ? { url, sha256, how: 'in-doubt', stamp: asset.stamp } : [];
  });

const pinsAt = (plugin: Plugin, url: string): VersionPin[] =>
  versionPins(plugin).filter(({ repository }) => sameRepository(url, repository));

/** Where the repository at this address is missing. */
export const sightingsOfMissing = (plugin: Plugin, url: string, now: number): Sighting[] =>
  pinsAt(plugin, url).map((each) => absence(each, 'no-repository', now));

/** Where another repository has taken over this address. */
export const sightingsOfTakenOver = (plugin: Plugin, url: string): Sighting[] =>
  pinsAt(plugin, url).map(({ pin }) => ({ url: pin.url, sha256: pin.sha256, how: 'in-doubt' }));

/** Whether a download has shown that the address has its bytes, whatever the server's answer lacks. */
const isThereAnyway = (pinned: LivePin, notes: PackageNotes): boolean =>
  mayLeadElsewhere(pinned) && own(notes.stamps, pinned.pin.url) !== undefined && !lossOf(notes, pinned.pin);

/** Holds the server's own digest and size against each pin, or what a download has shown. */
export function replacedAssets(pins: readonly LivePin[], notes: PackageNotes): Finding[] {
  return pins.flatMap((pinned) => {
    const { version, pin, release, asset, name, tag } = pinned;
    const { yanked } = version.entry;
    const wasSeenReplaced = lossOf(notes, pin) === 'replaced' && own(notes.stamps, pin.url) === (asset?.stamp ?? '');
    const isLost = asset ? isOtherFile(asset, pin) || wasSeenReplaced : !yanked && !isThereAnyway(pinned, notes);
    if (!release || !isLost) return [];
    const hint = yanked
      ? `${version.version} is yanked, and its number is used up. The author has to release the mended package under a new one.`
      : 'The pin stays, so apps refuse the download. Ask the author to put the original back, or yank the version.';
    const message = `${quote(name)} of the release ${quote(tag)} has been ${asset ? 'replaced' : 'removed'} since it was pinned.`;
    return [finding('asset-replaced', message, hint, placeOfPins(version))];
  });
}

export function deletedReleases({ id }: Plugin, pins: readonly LivePin[], notes: PackageNotes): Finding[] {
  const isRescued = (each: LivePin): boolean =>
    isThereAnyway(each, notes) && !sameServer(each.pin.url, each.repository);
  const affected = pins.filter((each) => each.isDeleted && !each.version.entry.yanked && !isRescued(each));
  return [...groupBy(affected, ({ version }) => version)].map(([version, its]) => {
    const yank = `run \`plugdex yank ${id}@${version.version} --reason "..."\`.`;
    return finding(
      'release-deleted',
      `The release ${quote(its[0]?.tag)} of "${id}" is listed, but has been deleted.`,
      its.every((each) => isThereAnyway(each, notes))
        ? `Its package is still at its address. If the author meant to withdraw it, ${yank}`
        : `Apps cannot download it. Ask the author to put it back, or ${yank}`,
      placeOfPins(version),
    );
  });
}
