/** Records which listed packages are gone or replaced, so that the build and the tracking issue tell of them. */
import {
  lossFinding,
  lossOf,
  type Observation,
  type PackageNotes,
  type PinnedBytes,
  samePinnedBytes,
  type Sighting,
  withObservations,
} from '../../model/package/copies.js';
import { pinsOf } from '../../model/plugin/entry.js';
import { notYanked, type Plugin } from '../../model/plugin/plugin.js';
import type { Registry } from '../../registry/read/open.js';
import { changePackageNotes, readPackageNotes, whereaboutsIn } from '../../registry/read/package-notes.js';
import type { GitHub } from '../../remote/github/api.js';
import { lossIn, withPinnedDownload } from '../../remote/sources/download.js';
import { finding, findingsOf } from '../../util/findings/finding.js';
import { own } from '../../util/plain-data.js';
import { addToTrackingIssue } from '../ci/index.js';
import type { Synced, SyncRun } from './sync-outcome.js';

/** Undefined after an outage, which shows nothing. */
async function look(
  { url, sha256, stamp }: Omit<Observation, 'how'>,
  { settings, env }: Registry,
): Promise<Observation | undefined> {
  try {
    return await withPinnedDownload({ url, sha256 }, settings, env, () => Promise.resolve({ url, sha256, stamp }));
  } catch (error) {
    const how = lossIn(findingsOf(error));
    return how && { url, sha256, stamp, how };
  }
}

function needsLook(pin: PinnedBytes, sighting: Sighting | undefined, notes: PackageNotes): boolean {
  const loss = lossOf(notes, pin);
  if (sighting?.how !== 'in-doubt') return !sighting && loss === 'gone';
  return sighting.stamp === undefined ? loss !== 'replaced' : own(notes.stamps, pin.url) !== sighting.stamp;
}

/** Returns the notes as they then are. A package that was gone, and of which nothing was sighted, is asked for again. */
export async function noteLosses(
  { registry, dryRun }: SyncRun,
  plugin: Plugin,
  sightings: readonly Sighting[],
): Promise<PackageNotes> {
  const notes = readPackageNotes(registry.tree, plugin.id);
  const observed = sightings.filter((each): each is Observation => each.how !== 'in-doubt');
  const mayAsk = !dryRun && (notes.lost.length > 0 || observed.length < sightings.length);
  for (const pin of mayAsk ? notYanked(plugin.versions).flatMap(({ entry }) => pinsOf(entry)) : []) {
    const sighting = sightings.find((each) => samePinnedBytes(each, pin));
    const found = needsLook(pin, sighting, notes) && (await look({ ...pin, stamp: sighting?.stamp }, registry));
    if (found) observed.push(found);
  }
  if (!dryRun && (notes.lost.length > 0 || observed.some(({ how, stamp }) => how ?? stamp)))
    changePackageNotes(registry, plugin.id, (current) => withObservations(current, observed));
  return withObservations(notes, observed);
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
