import { checkRecords } from '../../feeds/check-records.js';
import type { Settings } from '../../model/config/settings.js';
import { listedAs } from '../../model/plugin/standing.js';
import type { Visitor } from '../../registry/scan/scanner.js';
import { asWarning, type Finding } from '../../util/findings/finding.js';
import type { FileTree } from '../../util/fs/file-tree.js';

/** Runs on the scanning threads. `build` goes on without such a plugin, so here too it is a warning. */
export const createVisitor =
  (_: undefined, __: FileTree, settings: Settings): Visitor<Finding[]> =>
  async (plugin) =>
    (await checkRecords(plugin, settings, listedAs(plugin).shown.file)).map(asWarning);
