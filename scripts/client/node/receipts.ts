import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { recoverFolder } from '../../files/atomic.js';
import { unlessMissing } from '../../files/system-error.js';
import { RECEIPT_FILE } from '../../model/portable.js';
import { isPluginId } from '../../model/published.js';
import { isRecord, isStringList } from '../../model/values.js';
import { isVersion } from '../../model/version.js';

export interface Receipt {
  id: string;
  version: string;
  /** What the caller agreed to. */
  permissions: string[];
  dependencies: Record<string, string>;
  sha256: string;
}

function readReceipt(dir: string, id: string): Receipt | undefined {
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
    return isSound ? (value as unknown as Receipt) : undefined;
  } catch {
    // Without a readable receipt, the folder counts as someone else's.
    return undefined;
  }
}

/** The plugins that `install` put into a folder, by id. It first puts back any that a killed install left aside. */
export function listInstalled(dir: string): Receipt[] {
  recoverFolder(dir, isPluginId);
  return (unlessMissing(() => readdirSync(dir)) ?? [])
    .filter(isPluginId)
    .sort()
    .flatMap((id) => readReceipt(dir, id) ?? []);
}
