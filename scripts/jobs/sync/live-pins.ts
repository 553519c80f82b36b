/** What a server's answer shows of the pinned packages, and which of them only a download can settle. Pure. */
import { type Doubt, lossOf, type Observation, type PackageNotes } from '../../model/package/copies.js';
import { type Pin, pinsKeyOf } from '../../model/plugin/entry.js';
import { type PinnedAsset, pinnedAssets } from '../../model/plugin/pinned-assets.js';
import { notYanked, type Plugin, type Version } from '../../model/plugin/plugin.js';
import { sameRepository } from '../../model/plugin/repository.js';
import { isTakenOver, statedRepository } from '../../model/plugin/standing.js';
import type { ReleaseHeading } from '../../model/version/release-tags.js';
import { knownAssets } from '../../remote/sources/release-habits.js';
import type { Asset, RemoteRelease, Repository } from '../../remote/sources/source.js';
import { type Finding, finding, type Place } from '../../util/findings/finding.js';
import { own, unique } from '../../util/plain-data.js';
import { quote } from '../../util/text.js';

/** The pins that lead to this repository's releases. */
function pinsIn({ versions }: Plugin, repository: Repository): (PinnedAsset & { version: Version })[] {
  return versions.flatMap((version) =>
    pinnedAssets(version.entry).flatMap((asset) => {
      const { entry } = version;
      const isHere =
        [repository.url, entry.repository].some((each) => sameRepository(each, asset.repository)) &&
        (entry.repository_id === undefined
          ? sameRepository(entry.repository, repository.url)
          : !isTakenOver(statedRepository(entry), repository));
      return isHere ? [{ ...asset, version }] : [];
    }),
  );
}

/** By what both the server and the pin state. */
const isOtherFile = (asset: Asset, pin: Pin): boolean =>
  (['sha256', 'sha512', 'size'] as const).some((key) => (asset[key] ?? pin[key]) !== (pin[key] ?? asset[key]));

const placeOfPins = ({ file, entry }: Version): Place => ({ file, at: [pinsKeyOf(entry)] });

/** A pin, with its release and its file as the server has them now. */
export type LivePin = PinnedAsset & { version: Version; release?: RemoteRelease; asset?: Asset };

export function livePins(plugin: Plugin, repository: Repository, releases: readonly RemoteRelease[]): LivePin[] {
  const byTag = new Map(releases.map((each) => [each.tag, each]));
  return pinsIn(plugin, repository).map((pinned) => {
    const release = byTag.get(pinned.tag);
    const assets = release?.assets ?? [];
    const asset = assets.find(({ name }) => name === pinned.name) ?? assets.find(({ url }) => url === pinned.pin.url);
    return { ...pinned, release, asset };
  });
}

/** Where a server states no digest, a file of the same size that came after its version was listed may be another. */
export const laterUploads = (pins: readonly LivePin[]): Doubt[] =>
  pins.flatMap(({ pin: { url, sha256 }, version, asset }) =>
    (asset?.uploadedAt ?? 0) > Date.parse(version.entry.published_at ?? '') ? { url, sha256, stamp: asset?.stamp } : [],
  );

/** Holds the server's own digest and size against each pin, or what the download of a later upload showed. */
export function replacedAssets(pins: readonly LivePin[], notes: PackageNotes): Finding[] {
  return pins.flatMap(({ version, pin, release, asset, ...address }) => {
    const { yanked } = version.entry;
    const wasSeenReplaced = lossOf(notes, pin) === 'replaced' && own(notes.uploads, pin.url) === (asset?.stamp ?? '');
    if (!release || (asset ? !isOtherFile(asset, pin) && !wasSeenReplaced : yanked)) return [];
    const hint = yanked
      ? `${version.version} is yanked, and its number is used up. The author has to release the mended package under a new one.`
      : 'The pin stays, so apps refuse the download. Ask the author to put the original back, or yank the version.';
    const message = `${quote(address.name)} of the release ${quote(address.tag)} has been ${asset ? 'replaced' : 'removed'} since it was pinned.`;
    return [finding('asset-replaced', message, hint, placeOfPins(version))];
  });
}

/** The tags of versions on offer that a whole list of releases lacks. */
export function deletedTags(plugin: Plugin, repository: Repository, headings: readonly ReleaseHeading[]): string[] {
  const tags = new Set(headings.map(({ tag }) => tag));
  return unique(
    pinsIn(plugin, repository).flatMap(({ version, tag }) => (version.entry.yanked || tags.has(tag) ? [] : tag)),
  );
}

export function deletedReleases(plugin: Plugin, tags: readonly string[]): Finding[] {
  return notYanked(plugin.versions).flatMap((version) => {
    const tag = knownAssets(version).find((each) => tags.includes(each.tag))?.tag;
    const hint = `Apps cannot download it. Ask the author to put it back, or run \`plugdex yank ${plugin.id}@${version.version} --reason "..."\`.`;
    return tag === undefined
      ? []
      : [
          finding(
            'release-deleted',
            `The release ${quote(tag)} of "${plugin.id}" is listed, but has been deleted.`,
            hint,
            placeOfPins(version),
          ),
        ];
  });
}

/** What the server's own answer shows of each pinned address. A pin that it does not settle is left out. */
export function observeAssets(pins: readonly LivePin[], deleted: readonly string[]): Observation[] {
  return pins.flatMap(({ pin, release, asset, ...address }): Observation | [] => {
    const { url, sha256 } = pin;
    if (!asset)
      return (release && !release.isUploading) || deleted.includes(address.tag) ? { url, sha256, how: 'gone' } : [];
    if (isOtherFile(asset, pin)) return { url, sha256, how: 'replaced' };
    return (asset.sha256 ?? (pin.sha512 && asset.sha512)) === undefined ? [] : { url, sha256 };
  });
}

/** The pins that lead to the releases of the repository at this address. */
export const pinsAt = ({ versions }: Plugin, url: string): Pin[] =>
  versions
    .flatMap(({ entry }) => pinnedAssets(entry))
    .flatMap(({ pin, repository }) => (sameRepository(url, repository) ? pin : []));
