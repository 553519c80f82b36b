/** Where the copies of a plugin's packages are, as the tree records it. */
import { join } from 'node:path';
import type { Settings } from '../../model/config/settings.js';
import {
  ARCHIVE_FOLDER,
  hashInName,
  lossOf,
  type PackageLoss,
  type PackageNotes,
  type PinnedBytes,
} from '../../model/package/copies.js';
import { lastSegment } from '../../model/plugin/folder-names.js';
import { type Finding, findingsOf, refusal } from '../../util/findings/finding.js';
import { parseJson } from '../../util/formats/json.js';
import type { FileTree } from '../../util/fs/file-tree.js';
import { differs, isRecord, isStringList, own, sortedRecord } from '../../util/plain-data.js';
import { compareText } from '../../util/text.js';
import type { Registry } from './open.js';
import { writeSyncFile } from './skipped-releases.js';

const NOTES_FOLDER = '.plugdex/packages';

/** One file for each plugin, so that shards and overlapping runs do not conflict. */
const fileOf = (id: string): string => `${NOTES_FOLDER}/${id}.json`;

const textsIn = (value: unknown, keep: (key: string, text: string) => boolean = () => true): Record<string, string> =>
  Object.fromEntries(
    Object.entries(isRecord(value) ? value : {}).filter(
      (pair): pair is [string, string] => typeof pair[1] === 'string' && keep(pair[0], pair[1]),
    ),
  );

const MOST_BYTES = 8 * 1024 * 1024;

function readFields(tree: FileTree, file: string): Record<string, unknown> {
  const value = parseJson(tree.read(file, MOST_BYTES) ?? Buffer.from('{}'), file, 8);
  const removed = isRecord(value) ? (value.removed ?? {}) : undefined;
  if (isRecord(value) && isRecord(removed) && isStringList(Object.values(removed))) return value;
  throw refusal(
    'field-invalid',
    'The file must be an object whose "removed" gives a reason for each hash.',
    'Restore it from git.',
    { file },
  );
}

export function readPackageNotes(tree: FileTree, id: string): PackageNotes {
  try {
    return toNotes(readFields(tree, fileOf(id)));
  } catch (error) {
    return { ...toNotes({}), damage: findingsOf(error) };
  }
}

export const checkPackageNotes = (tree: FileTree): Finding[] =>
  tree.list(NOTES_FOLDER).flatMap(({ name }) => readPackageNotes(tree, name.replace(/\.json$/, '')).damage ?? []);

function toNotes({ copies, lost, stamps, removed }: Record<string, unknown>): PackageNotes {
  const isLoss = (each: unknown): each is PackageNotes['lost'][number] =>
    isRecord(each) && isStringList([each.url, each.sha256]) && ['gone', 'replaced'].includes(String(each.how));
  return {
    copies: textsIn(
      copies,
      (hash, url) => /^https?:\/\/[!-~]+$/.test(url) && URL.canParse(url) && hashInName(lastSegment(url)) === hash,
    ),
    lost: Array.isArray(lost) ? lost.filter(isLoss) : [],
    stamps: textsIn(stamps),
    removed: textsIn(removed),
  };
}

/** Returns whether the file changed. */
export function changePackageNotes(
  { root, tree }: Pick<Registry, 'root' | 'tree'>,
  id: string,
  change: (notes: PackageNotes) => PackageNotes,
): boolean {
  const written = ({ copies, lost, stamps, removed }: PackageNotes): object | undefined => {
    const parts = {
      copies: sortedRecord(Object.entries(copies)),
      lost: lost.toSorted((a, b) => compareText(a.url + a.sha256, b.url + b.sha256)),
      stamps: sortedRecord(Object.entries(stamps)),
      removed: sortedRecord(Object.entries(removed)),
    };
    const filled = Object.entries(parts).filter(([, part]) => Object.keys(part).length > 0);
    return filled.length > 0 ? Object.fromEntries(filled) : undefined;
  };
  const notes = readPackageNotes(tree, id);
  if (notes.damage) return false;
  const [before, after] = [written(notes), written(change(notes))];
  if (differs(before, after)) writeSyncFile(root, fileOf(id), after);
  return differs(before, after);
}

/** By hash: the files of the archive's folder. */
export const archivedFiles = (tree: FileTree): Map<string, string> =>
  new Map(
    tree.list(ARCHIVE_FOLDER).flatMap(({ name, kind }): [string, string][] => {
      const hash = kind === 'file' ? hashInName(name) : undefined;
      return hash === undefined ? [] : [[hash, `${ARCHIVE_FOLDER}/${name}`]];
    }),
  );

export interface Whereabouts {
  /** A URL, or a path in the tree. */
  copy?: string;
  loss?: PackageLoss;
}

/** Answers for one state of the tree. Most plugins have no notes, and cost no read. */
export function whereaboutsIn(tree: FileTree, { archive }: Settings): (id: string, pin: PinnedBytes) => Whereabouts {
  const noted = new Set(tree.list(NOTES_FOLDER).map(({ name }) => name));
  const files = archive === 'folder' ? archivedFiles(tree) : undefined;
  let last: { id: string; notes: PackageNotes } | undefined;
  return (id, pin) => {
    if (!noted.has(`${id}.json`)) return { copy: files?.get(pin.sha256) };
    const { notes } = (last = last?.id === id ? last : { id, notes: readPackageNotes(tree, id) });
    const copy = archive === 'releases' ? own(notes.copies, pin.sha256) : files?.get(pin.sha256);
    return { copy: own(notes.removed, pin.sha256) === undefined ? copy : undefined, loss: lossOf(notes, pin) };
  };
}

export const isInTree = (copy: string): boolean => copy.startsWith(`${ARCHIVE_FOLDER}/`);

/** A copy's URL, or its path on this machine. */
export const placeOfCopy = (root: string, copy: string | undefined): string | undefined =>
  copy !== undefined && isInTree(copy) ? join(root, copy) : copy;
