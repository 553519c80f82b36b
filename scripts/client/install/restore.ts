import { join, resolve } from 'node:path';
import { groupBy } from '../../util/plain-data.js';
import { RegistryError } from '../errors.js';
import { type Lock, LOCK_FILE } from '../plan/lock.js';
import { isAt, mayStandFor, type News } from '../plan/news.js';
import { describeOrigin } from '../plan/plan-install.js';
import { planRestore, type Restoring } from '../plan/plan-restore.js';
import { unmetNeeds } from '../plan/plan-rollback.js';
import { afterSteps, type FolderState } from '../plan/state.js';
import { apply, type ApplyOptions, ordersFor, unpackOrThrow, untilSettled } from './apply.js';
import type { Order } from './consent.js';
import { readLockFile } from './folder/lock-file.js';
import { readOwnLock } from './folder/read-folder.js';
import type { InstallResult } from './install.js';
import { type Clients, connectionsOf, type FolderClient, formerKeysOf, meet } from './meet.js';

export interface RestoreOptions extends ApplyOptions {
  /** The lock file. The default is the folder's own. */
  lock?: string;
}

export interface RestoreResult extends Pick<InstallResult, 'changed' | 'setAside'>, Pick<Restoring, 'yanked'> {
  /** Installed plugins that the lock file does not have. Their user's files are among `setAside`. */
  removed: string[];
  /** Plugins whose id the lock file gives to another registry than they came from. */
  replaced: { id: string; registry?: string }[];
  /** Dependencies that the locked set does not meet, in words. */
  unmet: string[];
}

export function requireLock(dir: string, file: string | undefined): Lock {
  const lock = file === undefined ? readOwnLock(dir) : readLockFile(resolve(file));
  if (lock) return lock;
  throw new RegistryError('invalid-argument', `There is no lock file ${resolve(file ?? join(dir, LOCK_FILE))}.`);
}

function unlessRegistryError(error: unknown): undefined {
  if (!(error instanceof RegistryError)) throw error;
}

/** The hashes are locked, so another address needs only the same key, or its user's word. */
async function clientFor(
  url: string | undefined,
  lock: Lock,
  state: FolderState,
  clients: readonly FolderClient[],
  signal?: AbortSignal,
): Promise<FolderClient> {
  const known = state.registries.find((each) => each.url === url);
  const keyed = known?.keys ? known : (lock.registries.get(url ?? '') ?? {});
  const unlocked = clients.filter((each) => !lock.registries.has(each.url));
  const isNew = (client: FolderClient): boolean => !state.registries.some((each) => isAt(each, client.url));
  // One that gives no answer may be another registry's mirror, and not needed.
  const former = await Promise.all(
    unlocked.map(async (each) => (isNew(each) ? formerKeysOf(each, [keyed], signal).catch(unlessRegistryError) : [])),
  );
  const others = unlocked.filter((each, index) => mayStandFor({ ...each, formerKeys: former[index] }, keyed));
  const mirrored = await Promise.all(others.map((each) => each.mirrorOf({ signal })));
  const client =
    others.find((_, index) => url !== undefined && mirrored[index] === url) ??
    clients.find((each) => (known ? isAt(known, each.url) : each.url === url)) ??
    others.find((_, index) => !lock.registries.has(mirrored[index] ?? '')) ??
    (url === undefined ? clients[0] : undefined);
  if (!client)
    throw new RegistryError(
      'other-registry',
      `The lock file has plugins from ${describeOrigin({ registry: url })}, and none of the given registries is that one.`,
    );
  if (keyed.keys && !client.keys)
    throw new RegistryError('unsigned', `${String(url)} is locked with a key, and this client checks no signature.`);
  return client;
}

/** Gives the folder exactly the locked versions, or changes nothing. */
export function restore(clients: Clients, given: RestoreOptions): Promise<RestoreResult> {
  return untilSettled(given, async (seen, run) => {
    const { options } = run;
    const lock = requireLock(options.dir, options.lock);
    const [news, orders] = [[] as News[], [] as Order[]];
    const plan: Restoring = { steps: [], yanked: [], refusals: [] };
    let state = seen;
    for (const [url, entries] of groupBy(lock.plugins, ([, { registry }]) => registry ?? '')) {
      const client = await clientFor(url || undefined, lock, seen, connectionsOf(clients, options), options.signal);
      const met = await meet(client, state, options, (meeting) => planRestore(meeting, entries));
      state = met.meeting.state;
      news.push(met.news);
      plan.steps.push(...met.answer.steps);
      plan.yanked.push(...met.answer.yanked);
      plan.refusals.push(...met.answer.refusals);
      orders.push(...(await ordersFor(client, met.answer.steps, state, run)));
    }
    const worst = plan.refusals.find(({ code }) => code === 'withdrawn') ?? plan.refusals[0];
    if (worst) throw new RegistryError(worst.code, plan.refusals.map(({ message }) => message).join(' '));

    const removed = [...state.plugins.keys()].filter((id) => !lock.plugins.has(id));
    const steps = [...plan.steps, ...removed.map((id) => ({ id }))];
    const unpacked = await unpackOrThrow(orders, state, run);
    const setAside = apply({ seen, news, steps, unpacked, rescuesFiles: true, resetsLock: true }, options);
    const replaced = orders.flatMap(({ id, to }) => {
      const was = state.plugins.get(id);
      return was && was.registry !== to?.registry ? { id, registry: was.registry } : [];
    });
    const unmet = unmetNeeds(afterSteps(state, steps)).map(({ message }) => message);
    return (
      setAside && {
        changed: orders.map(({ release }) => release),
        setAside,
        yanked: plan.yanked,
        removed,
        replaced,
        unmet,
      }
    );
  });
}
