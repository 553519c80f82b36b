import { dirname, join } from 'node:path';
import { formatEntry } from '../../model/plugin/entry.js';
import type { Version } from '../../model/plugin/plugin.js';
import { createFolder, writeFileAtomic } from '../../util/fs/atomic.js';

type Written = Pick<Version, 'file' | 'entry'>;

/** Writes a new version's folder, whole or not at all. Returns false, and writes nothing, if it exists. */
export function createVersion(
  root: string,
  { file, entry }: Written,
  beside: Iterable<[string, Uint8Array]> = [],
): boolean {
  return createFolder(join(root, dirname(file)), [['plugin.json', formatEntry(entry)], ...beside]);
}

export function rewriteEntry(root: string, { file, entry }: Written): void {
  writeFileAtomic(join(root, file), formatEntry(entry));
}
