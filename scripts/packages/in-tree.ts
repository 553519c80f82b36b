import type { Settings } from '../model/config/settings.js';
import type { HostProfile } from '../model/generated/host.js';
import { archiveKindOf } from '../model/package/archive-kind.js';
import { type Contents, startsLikeProgram } from '../model/package/contents.js';
import { wrapperFor } from '../model/package/wrapper-folder.js';
import { type Entry, versionOf } from '../model/plugin/entry.js';
import { besideEntry, type Version } from '../model/plugin/plugin.js';
import { asWarning, type Finding, findingsOf, refusal } from '../util/findings/finding.js';
import type { FileTree } from '../util/fs/file-tree.js';
import { quote } from '../util/text.js';
import { hashOfFiles } from './archive/contents.js';
import { contentsOfFolder } from './archive/read-folder.js';
import { compareWithEntry, inspectContents } from './inspect-contents.js';
import { findManifest } from './manifest/find-manifest.js';

/** A folder's files as the app wants them in an archive. */
export function asPackage(
  { files }: Contents,
  plugin: Pick<Entry, 'id' | 'version' | 'latest_version'>,
  host: HostProfile,
): Contents {
  const wrapper = host.wrapper_folder === 'id' && wrapperFor(plugin.id, versionOf(plugin as Entry), host);
  return {
    format: archiveKindOf(host),
    files: wrapper ? new Map([...files].map(([path, file]) => [wrapper + path, file])) : files,
  };
}

/** The same for an author's folder, whose name counts as the id only if its manifest has none. */
export function folderAsPackage(contents: Contents, name: string, settings: Settings, id?: string): Contents {
  const manifest = settings.host.wrapper_folder === 'id' ? findManifest(contents.files, settings) : undefined;
  return asPackage(contents, { id: id ?? manifest?.id ?? name, version: manifest?.version ?? '0' }, settings.host);
}

/** Which files are programs is in the entry, since not every checkout keeps a file's mode. */
export function inTreeFolder(tree: FileTree, version: Version, { limits }: Settings): Contents {
  const contents = contentsOfFolder(tree, besideEntry(version, 'package'), limits);
  for (const path of version.entry.executable ?? []) {
    const file = contents.files.get(path);
    if (file) file.executable = true;
    else
      throw refusal(
        'package-file-missing',
        `"executable" names ${quote(path)}, which is not in package/.`,
        'Correct it.',
        { at: ['executable'] },
      );
  }
  return contents;
}

/** The other way: what an entry has to say, so that these files keep their modes. */
export function executablesOf({ files }: Contents): Entry['executable'] {
  const paths = [...files].flatMap(([path, file]) => (file.executable && !startsLikeProgram(file) ? path : []));
  return paths.length > 0 ? paths : undefined;
}

export const inTreeContents = (tree: FileTree, version: Version, settings: Settings): Contents =>
  asPackage(inTreeFolder(tree, version, settings), version.entry, settings.host);

/** A yanked package need only be safe to pack: it may have been withdrawn because its host now refuses it. */
export function checkInTree(
  tree: FileTree,
  version: Version,
  settings: Settings,
): { findings: Finding[]; filesHash?: string } {
  try {
    const [contents, { entry }] = [inTreeFolder(tree, version, settings), version];
    const inspection = entry.yanked ? undefined : inspectContents(asPackage(contents, entry, settings.host), settings);
    // What was listed before the profile had a check stays listed. The gate keeps a new version out.
    const findings = (inspection ? compareWithEntry(inspection, entry, settings.host) : []).map((each) =>
      inspection?.faults.includes(each) ? asWarning(each) : each,
    );
    return { findings, filesHash: hashOfFiles(contents.files) };
  } catch (error) {
    return { findings: findingsOf(error) };
  }
}
