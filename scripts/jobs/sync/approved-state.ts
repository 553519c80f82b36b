/** What a held version's pull request rests on. Once that changes, the pull request is renewed. */
import type { Plugin } from '../../model/plugin/plugin.js';
import { standingBy } from '../../model/plugin/standing.js';
import type { SkippedRelease } from '../../registry/read/skipped-releases.js';
import { carriedOver } from '../../registry/write/carry-over.js';
import { sha256 } from '../../util/sha256.js';
import type { Judge } from './judge-release.js';

/** What the gate compares a release with. Stored fingerprints hold this, so a change costs every registry downloads. */
export function approvedState({ versions }: Plugin, isAtOrBelow: (version: string) => boolean): unknown {
  const newest = versions.at(-1)?.entry;
  const nearest = versions.filter(({ version, entry }) => isAtOrBelow(version) && !entry.yanked).slice(-2);
  return [
    newest?.repository_id,
    newest?.repository_owner_id,
    nearest.map(({ version, entry }) => [version, entry.permissions, entry.dependencies, entry.packages?.length]),
  ];
}

/** A note, with a mark of all that a held version's entry takes over from the plugin's standing. */
export function withInherited(
  skip: SkippedRelease,
  plugin: Plugin,
  { pastOf }: Pick<Judge, 'pastOf'>,
  ownerId?: number,
): SkippedRelease {
  if (skip.outcome !== 'held') return skip;
  const inherited = carriedOver(plugin, standingBy(plugin, pastOf), skip.version ?? '');
  return { ...skip, inherited: sha256(JSON.stringify([inherited, ownerId])).slice(0, 16) };
}

/** A note from before there were such marks is taken as current. */
export const inheritsSame = (skip: SkippedRelease, now: SkippedRelease): boolean =>
  (skip.inherited ?? now.inherited) === now.inherited;
