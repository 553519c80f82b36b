import { open } from 'node:fs/promises';
import type { Limits } from '../../model/config/settings.js';
import type { Contents } from '../../model/package/contents.js';
import { Failure, refusal } from '../../util/findings/finding.js';
import { isSystemError } from '../../util/fs/system-error.js';
import { messageOf } from '../../util/text.js';
import type { Archive, FileVisitor } from './archive-file.js';

/** A tar's mark ends here. */
const HEAD_BYTES = 262;

async function firstBytes(archive: Archive): Promise<Buffer> {
  if (typeof archive !== 'string') return archive.subarray(0, HEAD_BYTES);
  const file = await open(archive);
  try {
    const { buffer, bytesRead } = await file.read(Buffer.alloc(HEAD_BYTES), 0, HEAD_BYTES, 0);
    return buffer.subarray(0, bytesRead);
  } finally {
    await file.close();
  }
}

function formatOf(head: Buffer): Contents['format'] {
  const magic = head.toString('hex');
  if (/^504b(0304|0506)/.test(magic)) return 'zip';
  if (magic.startsWith('1f8b')) return 'tar.gz';
  if (head.toString('latin1', HEAD_BYTES - 5) === 'ustar') return 'tar';
  throw refusal(
    'archive-format',
    head.length === 0 ? 'The package is empty.' : 'The package is neither a zip nor a tar.gz, whatever its name says.',
    'Pack it as a zip or a tar.gz.',
  );
}

/** The one archive reader. It visits each file in turn, writes nothing, and throws a Failure for an unsafe archive. */
export async function readArchive(archive: Archive, limits: Limits, visit: FileVisitor): Promise<Contents['format']> {
  const format = formatOf(await firstBytes(archive));
  try {
    if (format === 'zip') await (await import('./read-zip.js')).readZip(archive, limits, visit);
    else await (await import('./read-tar.js')).readTar(archive, limits, visit, format === 'tar.gz');
    return format;
  } catch (error) {
    if (error instanceof Failure || isSystemError(error)) throw error;
    throw refusal(
      'archive-corrupt',
      `The package is a damaged ${format}: ${messageOf(error)}.`,
      'Pack it again, and publish it as a new release.',
    );
  }
}
