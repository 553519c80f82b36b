import type { Entry } from '../../model/plugin/entry.js';
import { authorFolderOf, authorFolders, pluginPath } from '../../model/plugin/folder-names.js';
import { repositoryName } from '../../model/plugin/repository.js';

/** The folder that the author already has, or else the most readable one. */
export function choosePath({ id, author, repository }: Entry, paths: readonly string[]): string {
  const accepted = authorFolders(author, [repositoryName(repository).owner]);
  const existing = new Set(paths.map(authorFolderOf));
  return pluginPath(accepted.find((folder) => existing.has(folder)) ?? accepted[0] ?? '', id);
}
