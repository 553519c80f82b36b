/** A plugin that is a folder of a repository. */
import type { Contents } from '../../model/package/contents.js';
import { isNeverPacked } from '../../model/package/file-names.js';
import type { CopiedFrom } from '../../model/plugin/entry.js';
import { contentsOfFolder, withoutPointers } from '../../packages/archive/read-folder.js';
import { linkRefusal } from '../../packages/archive/safe-paths.js';
import { refusal } from '../../util/findings/finding.js';
import { inParallel } from '../../util/http/parallel.js';
import { unique } from '../../util/plain-data.js';
import { byteSize, compareText, grouped, quote } from '../../util/text.js';
import { blobHashOf, type Folders, type RemoteFile } from './folders.js';
import { followLinks } from './follow-links.js';
import type { Inspector } from './inspector.js';

/** Each costs a request. */
const MOST_FILES = 1000;

export const NO_FOLDERS = 'Folders are copied only from GitHub.';

export function foldersAt({ sourceOf }: Pick<Inspector, 'sourceOf'>, url: string): Folders {
  const folders = sourceOf(url).foldersOf?.(url);
  if (!folders) throw refusal('origin-not-allowed', NO_FOLDERS, 'Publish the plugin as a release.');
  return folders;
}

/** The files of a commit's folder that a copy holds. Throws a Failure if the folder is not there. */
export async function filesToCopy(
  inspector: Pick<Inspector, 'sourceOf'>,
  repository: string,
  from: CopiedFrom,
): Promise<RemoteFile[]> {
  const folders = foldersAt(inspector, repository);
  const own = (await folders.listFolder(from))?.filter(({ path }) => !isNeverPacked(path));
  const all = own?.some(({ isLink }) => isLink) ? await folders.listFolder({ commit: from.commit }) : undefined;
  const files = all ? await followLinks(from.folder ?? '', all, (blob) => folders.readBlob(blob), MOST_FILES) : own;
  if (files) return files.sort((a, b) => compareText(a.path, b.path));
  const what = from.folder === undefined ? 'commit' : `folder ${quote(from.folder)} at`;
  throw refusal(
    'package-file-missing',
    `${repository} has no ${what} ${from.commit.slice(0, 12)}.`,
    "Copy the address from the folder's page on GitHub.",
  );
}

/** @param known Files that are at hand, and so need not be fetched again. */
export async function copyFiles(
  { sourceOf, settings: { limits } }: Pick<Inspector, 'sourceOf' | 'settings'>,
  repository: string,
  files: readonly RemoteFile[],
  known?: Contents['files'],
): Promise<Contents> {
  const link = files.find(({ isLink }) => isLink);
  if (link) throw linkRefusal(link.path);
  if (files.length > MOST_FILES || files.reduce((sum, { size }) => sum + size, 0) > limits.package_bytes)
    throw refusal(
      'package-too-large',
      `The folder has more than ${grouped(MOST_FILES)} files or ${byteSize(limits.package_bytes)}, which is too much to copy.`,
      'Keep the plugin in a folder of its own, or publish it as a release.',
    );
  const blobs = new Map(
    [...(known?.values() ?? [])].flatMap(({ bytes }) => (bytes ? [[blobHashOf(bytes), bytes] as const] : [])),
  );
  const wanted = unique(files.map(({ blob }) => blob)).filter((blob) => !blobs.has(blob));
  const folders = foldersAt({ sourceOf }, repository);
  await inParallel(wanted, async (blob) => blobs.set(blob, await folders.readBlob(blob)));
  const byPath = new Map(files.map(({ path, blob }) => [`./${path}`, blobs.get(blob)]));
  const children = files.map(({ path, executable }) => ({ name: path, kind: 'file' as const, executable }));
  return withoutPointers(contentsOfFolder({ list: () => [], read: (path) => byPath.get(path) }, '.', limits, children));
}

export interface CopyDifference {
  /** The copy's files that the commit has otherwise, or not at all. */
  altered: string[];
  /** How many of the commit's files it lacks. Their names may be private. */
  lacking: number;
}

export function compareCopy(copy: Contents['files'], original: readonly RemoteFile[]): CopyDifference {
  const blobs = new Map(original.map(({ path, blob, isLink }) => [path.normalize('NFC'), isLink ? '' : blob]));
  return {
    altered: [...copy]
      .filter(([path, { bytes }]) => !bytes || blobs.get(path) !== blobHashOf(bytes))
      .map(([path]) => path),
    lacking: [...blobs.keys()].filter((path) => !copy.has(path)).length,
  };
}
