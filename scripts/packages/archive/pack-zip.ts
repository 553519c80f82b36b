import { buffer } from 'node:stream/consumers';
import yazl from 'yazl';
import { type Contents, startsLikeProgram } from '../../model/package/contents.js';
import { compareText } from '../../util/text.js';

/**
 * Zips a folder's contents to the same bytes on every machine. These bytes are pinned by apps, so nothing here may
 * change: files are stored (zlib versions compress differently), in a fixed order, at a fixed local time, and with a
 * mode that follows from their content and their entry (Windows checkouts have no executable bit).
 */
export function packZip(contents: Contents): Promise<Buffer> {
  const zip = new yazl.ZipFile();
  for (const { path, bytes, mode } of inPackingOrder(contents))
    zip.addBuffer(bytes, path, {
      compress: false,
      mtime: new Date(2000, 0, 15, 12),
      forceDosTimestamp: true,
      mode: 0o100000 | mode,
    });
  zip.end();
  return buffer(zip.outputStream);
}

export const inPackingOrder = ({ files }: Contents): { path: string; bytes: Buffer; mode: number }[] =>
  [...files]
    .sort(([a], [b]) => compareText(a, b))
    .map(([path, file]) => ({
      path,
      bytes: file.bytes ?? Buffer.alloc(0),
      mode: file.executable === true || startsLikeProgram(file) ? 0o755 : 0o644,
    }));
