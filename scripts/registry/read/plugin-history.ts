import type { Settings } from '../../model/config/settings.js';
import { lastSegment, pluginPathOf } from '../../model/plugin/folder-names.js';
import { entryFile, type Plugin, type Version } from '../../model/plugin/plugin.js';
import { NO_PAST, type Past } from '../../model/plugin/standing.js';
import { memoize, unique } from '../../util/plain-data.js';
import { askGit, prefixOf } from '../git/git.js';
import type { Step } from '../git/history.js';
import { deepen, mainline } from '../git/mainline.js';
import { ObjectStore, snapshotTree } from '../git/snapshot.js';
import { entryIn, isEntryOf, removedBy, stepsInPlugins, withoutDrafts } from './entry-steps.js';
import type { Registry } from './open.js';
import { readPlugin } from './read-plugin.js';

/** Reads what a branch's commits say of its plugins. A deleted version leaves no other trace. */
export class PluginHistory {
  #steps?: { found: Step[] | undefined };

  constructor(
    private readonly store: ObjectStore,
    private readonly tip: string,
    private readonly settings: Settings,
    private readonly readSteps = () =>
      deepen(store.root) ? stepsInPlugins(store, mainline(store.root, tip).slice(1)) : undefined,
  ) {}

  /** The versions that a commit removed, as they were just before. */
  #deletedBy(step: Step): Version[] {
    const gone = new Set(removedBy(step).map(({ path }) => path));
    return unique([...gone].map(pluginPathOf)).flatMap((path) => {
      const tree = snapshotTree(this.store, this.store.filesOf(step.commit.parent ?? '', [path]));
      return readPlugin(tree, path, this.settings).plugin?.versions.filter(({ file }) => gone.has(file)) ?? [];
    });
  }

  /** Undefined in a shallow clone that could not be deepened. */
  pastOf({ id, path }: Pick<Plugin, 'id' | 'path'>): Past | undefined {
    const { store, tip, settings } = this;
    const { found } = (this.#steps ??= { found: this.readSteps() });
    if (!found) return undefined;
    const steps = withoutDrafts(found, (file) => isEntryOf(id, file));

    // The first commit may hold a whole registry, so its entries are worked out backwards from the tip.
    const first = new Map(
      [...store.filesOf(tip, [path])].filter(([file]) => file === entryFile(path, file.split('/').at(-2) ?? '')),
    );
    for (const { path: file, before } of steps.flatMap(({ changes }) => changes).reverse()) {
      if (before) first.set(file, before);
      else first.delete(file);
    }
    const written = [[...first.values()], ...steps.map(({ changes }) => changes.flatMap(({ after }) => after ?? []))];
    store.preload(written.flat());
    return {
      commits: written.map((blobs) => blobs.flatMap((blob) => entryIn(store, blob, settings) ?? [])),
      deleted: steps.flatMap((step) => this.#deletedBy(step)),
    };
  }
}

/** The pasts of a working tree's plugins. Outside git, or before the first commit, there is none to know. */
export function pastsAt({ root, settings }: Registry): (plugin: Plugin) => Past | undefined {
  const historyOf = memoize((ref) => {
    const tip = askGit(root, 'rev-parse', '--verify', '--quiet', ref);
    return tip ? new PluginHistory(new ObjectStore(root, prefixOf(root)), tip, settings) : undefined;
  });
  // The branch's history does not change during a run, and one plugin may have hundreds of new releases.
  const pastIn = memoize((path) => historyOf('HEAD')?.pastOf({ id: lastSegment(path), path }));
  return ({ path }) => (historyOf('HEAD') ? pastIn(path) : NO_PAST);
}
