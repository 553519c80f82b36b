/** The lock file's content, and how it follows the folder. */
import { differs, sortedRecord, toJsonFile, unique } from '../../util/plain-data.js';
import { compareText } from '../../util/text.js';
import type { FolderState, KnownRegistry, Locked } from './state.js';

export const LOCK_FILE = 'plugdex.lock';

export interface Lock {
  /** By address. */
  registries: ReadonlyMap<string, { keys?: string[] }>;
  plugins: ReadonlyMap<string, Locked>;
}

/** In one order of keys, and the same on every platform. */
export const asLocked = ({ version, registry, pin, skip, permissions, dependencies, packages }: Locked): Locked => ({
  version,
  registry,
  pin,
  skip,
  permissions,
  dependencies: sortedRecord(Object.entries(dependencies)),
  packages: packages
    .map(({ platform, sha256 }) => ({ platform, sha256 }))
    .sort((a, b) => compareText(a.platform ?? '', b.platform ?? '')),
});

export const lockOf = ({ registries, plugins }: { registries: KnownRegistry[]; plugins: Lock['plugins'] }): Lock => ({
  registries: new Map(registries.map(({ url, keys }) => [url, { keys }])),
  plugins: new Map([...plugins].map(([id, each]) => [id, asLocked(each)])),
});

/**
 * Someone may have pulled a lock file that the folder does not have yet. What they changed is kept, except for the
 * plugins that this command is about. A plugin whose folder was deleted by hand stays locked.
 */
export function mergeLock(last: Lock, onDisk: Lock | undefined, ours: Lock, touched: readonly string[]): Lock {
  if (!onDisk) return ours;
  function merge<T>(pick: (lock: Lock) => ReadonlyMap<string, T>, forced: readonly string[]): Map<string, T> {
    const [base, theirs, mine] = [pick(last), pick(onDisk ?? ours), pick(ours)];
    return new Map(
      unique([...theirs.keys(), ...mine.keys()]).flatMap((key): [string, T][] => {
        const isOurs = forced.includes(key) || (mine.has(key) && !differs(base.get(key), theirs.get(key)));
        const value = (isOurs ? mine : theirs).get(key);
        return value === undefined ? [] : [[key, value]];
      }),
    );
  }
  const registries = new Map([...ours.registries, ...merge(({ registries: all }) => all, [])]);
  return { registries, plugins: merge(({ plugins }) => plugins, touched) };
}

/** A folder that follows a lock file leaves its keys, which may be later ones, unless it has just been given others. */
export function withKeysOf(last: Lock, onDisk: Lock | undefined, ours: Lock): Lock {
  const keysFor = (url: string, keys?: string[]): string[] | undefined =>
    differs(last.registries.get(url)?.keys, keys) ? keys : (onDisk?.registries.get(url)?.keys ?? keys);
  return {
    ...ours,
    registries: new Map([...ours.registries].map(([url, { keys }]) => [url, { keys: keysFor(url, keys) }])),
  };
}

/** The registries for which the lock file has none of the folder's keys, but others. */
export const keyedOtherwise = (lock: Lock, { registries }: FolderState): string[] =>
  registries.flatMap(({ url, keys }) => {
    const locked = lock.registries.get(url)?.keys;
    return keys && locked && !locked.some((key) => keys.includes(key)) ? url : [];
  });

/** The plugins that `install` with no id would add, change or remove. */
export function differencesFrom(lock: Lock, state: FolderState): string[] {
  const choice = (each: Locked | undefined): unknown => each && [each.version, each.registry, each.pin];
  return unique([...lock.plugins.keys(), ...state.plugins.keys()])
    .filter((id) => differs(choice(lock.plugins.get(id)), choice(state.plugins.get(id))))
    .sort();
}

export function lockText({ registries, plugins }: Lock): string {
  const used = new Set([...plugins.values()].map(({ registry }) => registry));
  return toJsonFile({
    format: 1,
    registries: sortedRecord([...registries].filter(([url]) => used.has(url))),
    plugins: sortedRecord(plugins),
  });
}
