import { join } from 'node:path';
import { checkRange } from '../arguments.js';
import { requireListed } from '../chain.js';
import type { RegistryClient } from '../client.js';
import type { PassedOver } from '../errors.js';
import { type InstallWish, planInstall } from '../plan/plan-install.js';
import type { Release } from '../resolve/options.js';
import { apply, type ApplyOptions, ordersFor, unpackOrThrow, untilSettled } from './apply.js';
import { readPulledLock } from './folder/read-folder.js';
import { meet } from './meet.js';

export interface InstallOptions extends ApplyOptions, Omit<InstallWish, 'id'> {}

export interface InstallResult {
  version: string;
  path: string;
  /** What was installed, replaced or mended, dependencies first. Empty if all was in place. */
  changed: Release[];
  passedOver: PassedOver[];
  /** Where files now are whose place a package has taken. */
  setAside: string[];
  /** The range that it stays within. */
  pin?: string;
  /** The plugin of this id that was there, if it came from elsewhere. */
  replaced?: { registry?: string };
}

/** Installs a plugin and its dependencies, each into `dir/{id}`. Nothing is replaced until all are verified and unpacked. */
export function install(client: RegistryClient, id: string, given: InstallOptions): Promise<InstallResult> {
  return untilSettled(given, async (seen, run) => {
    const { options } = run;
    checkRange(options.range);
    const { answer, news, meeting } = await meet(
      client,
      seen,
      { ...options, pulled: readPulledLock(options.dir) },
      async (each, snapshot) => {
        await requireListed(snapshot, id);
        return planInstall(each, { id, range: options.range, pin: options.pin });
      },
    );
    const { version, steps, passedOver } = answer;
    const orders = await ordersFor(client, steps, meeting.state, run);
    const unpacked = await unpackOrThrow(orders, meeting.state, run);
    const setAside = apply({ seen, news: [news], steps, unpacked }, options);
    const was = meeting.state.plugins.get(id);
    const isReplaced = was !== undefined && was.registry !== meeting.registry;
    return (
      setAside && {
        version,
        path: join(options.dir, id),
        changed: orders.map(({ release }) => release),
        passedOver,
        setAside,
        pin: steps.at(-1)?.to?.pin,
        ...(isReplaced && { replaced: { registry: was.registry } }),
      }
    );
  });
}
