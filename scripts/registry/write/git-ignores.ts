/** What git would ignore in a working folder, also in one that is in no repository. */
import { existsSync, lstatSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join, relative, resolve, sep } from 'node:path';
import ignore from 'ignore';
import { decodeLossily } from '../../util/formats/text-encoding.js';
import { readLimited } from '../../util/fs/file-tree.js';
import { memoize } from '../../util/plain-data.js';
import { askGit } from '../git/git.js';

/** The top of the repository that a folder is in. */
export function repositoryTop(folder: string): string | undefined {
  if (existsSync(join(folder, '.git'))) return folder;
  return dirname(folder) === folder ? undefined : repositoryTop(dirname(folder));
}

export const patternsIn = (file: string): string => decodeLossily(readLimited(file, 1024 * 1024) ?? new Uint8Array());

/** The user's own list and the repository's, which are in no .gitignore. The weaker comes first. */
function excludeFiles(top: string): string[] {
  const usual = join(process.env.XDG_CONFIG_HOME || join(homedir(), '.config'), 'git', 'ignore');
  const own = askGit(top, 'rev-parse', '--git-path', 'info/exclude') ?? '.git/info/exclude';
  return [askGit(top, 'config', '--path', 'core.excludesFile') ?? usual, own].map((file) => resolve(top, file));
}

/** The files that git tracks, by their full path, each with whether it is executable. */
export function trackedFiles(top: string): Map<string, boolean> {
  const staged = askGit(top, '-c', 'core.fsmonitor=false', 'ls-files', '--stage', '-z')?.split('\0') ?? [];
  return new Map(staged.map((line) => [join(top, line.slice(line.indexOf('\t') + 1)), line.startsWith('100755')]));
}

/**
 * Whether git ignores a path, which is given in full, with a slash at its end for a folder. A rule that ignores the
 * whole of `folder` does not count, since the author has named that.
 */
export function gitIgnores(folder: string, tracked: ReadonlyMap<string, unknown>): (path: string) => boolean {
  const top = repositoryTop(folder);
  const rulesOf = (base: string, file: string): ((path: string) => boolean | undefined)[] => {
    const answerOf = (matcher: ignore.Ignore, path: string): boolean | undefined => {
      const below = relative(base, path).split(sep).join('/') + (path.endsWith('/') ? '/' : '');
      const { ignored, unignored } = ignore.isPathValid(below)
        ? matcher.test(below)
        : { ignored: false, unignored: false };
      return ignored || (unignored ? false : undefined);
    };
    const lines =
      lstatSync(file, { throwIfNoEntry: false })?.isDirectory() === false ? patternsIn(file).split(/\r?\n/) : [];
    const matcher = ignore().add(lines.filter((line) => !answerOf(ignore().add(line), `${folder}/`)));
    return lines.length === 0 ? [] : [(path) => answerOf(matcher, path)];
  };
  const excluded = top === undefined ? [] : excludeFiles(top).flatMap((file) => rulesOf(top, file));
  const isTop = (base: string): boolean => base === (top ?? folder) || dirname(base) === base;
  const rulesIn: (base: string) => typeof excluded = memoize((base) => [
    ...(isTop(base) ? excluded : rulesIn(dirname(base))),
    ...rulesOf(base, join(base, '.gitignore')),
  ]);
  // Git does not look into a folder that it ignores, so no rule there can take a file back.
  const matches: (path: string) => boolean = memoize(
    (path) =>
      (!isTop(dirname(path)) && matches(`${dirname(path)}/`)) ||
      rulesIn(dirname(path)).reduce((answer, test) => test(path) ?? answer, false),
  );
  return (path) => !tracked.has(path) && matches(path);
}
