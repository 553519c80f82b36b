/** An author's folder as the archive that would be released. */
import { basename, posix, relative, sep } from 'node:path';
import type { Settings } from '../../model/config/settings.js';
import type { HostProfile } from '../../model/generated/host.js';
import { archiveKindOf } from '../../model/package/archive-kind.js';
import type { Contents } from '../../model/package/contents.js';
import { looseNamesOf } from '../../model/package/loose-files.js';
import { lastSegment } from '../../model/plugin/folder-names.js';
import { pack } from '../../packages/archive/pack.js';
import { folderAsPackage } from '../../packages/in-tree.js';
import type { Manifest } from '../../packages/manifest/read-manifest.js';
import { ignoredWarning, readLocalFolder } from '../../registry/write/local-folder.js';
import { type Finding, finding } from '../../util/findings/finding.js';
import { matchesPattern, quoteAll } from '../../util/text.js';
import { assetNameFor, rememberedId } from './choose-host.js';

export interface FolderOptions {
  /** For an app whose packages do not say. */
  id?: string;
  /** Patterns of files to take although git ignores them. */
  include?: string[];
}

function formatFor(name: string, host: HostProfile): Contents['format'] {
  if (/\.(tar\.gz|tgz)$/i.test(name)) return 'tar.gz';
  return /\.tar$/i.test(name) ? 'tar' : /\.zip$/i.test(name) ? 'zip' : archiveKindOf(host);
}

/** A package from an earlier run: an archive at the top, beside the new one, or named for the plugin and a version. */
function isEarlierPackage(name: string, id: string, outName: string, { assets }: HostProfile): boolean {
  const base = lastSegment(name).toLowerCase();
  const isNamedForIt = base.startsWith(id.toLowerCase()) && /^[-_.]v?\d/.test(base.slice(id.length));
  const isBesideIt = posix.dirname(name) === posix.dirname(outName);
  return (
    (isBesideIt && /\.(zip|tar|tgz|tar\.gz)$/.test(base) && posix.extname(name) === posix.extname(outName)) ||
    ((isNamedForIt || isBesideIt || !name.includes('/')) &&
      assets.some(({ patterns }) => patterns.some((pattern) => matchesPattern(base, pattern))))
  );
}

/** @param out Where the archive will go. Its ending decides the format. */
export async function archiveOfFolder(
  folder: string,
  settings: Settings,
  { id: given, include = [] }: FolderOptions,
  out = '',
): Promise<{ archive: Buffer; warnings: Finding[] }> {
  const id = given ?? rememberedId(folder);
  const outName = out && relative(folder, out).split(sep).join('/');
  const passedOver: string[] = [];
  // Where the package is loose files, nothing else in the folder is released.
  const loose = out === '' && settings.host.assets.length === 0 ? looseNamesOf(settings.host) : [];
  const isExcepted = (name: string, manifest?: Manifest): boolean => {
    if (loose.length > 0) return !loose.includes(name);
    const own = id ?? manifest?.id ?? basename(folder);
    const isEarlier =
      name === outName || (!include.includes(name) && isEarlierPackage(name, own, outName, settings.host));
    if (isEarlier && name !== outName && name !== assetNameFor(settings.host, own)) passedOver.push(name);
    return isEarlier;
  };
  const read = readLocalFolder(folder, settings, {
    include: [...include, ...looseNamesOf(settings.host).map((name) => `/${name}`)],
    isExcepted,
  });
  const contents = folderAsPackage(read.contents, basename(folder), settings, id);
  const archive = await pack({ ...contents, format: formatFor(out, settings.host) });
  const message = `${quoteAll(passedOver, 5)} looks like a package itself, and is left out.`;
  return {
    archive,
    warnings: [
      ...ignoredWarning(read.ignored),
      ...(passedOver.length > 0
        ? [finding('files-left-out', message, 'If the plugin needs it, name it with --include.')]
        : []),
    ],
  };
}
