import { createHash } from 'node:crypto';
import { sharedReader } from '../../lib/packages/analysis/read-package.js';

const HOST = { title: 'App', assets: [] };

/** Reads files that are given as text by path. */
export function readCode(sources, { main = [], host = HOST, reader = sharedReader } = {}) {
  const files = Object.entries(sources).map(([path, text]) => {
    const bytes = Buffer.from(text);
    const sha256 = createHash('sha256').update(bytes).digest('hex');
    return [path, { bytes, sha256, size: bytes.length, head: bytes.toString('latin1', 0, 64), machineCode: false }];
  });
  return reader.read(new Map(files), [main].flat(), host);
}
