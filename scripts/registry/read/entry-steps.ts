/** What a branch's commits did to entries. The gate and `log` both read history by this. */
import type { Settings } from '../../model/config/settings.js';
import type { Entry } from '../../model/plugin/entry.js';
import { unlessRefused } from '../../util/findings/finding.js';
import { checkEntry } from '../checks/entry.js';
import { type ChangedFile, escapeGlob, type Step } from '../git/history.js';
import { landedTogether } from '../git/mainline.js';
import type { Blob, ObjectStore } from '../git/snapshot.js';
import { isRegular } from '../git/snapshot.js';
import { readEntryJson } from './entry-file.js';

/** It follows an id through every author's folder. */
export const entriesGlob = ({ prefix }: ObjectStore, id?: string): string =>
  `${escapeGlob(prefix)}plugins/[!_]*/*/${id === undefined ? '*' : escapeGlob(id)}/*/plugin.json`;

/** `ID/VERSION`, which a move leaves as it is. */
export const versionKeyIn = ({ path }: Pick<ChangedFile, 'path'>): string => path.split('/').slice(-3, -1).join('/');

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

/** Without the versions that came and went, or went and came back, within one rebased pull request. */
export function withoutDrafts(steps: readonly Step[]): Step[] {
  const drafts = new Set<ChangedFile>();
  const since = new Map<string, { step: Step; changes: ChangedFile[] }>();
  for (const step of steps) {
    const removed = new Set(removedBy(step));
    const leaving = new Set(step.changes.filter(({ after }) => !after).map(versionKeyIn));
    for (const change of step.changes) {
      const key = versionKeyIn(change);
      const earlier = since.get(key);
      const comesOrGoes = removed.has(change) || (!change.before && !leaving.has(key));
      if (!comesOrGoes) earlier?.changes.push(change);
      else if (
        earlier &&
        landedTogether(earlier.step.commit, step.commit) &&
        earlier.changes[0]?.before?.id === change.after?.id
      ) {
        for (const each of [...earlier.changes, change]) drafts.add(each);
        since.delete(key);
      } else since.set(key, { step, changes: [change] });
    }
  }
  return steps.map(({ commit, changes }) => ({ commit, changes: changes.filter((each) => !drafts.has(each)) }));
}
