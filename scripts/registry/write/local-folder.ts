/** An author's working folder as a package. */
import { realpathSync, statSync } from 'node:fs';
import { basename, join, posix } from 'node:path';
import ignore from 'ignore';
import type { Settings } from '../../model/config/settings.js';
import type { HostProfile } from '../../model/generated/host.js';
import type { Contents } from '../../model/package/contents.js';
import { matchesName } from '../../model/package/wrapper-folder.js';
import { contentsOfFolder, withoutPointers } from '../../packages/archive/read-folder.js';
import { findManifest, mayBeLookedInto } from '../../packages/manifest/find-manifest.js';
import { namedFiles } from '../../packages/manifest/load-checks.js';
import { valuesAt } from '../../packages/manifest/places.js';
import type { Manifest } from '../../packages/manifest/read-manifest.js';
import { type Finding, finding, misuse } from '../../util/findings/finding.js';
import { diskTree } from '../../util/fs/file-tree.js';
import { unlessMissing } from '../../util/fs/system-error.js';
import { groupBy } from '../../util/plain-data.js';
import { matchesPattern, quoteAll } from '../../util/text.js';
import { gitIgnores, patternsIn, repositoryTop, trackedFiles } from './git-ignores.js';
import { listFolderFiles, withModes } from './list-folder.js';

export interface LocalFolder {
  contents: Contents;
  /** What git ignores and the package does not need. */
  ignored: string[];
}

/** What the app needs whatever is ignored: a manifest, a required or named file, and the entry file with the folder that it was built into. */
function neededAmong(
  others: readonly string[],
  kept: readonly string[],
  manifest: Manifest | undefined,
  host: HostProfile,
  isIgnored: (path: string) => boolean,
): string[] {
  const fitting = (names: readonly string[], pattern: string): string[] =>
    names.filter((name) => matchesPattern(name, pattern.replaceAll('{id}', '*')));
  const main = manifest?.main?.replace(/^\.\//, '');
  const folder = main?.slice(0, main.lastIndexOf('/') + 1);
  const builtInto = folder && isIgnored(folder) ? folder : undefined;
  const required = [
    ...(host.required_files ?? []),
    ...(host.native_library ? ['*.so', '*.dylib', '*.dll'] : []),
  ].filter((pattern) => fitting(kept, pattern).length === 0);
  const named = new Set([manifest?.file, main, ...namedFiles(manifest, host)]);
  return others.filter(
    (name) =>
      named.has(name) ||
      (builtInto !== undefined && name.startsWith(builtInto)) ||
      required.some((pattern) => fitting([name], pattern).length > 0),
  );
}

/** Whether the app's own packer would leave a file out. */
function excludedBy(folder: string, manifest: Manifest | undefined, host: HostProfile): (name: string) => boolean {
  const listed = (places?: string[]): string[] =>
    (manifest ? valuesAt(manifest.raw, places).flat() : []).filter((each) => typeof each === 'string');
  const excluded = ignore({ ignorecase: false })
    .add(
      host.ignore_file === undefined
        ? ''
        : patternsIn(join(folder, basename(host.ignore_file))).replace(/^[ \t]+/gm, ''),
    )
    .add(listed(host.manifest?.pack_exclude));
  const only = listed(host.manifest?.pack_only).map((path) => `${posix.normalize(path).replace(/\/$/, '')}/`);
  const needed = new Set([manifest?.file, ...namedFiles(manifest, host)]);
  return (name) =>
    !needed.has(name) &&
    ((ignore.isPathValid(name) && excluded.ignores(name)) ||
      (only.length > 0 && !only.some((path) => `${name}/`.startsWith(path))));
}

export interface FolderChoice {
  /** Patterns, as in .gitignore, of ignored files to take. */
  include?: readonly string[];
  /** Whether a file never belongs, such as the archive that is being written. */
  isExcepted?: (name: string, manifest: Manifest | undefined) => boolean;
  /** How far links may lead. The default is the folder's git repository, or with none, the folder. */
  within?: string;
}

/** What git ignores is often a secret, so it goes in only if the package needs it or the author says so. */
export function readLocalFolder(
  given: string,
  settings: Settings,
  { include = [], isExcepted, within }: FolderChoice = {},
): LocalFolder {
  if (!unlessMissing(() => statSync(given))?.isDirectory())
    throw misuse(`${given} is not a folder.`, "Give the folder that holds the plugin's built files.");
  const { host, limits } = settings;
  const folder = realpathSync(given);
  const top = within ?? repositoryTop(folder) ?? folder;
  const tracked = trackedFiles(top);
  const isIgnored = gitIgnores(folder, tracked);
  const files = withModes(listFolderFiles(folder, top, isIgnored, limits.files), tracked);
  const read = (names: readonly string[]): Contents => {
    const wanted = new Set(names);
    return contentsOfFolder(
      diskTree(folder),
      '.',
      limits,
      files.filter(({ name }) => wanted.has(name)),
    );
  };
  const asked = ignore().add(include.map((pattern) => pattern.replace(/^\.\//, '/')));
  const byFate = groupBy(files, ({ name, real }) => (isIgnored(real) && !asked.ignores(name) ? 'ignored' : 'kept'));
  const [kept = [], ignored = []] = (['kept', 'ignored'] as const).map((fate) =>
    byFate.get(fate)?.map(({ name }) => name),
  );

  const isManifest = (name: string): boolean =>
    host.manifest?.files.some((pattern) => matchesName(name, pattern)) ?? false;
  const manifests = kept.some(isManifest) ? kept.filter(isManifest) : ignored.filter(isManifest);
  const manifest =
    manifests.length > 0
      ? findManifest(read([...manifests, ...kept.filter((name) => mayBeLookedInto(name, host))]).files, settings)
      : undefined;
  const isExcluded = excludedBy(folder, manifest, host);
  const belongs = (name: string): boolean => !isExcluded(name) && !isExcepted?.(name, manifest);
  const [taken, others] = [kept.filter(belongs), ignored.filter(belongs)];
  const needed = new Set([
    ...manifests.filter((name) => others.includes(name)),
    ...neededAmong(others, taken, manifest, host, (path) => isIgnored(`${folder}/${path}`)),
  ]);
  return {
    contents: withoutPointers(read([...taken, ...needed])),
    ignored: others.filter((name) => !needed.has(name)),
  };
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
