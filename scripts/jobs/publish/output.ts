import { lstatSync, readdirSync, readFileSync, realpathSync } from 'node:fs';
import { basename, dirname, join, resolve, sep } from 'node:path';
import { TRACKED_FEED, WITHDRAWALS_FEED } from '../../model/config/settings.js';
import { isLitter } from '../../model/package/file-names.js';
import { Failure, wrongSetUp } from '../../util/findings/finding.js';
import { recoverFolder } from '../../util/fs/atomic.js';
import { unlessMissing } from '../../util/fs/system-error.js';
import { quoteAll } from '../../util/text.js';

/** Lists what a build put at the top of its output, and so proves that the folder is ours to replace. */
export const MARKER = '.plugdex-output';

export const readOutput = (out: string, name: string): string | undefined =>
  unlessMissing(() => readFileSync(join(out, name), 'utf8'));

/** Resolves links, and on Windows and macOS the case, also of a path whose end does not exist yet. */
export function realPath(path: string): string {
  return (
    unlessMissing(() => realpathSync.native(path)) ??
    (dirname(path) === path ? path : join(realPath(dirname(path)), basename(path)))
  );
}

export const isWithin = (inner: string, outer: string): boolean =>
  `${inner}${sep}`.startsWith(outer.endsWith(sep) ? outer : outer + sep);

function notOurs(message: string): Failure {
  return wrongSetUp(
    'output-not-ours',
    message,
    'Building replaces the whole output folder. Move your files out of it, or choose another with --out.',
  );
}

export const isDistOf = (root: string, out: string): boolean => out === realPath(resolve(root, 'dist'));

/**
 * Throws a Failure unless everything in the folder came from a build, or is the tracked feed of a fresh clone.
 * @param replaceable Further names that may go.
 */
export function assertOurs(out: string, replaceable: readonly string[]): void {
  const kind = unlessMissing(() => lstatSync(out));
  if (kind && !kind.isDirectory()) throw notOurs(`${out} is not a folder.`);
  for (let attempt = 1; ; attempt++) {
    const names = unlessMissing(() => readdirSync(out)) ?? [];
    const isFeed = (): boolean => readOutput(out, TRACKED_FEED)?.includes('"last_updated"') ?? false;
    const ours =
      readOutput(out, MARKER)?.split('\n') ??
      (names.includes(TRACKED_FEED) && isFeed() ? [TRACKED_FEED, WITHDRAWALS_FEED] : []);
    const foreign = names.filter((name) => ![...ours, ...replaceable, MARKER].includes(name) && !isLitter(name));
    if (foreign.length === 0) return;
    // Another build may have swapped the folder between the two reads.
    if (attempt === 3) throw notOurs(`${out} holds files that Plugdex did not write: ${quoteAll(foreign.sort(), 5)}.`);
  }
}

export function resolveOutput(root: string, given: string): string {
  const out = realPath(resolve(root, given));
  const realRoot = realPath(root);
  if (isWithin(realRoot, out) || isWithin(out, join(realRoot, 'plugins')))
    throw notOurs(`${out} holds the registry's own sources, or lies among them.`);
  recoverFolder(dirname(out), (name) => name === basename(out));
  return out;
}
