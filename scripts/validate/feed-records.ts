import { checkRecords } from '../feeds/check-records.js';
import { asWarning, type Finding } from '../model/finding.js';
import type { Settings } from '../model/settings.js';
import { listedAs } from '../model/standing.js';
import type { Visitor } from '../registry/scan-share.js';
import type { Source } from '../tree/source.js';

/** Runs on the scanning threads. `build` goes on without such a plugin, so here too it is a warning. */
export const createVisitor =
  (_: undefined, __: Source, settings: Settings): Visitor<Finding[]> =>
  async (plugin) =>
    (await checkRecords(plugin, settings, listedAs(plugin).shown.file)).map(asWarning);
