/** Reads a few plugins and what they lead to, in place of the whole tree. */
import type { Settings } from '../../model/config/settings.js';
import { lastSegment } from '../../model/plugin/folder-names.js';
import type { Plugin } from '../../model/plugin/plugin.js';
import type { PluginReading } from '../../registry/read/read-plugin.js';
import { withRelated } from '../../registry/scan/dependency-closure.js';
import { combineParts, type Scan, Scanner } from '../../registry/scan/scanner.js';
import type { Finding } from '../../util/findings/finding.js';
import type { FileTree } from '../../util/fs/file-tree.js';
import { recordChecker } from './feed-records.js';

/** Above this, the threads of a whole scan are quicker. */
const MOST_PLUGINS = 200;

export interface Part {
  settings: Settings;
  wanted: readonly string[];
  allPaths: readonly string[];
  /** A tree that has these plugins. */
  treeOf: (paths: readonly string[]) => FileTree;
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
  const scanner = new Scanner<Finding[]>(settings);
  const read = (paths: readonly string[]): PluginReading[] => [...scanner.read(treeOf(paths), paths)];
  const pluginsIn = (readings: PluginReading[]): Plugin[] => readings.flatMap(({ plugin }) => plugin ?? []);
  const own = read(wanted);
  withRelated(
    pluginsIn(own),
    wanted.map(lastSegment),
    wanted,
    () => allPaths,
    (paths) => pluginsIn(read(paths)),
  );
  await scanner.visit(own, recordChecker(settings));
  const scan = combineParts(layoutFindings, [scanner.part]);
  // How a tangle is cut into circles depends on where the search enters it.
  return scan.findings.some(({ code }) => code === 'dependency-cycle') ? undefined : scan;
}
