import { isUtf8 } from 'node:buffer';
import { createReadStream } from 'node:fs';
import { open } from 'node:fs/promises';
import { promisify } from 'node:util';
import { crc32, inflateRaw, inflateRawSync } from 'node:zlib';
import yauzl from 'yauzl';
import type { Limits } from '../../model/config/settings.js';
import { refusal } from '../../util/findings/finding.js';
import { isSystemError } from '../../util/fs/system-error.js';
import { messageOf, quote } from '../../util/text.js';
import type { Archive, FileVisitor } from './archive-file.js';
import { linkRefusal, SafePaths } from './safe-paths.js';

const FILE_TYPE = 0o170000;
const PLAIN_TYPES = [0, 0o100000, 0o040000];
const UTF8_FLAG = 0x800;
const SMALL_FILE = 1024 * 1024;

/** Some tools write UTF-8 without saying so, and CP437 text is hardly ever valid UTF-8 by chance. */
function nameOf(entry: yauzl.Entry): string {
  const flags = entry.generalPurposeBitFlag | (isUtf8(entry.fileNameRaw) ? UTF8_FLAG : 0);
  const name = yauzl.getFileNameLowLevel(flags, entry.fileNameRaw, entry.extraFields, true);
  // A Unicode path field may respell a name, but apps that ignore the field must not see another file.
  const raw = entry.fileNameRaw.toString('latin1');
  const separators = (text: string): string => text.replace(/[^./]/g, '');
  if (/^[ -~]*$/.test(raw) ? raw !== name : separators(raw) !== separators(name))
    throw new Error(`${quote(name)} has a second name, ${quote(raw)}`);
  return name;
}

async function* checkedBody(
  entry: yauzl.Entry,
  name: string,
  chunks: () => Promise<AsyncIterable<Buffer> | Buffer[]>,
): AsyncIterable<Buffer> {
  let crc = 0;
  let size = 0;
  try {
    for await (const chunk of await chunks()) {
      // zlib.crc32 forgets the running value when given an empty buffer.
      if (chunk.length > 0) crc = crc32(chunk, crc);
      size += chunk.length;
      yield chunk;
    }
  } catch (error) {
    throw isSystemError(error)
      ? error
      : new Error(`${quote(name)} cannot be read (${messageOf(error)})`, { cause: error });
  }
  if (crc !== entry.crc32 || size !== entry.uncompressedSize) throw new Error(`${quote(name)} fails its CRC check`);
}

/** Setting up streams costs more than inflating a small file that is already in memory. */
async function readSmall(archive: Buffer, entry: yauzl.Entry, start: number): Promise<Buffer[]> {
  const stored = archive.subarray(start, start + entry.compressedSize);
  if (entry.compressionMethod === 0) return [stored];
  const room = entry.uncompressedSize + 1;
  const options = { maxOutputLength: room, chunkSize: Math.max(room, 64) };
  // Handing over to another thread pays only when there is some work in it.
  return [room < 16 * 1024 ? inflateRawSync(stored, options) : await promisify(inflateRaw)(stored, options)];
}

const END_RECORD = Buffer.from('PK\x05\x06', 'latin1');
const END_RECORD_BYTES = 22;
/** The longest comment, and the largest block that tar pads to. */
const TAIL_BYTES = 128 * 1024;

async function tailOf(archive: Archive): Promise<{ tail: Buffer; size: number }> {
  if (typeof archive !== 'string') return { tail: archive.subarray(-TAIL_BYTES), size: archive.length };
  const file = await open(archive);
  try {
    const { size } = await file.stat();
    const tail = Buffer.alloc(Math.min(size, TAIL_BYTES));
    await file.read(tail, 0, tail.length, size - tail.length);
    return { tail, size };
  } finally {
    await file.close();
  }
}

/** How many zeros follow the zip's end, as when `bsdtar` writes to a pipe. */
function paddingOf(tail: Buffer): number {
  const start = tail.lastIndexOf(END_RECORD, -END_RECORD_BYTES);
  if (start < 0) throw new Error('its end is missing, as after a broken upload');
  const rest = tail.subarray(start + END_RECORD_BYTES + tail.readUInt16LE(start + END_RECORD_BYTES - 2));
  if (rest.some((byte) => byte !== 0)) throw new Error('other data follows its end');
  return rest.length;
}

async function openZip(archive: Archive): Promise<yauzl.ZipFile> {
  const options = { decodeStrings: false, autoClose: false };
  const { tail, size } = await tailOf(archive);
  const length = size - paddingOf(tail);
  if (typeof archive !== 'string') return yauzl.fromBufferPromise(archive.subarray(0, length), options);
  if (length === size) return yauzl.openPromise(archive, options);
  const reader = Object.assign(new (yauzl.RandomAccessReader as unknown as new () => yauzl.RandomAccessReader)(), {
    _readStreamForRange: (start: number, end: number) => createReadStream(archive, { start, end: end - 1 }),
  });
  return yauzl.fromRandomAccessReaderPromise(reader, length, options);
}

const UNICODE_PATH_FIELD = 0x7075;

/** The name is in some legacy code page, and nothing in the zip says which. */
const isNameGuessed = ({ fileNameRaw, extraFields }: yauzl.Entry): boolean =>
  !isUtf8(fileNameRaw) && !extraFields.some(({ id }) => id === UNICODE_PATH_FIELD);

export async function readZip(archive: Archive, limits: Limits, visit: FileVisitor): Promise<void> {
  const zip = await openZip(archive);
  const paths = new SafePaths(limits);
  try {
    for await (const entry of zip.eachEntry()) {
      const name = nameOf(entry);
      const mode = entry.externalFileAttributes >>> 16;
      const isFolder = name.endsWith('/') || (limits.backslashes === true && name.endsWith('\\'));
      const path = paths.admit(name, entry.uncompressedSize, isFolder);
      if (!PLAIN_TYPES.includes(mode & FILE_TYPE)) throw linkRefusal(name);
      if (entry.isEncrypted())
        throw refusal(
          'archive-encrypted',
          `${quote(name)} in the package is encrypted, so it cannot be checked.`,
          'Pack it without a password.',
        );
      if (![0, 8].includes(entry.compressionMethod)) {
        throw refusal(
          'archive-format',
          `${quote(name)} in the package uses compression method ${entry.compressionMethod}, which many apps cannot read.`,
          'Pack it with Deflate.',
        );
      }
      // An app that streams the zip goes by the local header, which could name another file than the directory does.
      const local = await zip.readLocalFileHeaderPromise(entry);
      if (!local.fileName.equals(entry.fileNameRaw))
        throw new Error(`${quote(name)} has a second name, ${quote(local.fileName.toString())}`);
      if (isFolder) continue;
      const body = checkedBody(entry, name, async () =>
        typeof archive !== 'string' && entry.uncompressedSize <= SMALL_FILE
          ? readSmall(archive, entry, local.fileDataStart)
          : zip.openReadStreamPromise(entry),
      );
      await visit({
        path,
        size: entry.uncompressedSize,
        executable: (mode & 0o100) !== 0,
        isNameGuessed: isNameGuessed(entry),
        body,
      });
    }
  } finally {
    zip.close();
  }
}
