/** Asks a registry on a folder's behalf. */
import { type KeyList, rootKeysIn, statementOf } from '../../model/published/key-list.js';
import type { PublishedPlugin } from '../../model/published/v1.js';
import { differs, memoize } from '../../util/plain-data.js';
import { checkSituation } from '../arguments.js';
import type { Snapshot } from '../chain.js';
import type { RegistryClient } from '../client.js';
import { hasCode, RegistryError } from '../errors.js';
import { isSignedBy } from '../key-ring.js';
import { type Lock, lockOf, mergeLock } from '../plan/lock.js';
import {
  type Caller,
  hear,
  isAt,
  type Keyed,
  rootKeysOf,
  learn,
  mayStandFor,
  type News,
  registryOf,
  withWithdrawals,
} from '../plan/news.js';
import { type Meeting, situationIn } from '../plan/plan-install.js';
import type { FolderState } from '../plan/state.js';
import type { Environment } from '../resolve/options.js';
import { commitFolder } from './folder/commit.js';
import { exclusively } from './folder/journal.js';
import { isReadOnly, readFolderNow } from './folder/read-folder.js';
import { stateText } from './folder/state-file.js';
import { currentPlatform } from './platform.js';

/** The command line says more of a client than an app has to. */
export type FolderClient = RegistryClient & { headerEnv?: string; isMoved?: boolean };

export type Clients = RegistryClient | readonly RegistryClient[];

export interface MeetOptions extends Environment {
  dir: string;
  signal?: AbortSignal;
  /** The first client is a new address of a registry that has no key, or a mirror of one. A signed one is known by its key. */
  moved?: boolean;
}

export const connectionsOf = (clients: Clients, { moved }: MeetOptions): FolderClient[] =>
  [clients].flat().map((client, index) => (moved && index === 0 ? { ...client, isMoved: true } : client));

export interface Met<T> {
  answer: T;
  news: News;
  meeting: Meeting;
  /** Installed plugins whose records could not be had. */
  unreadable: ReadonlyMap<string, RegistryError>;
}

const TRIES_FOR_ALL = 3;

/** An app may ship a later root key than a folder or a lock file has. The registry's lists then show that it is the same. */
export async function formerKeysOf(
  client: RegistryClient,
  registries: readonly Keyed[],
  signal?: AbortSignal,
): Promise<string[]> {
  const keys = registries.filter((each) => !mayStandFor(client, each)).flatMap(rootKeysOf);
  if (!client.keys || keys.length === 0) return [];
  const lists = await client.read(({ keyLists }) => Promise.resolve(keyLists), { signal });
  const signers = await Promise.all(
    lists.flatMap((list) => keys.map(async (key) => ((await isSignedBy(list, [key])) ? [key] : []))),
  );
  return signers.flat();
}

/** A client that has only a later root key takes no earlier list, so its first has to be the next one. */
async function goOnFrom(seen: NonNullable<Keyed['key_list']>, lists: readonly KeyList[]): Promise<boolean> {
  const [first] = lists;
  return first?.version === seen.version + 1
    ? isSignedBy(first, rootKeysIn(seen.statement))
    : lists.some((list) => statementOf(list) === seen.statement);
}

/** Whatever becomes of the command, what it has heard of the folder's own registry is kept. */
function keepNews(dir: string, state: FolderState, news: News): void {
  const isKnown = state.registries.some(({ url }) => url === registryOf(state, news.from).url);
  if ((!isKnown && state.plugins.size === 0) || !differs(stateText(hear(state, news)), stateText(state))) return;
  try {
    exclusively(dir, () => {
      const folder = readFolderNow(dir);
      commitFolder(dir, folder, { state: hear(folder.state, news), steps: [], mayLeaveLock: true });
    });
  } catch (error) {
    if (!isReadOnly(error)) throw error;
  }
}

/** @param beside The addresses that are asked beside this one. With it, the client may take over a moved registry's plugins. */
export async function meet<T>(
  client: FolderClient,
  state: FolderState,
  options: MeetOptions & { beside?: readonly string[]; pulled?: Lock },
  decide: (meeting: Meeting, snapshot: Snapshot) => Promise<T>,
): Promise<Met<T>> {
  const { dir, signal, beside, hostVersion = client.hostVersion, platform = client.platform } = options;
  const isKnown = state.registries.some((each) => isAt(each, client.url));
  const from: Caller = {
    url: client.url,
    keys: client.keys,
    header_env: client.headerEnv,
    formerKeys: isKnown ? undefined : await formerKeysOf(client, state.registries, signal),
    isMoved: client.isMoved,
    mirrorOf: isKnown ? undefined : await client.mirrorOf({ signal }),
    beside,
  };
  const { url: registry, key_list: seenList } = registryOf(state, from);
  let [tries, latest] = [0, undefined as News | undefined];

  async function ask(snapshot: Snapshot): Promise<Met<T>> {
    if (seenList && !(await goOnFrom(seenList, snapshot.keyLists)))
      throw new RegistryError(
        'rollback',
        `The folder has seen list ${seenList.version} of the keys of ${registry}, and ${client.url} does not have that.`,
      );
    // One record that keeps lagging behind its root must not hold back the others.
    const isLastTry = ++tries >= TRIES_FOR_ALL;
    const [records, unreadable] = [new Map<string, PublishedPlugin>(), new Map<string, RegistryError>()];
    const news: News = (latest = {
      from,
      hostVersion,
      platform,
      serial: snapshot.root.serial,
      keyList: snapshot.keyLists.at(-1),
      plugins: records,
    });
    async function fetchRecord(id: string): Promise<PublishedPlugin | undefined> {
      const plugin = await snapshot.plugin(id);
      if (plugin) records.set(id, plugin);
      return plugin;
    }
    const preload = (id: string): Promise<unknown> =>
      fetchRecord(id).catch((error: unknown) => {
        if (!(error instanceof RegistryError) || (hasCode(error, 'integrity', 'network') && !isLastTry)) throw error;
        unreadable.set(id, error);
      });
    await Promise.all([...state.plugins.keys()].map(preload));
    const learned = learn(state, news);
    const load = memoize(async (id) => {
      const fault = unreadable.get(id);
      if (fault)
        throw fault.code === 'not-found' ? fault : new RegistryError('malformed', fault.message, { cause: fault });
      const plugin = await fetchRecord(id);
      return (
        plugin &&
        withWithdrawals(
          hear({ ...learned, plugins: new Map() }, { ...news, plugins: new Map([[id, plugin]]) }),
          registry,
          plugin,
        )
      );
    });
    // Origins that this very answer has changed are no pulled changes.
    const lock = options.pulled && {
      ...options.pulled,
      plugins: mergeLock(lockOf(state), options.pulled, lockOf(learned), []).plugins,
    };
    const meeting = {
      state: learned,
      registry,
      address: client.url,
      lock,
      platform: learned.platform ?? currentPlatform(),
      load,
      records,
    };
    checkSituation(situationIn(meeting), snapshot.root.numbering);
    return { answer: await decide(meeting, snapshot), news, meeting, unreadable };
  }

  try {
    return await client.read(ask, { signal });
  } finally {
    if (latest) keepNews(dir, state, latest);
  }
}

/** The installed plugins that are known to be this client's. */
export function idsFrom(
  client: RegistryClient,
  { registries, plugins }: FolderState,
  among?: readonly string[],
): string[] {
  const home = registries.find((each) => isAt(each, client.url))?.url;
  return [...plugins].flatMap(([id, { registry }]) =>
    home !== undefined && registry === home && (among?.includes(id) ?? true) ? id : [],
  );
}

/** Whether any of the plugins is this client's, or could turn out to be. */
export function concerns(
  client: FolderClient,
  state: FolderState,
  beside: readonly string[],
  among?: readonly string[],
): boolean {
  const isServed = (origin: string | undefined): boolean =>
    state.registries.some(
      (each) => each.url === origin && beside.some((address) => address !== client.url && isAt(each, address)),
    );
  return [...state.plugins].some(
    ([id, { registry }]) => (among?.includes(id) ?? true) && (client.isMoved === true || !isServed(registry)),
  );
}
