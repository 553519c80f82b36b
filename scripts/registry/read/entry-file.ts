import type { Limits } from '../../model/config/settings.js';
import { findingsOf, unlessRefused } from '../../util/findings/finding.js';
import { parseDamagedJson, parseJson } from '../../util/formats/json.js';
import type { FileTree } from '../../util/fs/file-tree.js';
import { isRecord } from '../../util/plain-data.js';

/** A withdrawal must fit into an entry that is already at its limit. */
const ROOM_TO_WITHDRAW = 8 * 1024;

export function readEntryJson(tree: Pick<FileTree, 'read'>, file: string, limits: Limits): unknown {
  const parse = (maxBytes: number): unknown =>
    parseJson(tree.read(file, maxBytes) ?? new Uint8Array(), file, limits.json_depth);
  try {
    return parse(limits.entry_bytes);
  } catch (error) {
    if (findingsOf(error)[0]?.code !== 'file-too-large') throw error;
    const value = unlessRefused(() => parse(limits.entry_bytes + ROOM_TO_WITHDRAW));
    if (isRecord(value) && (value.yanked ?? value.deprecated)) return value;
    throw error;
  }
}

/** Whatever can be made out of a file that may be broken in any way. Nothing in it is checked. */
export function skimJsonObject(bytes: Uint8Array | undefined, limits: Limits): Record<string, unknown> {
  const value = bytes && (unlessRefused(() => parseJson(bytes, '', limits.json_depth)) ?? parseDamagedJson(bytes));
  return isRecord(value) ? value : {};
}
