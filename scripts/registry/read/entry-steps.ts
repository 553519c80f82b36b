/** What a branch's commits did to entries. The gate and `log` both read history by this. */
import type { Settings } from '../../model/config/settings.js';
import type { Entry } from '../../model/plugin/entry.js';
import { unlessRefused } from '../../util/findings/finding.js';
import { groupBy } from '../../util/plain-data.js';
import { checkEntry } from '../checks/entry.js';
import { type ChangedFile, changesAlong, type Step } from '../git/history.js';
import { type Landing, landedTogether } from '../git/mainline.js';
import { type Blob, isRegular, type ObjectStore } from '../git/snapshot.js';
import { readEntryJson } from './entry-file.js';

/** The steps of plugins/, with paths from the registry's root. */
export const stepsInPlugins = ({ root, prefix }: ObjectStore, commits: readonly Landing[]): Step[] =>
  changesAlong(root, commits, `${prefix}plugins`).map(({ commit, changes }) => ({
    commit,
    changes: changes
      .filter(({ path }) => path.endsWith('.json'))
      .map((each) => ({ ...each, path: each.path.slice(prefix.length) })),
  }));

/** It follows an id through every author's folder. With no id, any plugin's will do. */
export function isEntryOf(id: string | undefined, path: string): boolean {
  const found = path.includes(id ?? '')
    ? /^plugins\/[^_/][^/]*\/[^/]+\/([^/]+)\/[^/]+\/plugin\.json$/.exec(path)?.[1]
    : undefined;
  return found !== undefined && found === (id ?? found);
}

/** `ID/VERSION`, which a move leaves as it is. */
const versionKeyIn = ({ path }: Pick<ChangedFile, 'path'>): string => path.split('/').slice(-3, -1).join('/');

/** Undefined for what could not be read then, and so was never published. */
export function entryIn(store: ObjectStore, blob: Blob, settings: Settings): Entry | undefined {
  if (!isRegular(blob)) return undefined;
  const tree = { read: (file: string, most: number) => store.read(blob, file, most) };
  const value = unlessRefused(() => readEntryJson(tree, '', settings.limits));
  const { fields, isWhole } = checkEntry(value, '', settings, []);
  return isWhole ? (fields as Entry) : undefined;
}

/** The entries that a step removes. A moved one is not among them. */
export function removedBy({ changes }: Step): ChangedFile[] {
  const kept = new Set(changes.filter(({ after }) => after).map(versionKeyIn));
  return changes.filter((each) => !kept.has(versionKeyIn(each)));
}

/** What some steps did to the wanted files, without whatever a rebased pull request did and undid again. */
export function withoutDrafts(all: readonly Step[], isWanted: (path: string) => boolean): Step[] {
  const steps = all
    .map(({ commit, changes }) => ({ commit, changes: changes.filter(({ path }) => isWanted(path)) }))
    .filter(({ changes }) => changes.length > 0);
  const drafts = new Set<ChangedFile>();
  const earlier = new Map<string, Step[]>();
  const stateOf = (changes: readonly ChangedFile[], side: 'before' | 'after'): string =>
    changes.flatMap((each) => (each[side] ? `${each.path} ${each[side].id}` : [])).join();
  for (const { commit, changes: some } of steps)
    for (const [key, changes] of groupBy(some, versionKeyIn)) {
      const edits = [...(earlier.get(key) ?? []), { commit, changes }].filter(
        (each) => each.commit === commit || landedTogether(each.commit, commit),
      );
      const start = edits.findIndex(
        (each) => each.commit !== commit && stateOf(each.changes, 'before') === stateOf(changes, 'after'),
      );
      for (const undone of start < 0 ? [] : edits.splice(start)) for (const each of undone.changes) drafts.add(each);
      earlier.set(key, edits);
    }
  return steps.map(({ commit, changes }) => ({ commit, changes: changes.filter((each) => !drafts.has(each)) }));
}
