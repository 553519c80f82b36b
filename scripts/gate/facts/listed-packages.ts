import type { Plugin, Version } from '../../model/plugin/plugin.js';
import type { InspectedPackage } from '../../remote/sources/inspect-release.js';
import { type InspectedVersion, inspectVersion } from '../../remote/sources/inspect-version.js';
import type { Inspector } from '../../remote/sources/inspector.js';
import { type Finding, isServiceFault } from '../../util/findings/finding.js';
import type { FileTree } from '../../util/fs/file-tree.js';
import { keyOf, type Unknown } from '../case.js';

/** Opens each version's packages once. One that cannot be opened is not the fault of the change at hand. */
export class ListedPackages {
  /** Where a service failed, so that running again may give another verdict. */
  readonly faults: Finding[] = [];
  readonly #opened = new Map<string, Promise<InspectedVersion>>();

  /** @param treeOf Where a version's package/ folder is. */
  constructor(
    private readonly inspector: Inspector,
    private readonly treeOf: (version: Version) => FileTree = () => inspector.tree,
  ) {}

  /** Records packages that the caller has opened itself. */
  add(version: Version, inspected: InspectedVersion): void {
    this.#opened.set(keyOf(version), Promise.resolve(inspected));
  }

  async open(plugin: Plugin, version: Version): Promise<InspectedPackage[] | Unknown> {
    const { inspector } = this;
    const opening =
      this.#opened.get(keyOf(version)) ??
      inspectVersion(version.inTree ? { ...inspector, tree: this.treeOf(version) } : inspector, plugin, version);
    this.#opened.set(keyOf(version), opening);
    const { packages, findings } = await opening;
    this.faults.push(...findings.filter(isServiceFault));
    return packages.length > 0 ? packages : { unknown: findings[0]?.message ?? 'It has no package.' };
  }
}
