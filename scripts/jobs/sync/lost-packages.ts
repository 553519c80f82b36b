/** Records which listed packages are gone or replaced, so that the build and the tracking issue tell of them. */
import {
  lossFinding,
  lossOf,
  type Observation,
  type PinnedBytes,
  samePinnedBytes,
  withObservations,
} from '../../model/package/copies.js';
import { pinsOf } from '../../model/plugin/entry.js';
import { notYanked, type Plugin } from '../../model/plugin/plugin.js';
import type { Registry } from '../../registry/read/open.js';
import { changePackageNotes, readPackageNotes, whereaboutsIn } from '../../registry/read/package-notes.js';
import type { GitHub } from '../../remote/github/api.js';
import { lossIn, withPinnedDownload } from '../../remote/sources/download.js';
import { finding, findingsOf } from '../../util/findings/finding.js';
import { addToTrackingIssue } from '../ci/index.js';
import type { Synced, SyncRun } from './sync-outcome.js';

/** Undefined after an outage, which shows nothing. */
async function look(pin: PinnedBytes, { settings, env }: Registry): Promise<Observation | undefined> {
  const { url, sha256 } = pin;
  try {
    return await withPinnedDownload({ url, sha256 }, settings, env, () => Promise.resolve({ url, sha256 }));
  } catch (error) {
    const how = lossIn(findingsOf(error));
    return how && { url, sha256, how };
  }
}

/**
 * @param seen What GitHub's answer showed. A package that was gone, and that it does not settle, is asked for again.
 * @param doubted Pins that only a download can settle.
 */
export async function noteLosses(
  { registry, dryRun }: SyncRun,
  plugin: Plugin,
  seen: readonly Observation[],
  doubted: readonly PinnedBytes[] = [],
): Promise<void> {
  if (dryRun) return;
  const notes = readPackageNotes(registry.tree, plugin.id);
  const onOffer =
    notes.lost.length + doubted.length > 0 ? notYanked(plugin.versions).flatMap(({ entry }) => pinsOf(entry)) : [];
  const isAmong = (pins: readonly PinnedBytes[], pin: PinnedBytes): boolean =>
    pins.some((each) => samePinnedBytes(each, pin));
  const unsettled = onOffer.filter(
    (pin) => !isAmong(seen, pin) && (lossOf(notes, pin) ?? (isAmong(doubted, pin) && 'gone')) === 'gone',
  );
  const looked: Observation[] = [];
  for (const pin of unsettled) looked.push(...[await look(pin, registry)].filter((each) => each !== undefined));
  if (notes.lost.length > 0 || [...seen, ...looked].some(({ how }) => how))
    changePackageNotes(registry, plugin.id, (current) => withObservations(current, [...seen, ...looked]));
}

/** Puts each version on offer that is lost, and has no copy, into the tracking issue. */
export async function reportLosses(
  registry: Registry,
  github: GitHub,
  plugins: readonly Plugin[],
): Promise<Pick<Synced, 'findings' | 'writes'>> {
  const whereabouts = whereaboutsIn(registry.tree, registry.settings);
  const lost = plugins.flatMap(({ id, versions }) =>
    notYanked(versions).flatMap((version) =>
      pinsOf(version.entry).flatMap((pin) => {
        const { copy, loss } = whereabouts(id, pin);
        return loss && copy === undefined ? lossFinding(id, version, pin, loss) : [];
      }),
    ),
  );
  try {
    const did = lost.length > 0 ? await addToTrackingIssue(registry, github, lost) : 'unchanged';
    return { findings: [], writes: did === 'unchanged' ? [] : ['name lost packages in the tracking issue'] };
  } catch (error) {
    return {
      findings: findingsOf(error).map(({ message, hint }) => finding('comment-failed', message, hint)),
      writes: [],
    };
  }
}
