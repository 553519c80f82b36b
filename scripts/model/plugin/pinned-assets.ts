import { type Entry, type Pin, pinsOf } from './entry.js';
import { fileNameIn, parseAssetUrl, repositoryUrl } from './repository.js';

/** A pin, as a file of a release. */
export interface PinnedAsset {
  pin: Pin;
  /** As it was named when the pin was made. */
  repository: string;
  tag: string;
  name: string;
}

/** GitHub's addresses name their release. Those of other servers need not, so the entry does. */
export function pinnedAssets(entry: Entry): PinnedAsset[] {
  const { released_from: source } = entry;
  return pinsOf(entry).flatMap((pin): PinnedAsset | [] => {
    if (source)
      return source.tag === undefined
        ? []
        : {
            pin,
            repository: source.repository ?? entry.repository,
            tag: source.tag,
            name: pin.name ?? fileNameIn(pin.url),
          };
    const address = parseAssetUrl(pin.url);
    return address ? { pin, repository: repositoryUrl(address), tag: address.tag, name: address.name } : [];
  });
}

export const pinnedTags = (entry: Entry): string[] => pinnedAssets(entry).map(({ tag }) => tag);
