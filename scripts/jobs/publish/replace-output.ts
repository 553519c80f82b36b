/** Puts a build in the place of the last one, whole or not at all. */
import { copyFileSync, linkSync, lstatSync, mkdirSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { swapFolder, writeInside } from '../../util/fs/atomic.js';
import { diskTree, listBelow } from '../../util/fs/file-tree.js';
import { type Patch, patchFolder } from '../../util/fs/patch-folder.js';
import { unlessMissing } from '../../util/fs/system-error.js';
import { unique } from '../../util/plain-data.js';
import type { OutputWriter } from './output-writer.js';
import { MARKER } from './output.js';

/** The output is away while it is patched, so a larger change is made beside it and swapped in. */
const MOST_STEPS = 2000;

/** Every build writes its marker anew, so this tells one output from the next. Undefined where there is none. */
export function identityOf(out: string): string | undefined {
  const stats = unlessMissing(() => lstatSync(join(out, MARKER), { bigint: true }));
  return stats && `${stats.ino} ${stats.mtimeNs}`;
}

/** Undefined if a file that was to stay is no longer a plain file there, or clashes with a new one. */
function patchFor(out: string, staged: string, fresh: readonly string[], kept: ReadonlySet<string>): Patch | undefined {
  const folders = new Set<string>();
  for (const path of kept)
    for (let end = path.indexOf('/'); end > 0; end = path.indexOf('/', end + 1)) folders.add(path.slice(0, end));
  const [old, removed] = [diskTree(out), [] as string[]];
  let found = 0;
  for (const folder of ['', ...folders])
    for (const { name, kind } of old.list(folder)) {
      const path = folder === '' ? name : `${folder}/${name}`;
      if (kind === 'file' && kept.has(path)) found++;
      else if (!folders.has(path)) removed.push(path);
      else if (kind !== 'folder') return undefined;
    }
  // A folder of which nothing stays comes and goes in one step.
  const outermostNew = (path: string): string =>
    path.includes('/') && !folders.has(dirname(path)) ? outermostNew(dirname(path)) : path;
  const added = unique(fresh.map(outermostNew));
  const hasClash = added.some((path) => kept.has(path) || folders.has(path));
  return found === kept.size && !hasClash ? { removed, added, source: basename(staged) } : undefined;
}

function bringOver(out: string, staged: string, path: string): void {
  const [from, to] = [join(out, path), join(staged, path)];
  mkdirSync(dirname(to), { recursive: true });
  try {
    linkSync(from, to);
  } catch {
    // This file system has no hard links.
    copyFileSync(from, to);
  }
}

/**
 * @param identity Of the last output, when the build started.
 * @returns false if that has been changed since, and nothing was done.
 */
export function replaceOutput(
  out: string,
  { places: { staged }, kept }: OutputWriter,
  identity: string | undefined,
): boolean {
  const tree = diskTree(staged);
  // With nothing kept there is no patch to plan, and the names at the top are enough.
  const fresh = (kept.size > 0 ? listBelow(tree, '.') : tree.list('')).map(({ name }) => name);
  const names = unique([...fresh, ...kept].map((path) => path.split('/', 1)[0]));
  writeInside(staged, MARKER, `${names.sort().join('\n')}\n`);
  if (kept.size > 0) {
    const patch = patchFor(out, staged, [...fresh, MARKER], kept);
    if (!patch) return false;
    if (patch.added.length + patch.removed.length <= MOST_STEPS)
      return patchFolder(out, dirname(staged), patch, (folder) => identityOf(folder) === identity);
    const isStillTheLast = unlessMissing(() => {
      for (const path of kept) bringOver(out, staged, path);
      return identityOf(out) === identity;
    });
    if (!isStillTheLast) return false;
  }
  swapFolder(staged, out);
  return true;
}
