import { statSync } from 'node:fs';
import glob from 'fast-glob';
import { unlessMissing } from '../files/system-error.js';
import type { Contents } from '../model/contents.js';
import { misuse } from '../model/finding.js';
import type { Limits } from '../model/settings.js';
import { contentsOfFolder } from '../packages/folder.js';
import { type Child, diskSource } from '../tree/source.js';

/** Version control's own files, what a package manager installs, and files that tend to hold secrets. */
const LEFT_OUT = [
  '.git',
  '.github',
  '.gitignore',
  '.gitattributes',
  '.gitmodules',
  'node_modules',
  '.env',
  '.env.*',
  '.npmrc',
].flatMap((name) => [`**/${name}`, `**/${name}/**`]);

/** Reads an author's working folder as a package. */
export function readLocalFolder(folder: string, limits: Limits): Contents {
  if (!unlessMissing(() => statSync(folder))?.isDirectory())
    throw misuse(`${folder} is not a folder.`, "Give the folder that holds the plugin's built files.");
  // With links not followed, fast-glob lists them only if it also lists folders.
  const found = glob.sync('**', {
    cwd: folder,
    dot: true,
    onlyFiles: false,
    followSymbolicLinks: false,
    objectMode: true,
    ignore: LEFT_OUT,
  });
  const children = found
    .filter(({ dirent }) => !dirent.isDirectory())
    .map(({ path, dirent }): Child => ({ name: path, kind: dirent.isFile() ? 'file' : 'link' }));
  return contentsOfFolder(
    diskSource(folder),
    '.',
    limits,
    children.sort((a, b) => (a.name < b.name ? -1 : 1)),
  );
}

export const packageFolderFiles = ({ files }: Contents): [string, Uint8Array][] =>
  [...files].map(([path, { bytes = Buffer.alloc(0) }]) => [`package/${path}`, bytes]);
