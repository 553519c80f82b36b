import type { Limits } from '../../model/config/settings.js';
import type { Contents, PackageFile } from '../../model/package/contents.js';
import { isLitter, whyNotInTree } from '../../model/package/file-names.js';
import { Failure, refusal } from '../../util/findings/finding.js';
import { type Child, type FileTree, listBelow } from '../../util/fs/file-tree.js';
import { sha256 } from '../../util/sha256.js';
import { byteSize, quote, quoteAll } from '../../util/text.js';
import { HEAD_BYTES, isMachineCode } from './contents.js';
import { linkRefusal, SafePaths } from './safe-paths.js';

/** A stored zip spends this much on a file's two headers, and also holds its name twice. */
const ZIP_BYTES_PER_FILE = 76;
const ZIP_END_BYTES = 22;

export const packageTooLarge = (limits: Limits): Failure =>
  refusal(
    'package-too-large',
    `The package is larger than the limit of ${byteSize(limits.package_bytes)}.`,
    'Leave out what the app does not need.',
  );

/** Reads a folder as a package, by the same rules as an archive. Every file's bytes are kept. */
export function contentsOfFolder(
  tree: FileTree,
  folder: string,
  limits: Limits,
  children: readonly (Child & { executable?: boolean })[] = listBelow(tree, folder),
): Contents {
  const paths = new SafePaths({ ...limits, backslashes: false });
  const files = new Map<string, PackageFile>();
  let packedSize = ZIP_END_BYTES;
  for (const { name, kind, executable } of children) {
    if (kind === 'link') throw linkRefusal(name);
    if (isLitter(name)) continue;
    const cause = name.split('/').map(whyNotInTree).find(Boolean);
    if (cause)
      throw refusal(
        'name-not-portable',
        `${quote(name)} in the package cannot be checked out everywhere: ${cause}.`,
        'Rename or remove it.',
      );
    const bytes = tree.read(`${folder}/${name}`, limits.package_bytes) ?? Buffer.alloc(0);
    // macOS may hand back a name with its accents decomposed.
    const path = paths.admit(name.normalize('NFC'), bytes.length, false);
    packedSize += bytes.length + ZIP_BYTES_PER_FILE + 2 * Buffer.byteLength(path);
    if (packedSize > limits.package_bytes) throw packageTooLarge(limits);
    files.set(path, {
      size: bytes.length,
      sha256: sha256(bytes),
      machineCode: isMachineCode(bytes),
      ...(executable && { executable }),
      head: bytes.toString('latin1', 0, HEAD_BYTES),
      bytes,
    });
  }
  if (files.size === 0)
    throw refusal('package-file-missing', 'The package folder is empty.', "Put the plugin's files in it.");
  return { format: 'zip', files };
}

/** For a folder that is about to be copied or packed. Git LFS keeps only a pointer in the repository. */
export function withoutPointers(contents: Contents): Contents {
  const pointers = [...contents.files].filter(
    ([, { head, size }]) => size < 1024 && head?.startsWith('version https://git-lfs.'),
  );
  if (pointers.length === 0) return contents;
  throw refusal(
    'package-file-missing',
    `${quoteAll(
      pointers.map(([path]) => path),
      5,
    )} is only a Git LFS pointer, and not the file itself.`,
    'In a clone, run `git lfs pull`, and pack or add from there. Or commit the file without LFS.',
  );
}
