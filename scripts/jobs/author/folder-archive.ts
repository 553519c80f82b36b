/** An author's folder as the archive that would be released. */
import { readdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { Settings } from '../../model/config/settings.js';
import type { HostProfile } from '../../model/generated/host.js';
import type { Contents } from '../../model/package/contents.js';
import { pack } from '../../packages/archive/pack-zip.js';
import { folderAsPackage } from '../../packages/in-tree.js';
import { findManifest } from '../../packages/manifest/find-manifest.js';
import { ignoredWarning, readLocalFolder } from '../../registry/write/local-folder.js';
import { type Finding, finding } from '../../util/findings/finding.js';
import { unlessMissing } from '../../util/fs/system-error.js';
import { matchesPattern, quoteAll } from '../../util/text.js';
import { assetNameFor, rememberedId } from './choose-host.js';

export interface FolderOptions {
  /** For an app whose packages do not say. */
  id?: string;
  /** Patterns of files to take although git ignores them. */
  include?: string[];
}

function formatFor(name: string, { archives = ['zip', 'tar.gz'] }: HostProfile): Contents['format'] {
  if (/\.(tar\.gz|tgz)$/i.test(name)) return 'tar.gz';
  return /\.tar$/i.test(name)
    ? 'tar'
    : /\.zip$/i.test(name) || archives.includes('zip')
      ? 'zip'
      : (archives[0] ?? 'zip');
}

/** Packages from earlier runs, which would otherwise end up inside the next. */
const earlierPackages = (folder: string, { assets }: HostProfile): string[] =>
  (unlessMissing(() => readdirSync(folder)) ?? []).filter((name) =>
    assets.some(({ patterns }) => patterns.some((pattern) => matchesPattern(name.toLowerCase(), pattern))),
  );

/** @param out Where the archive will go. Its ending decides the format. */
export async function archiveOfFolder(
  folder: string,
  settings: Settings,
  { id: given, include = [] }: FolderOptions,
  out = '',
): Promise<{ archive: Buffer; warnings: Finding[] }> {
  const id = given ?? rememberedId(folder);
  const earlier = earlierPackages(folder, settings.host).filter((name) => !include.includes(name));
  const except = [out, ...earlier.map((name) => join(folder, name))];
  const read = readLocalFolder(folder, settings, { include, except });
  const contents = folderAsPackage(read.contents, basename(folder), settings, id);
  const format = formatFor(out, settings.host);
  const archive =
    format === 'zip'
      ? await pack(contents)
      : (await import('../../packages/archive/pack-tar.js')).packTar(contents, format === 'tar.gz');
  const expected = [
    out,
    join(
      folder,
      assetNameFor(settings.host, id ?? findManifest(read.contents.files, settings)?.id ?? basename(folder)) ?? '',
    ),
  ];
  const passedOver = earlier.filter((name) => !expected.includes(join(folder, name)));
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
