/** An author's working folder as a package. */
import { existsSync, statSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import glob from 'fast-glob';
import ignore from 'ignore';
import type { Settings } from '../../model/config/settings.js';
import type { Contents } from '../../model/package/contents.js';
import { isNeverPacked, NEVER_PACKED } from '../../model/package/file-names.js';
import { matchesName } from '../../model/package/wrapper-folder.js';
import { lastSegment } from '../../model/plugin/folder-names.js';
import { contentsOfFolder } from '../../packages/archive/read-folder.js';
import { findManifest } from '../../packages/manifest/find-manifest.js';
import { type Finding, finding, misuse } from '../../util/findings/finding.js';
import { decodeLossily } from '../../util/formats/text-encoding.js';
import { type Child, diskTree, readLimited } from '../../util/fs/file-tree.js';
import { unlessMissing } from '../../util/fs/system-error.js';
import { groupBy } from '../../util/plain-data.js';
import { compareText, matchesPattern, quoteAll } from '../../util/text.js';

export interface LocalFolder {
  contents: Contents;
  /** What git ignores and the package does not need. */
  ignored: string[];
}

function listFiles(folder: string): { files: Child[]; ruleFiles: string[] } {
  const ignored = NEVER_PACKED.filter((name) => name !== '.gitignore').flatMap((name) => [
    `**/${name}`,
    `**/${name}/**`,
  ]);
  // With links not followed, fast-glob lists them only if it also lists folders.
  const all = glob
    .sync('**', {
      cwd: folder,
      dot: true,
      onlyFiles: false,
      followSymbolicLinks: false,
      objectMode: true,
      ignore: ignored,
    })
    .filter(({ dirent }) => !dirent.isDirectory())
    .map(({ path, dirent }): Child => ({ name: path, kind: dirent.isFile() ? 'file' : 'link' }))
    .sort((a, b) => compareText(a.name, b.name));
  return {
    files: all.filter(({ name }) => !isNeverPacked(name)),
    ruleFiles: all
      .filter(({ name, kind }) => kind === 'file' && lastSegment(name) === '.gitignore')
      .map(({ name }) => join(folder, name)),
  };
}

/** The .gitignore files above a folder, up to the top of its repository. None if it is in no repository. */
function ruleFilesAbove(folder: string): string[] {
  const found: string[] = [];
  for (let each = folder; !existsSync(join(each, '.git')); found.unshift(join((each = dirname(each)), '.gitignore')))
    if (dirname(each) === each) return [];
  return found;
}

/** Whether git ignores a path. A rule that ignores the whole folder does not count, since the author has named that. */
function gitIgnores(folder: string, ruleFiles: readonly string[]): (path: string) => boolean {
  const rules = [...ruleFilesAbove(folder), ...ruleFiles.toSorted((a, b) => a.length - b.length)].map((file) => {
    const matcher = ignore().add(decodeLossily(readLimited(file, 1024 * 1024) ?? new Uint8Array()));
    return (path: string): boolean | undefined => {
      const below = relative(dirname(file), join(folder, path)).split(sep).join('/');
      const { ignored, unignored } = ignore.isPathValid(below)
        ? matcher.test(path === '' || path.endsWith('/') ? `${below}/` : below)
        : { ignored: false, unignored: false };
      return ignored || (unignored ? false : undefined);
    };
  });
  const counted = rules.filter((test) => !test(''));
  return (path) => counted.reduce((answer, test) => test(path) ?? answer, false);
}

/** The ignored files that the app needs: a manifest, a required file, and the entry file with the folder that it was built into. */
function neededAmong(
  ignored: readonly string[],
  kept: readonly string[],
  read: (names: string[]) => Contents,
  settings: Settings,
  isIgnored: (path: string) => boolean,
): string[] {
  const { host } = settings;
  const fitting = (names: readonly string[], pattern: string): string[] =>
    names.filter((name) => matchesPattern(name, pattern.replaceAll('{id}', '*')));
  const isManifest = (name: string): boolean =>
    host.manifest?.files.some((pattern) => matchesName(name, pattern)) ?? false;
  const manifests = kept.some(isManifest) ? kept.filter(isManifest) : ignored.filter(isManifest);
  const main =
    manifests.length > 0 ? findManifest(read(manifests).files, settings)?.main?.replace(/^\.\//, '') : undefined;
  const builtInto =
    main?.includes('/') && isIgnored(main.slice(0, main.lastIndexOf('/') + 1))
      ? main.slice(0, main.lastIndexOf('/') + 1)
      : undefined;
  const required = [
    ...(host.required_files ?? []),
    ...(host.native_library ? ['*.so', '*.dylib', '*.dll'] : []),
  ].filter((pattern) => fitting(kept, pattern).length === 0);
  return ignored.filter(
    (name) =>
      manifests.includes(name) ||
      name === main ||
      (builtInto !== undefined && name.startsWith(builtInto)) ||
      required.some((pattern) => fitting([name], pattern).length > 0),
  );
}

/**
 * What git ignores is often a secret, so it goes in only if the package needs it or the author says so.
 * @param include Patterns, as in .gitignore, of ignored files to take.
 * @param except Paths that never belong, such as the archive that is being written.
 */
export function readLocalFolder(
  folder: string,
  settings: Settings,
  { include = [], except = [] }: { include?: readonly string[]; except?: readonly string[] } = {},
): LocalFolder {
  if (!unlessMissing(() => statSync(folder))?.isDirectory())
    throw misuse(`${folder} is not a folder.`, "Give the folder that holds the plugin's built files.");
  const listed = listFiles(folder);
  const files = listed.files.filter(({ name }) => !except.includes(join(folder, name)));
  const read = (names: readonly string[]): Contents => {
    const wanted = new Set(names);
    return contentsOfFolder(
      diskTree(folder),
      '.',
      settings.limits,
      files.filter(({ name }) => wanted.has(name)),
    );
  };
  const isIgnored = gitIgnores(folder, listed.ruleFiles);
  const asked = ignore().add(include.map((pattern) => pattern.replace(/^\.\//, '/')));
  const byFate = groupBy(
    files.map(({ name }) => name),
    (name) => (isIgnored(name) && !asked.ignores(name) ? 'ignored' : 'kept'),
  );
  const [kept = [], ignored = []] = [byFate.get('kept'), byFate.get('ignored')];
  const needed = new Set(ignored.length > 0 ? neededAmong(ignored, kept, read, settings, isIgnored) : []);
  return { contents: read([...kept, ...needed]), ignored: ignored.filter((name) => !needed.has(name)) };
}

export const ignoredWarning = (ignored: readonly string[]): Finding[] =>
  ignored.length === 0
    ? []
    : [
        finding(
          'files-left-out',
          `Git ignores ${quoteAll(ignored, 8)}, so the package does not have ${ignored.length > 1 ? 'them' : 'it'}.`,
          'If the plugin needs one, name it with --include.',
        ),
      ];

export const packageFolderFiles = ({ files }: Contents): [string, Uint8Array][] =>
  [...files].map(([path, { bytes = Buffer.alloc(0) }]) => [`package/${path}`, bytes]);
