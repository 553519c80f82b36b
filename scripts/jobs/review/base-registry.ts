import type { Namesake, Unknown } from '../../gate/case.js';
import type { Neighbourhood } from '../../gate/facts/gather.js';
import { ListedPackages } from '../../gate/facts/listed-packages.js';
import { isMove, onlyWithdraws, touchedVersions } from '../../gate/plugin-change.js';
import { collisionKey } from '../../model/package/file-names.js';
import { lastSegment, pluginPathOf } from '../../model/plugin/folder-names.js';
import { besideEntry, type Plugin, type Version } from '../../model/plugin/plugin.js';
import { byVersion, isVersion, preferStable } from '../../model/version/version.js';
import { checkAcrossPlugins, checkNewClaims, newClaims } from '../../registry/checks/across-plugins.js';
import { bytesOf, digestOf } from '../../registry/checks/plugin-digest.js';
import { commitFiles, snapshotTree } from '../../registry/git/snapshot.js';
import { skimJsonObject } from '../../registry/read/entry-file.js';
import { checkName, isTemplate } from '../../registry/read/folder-layout.js';
import { PluginHistory } from '../../registry/read/plugin-history.js';
import { readPlugin } from '../../registry/read/read-plugin.js';
import { readSkippedFile, type SkippedFile } from '../../registry/read/skipped-releases.js';
import { withRelated } from '../../registry/scan/dependency-closure.js';
import type { InspectedPackage } from '../../remote/sources/inspect-release.js';
import type { Inspector } from '../../remote/sources/inspector.js';
import { asWarning, type Finding } from '../../util/findings/finding.js';
import type { FileTree } from '../../util/fs/file-tree.js';
import { differs } from '../../util/plain-data.js';
import type { Change } from './change.js';

const highestStable = (names: string[]): string | undefined =>
  preferStable(
    names
      .filter(isVersion)
      .map((version) => ({ version }))
      .sort(byVersion),
  )?.version;

/** The registry around a change, read from git only as far as the change needs. Most need none of it. */
export class BaseRegistry implements Neighbourhood {
  readonly pastOf: Neighbourhood['pastOf'];
  readonly packages: ListedPackages;
  readonly #read = new Map<string, Plugin | undefined>();
  #paths?: string[];
  #namesakes?: Namesake[];

  constructor(
    private readonly change: Change,
    inspector: Inspector,
  ) {
    const { store, baseCommit, settings, merged } = change;
    const history = new PluginHistory(store, baseCommit, settings);
    this.pastOf = (plugin) => history.pastOf(plugin);
    this.packages = new ListedPackages(inspector, (version) =>
      merged.list(besideEntry(version, 'package')).length > 0 ? merged : this.treeOf([pluginPathOf(version.file)]),
    );
  }

  get #pluginPaths(): string[] {
    return (this.#paths ??= this.change.store.pluginPaths(this.change.baseCommit).filter((path) => !isTemplate(path)));
  }

  /** The folders of the plugins that the change leaves alone. */
  get untouchedPaths(): string[] {
    const changed = new Set(this.change.plugins.flatMap(({ path, before }) => [path, before?.path]));
    return this.#pluginPaths.filter((path) => !changed.has(path));
  }

  get #changed(): Plugin[] {
    return this.change.plugins.flatMap(({ after }) => after ?? []);
  }

  treeOf(paths: readonly string[]): FileTree {
    const { store, baseCommit } = this.change;
    return snapshotTree(store, store.filesOf(baseCommit, paths));
  }

  read(paths: readonly string[]): Plugin[] {
    const unread = paths.filter((path) => !this.#read.has(path));
    const tree = this.treeOf(unread);
    for (const path of unread) this.#read.set(path, readPlugin(tree, path, this.change.settings).plugin);
    return paths.flatMap((path) => this.#read.get(path) ?? []);
  }

  notesOf(id: string): SkippedFile {
    return readSkippedFile(commitFiles(this.change.store, this.change.baseCommit), id);
  }

  open(plugin: Plugin, version: Version): Promise<InspectedPackage[] | Unknown> {
    return this.packages.open(plugin, version);
  }

  /** The changed plugins as they would be, with all that they lead to and all that have one of these ids. */
  #withRelated(ids: readonly string[]): Plugin[] {
    return withRelated(
      this.#changed,
      ids,
      [],
      () => this.untouchedPaths,
      (paths) => this.read(paths),
    );
  }

  withDependencies(): Plugin[] {
    return this.#withRelated([]);
  }

  bytes(): [string, string][] {
    return [...this.#changed, ...this.read(this.untouchedPaths)].flatMap(bytesOf);
  }

  /** Reads each plugin's highest entry, and the rest only where that one is not what users see. */
  namesakes(): Namesake[] {
    if (this.#namesakes) return this.#namesakes;
    const { store, baseCommit, settings } = this.change;
    const paths = this.untouchedPaths;
    const entries = store.readBelow(baseCommit, paths, highestStable, 'plugin.json');
    const quick = paths.map((path, index): Namesake | undefined => {
      const { name, author, yanked } = skimJsonObject(entries[index], settings.limits);
      return typeof name === 'string' && typeof author === 'string' && !yanked
        ? { id: lastSegment(path), path, name, author }
        : undefined;
    });
    const slow = [...this.#changed, ...this.read(paths.filter((_, index) => !quick[index]))];
    return (this.#namesakes = [
      ...quick.filter((each) => each !== undefined),
      ...slow.map((plugin) => digestOf(plugin, settings.host)),
    ]);
  }

  /** Only the whole registry can say who depends on a deleted version, or who else has a unique value. */
  #related(): Plugin[] {
    const { plugins, settings } = this.change;
    const claims = plugins.flatMap((each) =>
      touchedVersions(each).flatMap((version) => newClaims(version, each.before, settings.host)),
    );
    const uniqueValues = (plugin?: Plugin): unknown => (plugin ? digestOf(plugin, settings.host).uniqueExtra : []);
    if (
      claims.length > 0 ||
      plugins.some(
        ({ deleted, before, after }) => deleted.length > 0 || differs(uniqueValues(before), uniqueValues(after)),
      )
    )
      return [...this.#changed, ...this.read(this.untouchedPaths)];
    return this.#withRelated(plugins.filter((each) => !each.before || isMove(each)).map(({ id }) => id));
  }

  /** A folder that differs only in case from one on the base would make an error of that one, and so delist it. */
  #collisions(): Finding[] {
    const withParents = (path: string): string[] => [2, 3, 4].map((depth) => path.split('/', depth).join('/'));
    const added = this.change.plugins
      .filter((each) => !each.before || isMove(each))
      .flatMap(({ path }) => withParents(path));
    const existing = new Map(
      (added.length > 0 ? this.#pluginPaths : []).flatMap(withParents).map((path) => [collisionKey(path), path]),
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
    const blame = (found: Finding): Finding[] => {
      const { file, code, at } = found;
      const changed = plugins.find(({ path }) => path === pluginPathOf(file));
      if (changed && onlyWithdraws(changed)) return [asWarning(found)];
      if (changed) return [found];
      return plugins.some(({ id, deleted }) => code === 'dependency-unresolved' && deleted.length > 0 && at?.[1] === id)
        ? [found]
        : [];
    };
    const digests = this.#related().map((plugin) => digestOf(plugin, settings.host));
    const claims = plugins.flatMap((each) =>
      touchedVersions(each).flatMap((version) => checkNewClaims(version, each.before, digests, settings.host)),
    );
    return [...this.#collisions(), ...checkAcrossPlugins(digests).flatMap(blame), ...claims];
  }
}
