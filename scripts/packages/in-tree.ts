import type { Settings } from '../model/config/settings.js';
import type { HostProfile } from '../model/generated/host.js';
import type { Contents } from '../model/package/contents.js';
import { besideEntry, type Version } from '../model/plugin/plugin.js';
import { type Finding, findingsOf } from '../util/findings/finding.js';
import type { FileTree } from '../util/fs/file-tree.js';
import { hashOfFiles } from './archive/contents.js';
import { contentsOfFolder } from './archive/read-folder.js';
import { compareWithEntry, inspectContents } from './inspect-contents.js';
import { findManifest } from './manifest/find-manifest.js';

/** A folder's files as the app wants them in an archive. */
export const asPackage = (contents: Contents, id: string, host: HostProfile): Contents =>
  host.wrapper_folder === 'id'
    ? { ...contents, files: new Map([...contents.files].map(([path, file]) => [`${id}/${path}`, file])) }
    : contents;

/** The same for an author's folder, whose name counts as the id only if its manifest has none. */
export const folderAsPackage = (contents: Contents, name: string, settings: Settings, id?: string): Contents =>
  settings.host.wrapper_folder === 'id'
    ? asPackage(contents, id ?? findManifest(contents.files, settings)?.id ?? name, settings.host)
    : contents;

const folderOf = (tree: FileTree, version: Version, { limits }: Settings): Contents =>
  contentsOfFolder(tree, besideEntry(version, 'package'), limits);

export const inTreeContents = (tree: FileTree, version: Version, settings: Settings): Contents =>
  asPackage(folderOf(tree, version, settings), version.entry.id, settings.host);

/** A yanked package need only be safe to pack: it may have been withdrawn because its host now refuses it. */
export function checkInTree(
  tree: FileTree,
  version: Version,
  settings: Settings,
): { findings: Finding[]; filesHash?: string } {
  try {
    const contents = folderOf(tree, version, settings);
    const findings = version.entry.yanked
      ? []
      : compareWithEntry(
          inspectContents(asPackage(contents, version.entry.id, settings.host), settings),
          version.entry,
          settings.host,
        );
    return { findings, filesHash: hashOfFiles(contents.files) };
  } catch (error) {
    return { findings: findingsOf(error) };
  }
}

export const inTreePackagePath = (id: string, version: string): string => `packages/${id}/${version}.zip`;
