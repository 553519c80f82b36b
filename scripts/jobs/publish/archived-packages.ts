/** The build's side of the archive: which address each reader of a version gets. */
import { constants, copyFileSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { feedsOf, type Settings } from '../../model/config/settings.js';
import { sizeWarnings } from '../../model/package/archive-limits.js';
import type { LostPackage, PinnedBytes } from '../../model/package/copies.js';
import { type Pin, pinsOf } from '../../model/plugin/entry.js';
import type { Plugin, Version } from '../../model/plugin/plugin.js';
import type { PublishedPackage } from '../../model/published/v1.js';
import { isInTree, type Whereabouts, whereaboutsIn } from '../../registry/read/package-notes.js';
import { type Finding, finding } from '../../util/findings/finding.js';
import { diskTree } from '../../util/fs/file-tree.js';
import { sha256OfFile } from '../../util/fs/hash.js';
import type { OutputWriter } from './output-writer.js';

export interface ArchivedPlugin {
  /** The pinned address comes first for as long as it has the bytes, so that its author's downloads are counted. */
  forClients: (version: Version) => PublishedPackage[];
  /** An app's own feed has one address, so that is the copy's. */
  forFeeds: (version: Version) => Pin[];
  bytesOf: (sha256: string) => Buffer | undefined;
  /** The files of the archive's folder that it uses, each with its size. */
  files: [path: string, size: number][];
  /** Of the versions on offer, where there is no copy. */
  lost: LostPackage[];
  findings: Finding[];
}

/** What the archive and its notes say of one pin. */
export interface Located extends Whereabouts {
  /** Of a copy in the tree. */
  size?: number;
  /** A copy in the tree that has other bytes. */
  damaged?: string;
}

export type Locate = (id: string, pin: PinnedBytes) => Located;

/** @param root The folder that holds the archive and its notes. */
export function packageLocator(root: string, settings: Settings): Locate {
  const whereabouts = whereaboutsIn(diskTree(root), settings);
  return (id, pin) => {
    const { copy, loss } = whereabouts(id, pin);
    if (copy === undefined || !isInTree(copy)) return { copy, loss };
    return sha256OfFile(join(root, copy)) === pin.sha256
      ? { copy, loss, size: statSync(join(root, copy)).size }
      : { loss, damaged: copy };
  };
}

export function archivedOf({ id, versions }: Plugin, locate: Locate, root: string, settings: Settings): ArchivedPlugin {
  const [found, files] = [new Map<Version, Whereabouts[]>(), new Map<string, [string, number]>()];
  const [lost, findings] = [[] as LostPackage[], [] as Finding[]];
  for (const version of versions) {
    const { entry } = version;
    const places = (entry.yanked?.security ? [] : pinsOf(entry)).map((pin) => {
      const { copy, loss, size, damaged } = locate(id, pin);
      if (copy !== undefined && size !== undefined) files.set(pin.sha256, [copy, size]);
      if (damaged)
        findings.push(
          finding(
            'copy-unused',
            `${damaged} does not have the hash in its name.`,
            'Run `plugdex archive`, or restore it from git.',
            { file: version.file },
          ),
        );
      if (loss && copy === undefined && !entry.yanked) lost.push({ version: version.version, how: loss });
      return { copy, loss };
    });
    if (places.some(({ copy }) => copy)) found.set(version, places);
  }
  const absolute = (copy: string | undefined): string | undefined =>
    copy !== undefined && isInTree(copy) ? settings.url && settings.url + copy : copy;
  return {
    forClients: (version) =>
      pinsOf(version.entry).map((pin, index) => {
        const { copy, loss } = found.get(version)?.[index] ?? {};
        return copy === undefined ? pin : { ...pin, url: loss ? copy : pin.url, other_urls: [loss ? pin.url : copy] };
      }),
    forFeeds: (version) =>
      pinsOf(version.entry).map((pin, index) => ({
        ...pin,
        url: absolute(found.get(version)?.[index]?.copy) ?? pin.url,
      })),
    bytesOf: (hash) => (files.has(hash) ? readFileSync(join(root, files.get(hash)?.[0] ?? '')) : undefined),
    files: [...files.values()],
    lost,
    findings,
  };
}

/** After the plugins that are left out are known, so that nothing of theirs is handed out. */
export function publishCopies(root: string, output: OutputWriter, files: ReadonlyMap<string, number>): void {
  for (const [path, size] of files) {
    copyFileSync(join(root, path), output.placeFor(path), constants.COPYFILE_FICLONE);
    output.count(path, size);
  }
}

export function checkCopies(files: ReadonlyMap<string, number>, settings: Settings): Finding[] {
  const lacksAddress = files.size > 0 && settings.url === undefined && feedsOf(settings.host).length > 0;
  return [
    ...sizeWarnings([...files.values()].reduce((sum, size) => sum + size, 0)),
    ...(lacksAddress
      ? [
          finding(
            'copy-unused',
            "The app's feed does not point at the copies, since the registry's address is not known.",
            'Set "url" in registry.config.json.',
          ),
        ]
      : []),
  ];
}
