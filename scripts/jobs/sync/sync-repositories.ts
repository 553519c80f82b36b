/** Groups plugins by repository, and works through those. */
import type { Plugin } from '../../model/plugin/plugin.js';
import { readTag } from '../../model/version/release-tags.js';
import { comparePrecedence } from '../../model/version/version.js';
import type { SkippedRelease } from '../../registry/read/skipped-releases.js';
import type { Source, SurveyAnswer, SurveyTarget } from '../../remote/sources/source.js';
import { findingsOf, isOutage } from '../../util/findings/finding.js';
import { inParallel, OutageWatch } from '../../util/http/parallel.js';
import { RateLimited } from '../../util/http/retry.js';
import { groupBy, unique } from '../../util/plain-data.js';
import { sightingsOfMissing } from './live-pins.js';
import { noteLosses } from './lost-packages.js';
import { unseenRepository } from './notices.js';
import { RepositoryView } from './repository-view.js';
import { nothingSynced, type Subject, type Synced, type SyncRun } from './sync-outcome.js';
import { PluginSync } from './sync-plugin.js';
import { SyncState } from './sync-state.js';

/** With 50 repositories, four releases and a page of headings each make a query cost 3 points. See docs/quotas.md. */
const RECENT_RELEASES = 4;
/** Noted releases are asked for by name, so that a change shows however far down the list they are. */
const MOST_WATCHED_RELEASES = 20;

interface Target extends SurveyTarget {
  key: string;
  subjects: Subject[];
  /** Every listed plugin of the repository, also those of other shards. */
  residents: Plugin[];
}

export type Listing = Omit<Subject, 'state'>;

/**
 * Yanking an in-tree version is enough to have a plugin's releases looked at again. So is a repository that was approved
 * by its id, after a version from a bare address. The gate decides on them.
 */
export const isFollowed = ({ standing: { shown, lastListed, repository } }: Listing): boolean =>
  !(shown.inTree && lastListed.inTree) &&
  !lastListed.entry.copied_from &&
  (lastListed.entry.released_from?.kind !== 'address' || repository.id !== undefined);

/** First what waits for someone, then the highest of the rest: a package can still arrive in a sibling's release. */
function tagsToWatch(skipped: readonly SkippedRelease[]): string[] {
  const rank = ({ outcome, isOvertaken }: SkippedRelease): number => (outcome === 'other' ? 1 : isOvertaken ? 2 : 0);
  const numberOf = ({ tag }: SkippedRelease): string => readTag(tag).number ?? '0.0.0';
  const ranked = skipped.toSorted((a, b) => rank(a) - rank(b) || comparePrecedence(numberOf(b), numberOf(a)));
  return unique(ranked.map(({ tag }) => tag)).slice(0, MOST_WATCHED_RELEASES);
}

/** @param followed Those of `all` that this run follows. */
export function targetsOf(all: readonly Listing[], followed: ReadonlySet<Listing>, run: SyncRun): Target[] {
  const { registry, dryRun, now } = run;
  return [...groupBy(all, ({ standing }) => standing.repository.url.toLowerCase())].flatMap(
    ([key, residents]): Target[] => {
      const subjects = residents
        .filter((each) => followed.has(each))
        .map((each) => ({ ...each, state: new SyncState(registry, each.plugin.id, dryRun) }));
      if (!subjects[0]) return [];
      return [
        {
          key,
          subjects,
          residents: residents.map(({ plugin }) => plugin),
          url: subjects[0].standing.repository.url,
          releases: RECENT_RELEASES,
          tags: tagsToWatch(subjects.flatMap(({ state }) => state.skipped)),
          wantsAllHeadings: (found) => subjects.some(({ plugin, state }) => !state.bookmarkFor(plugin, found, now)),
        },
      ];
    },
  );
}

/** Follows a repository's plugins in turn, so that each knows what the one before has just pinned. */
async function syncRepository(
  run: SyncRun,
  { subjects, residents }: Target,
  answer: SurveyAnswer,
): Promise<{ outcomes: Synced[]; isLimited: boolean }> {
  for (const { plugin, standing } of answer.kind === 'missing' ? subjects : [])
    await noteLosses(run, plugin, sightingsOfMissing(plugin, standing.repository.url, run.now));
  if (answer.kind !== 'found')
    return {
      outcomes: subjects.map(({ plugin, standing }) =>
        nothingSynced([unseenRepository(plugin, standing.repository, answer)]),
      ),
      isLimited: false,
    };
  const view = new RepositoryView(run.inspector, answer);
  const current = new Map(residents.map((plugin) => [plugin.id, plugin]));
  const outcomes: Synced[] = [];
  for (const subject of subjects) {
    const { id } = subject.plugin;
    const one = new PluginSync(
      run,
      subject,
      view,
      [...current.values()].filter((each) => each.id !== id),
    );
    outcomes.push(one.synced);
    try {
      await one.sync();
    } catch (error) {
      one.outcome.fail(error);
      if (error instanceof RateLimited) return { outcomes, isLimited: true };
    }
    current.set(id, one.plugin);
  }
  return { outcomes, isLimited: false };
}

/** Works through one server's targets until they are done or it stops answering. */
async function syncServer(
  run: SyncRun,
  source: Source,
  targets: readonly Target[],
  left: Set<Target>,
  onBatch: (outcomes: Synced[]) => void,
): Promise<void> {
  const watch = new OutageWatch();
  const quota = { isLimited: false };
  try {
    for await (const batch of source.survey(targets)) {
      const outcomes = await inParallel(batch, async ([target, answer]) => {
        const synced = await syncRepository(run, target, answer);
        if (synced.isLimited) quota.isLimited = true;
        else left.delete(target);
        return synced.outcomes;
      });
      for (const { writes, findings } of outcomes.flat())
        if (writes.length > 0 || findings.some(isOutage)) watch.record(findings.some(isOutage));
      onBatch(outcomes.flat());
      if (watch.isDown || quota.isLimited) break;
    }
  } catch (error) {
    onBatch([nothingSynced(findingsOf(error))]);
  }
}

/** Works through the targets, a server at a time, so that one that is down stops no other. Returns those that are left. */
export async function syncRepositories(
  run: SyncRun,
  targets: readonly Target[],
  onBatch: (outcomes: Synced[], left: ReadonlySet<Target>) => void,
): Promise<Set<Target>> {
  const left = new Set(targets);
  for (const [source, own] of groupBy(targets, ({ url }) => run.inspector.sourceOf(url)))
    await syncServer(run, source, own, left, (outcomes) => onBatch(outcomes, left));
  return left;
}
