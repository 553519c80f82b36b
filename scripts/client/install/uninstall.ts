import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { isPluginId } from '../../model/published/v1.js';
import { own } from '../../util/plain-data.js';
import { expect } from '../arguments.js';
import { RegistryError } from '../errors.js';
import { LOCK_FILE } from '../plan/lock.js';
import { commitFolder } from './folder/commit.js';
import { exclusively } from './folder/journal.js';
import { readLockFile } from './folder/lock-file.js';
import { readFolderNow } from './folder/read-folder.js';
import { assertInstalledByUs } from './folder/receipts.js';

/** Removes a plugin, also from the lock file. Returns false if it was in neither. Without `force`, one that others need stays. */
export function uninstall(id: string, { dir, force = false }: { dir: string; force?: boolean }): boolean {
  expect(isPluginId(id), `${JSON.stringify(id)} is not a plugin id.`);
  return (
    existsSync(dir) &&
    exclusively(dir, () => {
      const folder = readFolderNow(dir);
      const { state } = folder;
      assertInstalledByUs(dir, id);
      const all = new Map([...(readLockFile(join(dir, LOCK_FILE))?.plugins ?? []), ...state.plugins]);
      if (!all.has(id)) return false;
      const dependants = [...all].flatMap(([each, { dependencies }]) =>
        own(dependencies, id) === undefined ? [] : each,
      );
      if (dependants.length > 0 && !force)
        throw new RegistryError('in-use', `${id} is needed by ${dependants.join(', ')}.`);
      commitFolder(dir, folder, { state, steps: [{ id }] });
      return true;
    })
  );
}
