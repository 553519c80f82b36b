/** Going back to the versions that a folder has kept. */
import { satisfies } from '../../model/version/range.js';
import { comparePrecedence } from '../../model/version/version.js';
import { unique } from '../../util/plain-data.js';
import { withFullStop } from '../../util/text.js';
import { RegistryError } from '../errors.js';
import { whyYanked } from '../resolve/options.js';
import { afterSteps, type FolderState, type PluginStep, type Present, withdrawalOf } from './state.js';

/** Each range that an installed plugin has, and that is not met. */
export function unmetNeeds({ plugins }: FolderState): { id: string; needed: string; message: string }[] {
  return [...plugins].flatMap(([id, { version, dependencies }]) =>
    Object.entries(dependencies).flatMap(([needed, range]) => {
      const has = plugins.get(needed)?.version;
      return has !== undefined && satisfies(has, range)
        ? []
        : { id, needed, message: `${id} ${version} needs ${needed} ${range}` };
    }),
  );
}

function stepBack(state: FolderState, id: string, earlier: Present | undefined): PluginStep & { to: Present } {
  const present = state.plugins.get(id);
  if (!present) throw new RegistryError('invalid-argument', `${JSON.stringify(id)} is not installed.`);
  if (!earlier)
    throw new RegistryError('not-found', `The folder has kept no version of ${id} from before ${present.version}.`);
  const heard = withdrawalOf(state, id, earlier);
  if (heard?.security)
    throw new RegistryError(
      'withdrawn',
      `${id} does not go back to ${earlier.version}, since ${withFullStop(whyYanked(heard))}`,
    );
  const left = earlier.registry === present.registry ? [...(present.skip ?? []), present.version] : [];
  const skip = unique([...(earlier.skip ?? []), ...left]).filter(
    (each) => comparePrecedence(each, earlier.version) > 0,
  );
  // A pin that came with the newer version goes with it.
  const pin = present.pin === undefined || satisfies(earlier.version, present.pin) ? present.pin : earlier.pin;
  return { id, to: { ...earlier, pin, skip: skip.length > 0 ? skip : undefined } };
}

/** A dependency that was updated along with a plugin goes back with it, where that is needed and breaks no other. */
export function planRollback(
  state: FolderState,
  ids: readonly string[],
  earlierOf: (id: string) => Present | undefined,
): (PluginStep & { to: Present })[] {
  const steps = new Map(ids.map((id) => [id, stepBack(state, id, earlierOf(id))]));
  for (const { to } of steps.values())
    for (const [id, range] of Object.entries(to.dependencies)) {
      const [present, earlier] = [state.plugins.get(id), earlierOf(id)];
      if (!present || !earlier || steps.has(id) || satisfies(present.version, range)) continue;
      const mayGo = earlier.registry === present.registry && satisfies(earlier.version, present.pin ?? earlier.version);
      if (mayGo && satisfies(earlier.version, range)) steps.set(id, stepBack(state, id, earlier));
    }
  const after = afterSteps(state, [...steps.values()]);
  const broken = unmetNeeds(after).filter(({ id, needed }) => steps.has(id) || steps.has(needed));
  if (broken.length === 0) return [...steps.values()];
  const causes = broken.map(
    ({ needed, message }) => `${message}, and would have ${after.plugins.get(needed)?.version ?? 'none'}`,
  );
  throw new RegistryError('in-use', `${ids.join(', ')} cannot go back: ${causes.join('; ')}.`);
}
