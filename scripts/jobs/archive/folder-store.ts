import { copyFileSync, mkdirSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { FOLDER_LIMITS, sizeWarnings, USE_RELEASES } from '../../model/package/archive-limits.js';
import { ARCHIVE_FOLDER } from '../../model/package/copies.js';
import type { Registry } from '../../registry/read/open.js';
import { archivedFiles } from '../../registry/read/package-notes.js';
import { type Finding, finding } from '../../util/findings/finding.js';
import { discard, recoverFolder, scratchPath } from '../../util/fs/atomic.js';
import { rename } from '../../util/fs/rename.js';
import { sha256OfFile } from '../../util/fs/hash.js';
import { byteSize } from '../../util/text.js';
import type { Store } from './store.js';

export function openFolderStore({ root, tree }: Registry): Store {
  recoverFolder(join(root, ARCHIVE_FOLDER), () => false);
  const files = archivedFiles(tree);
  const copies = new Map([...files].filter(([hash, path]) => sha256OfFile(join(root, path)) === hash));
  const sizeOf = (path: string): number => statSync(join(root, path)).size;
  let total = [...files.values()].reduce((sum, path) => sum + sizeOf(path), 0);
  const warnings: Finding[] = [];

  function hasRoom(url: string, size: number): boolean {
    const limit =
      size > FOLDER_LIMITS.file
        ? 'too large for git'
        : total + size > FOLDER_LIMITS.total
          ? 'more than the archive has room for'
          : undefined;
    if (limit)
      warnings.push(finding('archive-full', `${url} is not copied: its ${byteSize(size)} are ${limit}.`, USE_RELEASES));
    return limit === undefined;
  }

  function remove(hash: string): boolean {
    const path = files.get(hash);
    if (path === undefined) return false;
    total -= sizeOf(path);
    discard(join(root, path));
    copies.delete(hash);
    return files.delete(hash);
  }

  return {
    copies,
    warnings: () => [...warnings, ...sizeWarnings(total)],
    drop: (hashes) => Promise.resolve([...hashes].filter(remove)),
    add: (wanted, fetch) =>
      fetch(
        wanted.filter(({ url, size = 0 }) => hasRoom(url, size)),
        ({ url, sha256: hash, name }, { archive, size }) => {
          if (!hasRoom(url, size)) return Promise.resolve();
          const path = `${ARCHIVE_FOLDER}/${name}`;
          const scratch = scratchPath(join(root, path), 'new');
          try {
            mkdirSync(dirname(scratch), { recursive: true });
            if (typeof archive === 'string') copyFileSync(archive, scratch);
            else writeFileSync(scratch, archive);
            remove(hash);
            rename(scratch, join(root, path));
          } finally {
            discard(scratch);
          }
          total += size;
          copies.set(hash, path);
          if (size > FOLDER_LIMITS.fileWarning)
            warnings.push(
              finding(
                'archive-full',
                `${path} has ${byteSize(size)}, and git takes no file above 100 MiB.`,
                USE_RELEASES,
              ),
            );
          return Promise.resolve();
        },
      ),
  };
}
