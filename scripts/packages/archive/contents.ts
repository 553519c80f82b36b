import { createHash } from 'node:crypto';
import type { Limits } from '../../model/config/settings.js';
import type { Contents, PackageFile } from '../../model/package/contents.js';
import { finding } from '../../util/findings/finding.js';
import { sha256 } from '../../util/sha256.js';
import { quoteAll } from '../../util/text.js';
import type { Archive } from './archive-file.js';
import { readArchive } from './read-archive.js';

/** Which files' bytes to keep in memory. The rest are only hashed. */
export type KeepBytes = (path: string, size: number) => boolean;

export const HEAD_BYTES = 64;

/** ELF, Mach-O (thin and universal) and Windows programs. Two letters alone would also match text that starts "MZ". */
export function isMachineCode(head: Buffer): boolean {
  const magic = head.toString('hex', 0, 4);
  return (
    /^(7f454c46|feedfac[ef]|c[ef]faedfe|cafebab[ef])/.test(magic) ||
    (magic.startsWith('4d5a') && head.subarray(0, HEAD_BYTES).includes(0))
  );
}

export async function contentsOfArchive(archive: Archive, limits: Limits, keep: KeepBytes): Promise<Contents> {
  const files = new Map<string, PackageFile>();
  const garbled: string[] = [];
  const format = await readArchive(archive, limits, async ({ path, size, isNameGuessed, executable, body }) => {
    if (isNameGuessed) garbled.push(path);
    const hash = createHash('sha256');
    const kept: Buffer[] | undefined = keep(path, size) ? [] : undefined;
    let head = Buffer.alloc(0);
    for await (const chunk of body) {
      hash.update(chunk);
      kept?.push(chunk);
      if (head.length < HEAD_BYTES) head = Buffer.concat([head, chunk.subarray(0, HEAD_BYTES)]);
    }
    files.set(path, {
      size,
      sha256: hash.digest('hex'),
      machineCode: isMachineCode(head),
      ...(executable && { executable }),
      head: head.toString('latin1', 0, HEAD_BYTES),
      bytes: kept && Buffer.concat(kept),
    });
  });
  const message = `The zip does not say how its names are encoded, and they are not UTF-8. A name in GBK or Shift JIS, say, will unpack garbled: ${quoteAll(garbled, 3)}.`;
  const hint =
    "Windows Explorer writes names in the system's code page. Pack with `plugdex pack` or 7-Zip, or use ASCII names.";
  return { format, files, ...(garbled.length > 0 && { warnings: [finding('archive-quirk', message, hint)] }) };
}

/** The same for two packages that hold the same files, however and whenever they were packed. */
export const hashOfFiles = (files: Contents['files']): string =>
  sha256(JSON.stringify([...files].map(([path, file]) => `${file.sha256} ${path}`).sort()));
