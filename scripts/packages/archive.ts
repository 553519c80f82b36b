import { open } from 'node:fs/promises';
import { isSystemError } from '../files/system-error.js';
import type { Contents } from '../model/contents.js';
import { Failure, refusal } from '../model/finding.js';
import type { Limits } from '../model/settings.js';
import { messageOf } from '../model/text.js';
import type { Archive, FileVisitor } from './archive-file.js';

async function firstBytes(archive: Archive): Promise<Buffer> {
  if (typeof archive !== 'string') return archive.subarray(0, 8);
  const file = await open(archive);
  try {
    return (await file.read(Buffer.alloc(8), 0, 8, 0)).buffer;
  } finally {
    await file.close();
  }
}

function formatOf(head: Buffer): Contents['format'] {
  const magic = head.toString('hex');
  if (/^504b(0304|0506)/.test(magic)) return 'zip';
  if (magic.startsWith('1f8b')) return 'tar.gz';
  throw refusal(
    'archive-format',
    head.length === 0 ? 'The package is empty.' : 'The package is neither a zip nor a tar.gz, whatever its name says.',
    'Pack it as a zip or a tar.gz.',
  );
}

/** The one archive reader. It visits each file in turn, writes nothing, and throws a Failure for an unsafe archive. */
export async function readArchive(archive: Archive, limits: Limits, visit: FileVisitor): Promise<Contents['format']> {
  const format = formatOf(await firstBytes(archive));
  const read = format === 'zip' ? (await import('./zip.js')).readZip : (await import('./tar.js')).readTarGz;
  try {
    await read(archive, limits, visit);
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
