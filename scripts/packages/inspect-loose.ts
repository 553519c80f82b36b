import { archiveKindOf } from '../model/package/archive-kind.js';
import { pack } from './archive/pack.js';
import { contentsOfFolder } from './archive/read-folder.js';
import { inspectArchive } from './inspect-archive.js';
import type { InspectOptions } from './inspect-code.js';
import type { Inspection } from './inspect-contents.js';

/** Loose files are judged as the archive that would hold them, so that one set of rules serves both. */
export async function inspectLoose(files: ReadonlyMap<string, Buffer>, options: InspectOptions): Promise<Inspection> {
  const { limits, host } = options.settings;
  const contents = contentsOfFolder(
    { list: () => [], read: (path) => files.get(path.slice('./'.length)) },
    '.',
    limits,
    [...files.keys()].map((name) => ({ name, kind: 'file' })),
  );
  return inspectArchive(await pack({ ...contents, format: archiveKindOf(host) }), options);
}
