/** What it takes to give a folder the versions that a lock file names. */
import type { PublishedPlugin, PublishedVersion } from '../../model/published/v1.js';
import { withFullStop } from '../../util/text.js';
import { RegistryError, type RegistryErrorCode } from '../errors.js';
import { misfitOf, releaseOf, whyYanked } from '../resolve/options.js';
import type { Meeting } from './plan-install.js';
import { type Locked, type PluginStep, withdrawalOf } from './state.js';

export interface Restoring {
  steps: PluginStep[];
  /** Locked versions that are yanked, though not for security. */
  yanked: { id: string; version: string; reason: string }[];
  refusals: RegistryError[];
}

function stepFor(
  id: string,
  locked: Locked,
  plugin: PublishedPlugin | undefined,
  { state, registry, address, platform }: Meeting,
): (PluginStep & Pick<PublishedVersion, 'yanked'>) | RegistryError {
  const refusal = (code: RegistryErrorCode, why: string): RegistryError =>
    new RegistryError(code, `${id}@${locked.version} is locked, but ${withFullStop(why)}`);
  const listed = plugin?.versions.find(({ version }) => version === locked.version);
  const heard = withdrawalOf(state, id, locked);
  const yanked = heard?.security ? heard : listed?.yanked;
  if (yanked?.security) return refusal('withdrawn', whyYanked(yanked));
  if (!plugin || !listed)
    return refusal(
      'not-found',
      address === registry
        ? `${registry} does not list it`
        : `the mirror ${address} does not list it, and may be older than the lock file`,
    );
  const misfit = misfitOf(listed, { hostVersion: state.hostVersion, platform });
  const release = misfit ? undefined : releaseOf(plugin, listed, platform);
  if (!release) return refusal('no-match', misfit?.message ?? '');
  const { permissions, dependencies, package: pin } = release;
  if (!locked.packages.some(({ sha256 }) => sha256 === pin.sha256))
    return refusal('integrity', `the registry's package for ${platform} has a hash that the lock file does not have`);
  return { id, release, yanked, to: { ...locked, registry, permissions, dependencies, sha256: pin.sha256 } };
}

/** For the locked plugins of one registry. It goes on past a refusal, so that all of them can be named at once. */
export async function planRestore(meeting: Meeting, entries: readonly [string, Locked][]): Promise<Restoring> {
  const plan: Restoring = { steps: [], yanked: [], refusals: [] };
  const plugins = await Promise.all(entries.map(([id]) => meeting.load(id)));
  for (const [index, [id, locked]] of entries.entries()) {
    const step = stepFor(id, locked, plugins[index], meeting);
    if (step instanceof RegistryError) plan.refusals.push(step);
    else {
      plan.steps.push(step);
      if (step.yanked) plan.yanked.push({ id, version: locked.version, reason: step.yanked.reason });
    }
  }
  return plan;
}
