import { resolve } from 'node:path';
import { RegistryError } from '../errors.js';
import { describeOrigin, planUpdate } from '../plan/plan-install.js';
import type { Release } from '../resolve/options.js';
import { apply, type ApplyOptions, ordersFor, untilSettled } from './apply.js';
import type { ConsentRequest } from './consent.js';
import { readPulledLock, readState } from './folder/read-folder.js';
import type { InstallResult } from './install.js';
import { type Clients, concerns, connectionsOf, type FolderClient, idsFrom, meet } from './meet.js';

export interface UpdateOptions extends ApplyOptions {
  /** The default is all. */
  ids?: readonly string[];
}

/** An update that could not be had. Without `version`, it is not even known whether there is one. */
export interface FailedUpdate {
  id: string;
  version?: string;
  error: RegistryError;
}

export interface UpdateResult extends Pick<InstallResult, 'changed' | 'passedOver' | 'setAside'> {
  /** What was not taken for lack of consent. */
  withheld: ConsentRequest[];
  failed: FailedUpdate[];
  /** Plugins that now belong to a registry's new address. */
  moved: { id: string; from: string; to: string }[];
}

/** After a failed download an older update is tried, but not every one of a host that is down. */
const MOST_FAILURES = 3;

function updateFrom(client: FolderClient, beside: string[], given: UpdateOptions): Promise<UpdateResult> {
  let withheld: ConsentRequest[] = [];
  const failed: FailedUpdate[] = [];
  return untilSettled(given, async (seen, run) => {
    const { options, staging, agreement } = run;
    const whyUnavailable = (release: Release): string | undefined => {
      const own = failed.filter(({ id }) => id === release.id);
      const isHopeless = own.length >= MOST_FAILURES || own.some(({ error }) => error.code === 'network');
      return (staging.faultOf(release) ?? (isHopeless ? own.at(-1)?.error : undefined))?.message;
    };
    for (;;) {
      const { answer, news, meeting, unreadable } = await meet(
        client,
        seen,
        { ...options, beside, pulled: readPulledLock(options.dir) },
        async (each) => {
          const wish = { ids: options.ids, whyUnavailable };
          const best = await planUpdate(each, wish);
          return withheld.length > 0
            ? { ...best, steps: (await planUpdate(each, { ...wish, keepPermissions: true })).steps }
            : best;
        },
      );
      const isOwn = (id: string): boolean => meeting.state.plugins.get(id)?.registry === meeting.registry;
      if (client.isMoved && ![...seen.plugins.keys()].some(isOwn))
        throw new RegistryError(
          'other-registry',
          `${client.url} is not the registry that any installed plugin came from, so nothing is replaced from there.`,
        );
      const orders = await ordersFor(client, answer.steps, meeting.state, run);
      const refused = await agreement.ask(orders, meeting.state);
      if (refused.length > 0) {
        withheld = refused;
        continue;
      }
      const unpacked = await staging.unpackAll(orders);
      const faults = orders.flatMap(({ release }) => {
        const error = staging.faultOf(release);
        return error ? { id: release.id, version: release.version, error } : [];
      });
      failed.push(...faults);
      if (faults.length > 0) continue;

      const setAside = apply({ seen, news: [news], steps: answer.steps, unpacked }, options);
      const unknown = [...unreadable].filter(
        ([id, { code }]) => isOwn(id) && code !== 'malformed' && (options.ids?.includes(id) ?? true),
      );
      return (
        setAside && {
          changed: orders.map(({ release }) => release),
          passedOver: answer.passedOver,
          setAside,
          withheld,
          failed: [...failed, ...unknown.map(([id, error]) => ({ id, error }))],
          moved: [...seen.plugins].flatMap(([id, { registry: from }]) =>
            from !== undefined && from !== meeting.registry && isOwn(id) ? { id, from, to: meeting.registry } : [],
          ),
        }
      );
    }
  });
}

/**
 * Updates each registry's installed plugins together. What cannot be downloaded, or lacks consent, holds back only what
 * needs it. With several clients, a registry that fails is among `failed`; with one, its error is thrown.
 */
export async function update(clients: Clients, given: UpdateOptions): Promise<UpdateResult> {
  const { ids } = given;
  const dir = resolve(given.dir);
  const connections = connectionsOf(clients, given);
  const beside = connections.map(({ url }) => url);
  const before = readState(dir);
  const absent = ids?.find((id) => !before.plugins.has(id));
  if (absent !== undefined)
    throw new RegistryError('invalid-argument', `${JSON.stringify(absent)} is not installed in ${dir}.`);

  const total: UpdateResult = { changed: [], passedOver: [], setAside: [], withheld: [], failed: [], moved: [] };
  const asked = connections.filter((client) => concerns(client, before, beside, ids));
  for (const client of asked) {
    // An earlier client may have taken over its plugins.
    if (!concerns(client, readState(dir), beside, ids)) continue;
    try {
      const result = await updateFrom(client, beside, given);
      for (const key of Object.keys(total) as (keyof UpdateResult)[]) (total[key] as unknown[]).push(...result[key]);
    } catch (error) {
      if (asked.length === 1 || client.isMoved || !(error instanceof RegistryError)) throw error;
      total.failed.push(...idsFrom(client, readState(dir), ids).map((id) => ({ id, error })));
    }
  }
  const state = readState(dir);
  const served = new Set(connections.flatMap((client) => idsFrom(client, state)));
  for (const id of ids?.filter((each) => !served.has(each)) ?? []) {
    const message = `${id} came from ${describeOrigin(state.plugins.get(id) ?? {})}, and is updated only from there.`;
    total.failed.push({ id, error: new RegistryError('other-registry', message) });
  }
  return total;
}
