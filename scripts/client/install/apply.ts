/** Carries out a plan: it is made from the folder as it was, and applied only if that still holds. */
import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { manifestsAmong } from '../../model/package/wrapper-folder.js';
import { differs } from '../../util/plain-data.js';
import type { RegistryClient } from '../client.js';
import { RegistryError } from '../errors.js';
import { learn, type News } from '../plan/news.js';
import { type FolderState, isPlanOutdated, type PluginStep } from '../plan/state.js';
import { Agreement, type Consent, type Order } from './consent.js';
import { commitFolder, type FolderChange, type Unpacked } from './folder/commit.js';
import { exclusively } from './folder/journal.js';
import { readFolderNow, readState } from './folder/read-folder.js';
import { assertInstalledByUs } from './folder/receipts.js';
import { isDamaged } from './folder/user-files.js';
import type { MeetOptions } from './meet.js';
import type { OnDownload } from './progress.js';
import { Staging } from './staging.js';

export interface ApplyOptions extends MeetOptions {
  consent?: Consent;
  onProgress?: OnDownload;
}

const MOST_ATTEMPTS = 5;

export interface Run<Options> {
  options: Options;
  staging: Staging;
  agreement: Agreement;
}

/** An attempt gives undefined if another program got in its way. The choice is then made again. */
export async function untilSettled<Options extends ApplyOptions, T>(
  given: Options,
  attempt: (state: FolderState, run: Run<Options>) => Promise<T | undefined>,
): Promise<T> {
  const options = { ...given, dir: resolve(given.dir) };
  const run = { options, staging: new Staging(options), agreement: new Agreement(options) };
  try {
    for (let tried = 0; tried < MOST_ATTEMPTS; tried++) {
      options.signal?.throwIfAborted();
      const outcome = await attempt(readState(options.dir), run);
      if (outcome !== undefined) return outcome;
    }
  } finally {
    run.staging.discard();
  }
  throw new RegistryError('in-use', 'Other programs keep changing the same plugins, so nothing was installed.');
}

/** The steps that need a package: another version, or the same one whose files are damaged. */
export async function ordersFor(
  client: RegistryClient,
  steps: readonly PluginStep[],
  { plugins }: FolderState,
  { options: { dir }, staging }: Run<ApplyOptions>,
): Promise<Order[]> {
  const orders: Order[] = [];
  for (const step of steps) {
    const { id, release } = step;
    if (!release) continue;
    const present = plugins.get(id);
    if (present?.version === release.version && present.sha256 === release.package.sha256) {
      const { before } = await staging.installedFiles(client, id);
      if (!before || !isDamaged(join(dir, id), before, manifestsAmong(Object.keys(before), id, release.unpack)))
        continue;
    }
    orders.push({ ...step, release, client });
  }
  return orders;
}

/** For a change that is all or nothing. */
export async function unpackOrThrow(
  orders: readonly Order[],
  state: FolderState,
  run: Run<ApplyOptions>,
): Promise<Map<string, Unpacked>> {
  for (const { id } of orders) assertInstalledByUs(run.options.dir, id);
  await run.agreement.require(orders, state);
  const unpacked = await run.staging.unpackAll(orders);
  const [fault] = orders.flatMap(({ release }) => run.staging.faultOf(release) ?? []);
  if (fault) throw fault;
  return unpacked;
}

export interface Application extends Omit<FolderChange, 'state'> {
  /** The folder that the plan was made from, and what was heard for it. */
  seen: FolderState;
  news: readonly News[];
}

/** Returns the files that were set aside, or undefined, with nothing changed, if the plan no longer holds. */
export function apply({ seen, news, ...change }: Application, { dir, signal }: ApplyOptions): string[] | undefined {
  signal?.throwIfAborted();
  return exclusively(dir, () => {
    const folder = readFolderNow(dir);
    const [planned, state] = [news.reduce(learn, seen), news.reduce(learn, folder.state)];
    const unpacked = [...(change.unpacked?.values() ?? [])];
    const hasGrown = change.resetsLock === true && differs([...planned.plugins.keys()], [...state.plugins.keys()]);
    // A run in another container takes this one's files for leftovers.
    if (hasGrown || isPlanOutdated(change.steps, planned, state) || !unpacked.every((each) => existsSync(each.folder)))
      return undefined;
    return commitFolder(dir, folder, { ...change, state });
  });
}
