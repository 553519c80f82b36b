/** Reads a few plugins and what they lead to, in place of the whole tree. */
import { type Finding, hasErrors } from '../../util/findings/finding.js';
import { lastSegment } from '../../model/plugin/folder-names.js';
import type { Plugin } from '../../model/plugin/plugin.js';
import type { Settings } from '../../model/config/settings.js';
import { withRelated } from '../../registry/scan/dependency-closure.js';
import { type PluginReading, readPlugin } from '../../registry/read/read-plugin.js';
import { combineShares, type Scan } from '../../registry/scan/scan.js';
import type { WorkerResult } from '../../registry/scan/scan-share.js';
import { digestOf } from '../../registry/checks/plugin-digest.js';
import type { FileTree } from '../../util/fs/file-tree.js';
import { createVisitor } from './feed-records.js';

/** Above this, the threads of a whole scan are quicker. */
const MOST_PLUGINS = 200;

export interface Part {
  settings: Settings;
  wanted: readonly string[];
  allPaths: readonly string[];
  /** A source that has these plugins. */
  treeOf: (paths: string[]) => FileTree;
  /** What is wrong with the folders above the plugins. */
  layoutFindings: Finding[];
}

/** Gives the wanted plugins the findings that a whole scan would. Undefined where only a whole scan can tell. */
export async function scanSome({
  settings,
  wanted,
  allPaths,
  treeOf,
  layoutFindings,
}: Part): Promise<Scan<Finding[]> | undefined> {
  if (wanted.length > MOST_PLUGINS || settings.host.unique_extra?.length) return undefined;
  const readings: PluginReading[] = [];
  function read(paths: string[]): Plugin[] {
    const tree = treeOf(paths);
    const fresh = paths.map((path) => readPlugin(tree, path, settings));
    readings.push(...fresh);
    return fresh.flatMap(({ plugin }) => plugin ?? []);
  }
  const related = withRelated(read([...wanted]), wanted.map(lastSegment), wanted, () => allPaths, read);
  const visit = createVisitor(undefined, treeOf([]), settings);
  const share: WorkerResult<Finding[]> = {
    findings: readings.flatMap(({ findings }) => findings),
    digests: related.map((plugin) => digestOf(plugin, settings.host)),
    results: [],
  };
  for (const { path, plugin, findings } of readings)
    if (plugin && wanted.includes(path) && !hasErrors(findings))
      share.results.push([path, (await visit(plugin)) ?? []]);
  const scan = combineShares(layoutFindings, [share]);
  // How a tangle is cut into circles depends on where the search enters it.
  return scan.findings.some(({ code }) => code === 'dependency-cycle') ? undefined : scan;
}
