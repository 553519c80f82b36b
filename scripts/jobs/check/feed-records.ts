import { checkRecords } from '../../feeds/check-records.js';
import type { Settings } from '../../model/config/settings.js';
import { listedAs } from '../../model/plugin/standing.js';
import { examine, type ExaminerFactory, type Visitor } from '../../registry/scan/scanner.js';
import { asWarning, type Finding } from '../../util/findings/finding.js';

/** `build` goes on without such a plugin, so here too it is a warning. */
export const recordChecker =
  (settings: Settings): Visitor<Finding[]> =>
  async (plugin) =>
    (await checkRecords(plugin, settings, listedAs(plugin).shown.file)).map(asWarning);

export const createExaminer: ExaminerFactory<undefined, Finding[]> = (_, tree, settings) => (path) =>
  examine(tree, path, settings, recordChecker(settings));
