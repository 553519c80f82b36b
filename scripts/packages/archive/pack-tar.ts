import { Header } from 'tar';
import type { Contents } from '../../model/package/contents.js';
import { inPackingOrder } from './pack-zip.js';
import { asGzip } from './uncompressed.js';

const BLOCK = 512;

/** What a header holds of a name, in bytes. */
const LONGEST_NAME = 99;

function record(path: string, type: 'File' | 'NextFileHasLongPath', mode: number, bytes: Buffer): Buffer[] {
  const block = Buffer.alloc(BLOCK);
  new Header({ path, type, mode, size: bytes.length, uid: 0, gid: 0, mtime: new Date(Date.UTC(2000, 0, 15)) }).encode(
    block,
  );
  return [block, bytes, Buffer.alloc(-bytes.length & (BLOCK - 1))];
}

/** The same bytes each time, for the same reasons as a zip's. Names are written as GNU tar does, since not every app reads pax. */
export function packTar(contents: Contents, isGzipped: boolean): Buffer {
  const blocks = inPackingOrder(contents).flatMap(({ path, bytes, mode }) =>
    Buffer.byteLength(path) <= LONGEST_NAME
      ? record(path, 'File', mode, bytes)
      : [
          ...record('././@LongLink', 'NextFileHasLongPath', 0o644, Buffer.from(`${path}\0`)),
          ...record(
            path
              .replace(/[^ -~]/g, '_')
              .slice(0, LONGEST_NAME)
              .replace(/\/$/, '_'),
            'File',
            mode,
            bytes,
          ),
        ],
  );
  const tar = Buffer.concat([...blocks, Buffer.alloc(2 * BLOCK)]);
  return isGzipped ? asGzip(tar) : tar;
}
