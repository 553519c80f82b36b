/** Records what some work has read, so that a later run can tell whether the work would come out the same. */
import { createHash, type Hash } from 'node:crypto';
import { lstatSync } from 'node:fs';
import { unlessRefused } from '../../../util/findings/finding.js';
import { byName, type Child, type FileTree } from '../../../util/fs/file-tree.js';
import { unlessSystemError } from '../../../util/fs/system-error.js';

/** The coarsest clock of a file system in use. A file that is younger could change again and keep its times. */
const CLOCK_TICK_MS = 2100;

export interface Trace {
  /** One on each line, from the plugin's folder. A folder ends in a slash. */
  paths: string;
  /** Of the listings and the bytes. */
  content: string;
  /** Of the sizes, times and inodes, which is quicker to compare. Undefined where those prove nothing yet. */
  state?: string;
}

const addListing = (hash: Hash, children: readonly Child[]): Hash =>
  hash.update(`${JSON.stringify(children.toSorted(byName))}\n`);
const addFile = (hash: Hash, bytes: Buffer | undefined): Hash =>
  hash.update(`${bytes?.length ?? 'none'}\n`).update(bytes ?? '');

/** @param since What has changed from about this time on may be changing still. */
function stateOf(folder: string, paths: readonly string[], since: number): string | undefined {
  const numbers = new Float64Array(4 * paths.length);
  for (const [index, path] of paths.entries()) {
    const stats = lstatSync(folder + path, { throwIfNoEntry: false });
    if (!stats || Math.max(stats.ctimeMs, stats.mtimeMs) > since - CLOCK_TICK_MS) return undefined;
    numbers.set([stats.ino, stats.size, stats.mtimeMs, stats.ctimeMs], 4 * index);
  }
  return createHash('sha256').update(numbers).digest('hex');
}

/** Lends a tree for work on one plugin's folder. `trace` is undefined if the work has read anything else. */
export function traced(tree: FileTree, root: string, folder: string): { tree: FileTree; trace(): Trace | undefined } {
  const [paths, hash, started] = [[] as string[], createHash('sha256'), Date.now()];
  const note = (path: string): void => void paths.push(path);
  return {
    tree: {
      list(path) {
        const children = tree.list(path);
        note(`${path}/`);
        addListing(hash, children);
        return children;
      },
      read(path, maxBytes) {
        // Noted first, so that a read which fails can never be taken for one that did not.
        note(path);
        const bytes = tree.read(path, maxBytes);
        addFile(hash, bytes);
        return bytes;
      },
    },
    trace() {
      if (!paths.every((path) => path.startsWith(`${folder}/`) && !path.includes('\n'))) return undefined;
      const below = paths.map((path) => path.slice(folder.length));
      return {
        paths: below.join('\n'),
        content: hash.digest('hex'),
        state: stateOf(`${root}/${folder}`, below, started),
      };
    },
  };
}

/** No file that a plugin without errors has read is larger, unless the limits say so, and then it is only read anew. */
const MOST_BYTES = 256 * 1024 * 1024;

/** The trace as it is today, if all that it names is as it was. Times may differ, as in a fresh checkout. */
export function stillTrue(trace: Trace, tree: FileTree, root: string, folder: string): Trace | undefined {
  const [paths, started, hash] = [trace.paths.split('\n'), Date.now(), createHash('sha256')];
  // It may meet a folder where a file was.
  return unlessSystemError(() => {
    const state = stateOf(`${root}/${folder}`, paths, started);
    if (state !== undefined && state === trace.state) return trace;
    const content = unlessRefused(() => {
      for (const path of paths) {
        if (path.endsWith('/')) addListing(hash, tree.list(folder + path.slice(0, -1)));
        else addFile(hash, tree.read(folder + path, MOST_BYTES));
      }
      return hash.digest('hex');
    });
    return content === trace.content ? { ...trace, state } : undefined;
  });
}
