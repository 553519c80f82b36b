/** What the catalogue knows of one plugin, without its versions. */
import type { LostPackage } from '../../../model/package/copies.js';
import type { PluginSummary, PublishedPlugin } from '../../../model/published/v1.js';
import { groupBy } from '../../../util/plain-data.js';
import type { Offer } from '../offer.js';

/** Versions that were withdrawn for one reason. */
export interface Withdrawal {
  versions: string[];
  reason: string;
  security: boolean;
}

export interface PageFacts extends Pick<PublishedPlugin, 'name' | 'author' | 'deprecated' | 'latest'> {
  /** Its highest version, yanked or not. */
  newest?: string;
  /** The ids that its latest version needs. */
  needs: string[];
  /** As one text, which takes far less memory in a registry that has just moved in. */
  unpinned: string;
  lost: readonly LostPackage[];
  /** Those for security first. */
  withdrawn: Withdrawal[];
  /** Its last few dated versions, for the Atom feed. One text too, which `datedVersionsOf` reads. */
  dated: string;
  /** It has errors, and only what it has withdrawn is known. */
  isLeftOut?: boolean;
}

export interface SitePlugin {
  id: string;
  /** Its folder in the tree. */
  path: string;
  summary?: PluginSummary;
  facts: PageFacts;
  offer: Offer;
}

/** A release that `sync` has seen and not listed. */
export interface UnlistedRelease {
  id: string;
  tag: string;
  outcome: 'held' | 'unusable';
  reason: string;
  pull?: number;
}

const MOST_DATED = 5;

export function factsOf(
  { name, author, deprecated, latest, versions }: PublishedPlugin,
  lost: readonly LostPackage[],
): PageFacts {
  const yanks = versions.flatMap(({ version, yanked }) => (yanked ? { version, ...yanked } : []));
  const offered = versions.filter(({ yanked }) => !yanked);
  return {
    name,
    author,
    deprecated,
    latest,
    lost,
    newest: versions.at(-1)?.version,
    needs: Object.keys(versions.find(({ version }) => version === latest)?.dependencies ?? {}),
    unpinned: offered
      .filter(({ packages }) => packages.length === 0)
      .map(({ version }) => version)
      .join(', '),
    withdrawn: [...groupBy(yanks, ({ reason, security }) => `${security ? 's' : 'y'}${reason}`).values()]
      .map((same) => ({
        versions: same.map(({ version }) => version),
        reason: same[0]?.reason ?? '',
        security: same[0]?.security === true,
      }))
      .sort((a, b) => Number(b.security) - Number(a.security)),
    dated: offered
      .flatMap(({ version, published_at: time }) => (time ? { version, time: Date.parse(time) } : []))
      .sort((a, b) => b.time - a.time)
      .slice(0, MOST_DATED)
      .map(({ version, time }) => `${version} ${time}`)
      .join(),
  };
}

export const datedVersionsOf = ({ dated }: PageFacts): { version: string; time: number }[] =>
  Array.from(dated.matchAll(/([^ ,]+) ([^,]+)/g), ([, version = '', time]) => ({ version, time: Number(time) }));
