/** For a caller that has no clients of its own: those of the registries that a folder and its lock file know. */
import type { RegistryClient } from '../client.js';
import { RegistryError } from '../errors.js';
import type { Lock } from '../plan/lock.js';
import { isAt } from '../plan/news.js';
import type { Address, KnownRegistry } from '../plan/state.js';
import { readOwnLock, readState } from './folder/read-folder.js';
import type { FolderClient } from './meet.js';

export interface Access extends Address {
  keys?: readonly string[];
}

export interface ClientWish {
  dir: string;
  /** What the user said, which is laid over what is remembered. */
  named: Partial<Access>;
  connect: (access: Access) => RegistryClient;
  /** An address that is not known is a further registry, and not a known one's new address. */
  mayAdd?: boolean;
  /** A plugin whose own registry is the one to ask, if no address is named. */
  id?: string;
  /** The lock file that is to be followed. */
  lock?: Lock;
}

/** The folder's own keys come first, so that a pulled lock file cannot change or drop them. */
function knownRegistries({ dir, lock }: ClientWish, registries: readonly KnownRegistry[]): KnownRegistry[] {
  const locked =
    (lock ?? (registries.length === 0 ? readOwnLock(dir) : undefined))?.registries ?? new Map<string, Access>();
  return [
    ...registries.map((each) => ({ ...each, keys: each.keys ?? locked.get(each.url)?.keys?.slice() })),
    ...[...locked].flatMap(([url, { keys }]) =>
      registries.some((each) => each.url === url) ? [] : { url, keys: keys?.slice() },
    ),
  ];
}

/** The first is the one that was named, or else the folder's own. Empty if there is none. */
export async function clientsOfFolder(wanted: ClientWish): Promise<FolderClient[]> {
  const { dir, named, connect, mayAdd } = wanted;
  const { registries, plugins } = readState(dir);
  const known = knownRegistries(wanted, registries);
  const open = (access: Access, isMoved?: boolean): FolderClient => ({
    ...connect(access),
    headerEnv: access.header_env,
    isMoved,
  });
  const accessTo = (
    { url, header_env: header, keys, mirror }: KnownRegistry,
    address = mirror?.url ?? url,
  ): Access => ({
    url: address,
    keys,
    header_env: address === url ? header : mirror?.header_env,
  });
  const beside = (taken: KnownRegistry | undefined): FolderClient[] =>
    known.filter((each) => each !== taken).map((each) => open(accessTo(each)));

  if (named.url === undefined) {
    const origin =
      wanted.id === undefined
        ? undefined
        : (plugins.get(wanted.id) ?? readOwnLock(dir)?.plugins.get(wanted.id))?.registry;
    const first = known.find(({ url }) => url === origin) ?? known[0];
    // A lock file comes from someone else, and must not choose where a secret goes.
    if (named.header_env !== undefined && registries.length === 0)
      throw new RegistryError(
        'invalid-argument',
        'A header is sent only to a registry that you name, or that the folder remembers.',
      );
    return first ? [open({ ...accessTo(first), ...named }), ...beside(first)] : [];
  }
  const plain = connect({ url: named.url, header_env: named.header_env });
  const { url } = plain;
  const same = known.find((each) => isAt(each, url));
  if (same) return [open({ ...accessTo(same, url), ...named, url }), ...beside(same)];
  const mirrorOf = known.length > 0 ? await plain.mirrorOf() : undefined;
  const copied = known.find((each) => each.url === mirrorOf);
  // The key stays, so that no flag drops the signature in passing.
  const home = copied ?? (mayAdd ? undefined : known[0]);
  const isReplaced =
    copied !== undefined ? copied.keys !== undefined || !mayAdd : wanted.lock !== undefined && known.length === 1;
  return [
    open({ keys: home?.keys, ...named, url }, !mayAdd && known.length > 0),
    ...beside(isReplaced ? home : undefined),
  ];
}
