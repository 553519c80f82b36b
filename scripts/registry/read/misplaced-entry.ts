import { DEFAULT_LIMITS } from '../../model/config/settings.js';
import { authorFolders, pluginPath } from '../../model/plugin/folder-names.js';
import { entryFile } from '../../model/plugin/plugin.js';
import { parseRepository } from '../../model/plugin/repository.js';
import { type Finding, finding, findingsOf } from '../../util/findings/finding.js';
import { parseJson } from '../../util/formats/json.js';
import type { FileTree } from '../../util/fs/file-tree.js';
import { isRecord } from '../../util/plain-data.js';

/** Where a file belongs by its own content, if it says enough. */
function rightPath(tree: FileTree, file: string): string | undefined {
  let value: unknown;
  try {
    const bytes = tree.read(file, DEFAULT_LIMITS.entry_bytes);
    value = bytes && parseJson(bytes, file, DEFAULT_LIMITS.json_depth);
  } catch (error) {
    // Its place is the first thing to mend. Its content is reported once it is there.
    findingsOf(error);
  }
  if (!isRecord(value)) return undefined;
  const { id, author, repository } = value;
  const version = value.latest_version ?? value.version;
  if (typeof id !== 'string' || typeof author !== 'string' || typeof version !== 'string') return undefined;
  const owner = typeof repository === 'string' ? parseRepository(repository)?.owner : undefined;
  const accepted = authorFolders(author, owner ? [owner] : []);
  const folder = accepted.find((each) => file.split('/').includes(each)) ?? accepted[0];
  return folder && entryFile(pluginPath(folder, id), version);
}

export function misplacedEntry(tree: FileTree, file: string): Finding {
  const path = rightPath(tree, file) ?? 'plugins/{letter}/{author}/{id}/{version}/plugin.json';
  return finding(
    'entry-misplaced',
    `This looks like an entry, but is not read here. Its place is ${path}.`,
    `Move it to ${path}, in exactly that case.`,
    { file },
  );
}
