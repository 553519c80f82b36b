/** The one version before the installed one. Its files lie under hashes for names, so that no app finds and loads them. */
import { copyFileSync, linkSync, lstatSync, mkdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { whyNotPortable } from '../../../model/package/file-names.js';
import { writeInside } from '../../../util/fs/atomic.js';
import { sha256 } from '../../../util/fs/hash.js';
import { unlessMissing } from '../../../util/fs/system-error.js';
import { isRecord, own, toJsonFile } from '../../../util/plain-data.js';
import { RegistryError } from '../../errors.js';
import type { Present } from '../../plan/state.js';
import { type PackageFiles, readReceipt } from './receipts.js';
import { readLocked, readStored } from './stored-json.js';
import { hashOn, isSettings } from './user-files.js';

export const EARLIER = '.plugdex-earlier';
const RECORD = 'version.json';

export interface Earlier {
  present: Present;
  files: PackageFiles;
  manifests?: string[];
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

export function keepEarlier(installed: string, store: string, earlier: Earlier): void {
  for (const path of Object.keys(earlier.files))
    carry(join(installed, path), join(store, sha256(path)), { mayChange: isSettings(path, earlier.manifests) });
  writeInside(store, RECORD, toJsonFile(earlier));
}

export function readEarlier(dir: string, id: string): Earlier | undefined {
  const hint = `Delete that folder. The version before can then be installed from its registry.`;
  return readStored(join(dir, EARLIER, id, RECORD), hint, (value, require) => {
    const isInside = (path: string): boolean => path.split('/').every((name) => name !== '' && !whyNotPortable(name));
    require(isRecord(value) && isRecord(value.files) && Object.keys(value.files).every(isInside), [
      'files',
    ], 'hashes, by path');
    const earlier = value as Earlier;
    return {
      ...earlier,
      present: { ...readLocked(earlier.present, ['present'], require), sha256: earlier.present.sha256 },
    };
  });
}

/** Puts the earlier version's files into an empty folder. Settings are as its user had them, or has them now. */
export function unpackEarlier(dir: string, id: string, { present, files, manifests }: Earlier, folder: string): void {
  const now = readReceipt(dir, id)?.files;
  for (const [path, hash] of Object.entries(files)) {
    const [kept, target] = [join(dir, EARLIER, id, sha256(path)), join(folder, path)];
    const mayChange = isSettings(path, manifests);
    if (mayChange && own(now, path) === hash && carry(join(dir, id, path), target, { mayChange })) continue;
    carry(kept, target, { mayChange });
    if (!mayChange && hashOn(target) !== hash)
      throw new RegistryError(
        'integrity',
        `The kept copy of ${id}@${present.version} lacks ${path} as it was approved.`,
      );
  }
}
