import { resolve } from 'node:path';
import { RegistryError } from '../errors.js';
import { differencesFrom, keyedOtherwise } from '../plan/lock.js';
import { asYank } from '../plan/news.js';
import { type Meeting, situationIn } from '../plan/plan-install.js';
import { listedPackages, listsBytes, type Receipt, receiptsOf, withdrawalOf } from '../plan/state.js';
import { statusesTogether, type UpdateStatus } from '../resolve/updates.js';
import { readEarlier } from './folder/earlier.js';
import { readPulledLock, readState } from './folder/read-folder.js';
import { type Clients, concerns, connectionsOf, idsFrom, meet, type MeetOptions } from './meet.js';

export interface InstalledStatus
  extends Omit<UpdateStatus, 'listing'>, Pick<Receipt, 'registry' | 'pin' | 'permissions'> {
  /** `unknown` means that its registry was not asked or gave no answer. `yanked` is then what the folder has heard. */
  listing: UpdateStatus['listing'] | 'unknown';
  /** Its registry lists the plugin, but not the installed package, as after one that a stolen key signed. */
  isOtherPackage?: boolean;
  /** The version that `rollback` would go back to. */
  earlier?: string;
  /** The mirror that its registry is read from. */
  mirror?: string;
}

export interface FolderReport {
  plugins: InstalledStatus[];
  /** Why a registry gave no answer, or the lock file could not be read. */
  errors: RegistryError[];
  /** The plugins for which the lock file says something else, as after a pull. `restore` follows it. */
  unlocked: string[];
  /** The registries for which the lock file has other keys than the folder, which keeps its own. */
  otherKeys: string[];
}

function isOtherPackage({ id, listing, yanked }: UpdateStatus, meeting: Meeting): true | undefined {
  const [present, plugin] = [meeting.state.plugins.get(id), meeting.records.get(id)];
  // A build lists a plugin that it had to leave out with its yanked versions alone, and without their packages.
  const isLeftOut = plugin?.versions.every(({ packages }) => packages.length === 0);
  if (listing !== 'listed' || yanked || isLeftOut || !present || listsBytes(plugin, present)) return undefined;
  const mayBeTooOld = meeting.address !== meeting.registry && listedPackages(plugin, present.version).length === 0;
  return mayBeTooOld ? undefined : true;
}

/** Tells of updates, pins and withdrawals. It never fails for a registry's fault, and with no clients it uses no network. */
export async function checkInstalled(clients: Clients, given: MeetOptions): Promise<FolderReport> {
  const options = { ...given, dir: resolve(given.dir) };
  const { dir } = options;
  const connections = connectionsOf(clients, options);
  const [beside, errors, statuses] = [
    connections.map(({ url }) => url),
    [] as RegistryError[],
    new Map<string, Partial<InstalledStatus>>(),
  ];
  async function noting<T>(work: () => T | Promise<T>): Promise<T | undefined> {
    try {
      return await work();
    } catch (error) {
      if (!(error instanceof RegistryError)) throw error;
      return void errors.push(error);
    }
  }

  let state = readState(dir);
  const lock = await noting(() => readPulledLock(dir));
  const unlocked = lock ? differencesFrom(lock, state) : [];
  for (const client of connections) {
    if (!concerns(client, state, beside)) continue;
    const met = await noting(() =>
      meet(client, state, { ...options, beside }, (each) => statusesTogether(situationIn(each), each.load)),
    );
    state = met?.meeting.state ?? state;
    if (met) {
      for (const status of met.answer)
        statuses.set(status.id, { ...status, isOtherPackage: isOtherPackage(status, met.meeting) });
      continue;
    }
    // The client's cache may have heard of a withdrawal that the folder has not.
    const own = new Set(idsFrom(client, state));
    for (const status of await client.withdrawalsInCache(receiptsOf(state).filter(({ id }) => own.has(id))))
      statuses.set(status.id, { ...status, listing: 'unknown' });
  }
  const plugins = await Promise.all(
    [...state.plugins].map(async ([id, present]): Promise<InstalledStatus> => {
      const { version, registry, pin, permissions } = present;
      const [status, heard] = [statuses.get(id), withdrawalOf(state, id, present)];
      const kept = (await noting(() => readEarlier(dir, id, state)))?.present;
      const yanked = heard && (heard.security === true || !status?.yanked) ? asYank(heard) : status?.yanked;
      return {
        id,
        installed: version,
        listing: 'unknown',
        passedOver: [],
        ...status,
        yanked,
        registry,
        pin,
        permissions,
        earlier: kept && !withdrawalOf(state, id, kept)?.security ? kept.version : undefined,
        mirror: state.registries.find(({ url }) => url === registry)?.mirror?.url,
      };
    }),
  );
  return { plugins, errors, unlocked, otherKeys: lock ? keyedOtherwise(lock, state) : [] };
}
