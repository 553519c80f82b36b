/** What installing and updating would change. These only ask the registry, and touch nothing. */
import type { PublishedPlugin } from '../../model/published/v1.js';
import { comparePrecedence } from '../../model/version/version.js';
import type { PassedOver } from '../errors.js';
import type { Load, Obstacle, Release, Situation } from '../resolve/options.js';
import { resolveUpdates, type UpdateRequest } from '../resolve/resolve-updates.js';
import { resolve } from '../resolve/resolve.js';
import { differencesFrom, type Lock, LOCK_FILE } from './lock.js';
import {
  afterSteps,
  type FolderState,
  listedPackages,
  listsBytes,
  type Locked,
  type PluginStep,
  type Present,
  receiptsOf,
} from './state.js';

/** A folder and one of its registries, each as it is after hearing the other. */
export interface Meeting {
  state: FolderState;
  registry: string;
  /** Where it is read, which may be a mirror. */
  address: string;
  /** The folder's lock file, as it was found. */
  lock?: Lock;
  /** The one to install for. */
  platform: string;
  load: Load;
  /** The records that have been loaded. */
  records: ReadonlyMap<string, PublishedPlugin>;
}

export interface Plan {
  /** Each after what it depends on. */
  steps: PluginStep[];
  passedOver: PassedOver[];
}

export const describeOrigin = ({ registry }: Pick<Locked, 'registry'>): string =>
  registry ?? 'a registry that is not known';

/**
 * The same id in two registries may be two plugins. Another registry's serves as a dependency only where this one
 * lists the same bytes, or where its user has put it under one of this registry's plugins.
 */
function situationOf({ state, registry, platform, records }: Meeting): Situation {
  const own = [...state.plugins.values()].filter((each) => each.registry === registry);
  const foreign = new Map<string, Obstacle | undefined>();
  for (const [id, present] of state.plugins) {
    if (present.registry === registry) continue;
    const serves =
      listsBytes(records.get(id), present) || own.some(({ dependencies }) => Object.hasOwn(dependencies, id));
    const message = `it came from ${describeOrigin(present)}, and is replaced only if you install ${id} by its id`;
    foreign.set(id, serves ? undefined : { reason: 'dependency', message });
  }
  return { installed: receiptsOf(state), hostVersion: state.hostVersion, platform, foreign };
}

/** The folder as it will be once a pulled lock file is followed, so that no plan undoes what that says. */
function asPulled(meeting: Meeting): Meeting & { pulled: string[] } {
  const { state, lock } = meeting;
  const pulled = lock ? differencesFrom(lock, state) : [];
  const steps = pulled.flatMap((id) => {
    const locked = lock?.plugins.get(id);
    return locked ? { id, to: { ...locked, sha256: '' } } : [];
  });
  return { ...meeting, pulled, state: afterSteps(state, steps) };
}

/** For an update, which leaves a plugin with a pulled change alone unless it is named. */
export function situationIn(given: Meeting, named: readonly string[] = []): Situation {
  const { pulled, ...meeting } = asPulled(given);
  const situation = situationOf(meeting);
  const obstacle: Obstacle = {
    reason: 'dependency',
    message: `${LOCK_FILE} has a change to it that the folder does not have yet`,
  };
  const waiting = pulled.filter((id) => !named.includes(id)).map((id): [string, Obstacle] => [id, obstacle]);
  const real = receiptsOf(given.state).filter(({ id }) => named.includes(id));
  const installed = situation.installed.map((each) => ({
    ...each,
    ...real.find(({ id }) => id === each.id),
    pin: each.pin,
  }));
  return { ...situation, installed, foreign: new Map([...(situation.foreign ?? []), ...waiting]) };
}

function stepTo(release: Release, { state, registry, records }: Meeting): PluginStep & { to: Present } {
  const { id, version, permissions, dependencies, package: pin } = release;
  const present = state.plugins.get(id);
  const same = present?.registry === registry ? present : undefined;
  if (same?.version === version && same.sha256 === pin.sha256) return { id, release, to: same };
  if (same?.version === version && same.packages.some(({ sha256 }) => sha256 === pin.sha256))
    return { id, release, to: { ...same, permissions, dependencies, sha256: pin.sha256 } };
  const skip = same?.skip?.filter((each) => comparePrecedence(each, version) > 0);
  const packages = listedPackages(records.get(id), version);
  return {
    id,
    release,
    to: {
      version,
      registry,
      pin: present?.pin,
      skip: skip?.length ? skip : undefined,
      permissions,
      dependencies,
      packages,
      sha256: pin.sha256,
    },
  };
}

export interface InstallWish {
  id: string;
  range?: string;
  /** True pins it to `range`, or with none to the version that it gets. False lifts its pin. */
  pin?: boolean;
}

export async function planInstall(
  given: Meeting,
  { id, range, pin }: InstallWish,
): Promise<Plan & { version: string }> {
  const meeting = asPulled(given);
  const situation = situationOf(meeting);
  // What went back with a version comes along when that is asked for again.
  const undoesRollback = meeting.state.plugins.get(id)?.skip?.includes(range ?? '');
  const isForeign = situation.foreign?.has(id);
  const installed = situation.installed.map((each) => {
    // With no range, pinning keeps the plugin within the pin that it has.
    const dropsPin = pin === false || (pin === true && range !== undefined);
    return each.id === id
      ? { ...each, pin: dropsPin ? undefined : each.pin, skip: isForeign ? undefined : each.skip }
      : { ...each, skip: undoesRollback ? undefined : each.skip };
  });
  const { version, order, passedOver } = await resolve({ ...situation, installed, id, range }, meeting.load);
  const newPin = pin ? (range === undefined || range === 'latest' ? version : range) : undefined;
  const steps = order
    .map((release) => stepTo(release, meeting))
    .map((step) => (step.id === id && pin !== undefined ? { ...step, to: { ...step.to, pin: newPin } } : step));
  return { version, steps, passedOver };
}

export async function planUpdate(
  meeting: Meeting,
  wish: Pick<UpdateRequest, 'ids' | 'keepPermissions' | 'whyUnavailable'>,
): Promise<Plan> {
  const { order, passedOver } = await resolveUpdates({ ...wish, ...situationIn(meeting, wish.ids) }, meeting.load);
  const pulled = asPulled(meeting);
  return { steps: order.map((release) => stepTo(release, pulled)), passedOver };
}
