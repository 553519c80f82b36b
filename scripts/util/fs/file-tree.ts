import { closeSync, openSync, readdirSync, readFileSync, readSync, statSync } from 'node:fs';
import { refusal } from '../findings/finding.js';
import { byteSize, compareText } from '../text.js';
import { unlessMissing } from './system-error.js';

export interface Child {
  name: string;
  /** A submodule or a device counts as a link: content that is not in the tree. */
  kind: 'file' | 'folder' | 'link';
}

/** A registry's files, in a folder or in a git commit. Paths are relative to the root, with forward slashes. */
export interface FileTree {
  /** Empty for a folder that does not exist. */
  list(folder: string): Child[];
  /** Undefined for a file that does not exist. Throws a Failure for one above `maxBytes`. */
  read(file: string, maxBytes: number): Buffer | undefined;
}

export function tooLarge(file: string, maxBytes: number): Error {
  return refusal(
    'file-too-large',
    `The file is larger than the limit of ${byteSize(maxBytes)}.`,
    'Make it smaller, or ask a maintainer to raise "limits" in the config.',
    { file },
  );
}

// Nearly every file is a small entry. One read into a shared buffer saves two system calls on each.
const firstRead = Buffer.allocUnsafe(32 * 1024);

export function readLimited(path: string, maxBytes: number, shownAs = path): Buffer | undefined {
  const descriptor = unlessMissing(() => openSync(path, 'r'));
  if (descriptor === undefined) return undefined;
  try {
    const length = readSync(descriptor, firstRead, 0, firstRead.length, 0);
    const isWhole = length < firstRead.length;
    if ((isWhole ? length : statSync(path).size) > maxBytes) throw tooLarge(shownAs, maxBytes);
    return isWhole ? Buffer.from(firstRead.subarray(0, length)) : readFileSync(path);
  } finally {
    closeSync(descriptor);
  }
}

export function diskTree(root: string): FileTree {
  return {
    list: (folder) =>
      (unlessMissing(() => readdirSync(`${root}/${folder}`, { withFileTypes: true })) ?? []).map((child) => ({
        name: child.name,
        kind: child.isDirectory() ? 'folder' : child.isFile() ? 'file' : 'link',
      })),
    read: (file, maxBytes) => readLimited(`${root}/${file}`, maxBytes, file),
  };
}

export const byName = (a: Child, b: Child): number => compareText(a.name, b.name);

/** Every file and link below a folder, as paths relative to it, in a fixed order. */
export function listBelow(tree: FileTree, folder: string): Child[] {
  const found: Child[] = [];
  const pending = [''];
  for (const prefix of pending) {
    for (const { name, kind } of tree.list(`${folder}/${prefix}`.slice(0, -1))) {
      if (kind === 'folder') pending.push(`${prefix}${name}/`);
      else found.push({ name: prefix + name, kind });
    }
  }
  return found.sort(byName);
}
