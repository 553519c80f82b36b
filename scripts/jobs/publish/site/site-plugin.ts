/** What the pages that cover the whole registry know of one plugin. */
import type { LostPackage } from '../../../model/package/copies.js';
import type { PublishedPlugin } from '../../../model/published/v1.js';
import type { DatedPlugin } from './syndication.js';

export interface PageFacts {
  name: string;
  author: string;
  /** The ids that its latest version needs. */
  needs: string[];
  unpinned: string[];
  lost: readonly LostPackage[];
  withdrawn: { version: string; reason: string; security?: boolean }[];
  deprecated?: PublishedPlugin['deprecated'];
}

export interface SitePlugin extends DatedPlugin {
  path: string;
  facts: PageFacts;
}

/** A release that `sync` has seen and not listed. */
export interface UnlistedRelease {
  id: string;
  tag: string;
  outcome: 'held' | 'unusable';
  reason: string;
  pull?: number;
}

export function factsOf(
  { name, author, deprecated, latest, versions }: PublishedPlugin,
  lost: readonly LostPackage[],
): PageFacts {
  return {
    name,
    author,
    deprecated,
    lost,
    needs: Object.keys(versions.find(({ version }) => version === latest)?.dependencies ?? {}),
    unpinned: versions.filter(({ yanked, packages }) => !yanked && packages.length === 0).map(({ version }) => version),
    withdrawn: versions.flatMap(({ version, yanked }) => (yanked ? { version, ...yanked } : [])),
  };
}
