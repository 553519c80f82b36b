/** Changes a few files of a large folder so that no reader sees half of the change, and a kill loses nothing. */
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { rename } from './rename.js';
import { errorCode } from './system-error.js';

/** Inside the workshop. The first is the folder itself, for as long as it is being changed. */
const [TAKEN, STEPS] = ['.taken', '.steps.json'];

type Step = [from: string, to: string];

export interface Patch {
  /** Files and folders that go, by their paths in the folder. */
  removed: readonly string[];
  /** Those that come, from `source`, which lies inside the workshop. */
  added: readonly string[];
  source: string;
}

/** Puts the folder back as it was, if a patch was left unfinished. */
export function undoPatch(workshop: string, target: string): void {
  if (!existsSync(join(workshop, TAKEN))) return;
  const steps = JSON.parse(readFileSync(join(workshop, STEPS), 'utf8')) as Step[];
  for (const [from, to] of steps.reverse().map((step) => step.map((path) => join(workshop, path)) as Step))
    if (existsSync(to) && !existsSync(from)) rename(to, from);
  if (!existsSync(target)) rename(join(workshop, TAKEN), target);
}

/**
 * The folder is away for the moment that this takes. On failure it is as it was.
 * @param workshop A scratch folder beside the target.
 * @param isExpected Asked once nobody else can change the folder.
 * @returns false if it is not the one that the patch was made for.
 */
export function patchFolder(
  target: string,
  workshop: string,
  { removed, added, source }: Patch,
  isExpected: (folder: string) => boolean,
): boolean {
  const steps = [
    ...removed.map((path, index): Step => [`${TAKEN}/${path}`, `.removed-${index}`]),
    ...added.map((path): Step => [`${source}/${path}`, `${TAKEN}/${path}`]),
  ];
  const taken = join(workshop, TAKEN);
  writeFileSync(join(workshop, STEPS), JSON.stringify(steps));
  try {
    rename(target, taken);
    if (!isExpected(taken)) return false;
    for (const [from, to] of steps) rename(join(workshop, from), join(workshop, to));
    rename(taken, target);
    return true;
  } catch (error) {
    // Another run has the folder at this moment, or has put its own there.
    if (['ENOENT', 'ENOTEMPTY', 'EEXIST'].includes(errorCode(error) ?? '')) return false;
    throw error;
  } finally {
    undoPatch(workshop, target);
  }
}
