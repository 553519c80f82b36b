/** Which of a plugin's versions spoke last. Approvals do not come in the order of version numbers. */
import { type Entry, versionOf } from './entry.js';
import type { Plugin, Version } from './plugin.js';

/** What the default branch's history knows of a plugin. */
export interface Past {
  /** The entries that each commit wrote, oldest commit first. */
  commits: Entry[][];
  deleted: Version[];
}

interface Said {
  commit: number;
  /** As JSON. */
  value: string;
}

export interface Saying extends Said {
  version: Version;
  /** What it said in between, if it has gone back to this. */
  detours: (Said & { until: number })[];
}

/**
 * The versions in the order in which they first said what they say now. Going back to an earlier value is no new word,
 * since a rebased pull request can do that to any entry, unjudged, by an edit that it reverts.
 */
export function inOrderOfSaying({ versions }: Plugin, { commits }: Past, saying: (entry: Entry) => unknown): Saying[] {
  const said = new Map<string, Said[]>();
  function note(version: string, entry: Entry, commit: number): Said[] {
    const [all, value] = [said.get(version) ?? [], JSON.stringify(saying(entry))];
    if (all.at(-1)?.value !== value) all.push({ commit, value });
    said.set(version, all);
    return all;
  }
  commits.forEach((entries, commit) => {
    for (const entry of entries) note(versionOf(entry), entry, commit);
  });
  return versions
    .map((version): Saying => {
      const all = note(version.version, version.entry, commits.length);
      const [first = { commit: 0, value: '' }, ...later] = all.slice(
        all.findIndex(({ value }) => value === all.at(-1)?.value),
      );
      return {
        ...first,
        version,
        detours: later.slice(0, -1).map((each, index) => ({ ...each, until: later[index + 1]?.commit ?? 0 })),
      };
    })
    .sort((a, b) => a.commit - b.commit);
}

/**
 * The versions that brought in the last word, and have since taken it back. That was no draft, because other versions
 * took the word up.
 */
export function retractions(order: readonly Saying[]): Version[] {
  const last = order.at(-1);
  const broughtInLast = ({ value, commit: from, until }: Saying['detours'][number]): boolean =>
    value === last?.value && until > last.commit && order.findLast(({ commit }) => commit < from)?.value !== value;
  return order.filter(({ detours }) => detours.some(broughtInLast)).map(({ version }) => version);
}
