import type { Finding } from '../model/finding.js';
import { lastSegment, pluginPathOf } from '../model/names.js';
import { latestOf, type Plugin } from '../model/plugin.js';
import { collisionKey } from '../model/portable.js';
import { withRelated } from '../registry/dependency-closure.js';
import { readPlugin } from '../registry/read-plugin.js';
import { checkAcrossPlugins } from '../rules/across.js';
import { outlineOf } from '../rules/outline.js';
import { checkName, isTemplate } from '../tree/layout.js';
import { snapshotSource } from '../tree/snapshot.js';
import type { Change } from './change.js';

/** The rest of the base, read only as far as a change needs. Most changes need none of it. */
export class BaseRegistry {
  #paths?: string[];

  constructor(private readonly change: Change) {}

  get pluginPaths(): string[] {
    return (this.#paths ??= this.change.store.pluginPaths(this.change.baseCommit).filter((path) => !isTemplate(path)));
  }

  read(paths: readonly string[]): Plugin[] {
    const { store, baseCommit, settings } = this.change;
    const source = snapshotSource(store, store.filesOf(baseCommit, paths));
    return paths.flatMap((path) => readPlugin(source, path, settings).plugin ?? []);
  }

  /** Only the whole registry can say who depends on a deleted version, or who else has a unique value. */
  #needsAll(): boolean {
    const { plugins, settings } = this.change;
    const uniqueValues = (plugin?: Plugin): string =>
      JSON.stringify(settings.host.unique_extra?.map((key) => latestOf(plugin?.versions ?? [])?.entry.extra?.[key]));
    return plugins.some(
      ({ deleted, before, after }) => deleted.length > 0 || uniqueValues(before) !== uniqueValues(after),
    );
  }

  /** The changed plugins as they would be, with those that share their ids and those that they lead to. */
  #related(): Plugin[] {
    const changed = this.change.plugins;
    const seen = new Set(changed.map(({ path }) => path));
    const plugins = changed.flatMap(({ after }) => after ?? []);
    if (this.#needsAll()) return [...plugins, ...this.read(this.pluginPaths.filter((path) => !seen.has(path)))];

    const newIds = changed.filter(({ before }) => !before).map(({ id }) => id);
    return withRelated(
      plugins,
      newIds,
      seen,
      () => this.pluginPaths,
      (paths) => this.read(paths),
    );
  }

  /** A folder that differs only in case from one on the base would make an error of that one, and so delist it. */
  #collisions(): Finding[] {
    const withParents = (path: string): string[] => [2, 3, 4].map((depth) => path.split('/', depth).join('/'));
    const added = this.change.plugins.filter(({ before }) => !before).flatMap(({ path }) => withParents(path));
    const existing = new Map(
      (added.length > 0 ? this.pluginPaths : []).flatMap(withParents).map((path) => [collisionKey(path), path]),
    );
    return added.flatMap((file) => {
      const twin = existing.get(collisionKey(file)) ?? file;
      return lastSegment(twin) === lastSegment(file)
        ? []
        : checkName(lastSegment(file), file, new Map([[collisionKey(lastSegment(twin)), lastSegment(twin)]]));
    });
  }

  /** What the rules across plugins say of this change. Faults elsewhere in the base are not its author's. */
  check(): Finding[] {
    const { plugins, settings } = this.change;
    const isOurs = ({ file, code, at }: Finding): boolean =>
      plugins.some(
        ({ path, id, deleted }) =>
          path === pluginPathOf(file) || (code === 'dependency-unresolved' && deleted.length > 0 && at?.[1] === id),
      );
    const across = checkAcrossPlugins(this.#related().map((plugin) => outlineOf(plugin, settings.host)));
    return [...this.#collisions(), ...across.filter(isOurs)];
  }
}
