/** The one version before the installed one. Its files lie under hashes for names, so that no app finds and loads them. */
import { copyFileSync, linkSync, lstatSync, mkdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { whyNotPortable } from '../../../model/package/file-names.js';
import { writeInside } from '../../../util/fs/atomic.js';
import { sha256OfFile } from '../../../util/fs/hash.js';
import { unlessMissing } from '../../../util/fs/system-error.js';
import { isRecord, own, toJsonFile } from '../../../util/plain-data.js';
import { sha256 } from '../../../util/sha256.js';
import { RegistryError } from '../../errors.js';
import type { FolderState, Present } from '../../plan/state.js';
import { type PackageFiles, readReceipt } from './receipts.js';
import { readLocked, readStored } from './stored-json.js';
import { hashOn, isSettings } from './user-files.js';

export const EARLIER = '.plugdex-earlier';
const RECORD = 'version.json';

export interface Earlier {
  present: Present;
  files: PackageFiles;
  manifests?: string[];
  /** It came from where the installed version did, so it follows that registry to a new address. */
  hasSameOrigin: boolean;
  /** By path: each file that was there, as its user left it. */
  kept: PackageFiles;
}

/** Returns false if the source is no plain file. */
function carry(from: string, to: string, { mayChange }: { mayChange: boolean }): boolean {
  if (!unlessMissing(() => lstatSync(from))?.isFile()) return false;
  mkdirSync(dirname(to), { recursive: true });
  try {
    // The source is about to go, so a second name for it costs no room.
    (mayChange ? copyFileSync : linkSync)(from, to);
  } catch {
    copyFileSync(from, to);
  }
  return true;
}

export function keepEarlier(installed: string, store: string, earlier: Omit<Earlier, 'kept'>): void {
  const kept = Object.keys(earlier.files).flatMap((path): [string, string][] => {
    const copy = join(store, sha256(path));
    return carry(join(installed, path), copy, { mayChange: isSettings(path, earlier.manifests) })
      ? [[path, sha256OfFile(copy)]]
      : [];
  });
  writeInside(store, RECORD, toJsonFile({ ...earlier, kept: Object.fromEntries(kept) }));
}

export function readEarlier(dir: string, id: string, { plugins, registries }: FolderState): Earlier | undefined {
  const hint = `Delete that folder. The version before can then be installed from its registry.`;
  return readStored(join(dir, EARLIER, id, RECORD), hint, (value, require) => {
    const isInside = (path: string): boolean => path.split('/').every((name) => name !== '' && !whyNotPortable(name));
    require(isRecord(value) && isRecord(value.files) && Object.keys(value.files).every(isInside), [
      'files',
    ], 'hashes, by path');
    const earlier = value as Earlier;
    const locked = readLocked(earlier.present, ['present'], require);
    const registry = earlier.hasSameOrigin
      ? plugins.get(id)?.registry
      : registries.find(({ url }) => url === locked.registry)?.url;
    return { ...earlier, present: { ...locked, registry, sha256: earlier.present.sha256 } };
  });
}

/** What is no setting, and was not as the package brought it. An app's own updater may have put other code there. */
export const alteredIn = (earlier: Earlier | undefined): string[] =>
  Object.entries(earlier?.files ?? {}).flatMap(([path, hash]) =>
    isSettings(path, earlier?.manifests) || own(earlier?.kept, path) === hash ? [] : path,
  );

/** Puts the earlier version's files into an empty folder. Settings are as its user had them, or has them now. */
export function unpackEarlier(
  dir: string,
  id: string,
  { present, files, manifests, kept }: Earlier,
  folder: string,
): void {
  const now = readReceipt(dir, id)?.files;
  for (const [path, hash] of Object.entries(files)) {
    const [target, mayChange] = [join(folder, path), isSettings(path, manifests)];
    if (mayChange && own(now, path) === hash && carry(join(dir, id, path), target, { mayChange })) continue;
    carry(join(dir, EARLIER, id, sha256(path)), target, { mayChange });
    if (hashOn(target) !== own(kept, path))
      throw new RegistryError('integrity', `${path} in the kept copy of ${id}@${present.version} is damaged.`);
  }
}
