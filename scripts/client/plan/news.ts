/** What a folder takes from a registry's answer, before anything is installed. */
import { type KeyList, rootKeysIn, statementOf } from '../../model/published/key-list.js';
import type { PublishedPlugin, PublishedVersion } from '../../model/published/v1.js';
import { unique, withoutUndefined } from '../../util/plain-data.js';
import { shorten } from '../../util/text.js';
import { RegistryError } from '../errors.js';
import { isText } from '../records.js';
import type { Environment } from '../resolve/options.js';
import {
  type Address,
  afterSteps,
  type FolderState,
  type HeardWithdrawal,
  type KnownRegistry,
  listedPackages,
  listsBytes,
  type Present,
  withdrawalOf,
} from './state.js';

export interface Caller extends Address {
  keys?: readonly string[];
  /** Root keys that the folder knows, and that have signed one of its lists. */
  formerKeys?: readonly string[];
  /** The registry that it says it is a mirror of. */
  mirrorOf?: string;
  /** Its user says that it is a known registry's new address, or a copy of one. */
  isMoved?: boolean;
  /** The addresses that the caller asks beside it. Their plugins are not this one's to take. */
  beside?: readonly string[];
}

export interface News extends Environment {
  from: Caller;
  serial: number;
  keyList?: KeyList;
  /** The records that were read. */
  plugins: ReadonlyMap<string, PublishedPlugin>;
}

const MAX_REASON_LENGTH = 500;

export const isAt = ({ url, mirror }: KnownRegistry, address: string): boolean =>
  url === address || mirror?.url === address;

export type Keyed = Pick<KnownRegistry, 'keys' | 'key_list'>;

/** The keys that may name further ones, as far as the folder has seen. */
export const rootKeysOf = ({ keys = [], key_list: list }: Keyed): string[] =>
  list ? rootKeysIn(list.statement) : keys;

const sharesKey = ({ keys }: Pick<Caller, 'keys'>, registry: Keyed): boolean =>
  registry.keys?.some((key) => keys?.includes(key)) ?? false;

/** A signed registry is known by its keys. With none, only its user can say that another address is the same. */
export function mayStandFor(caller: Pick<Caller, 'keys' | 'formerKeys' | 'isMoved'>, registry: Keyed): boolean {
  const { keys = [], formerKeys = [], isMoved = false } = caller;
  if (!registry.keys) return isMoved;
  return sharesKey(caller, registry) || rootKeysOf(registry).some((key) => [...keys, ...formerKeys].includes(key));
}

/** The registry that a caller reads, as the folder is to remember it. */
export function registryOf({ registries }: FolderState, caller: Caller): KnownRegistry {
  const { url, header_env: header, mirrorOf } = caller;
  const claimed = registries.find((each) => each.url === mirrorOf);
  const known =
    registries.find((each) => isAt(each, url)) ?? (claimed && mayStandFor(caller, claimed) ? claimed : undefined);
  if (known?.keys && !caller.keys)
    throw new RegistryError('unsigned', `The folder has a key for ${known.url}, and this client checks no signature.`);
  const [keys, home] = [caller.keys && [...caller.keys], known?.url ?? (claimed ? url : (mirrorOf ?? url))];
  // An app that ships only other keys starts anew, which is how it leaves a thief's list. No new address can do that.
  const startsAnew = known !== undefined && isAt(known, url) && !sharesKey(caller, known);
  const list = startsAnew ? undefined : known?.key_list;
  if (home === url) return { url, keys, header_env: header ?? known?.header_env, key_list: list };
  // A header is a secret, and goes to no new address.
  const mirror = { url, header_env: header ?? (known?.mirror?.url === url ? known.mirror.header_env : undefined) };
  return { url: home, keys, header_env: known?.header_env, key_list: list, mirror };
}

/** Takes the registry in, with the plugins that turn out to be its own, and what was said of the app. */
function adopt(state: FolderState, { from, keyList, plugins: records, hostVersion, platform }: News): FolderState {
  const registry = registryOf(state, from);
  const mayLeave = (origin: KnownRegistry): boolean =>
    from.beside !== undefined &&
    mayStandFor(from, origin) &&
    (keyList?.version ?? 0) >= (origin.key_list?.version ?? 0) &&
    (from.isMoved === true || !from.beside.some((address) => isAt(origin, address)));
  const moved = [...state.plugins].filter(([id, present]) => {
    const origin = state.registries.find(({ url }) => url === present.registry);
    return present.registry !== registry.url && listsBytes(records.get(id), present) && (!origin || mayLeave(origin));
  });
  const { plugins } = afterSteps(
    state,
    moved.map(([id, present]) => ({ id, to: { ...present, registry: registry.url } })),
  );
  const isLeft = (url: string): boolean =>
    moved.some(([, each]) => each.registry === url) && ![...plugins.values()].some((each) => each.registry === url);
  const replaced = state.registries.map((each) => (each.url === registry.url || isLeft(each.url) ? registry : each));
  return {
    registries: unique([...replaced, registry]),
    hostVersion: hostVersion === ANY_HOST ? undefined : (hostVersion ?? state.hostVersion),
    platform: platform ?? state.platform,
    plugins,
    withdrawals: state.withdrawals.map((each) =>
      isLeft(each.registry) || moved.some(([id, was]) => id === each.id && was.registry === each.registry)
        ? { ...each, registry: registry.url }
        : each,
    ),
  };
}

/** As the app's version, it makes the folder forget the one that it has. */
const ANY_HOST = 'any';

/** A hash that is locked stays, whatever the registry says later. */
function refreshed(present: Present, plugin: PublishedPlugin | undefined): Present {
  if (!listsBytes(plugin, present)) return present;
  const listed = listedPackages(plugin, present.version);
  const kept = present.packages.filter(({ sha256 }) => !listed.some((each) => each.sha256 === sha256));
  return {
    ...present,
    dependencies: plugin?.versions.find(({ version }) => version === present.version)?.dependencies ?? {},
    packages: [...kept, ...listed.filter(({ platform }) => !kept.some((each) => each.platform === platform))],
  };
}

/** Notes withdrawals, and what the registry says of the installed versions today. */
export function hear(state: FolderState, { from, serial, keyList, plugins: records }: News): FolderState {
  const { url: registry } = registryOf(state, from);
  const listing = ({ id, version }: HeardWithdrawal): PublishedVersion | undefined =>
    records.get(id)?.versions.find((each) => each.version === version);
  const isOutdated = (old: HeardWithdrawal): boolean => {
    const listed = old.registry === registry ? listing(old) : undefined;
    const isGraver = listed?.yanked?.security === true && !old.security;
    const isMilder = listed !== undefined && (!listed.yanked || (old.security === true && !listed.yanked.security));
    return isGraver || (isMilder && ((keyList?.version ?? 0) - (old.key_list ?? 0) || serial - old.serial) > 0);
  };
  const withdrawals = state.withdrawals.filter((each) => !isOutdated(each));
  for (const [id, { versions }] of records)
    for (const { version, yanked } of versions) {
      const matters = yanked?.security === true || state.plugins.get(id)?.version === version;
      if (!yanked || !matters || withdrawalOf({ ...state, withdrawals }, id, { registry, version })) continue;
      const reason = shorten(isText(yanked.reason) ? yanked.reason : '', MAX_REASON_LENGTH);
      withdrawals.push({
        registry,
        id,
        version,
        reason,
        security: yanked.security,
        serial,
        key_list: keyList?.version,
      });
    }
  const steps = [...state.plugins]
    .filter(([, present]) => present.registry === registry)
    .map(([id, present]) => ({ id, to: refreshed(present, records.get(id)) }));
  const registries = state.registries.map((each) =>
    each.url === registry && keyList && keyList.version > (each.key_list?.version ?? 0) && mayStandFor(from, each)
      ? { ...each, key_list: { version: keyList.version, statement: statementOf(keyList) } }
      : each,
  );
  return { ...afterSteps(state, steps), registries, withdrawals };
}

export const learn = (state: FolderState, news: News): FolderState => hear(adopt(state, news), news);

/** A record with the withdrawals put back that a stale copy lacks. */
export function withWithdrawals(state: FolderState, registry: string, plugin: PublishedPlugin): PublishedPlugin {
  const versions = plugin.versions.map((each) => {
    const heard = withdrawalOf(state, plugin.id, { registry, version: each.version });
    return heard && !each.yanked?.security && (heard.security === true || !each.yanked)
      ? { ...each, yanked: asYank(heard) }
      : each;
  });
  return { ...plugin, versions };
}

export const asYank = ({ reason, security }: HeardWithdrawal): NonNullable<PublishedVersion['yanked']> =>
  withoutUndefined({ reason, security });
