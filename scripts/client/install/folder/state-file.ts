/** The folder's own record. The receipts say what is installed, and this says the rest. */
import { join } from 'node:path';
import { isRecord, isStringList, toJsonFile } from '../../../util/plain-data.js';
import { asLocked } from '../../plan/lock.js';
import type { FolderState, HeardWithdrawal, KnownRegistry, Locked, Present, Receipt } from '../../plan/state.js';
import { isText, optional } from '../../records.js';
import { keyMaterial } from '../../signature.js';
import { readLockedPlugins, readStored } from './stored-json.js';

export const STATE_FILE = '.plugdex-registries.json';

export type StoredState = Omit<FolderState, 'plugins'> & { plugins: ReadonlyMap<string, Locked> };

export const NO_STATE: StoredState = { registries: [], plugins: new Map(), withdrawals: [] };

const HINT = 'Delete it, and give --registry and --key again.';

/** Before the file had `plugins`, each registry had these, and the first had every plugin that nothing else named. */
type EarlierRegistry = KnownRegistry & { plugins?: string[]; host_version?: string; platform?: string };

const isRegistry = (value: unknown): boolean =>
  isRecord(value) &&
  isText(value.url) &&
  [value.keys, value.plugins].every((list) => optional(list, isStringList)) &&
  optional(value.mirror, (mirror) => isRecord(mirror) && isText(mirror.url));

const isWithdrawal = (value: unknown): boolean =>
  isRecord(value) &&
  [value.registry, value.id, value.version, value.reason].every(isText) &&
  typeof value.serial === 'number';

const fromReceipt = ({ version, permissions, dependencies, sha256 }: Receipt, registry?: string): Locked =>
  asLocked({ version, registry, permissions, dependencies, packages: [{ sha256 }] });

export function readStateFile(dir: string, receipts: readonly Receipt[]): StoredState {
  const stored = readStored(join(dir, STATE_FILE), HINT, (value, require): StoredState => {
    require(isRecord(value), [], 'an object');
    const { registries: given, withdrawals = [], ...file } = value as Record<string, unknown>;
    // Going on without a registry would go on without its key.
    require(Array.isArray(given) && given.every(isRegistry), ['registries'], 'a list of registries');
    require(Array.isArray(withdrawals) && withdrawals.every(isWithdrawal), ['withdrawals'], 'a list of withdrawals');
    const registries = given as EarlierRegistry[];
    const setting = (key: 'host_version' | 'platform'): string | undefined =>
      [file, ...registries].map((each) => each[key]).find(isText);
    const originOf = (id: string): string | undefined =>
      isStringList(file.unknown_origin) && file.unknown_origin.includes(id)
        ? undefined
        : (registries.find(({ plugins }) => plugins?.includes(id)) ?? registries[0])?.url;
    return {
      registries: registries.map(({ url, keys, header_env: header, key_list: list, mirror }) => ({
        url,
        // They were stored as their files had them.
        keys: keys?.map(keyMaterial),
        header_env: header,
        key_list: list,
        mirror,
      })),
      hostVersion: setting('host_version'),
      platform: setting('platform'),
      plugins:
        file.plugins === undefined
          ? new Map(receipts.map((each) => [each.id, fromReceipt(each, originOf(each.id))]))
          : readLockedPlugins(file.plugins, require),
      withdrawals: withdrawals as HeardWithdrawal[],
    };
  });
  return stored ?? NO_STATE;
}

/** A plugin that something else has put there, or replaced, has no known origin. */
export function withReceipts(stored: StoredState, receipts: readonly Receipt[]): FolderState {
  const plugins = receipts.map((receipt): [string, Present] => {
    const { id, version, permissions, dependencies, sha256 } = receipt;
    const known = stored.plugins.get(id);
    const isSame = known?.version === version && known.packages.some((each) => each.sha256 === sha256);
    return [
      id,
      { ...(isSame ? known : { ...fromReceipt(receipt), pin: known?.pin }), permissions, dependencies, sha256 },
    ];
  });
  return { ...stored, plugins: new Map(plugins) };
}

export const stateText = ({ registries, hostVersion, platform, plugins, withdrawals }: StoredState): string =>
  toJsonFile({
    registries,
    host_version: hostVersion,
    platform,
    plugins: Object.fromEntries([...plugins].map(([id, each]) => [id, asLocked(each)])),
    withdrawals,
  });
