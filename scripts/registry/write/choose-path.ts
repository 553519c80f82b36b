import type { Entry } from '../../model/plugin/entry.js';
import { authorFolderOf, authorFolders, loginsBehind, pluginPath } from '../../model/plugin/folder-names.js';

/** The folder that the author already has, or else the most readable one. */
export function choosePath(
  { id, author, repository, repository_id, maintainers }: Entry,
  paths: readonly string[],
): string {
  // A repository that no server has confirmed may be the registry's own, which unrelated authors share.
  const behind = repository_id === undefined && maintainers?.length ? { maintainers } : { repository };
  const accepted = authorFolders(author, loginsBehind(behind));
  const existing = new Set(paths.map(authorFolderOf));
  return pluginPath(accepted.find((folder) => existing.has(folder)) ?? accepted[0] ?? '', id);
}
