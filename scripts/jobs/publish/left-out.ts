import type { Limits } from '../../model/config/settings.js';
import { authorFolderOf } from '../../model/plugin/folder-names.js';
import { entryFile } from '../../model/plugin/plugin.js';
import { deprecationAmong } from '../../model/plugin/standing.js';
import { isPluginId, type PublishedPlugin, type PublishedVersion } from '../../model/published/v1.js';
import { byVersion, isVersion } from '../../model/version/version.js';
import { skimJsonObject } from '../../registry/read/entry-file.js';
import type { Registry } from '../../registry/read/open.js';
import type { FileTree } from '../../util/fs/file-tree.js';
import { groupBy, isRecord } from '../../util/plain-data.js';
import { shorten } from '../../util/text.js';

const MAX_REASON_LENGTH = 500;

/** The text of a broken entry may be anything, and must not break the file that carries its withdrawal. */
export function reasonOf(notice: unknown): string {
  const reason = isRecord(notice) ? notice.reason : notice;
  return typeof reason === 'string' && reason.trim() !== ''
    ? shorten(reason, MAX_REASON_LENGTH).replace(/\p{Surrogate}/gu, '\ufffd')
    : 'No reason is given.';
}

export function skimVersions(
  tree: FileTree,
  path: string,
  limits: Limits,
): { version: string; entry: Record<string, unknown> }[] {
  const folders = tree.list(path).filter(({ name, kind }) => kind === 'folder' && isVersion(name));
  return folders.map(({ name }) => {
    const isThere = tree.list(`${path}/${name}`).some((each) => each.name === 'plugin.json' && each.kind === 'file');
    return {
      version: name,
      entry: skimJsonObject(isThere ? tree.read(entryFile(path, name), Infinity) : undefined, limits),
    };
  });
}

export interface LeftOutRecord {
  record: PublishedPlugin;
  path: string;
  /** It has no version that is only left out. */
  isWhollyYanked: boolean;
}

/**
 * The v1 record of a plugin that is left out: what it has withdrawn, and nothing that could be installed. Undefined if
 * it has withdrawn nothing.
 * @param paths Several, where two folders claim the id.
 */
export function withdrawalsOf(
  id: string,
  paths: readonly string[],
  { tree, settings }: Registry,
): LeftOutRecord | undefined {
  const skimmed = paths.flatMap((path) => skimVersions(tree, path, settings.limits)).sort(byVersion);
  const withdrawn = skimmed.filter(({ entry }) => entry.yanked);
  const versions = [...groupBy(withdrawn, ({ version }) => version)].map(([version, twins]): PublishedVersion => {
    const notices = twins.map(({ entry }) => entry.yanked);
    const forSecurity = notices.find((each) => isRecord(each) && each.security);
    return {
      version,
      permissions: [],
      packages: [],
      yanked: { reason: reasonOf(forSecurity ?? notices[0]), security: forSecurity ? true : undefined },
    };
  });
  const deprecated = deprecationAmong(skimmed);
  if (!isPluginId(id) || (versions.length === 0 && !deprecated)) return undefined;
  const record: PublishedPlugin = {
    id,
    name: id,
    author: authorFolderOf(paths[0] ?? ''),
    description: 'This plugin has errors, and is not on offer until they are mended.',
    repository: settings.repository ?? 'https://github.com',
    category: 'other',
    tags: [],
    verified: false,
    deprecated: deprecated ? { reason: reasonOf(deprecated) } : undefined,
    latest: null,
    versions,
  };
  return { record, path: paths[0] ?? '', isWhollyYanked: withdrawn.length === skimmed.length };
}
