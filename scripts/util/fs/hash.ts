import { createHash, hash } from 'node:crypto';
import { closeSync, openSync, readSync, writeFileSync } from 'node:fs';

export const checksumsOf = (bytes: Uint8Array, kinds: readonly string[] = []): Record<string, string> =>
  Object.fromEntries(kinds.map((kind) => [kind, hash(kind, bytes)]));

/** In pieces, since a package may be larger than the memory that an app can spare. */
export function sha256OfFile(path: string): string {
  const [digest, piece, file] = [createHash('sha256'), Buffer.allocUnsafe(64 * 1024), openSync(path, 'r')];
  try {
    for (let length; (length = readSync(file, piece)) > 0;) digest.update(piece.subarray(0, length));
  } finally {
    closeSync(file);
  }
  return digest.digest('hex');
}

/** Writes the bytes to a file as they come, and returns their SHA-256. */
export async function saveAndHash(path: string, chunks: AsyncIterable<Uint8Array>): Promise<string> {
  const [digest, file] = [createHash('sha256'), openSync(path, 'w')];
  try {
    for await (const chunk of chunks) {
      digest.update(chunk);
      writeFileSync(file, chunk);
    }
  } finally {
    closeSync(file);
  }
  return digest.digest('hex');
}
