import { lstatSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { RECEIPT_FILE } from '../../../model/package/file-names.js';
import { isPluginId } from '../../../model/published/v1.js';
import { isVersion } from '../../../model/version/version.js';
import { unlessMissing } from '../../../util/fs/system-error.js';
import { isRecord, isStringList, toJsonFile } from '../../../util/plain-data.js';
import { RegistryError } from '../../errors.js';
import type { Receipt } from '../../plan/state.js';
import { isDependencies, isHash } from '../../records.js';

/** By path: the SHA-256 of each file that a package brought. */
export type PackageFiles = Record<string, string>;

export interface StoredReceipt extends Receipt {
  /** The first release's receipts list none. */
  files?: PackageFiles;
  /** The files that the app reads as the manifest, where their names do not show it. */
  manifests?: string[];
}

export const receiptText = ({
  id,
  version,
  permissions,
  dependencies,
  sha256,
  files,
  manifests,
}: StoredReceipt): string => toJsonFile({ id, version, permissions, dependencies, sha256, files, manifests });

export function readReceipt(dir: string, id: string): StoredReceipt | undefined {
  const text = unlessMissing(() => readFileSync(join(dir, id, RECEIPT_FILE), 'utf8'));
  try {
    const value: unknown = JSON.parse(text ?? '');
    const isSound =
      isRecord(value) &&
      value.id === id &&
      isVersion(value.version) &&
      isHash(value.sha256) &&
      isStringList(value.permissions) &&
      isDependencies(value.dependencies);
    return isSound
      ? ({
          ...value,
          files: isRecord(value.files) ? value.files : undefined,
          manifests: isStringList(value.manifests) ? value.manifests : undefined,
        } as unknown as StoredReceipt)
      : undefined;
  } catch {
    // Without a readable receipt, the folder counts as someone else's.
    return undefined;
  }
}

/** As they are at this moment, with no recovery. */
export const readReceipts = (dir: string): Receipt[] =>
  (unlessMissing(() => readdirSync(dir)) ?? [])
    .filter(isPluginId)
    .sort()
    .flatMap((id) => readReceipt(dir, id) ?? []);

export function assertInstalledByUs(dir: string, id: string): void {
  const found = unlessMissing(() => lstatSync(join(dir, id)));
  if (found && (!found.isDirectory() || !readReceipt(dir, id)))
    throw new RegistryError('not-ours', `${join(dir, id)} was not installed from a registry, so it is left alone.`);
}
