/** What `sync` saw in a repository while that was in other hands. It may come back before anyone has decided. */
import { pinsOf } from './entry.js';
import type { Plugin, Version } from './plugin.js';
import { parseAssetUrl } from './repository.js';
import { hashesOf, hasOtherOwner, isTakenOver, type RepositoryClaim, type Standing } from './standing.js';

/** A tag or a branch, with the repository as it was then. */
export interface Stranger extends RepositoryClaim {
  tag: string;
  id: number;
  /** Of its packages, so that they are known under another tag. */
  hashes?: string[];
  /** For a branch: the version that was listed last then. Whatever was pushed stays on it until a later one is approved. */
  after?: string;
}

export const isStrangers = (claim: RepositoryClaim, seen: RepositoryClaim & { id: number }): boolean =>
  isTakenOver(claim, seen) || hasOtherOwner(claim, seen);

const tagsOf = ({ entry }: Version): string[] => [
  ...pinsOf(entry).flatMap(({ url }) => parseAssetUrl(url)?.tag ?? []),
  ...[entry.copied_from?.tag ?? entry.copied_from?.branch ?? []].flat(),
];

export const isFrom = (version: Version, { tag, hashes = [] }: Stranger): boolean =>
  tagsOf(version).includes(tag) || hashesOf(version).some((hash) => hashes.includes(hash));

/** Neither its owner nor a version from it has been approved since. */
export function isUndecided(seen: Stranger, { versions }: Plugin, { repository, lastListed }: Standing): boolean {
  const isListed =
    seen.after === undefined
      ? versions.some((each) => isFrom(each, seen))
      : lastListed.version !== seen.after && isFrom(lastListed, seen);
  return isStrangers(repository, seen) && !isListed;
}
