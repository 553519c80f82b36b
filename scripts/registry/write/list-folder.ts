/** The files of a working folder that could go into a package. */
import { realpathSync, statSync } from 'node:fs';
import { join, relative, sep } from 'node:path';
import glob from 'fast-glob';
import { isNeverPacked, NEVER_PACKED } from '../../model/package/file-names.js';
import { byName, type Child } from '../../util/fs/file-tree.js';
import { errorCode, unlessMissing } from '../../util/fs/system-error.js';

export interface LocalFile extends Child {
  /** Where it really is, which for a linked one is outside its name. */
  real: string;
  executable?: boolean;
}

function listAsIs(folder: string): Child[] {
  const ignore = NEVER_PACKED.flatMap((name) => [`**/${name}`, `**/${name}/**`]);
  // With links not followed, fast-glob lists them only if it also lists folders.
  return glob
    .sync('**', { cwd: folder, dot: true, onlyFiles: false, followSymbolicLinks: false, objectMode: true, ignore })
    .filter(({ dirent, path }) => !dirent.isDirectory() && !isNeverPacked(path))
    .map(({ path, dirent }): Child => ({ name: path, kind: dirent.isFile() ? 'file' : 'link' }));
}

function realPathOf(path: string): string | undefined {
  try {
    return unlessMissing(() => realpathSync(path));
  } catch (error) {
    if (errorCode(error) === 'ELOOP') return undefined;
    throw error;
  }
}

/**
 * A link to a file or folder below `top` becomes what it leads to. Any other stays a link, to be refused: it could get a
 * private file of this machine published.
 */
export function listFolderFiles(
  folder: string,
  top: string,
  isIgnored: (path: string) => boolean,
  most: number,
): LocalFile[] {
  let left = most;
  const list = (inside: string, prefix: string, above: readonly string[]): LocalFile[] =>
    listAsIs(inside).flatMap(({ name, kind }): LocalFile[] => {
      const itself = { name: prefix + name, kind, real: join(inside, name) };
      const real = kind === 'link' && left > 0 ? realPathOf(itself.real) : undefined;
      if (above.length > 0) left--;
      if (
        !real?.startsWith(top + sep) ||
        isNeverPacked(relative(top, real).split(sep).join('/')) ||
        isIgnored(itself.real)
      )
        return [itself];
      const stats = statSync(real);
      if (stats.isFile()) return [isIgnored(real) ? itself : { ...itself, kind: 'file', real }];
      const isCircle = above.includes(real) || itself.real.startsWith(real + sep);
      return stats.isDirectory() && !isCircle && !isIgnored(`${real}/`)
        ? list(real, `${itself.name}/`, [...above, real])
        : [itself];
    });
  return list(folder, '', []).sort(byName);
}

/** Git's own mode where it has one, since that is the same on every machine. */
export function withModes(files: readonly LocalFile[], tracked: ReadonlyMap<string, boolean>): LocalFile[] {
  const onDisk = files.map(({ kind, real }) => kind === 'file' && (statSync(real).mode & 0o100) !== 0);
  // A disk that keeps no modes shows every file as a program.
  const keepsModes = onDisk.includes(false);
  return files.map((file, index) => ({ ...file, executable: tracked.get(file.real) ?? (keepsModes && onDisk[index]) }));
}
