import { pluginPathOf } from '../../model/plugin/folder-names.js';
import { type Child, type FileTree, tooLarge } from '../../util/fs/file-tree.js';
import { memoize } from '../../util/plain-data.js';
import { gitBytes, gitFailure } from './git.js';

export interface Blob {
  mode: string;
  id: string;
}

const PRELOAD_FILE_BYTES = 128 * 1024;
const PRELOAD_TOTAL_BYTES = 256 * 1024 * 1024;
/** Above this, listing all of plugins/ is quicker than matching each path, and the command line stays short. */
const MAX_PATHS = 100;
/** A name that no object has. */
const MISSING = '0'.repeat(40);

export const isRegular = ({ mode }: Blob): boolean => mode.startsWith('100');

/** Reads git objects in batches, since a process for each would take most of a review's time. */
export class ObjectStore {
  readonly #sizes = new Map<string, number>();
  readonly #seen = new Set<string>();
  readonly #loaded = new Map<string, Buffer>();

  /** @param prefix The registry's path inside the repository. */
  constructor(
    readonly root: string,
    readonly prefix: string,
  ) {}

  #batch(names: readonly string[]): ({ id: string; bytes: Buffer } | undefined)[] {
    if (names.length === 0) return [];
    const output = gitBytes(this.root, ['cat-file', '--batch', '--buffer'], `${names.join('\n')}\n`);
    let position = 0;
    return names.map(() => {
      const end = output.indexOf(10, position);
      const header = output.toString('utf8', position, end);
      position = end + 1;
      if (header.endsWith(' missing')) return undefined;
      const [id = '', , size] = header.split(' ');
      const bytes = output.subarray(position, position + Number(size));
      position += bytes.length + 1;
      return { id, bytes };
    });
  }

  /** Learns the sizes of blobs and loads the small ones. */
  preload(blobs: Iterable<Blob>): void {
    const ids = [...new Set([...blobs].filter(isRegular).map(({ id }) => id))].filter((id) => !this.#seen.has(id));
    const unsized = ids.filter((id) => !this.#sizes.has(id));
    if (unsized.length > 0) {
      const sizes = gitBytes(
        this.root,
        ['cat-file', '--batch-check=%(objectsize)', '--buffer'],
        `${unsized.join('\n')}\n`,
      )
        .toString()
        .split('\n');
      unsized.forEach((id, index) => this.#sizes.set(id, Number(sizes[index])));
    }
    let total = 0;
    const small = ids.filter((id) => {
      const size = this.#sizes.get(id) ?? NaN;
      this.#seen.add(id);
      return size <= PRELOAD_FILE_BYTES && (total += size) <= PRELOAD_TOTAL_BYTES;
    });
    for (const object of this.#batch(small)) if (object) this.#loaded.set(object.id, object.bytes);
  }

  read(blob: Blob, file: string, maxBytes: number): Buffer {
    this.preload([blob]);
    if ((this.#sizes.get(blob.id) ?? 0) > maxBytes) throw tooLarge(file, maxBytes);
    const bytes = this.#loaded.get(blob.id) ?? this.#batch([blob.id])[0]?.bytes;
    if (!bytes) throw gitFailure(`git does not have the content of ${file}.`, 'Fetch without a filter.');
    return bytes;
  }

  /** The files at and below some paths of a commit, relative to the registry's root. */
  filesOf(commit: string, paths: readonly string[]): Map<string, Blob> {
    const files = new Map<string, Blob>();
    if (paths.length === 0) return files;
    const wanted = new Set(paths);
    const isWanted = (path: string): boolean =>
      wanted.has(pluginPathOf(path)) || wanted.has(path.split('/', 2).join('/'));
    const asked = (paths.length > MAX_PATHS ? ['plugins'] : paths).map((path) => this.prefix + path);
    // Sizes come along where few files are listed, which saves asking for them.
    const sized = paths.length > MAX_PATHS ? [] : ['--long'];
    for (const line of gitBytes(this.root, ['ls-tree', '-r', '-z', ...sized, '--full-tree', commit, '--', ...asked])
      .toString()
      .split('\0')) {
      const tab = line.indexOf('\t');
      const [mode = '', , id = '', size = ''] = line.slice(0, tab).split(/ +/);
      if (/^\d+$/.test(size)) this.#sizes.set(id, Number(size));
      const path = line.slice(tab + 1 + this.prefix.length);
      if (tab > 0 && (paths.length <= MAX_PATHS || isWanted(path))) files.set(path, { mode, id });
    }
    return files;
  }

  /** For each plugin's folder, one file of the subfolder that `choose` picks. Much quicker than listing every file. */
  readBelow(
    commit: string,
    folders: readonly string[],
    choose: (names: string[]) => string | undefined,
    file: string,
  ): (Buffer | undefined)[] {
    const ids = new Map(this.#pluginTrees(commit).map(({ path, name }) => [path, name]));
    const chosen = this.#batch(folders.map((folder) => ids.get(folder) ?? MISSING)).map((tree) => {
      const children = new Map(subtrees(tree?.bytes, commit.length / 2));
      return children.get(choose([...children.keys()]) ?? '');
    });
    return this.#batch(chosen.map((id) => (id ? `${id}:${file}` : MISSING))).map((object) => object?.bytes);
  }

  /** Every plugin's folder in a commit. Reads three levels of trees and nothing below them. */
  pluginPaths(commit: string): string[] {
    return this.#pluginTrees(commit).map(({ path }) => path);
  }

  readonly #pluginTrees = memoize((commit) => {
    let level = [{ path: 'plugins', name: `${commit}:${this.prefix}plugins` }];
    for (let depth = 0; depth < 3; depth++) {
      const trees = this.#batch(level.map(({ name }) => name));
      level = level.flatMap(({ path }, index) =>
        subtrees(trees[index]?.bytes, commit.length / 2).map(([name, id]) => ({ path: `${path}/${name}`, name: id })),
      );
    }
    return level;
  });
}

/** A tree object is a run of `mode SP name NUL id`, with the id in raw bytes. */
function subtrees(tree: Buffer | undefined, idLength: number): [name: string, id: string][] {
  const found: [string, string][] = [];
  for (let start = 0; tree && start < tree.length;) {
    const end = tree.indexOf(0, start);
    if (end < 0) break;
    if (tree.toString('latin1', start, start + 6) === '40000 ')
      found.push([tree.toString('utf8', start + 6, end), tree.toString('hex', end + 1, end + 1 + idLength)]);
    start = end + 1 + idLength;
  }
  return found;
}

/** Some files of a commit, read as git data. Nothing is checked out. */
export function snapshotTree(store: ObjectStore, files: ReadonlyMap<string, Blob>): FileTree {
  store.preload(files.values());
  const folders = new Map<string, Map<string, Child>>();
  for (const [path, blob] of files) {
    let parent = '';
    path.split('/').forEach((name, depth, { length }) => {
      const kind = depth < length - 1 ? 'folder' : isRegular(blob) ? 'file' : 'link';
      folders.set(parent, (folders.get(parent) ?? new Map<string, Child>()).set(`${kind}/${name}`, { name, kind }));
      parent = parent ? `${parent}/${name}` : name;
    });
  }
  return {
    list: (folder) => [...(folders.get(folder)?.values() ?? [])],
    read(file, maxBytes) {
      const blob = files.get(file);
      return blob && store.read(blob, file, maxBytes);
    },
  };
}

/** Single files of a commit, looked up as they are asked for. For the config and what it names. */
export function commitFiles(store: ObjectStore, commit: string): FileTree {
  return {
    list: () => [],
    read: (file, maxBytes) => snapshotTree(store, store.filesOf(commit, [file])).read(file, maxBytes),
  };
}
