import { lstatSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { RECEIPT_FILE } from '../../../model/package/file-names.js';
import { isPluginId } from '../../../model/published/v1.js';
import { isVersion } from '../../../model/version/version.js';
import { unlessMissing } from '../../../util/fs/system-error.js';
import { isRecord, isStringList, withoutUndefined } from '../../../util/plain-data.js';
import { RegistryError } from '../../errors.js';

export interface Receipt {
  id: string;
  version: string;
  /** What the caller agreed to. */
  permissions: string[];
  dependencies: Record<string, string>;
  sha256: string;
}

/** By path: the SHA-256 of each file that a package brought. */
export type PackageFiles = Record<string, string>;

/** The first release's receipts list no files. */
export function readReceipt(dir: string, id: string): (Receipt & { files?: PackageFiles }) | undefined {
  const text = unlessMissing(() => readFileSync(join(dir, id, RECEIPT_FILE), 'utf8'));
  try {
    const value: unknown = JSON.parse(text ?? '');
    const isSound =
      isRecord(value) &&
      value.id === id &&
      isVersion(value.version) &&
      isStringList(value.permissions) &&
      isRecord(value.dependencies) &&
      isStringList(Object.values(value.dependencies));
    return isSound
      ? ({ ...value, files: isRecord(value.files) ? value.files : undefined } as unknown as Receipt)
      : undefined;
  } catch {
    // Without a readable receipt, the folder counts as someone else's.
    return undefined;
  }
}

/** As they are at this moment, with no recovery. */
export function readReceipts(dir: string): Receipt[] {
  return (unlessMissing(() => readdirSync(dir)) ?? [])
    .filter(isPluginId)
    .sort()
    .flatMap((id) => {
      const receipt = readReceipt(dir, id);
      return receipt ? (withoutUndefined({ ...receipt, files: undefined }) as Receipt) : [];
    });
}

export function assertInstalledByUs(dir: string, id: string, installed: readonly Receipt[]): void {
  const found = unlessMissing(() => lstatSync(join(dir, id)));
  if (found && (!found.isDirectory() || !installed.some((each) => each.id === id)))
    throw new RegistryError('not-ours', `${join(dir, id)} was not installed from a registry, so it is left alone.`);
}
