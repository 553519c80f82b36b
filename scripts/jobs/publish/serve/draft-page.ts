/** Shows a plugin's page as soon as it is saved, before the whole build has caught up. */
import { lastSegment } from '../../../model/plugin/folder-names.js';
import { type JobOptions, openRegistry } from '../../../registry/read/open.js';
import { readStats } from '../../../registry/read/stats-file.js';
import { Failure } from '../../../util/findings/finding.js';
import { pagePathOf } from '../plugin-files.js';
import { pageAlone } from '../publish-plugin.js';
import { keyForApps, readSigning } from '../signing.js';
import { listsDependants } from '../site/index.js';
import { fileAnswer } from './static-files.js';

/** Undefined where only a whole build can make it. */
export async function draftPage(path: string, out: string, job: JobOptions): Promise<Buffer | undefined> {
  const built = fileAnswer(out, pagePathOf(lastSegment(path)))?.body;
  if (!built || listsDependants(built)) return undefined;
  try {
    const { root, tree, settings, env } = openRegistry(job);
    const key = keyForApps(await readSigning(tree, env));
    return await pageAlone(path, { root, archiveRoot: root, stats: readStats(tree), site: true, key }, tree, settings);
  } catch (error) {
    // The build reports it.
    if (error instanceof Failure) return undefined;
    throw error;
  }
}
