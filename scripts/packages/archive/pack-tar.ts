import { Header, Pax } from 'tar';
import type { Contents } from '../../model/package/contents.js';
import { inPackingOrder } from './pack-zip.js';
import { asGzip } from './uncompressed.js';

const BLOCK = 512;

/** The same bytes each time, for the same reasons as a zip's. */
export function packTar(contents: Contents, isGzipped: boolean): Buffer {
  const blocks = inPackingOrder(contents).flatMap(({ path, bytes, mode }) => {
    const header = new Header({
      path,
      mode,
      size: bytes.length,
      type: 'File',
      uid: 0,
      gid: 0,
      mtime: new Date(Date.UTC(2000, 0, 15)),
    });
    const block = Buffer.alloc(BLOCK);
    const longName = header.encode(block) ? [new Pax({ path }).encode()] : [];
    return [...longName, block, bytes, Buffer.alloc(-bytes.length & (BLOCK - 1))];
  });
  const tar = Buffer.concat([...blocks, Buffer.alloc(2 * BLOCK)]);
  return isGzipped ? asGzip(tar) : tar;
}
