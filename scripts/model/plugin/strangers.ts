/** What `sync` saw in a repository while that was in other hands. It may come back before anyone has decided. */
import { pinnedTags } from './pinned-assets.js';
import type { Plugin, Version } from './plugin.js';
import { hashesOf, hasOtherOwner, isTakenOver, type RepositoryClaim, type Standing } from './standing.js';

/** A tag or a branch, with the repository as it was then. */
export interface Stranger extends RepositoryClaim {
  tag: string;
  id: number;
  /** Of its packages, so that they are known under another tag. */
  hashes?: string[];
  /** For a branch: how many versions were listed from it then. What was pushed stays on it until one more is approved. */
  listed?: number;
}

export const isStrangers = (claim: RepositoryClaim, seen: RepositoryClaim & { id: number }): boolean =>
  isTakenOver(claim, seen) || hasOtherOwner(claim, seen);

const tagsOf = ({ entry }: Version): string[] => [
  ...pinnedTags(entry),
  ...[entry.copied_from?.tag ?? entry.copied_from?.branch ?? []].flat(),
];

export const isFrom = (version: Version, { tag, hashes = [] }: Pick<Stranger, 'tag' | 'hashes'>): boolean =>
  tagsOf(version).includes(tag) || hashesOf(version).some((hash) => hashes.includes(hash));

export const countListedFrom = ({ versions }: Plugin, seen: Pick<Stranger, 'tag' | 'hashes'>): number =>
  versions.filter((each) => isFrom(each, seen)).length;

/** Neither its owner nor a version from it has been approved since. */
export const isUndecided = (seen: Stranger, plugin: Plugin, { repository }: Standing): boolean =>
  isStrangers(repository, seen) && countListedFrom(plugin, seen) <= (seen.listed ?? 0);
