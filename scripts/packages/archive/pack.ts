import type { Contents } from '../../model/package/contents.js';

/** The one packer: the same files give the same bytes on every machine. */
export async function pack(contents: Contents): Promise<Buffer> {
  return contents.format === 'zip'
    ? (await import('./pack-zip.js')).packZip(contents)
    : (await import('./pack-tar.js')).packTar(contents, contents.format === 'tar.gz');
}
