import { DEFAULT_LIMITS } from '../../model/config/settings.js';
import { authorFolders, pluginPath } from '../../model/plugin/folder-names.js';
import { entryFile } from '../../model/plugin/plugin.js';
import { parseRepository } from '../../model/plugin/repository.js';
import { type Finding, finding, unlessRefused } from '../../util/findings/finding.js';
import type { FileTree } from '../../util/fs/file-tree.js';
import { isRecord } from '../../util/plain-data.js';
import { readEntryJson } from './entry-file.js';

/** Where a file belongs by its own content, if it says enough. */
function rightPath(tree: FileTree, file: string): string | undefined {
  // Its place is the first thing to mend. Its content is reported once it is there.
  const value = unlessRefused(() => readEntryJson(tree, file, DEFAULT_LIMITS));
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
