import type { Settings } from '../../model/config/settings.js';
import type { Entry } from '../../model/plugin/entry.js';
import { pluginPathOf } from '../../model/plugin/folder-names.js';
import { entryFile, type Plugin, type Version } from '../../model/plugin/plugin.js';
import { NO_PAST, type Past } from '../../model/plugin/standing.js';
import { unlessRefused } from '../../util/findings/finding.js';
import { memoize, unique } from '../../util/plain-data.js';
import { checkEntry } from '../checks/entry.js';
import { askGit, prefixOf } from '../git/git.js';
import { type ChangedFile, changesAlong, firstParents } from '../git/history.js';
import { type Blob, isRegular, ObjectStore, snapshotTree } from '../git/snapshot.js';
import { readEntryJson } from './entry-file.js';
import type { Registry } from './open.js';
import { readPlugin } from './read-plugin.js';

const escapeGlob = (text: string): string => text.replace(/[*?[\\]/g, '\\$&');
const versionIn = (path: string): string => path.split('/').at(-2) ?? '';

/** Reads what a branch's commits say of its plugins. A deleted version leaves no other trace. */
export class PluginHistory {
  #commits?: { found: string[] | undefined };

  constructor(
    private readonly store: ObjectStore,
    private readonly tip: string,
    private readonly settings: Settings,
  ) {}

  #entry(blob: Blob): Entry[] {
    const tree = { read: (file: string, most: number) => this.store.read(blob, file, most) };
    // What could not be read then was never published.
    const value = unlessRefused(() => readEntryJson(tree, '', this.settings.limits));
    const { fields, isWhole } = checkEntry(value, '', this.settings, []);
    return isWhole ? [fields as Entry] : [];
  }

  /** The versions that a commit removed, as they were just before. A moved one is not among them. */
  #deletedBy(commit: string, changes: readonly ChangedFile[]): Version[] {
    const kept = new Set(changes.filter(({ after }) => after).map(({ path }) => versionIn(path)));
    const gone = changes
      .filter(({ path }) => !kept.has(versionIn(path)))
      .map(({ path }) => path.slice(this.store.prefix.length));
    return unique(gone.map(pluginPathOf)).flatMap((path) => {
      const tree = snapshotTree(this.store, this.store.filesOf(`${commit}^`, [path]));
      return readPlugin(tree, path, this.settings).plugin?.versions.filter(({ file }) => gone.includes(file)) ?? [];
    });
  }

  /** Undefined in a shallow clone that could not be deepened. It follows the id through every author's folder. */
  pastOf({ id, path }: Plugin): Past | undefined {
    const { store, tip } = this;
    const { found } = (this.#commits ??= { found: firstParents(store.root, tip) });
    if (!found) return undefined;
    const steps = changesAlong(
      store.root,
      found,
      `${escapeGlob(store.prefix)}plugins/[!_]*/*/${escapeGlob(id)}/*/plugin.json`,
    );

    // The first commit has no difference to show, so its entries are worked out backwards from the tip.
    const first = new Map(
      [...store.filesOf(tip, [path])].filter(([file]) => file === entryFile(path, versionIn(file))),
    );
    for (const { path: file, before } of steps.flatMap(({ changes }) => changes).reverse()) {
      if (before) first.set(file.slice(store.prefix.length), before);
      else first.delete(file.slice(store.prefix.length));
    }
    const written = [[...first.values()], ...steps.map(({ changes }) => changes.flatMap(({ after }) => after ?? []))];
    store.preload(written.flat());
    return {
      commits: written.map((blobs) => blobs.filter(isRegular).flatMap((blob) => this.#entry(blob))),
      deleted: steps.flatMap(({ commit, changes }) => this.#deletedBy(commit, changes)),
    };
  }
}

/** The pasts of a working tree's plugins. Outside git, or before the first commit, there is none to know. */
export function pastsAt({ root, settings }: Registry): (plugin: Plugin) => Past | undefined {
  const historyOf = memoize((ref) => {
    const tip = askGit(root, 'rev-parse', '--verify', '--quiet', ref);
    return tip ? new PluginHistory(new ObjectStore(root, prefixOf(root)), tip, settings) : undefined;
  });
  return (plugin) => (historyOf('HEAD') ? historyOf('HEAD')?.pastOf(plugin) : NO_PAST);
}
