import { isRecord, isStringList } from '../../../util/plain-data.js';
import type { Lock } from '../../plan/lock.js';
import { optional } from '../../records.js';
import { readLockedPlugins, readStored } from './stored-json.js';

const HINT =
  'Mend it, or take one whole version of it from git. If you delete it, `plugdex update` writes it from the folder.';

export const readLockFile = (file: string): Lock | undefined =>
  readStored(file, HINT, (value, require) => {
    require(isRecord(value), [], 'an object');
    const { format, registries, plugins: given } = value as Record<string, unknown>;
    require(format === 1, ['format'], '1. A higher one needs a later Plugdex');
    require(isRecord(registries), ['registries'], 'an object');
    const known = new Map(
      Object.entries(registries as object).map(([url, each]: [string, unknown]) => {
        require(isRecord(each) && optional(each.keys, isStringList), [
          'registries',
          url,
        ], 'an object, with a list as its "keys"');
        return [url, { keys: (each as { keys?: string[] }).keys }];
      }),
    );
    const plugins = readLockedPlugins(given, require);
    // Going on without its registry would go on without that one's keys.
    for (const [id, { registry }] of plugins)
      require(registry === undefined || known.has(registry), ['plugins', id, 'registry'], 'one of "registries"');
    return { registries: known, plugins };
  });
