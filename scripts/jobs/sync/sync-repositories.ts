/** Groups plugins by repository, and works through those. */
import { type Sighting, survey } from '../../remote/github/survey.js';
import type { SurveyTarget } from '../../remote/github/survey-query.js';
import { findingsOf, isOutage } from '../../util/findings/finding.js';
import { newestOf, type Plugin } from '../../model/plugin/plugin.js';
import { repositoryName } from '../../model/plugin/repository.js';
import { listedAs, namesSeveralRepositories, repositoryOf } from '../../model/plugin/standing.js';
import { readTag } from '../../model/version/release-tags.js';
import { groupBy, memoize, unique } from '../../util/plain-data.js';
import { comparePrecedence } from '../../model/version/version.js';
import { inParallel, OutageWatch } from '../../util/http/parallel.js';
import { RateLimited } from '../../util/http/retry.js';
import type { Note } from '../../registry/read/skipped-releases.js';
import { isInShard, type Shard } from '../../registry/scan/shards.js';
import { PluginRun } from './sync-plugin.js';
import { type Followed, type Follower, nothingFollowed, type Subject } from './sync-outcome.js';
import { Notebook } from './sync-state.js';
import { unseenRepository } from './notices.js';
import { RepositoryView } from './repository-view.js';

/** With 50 repositories, four releases and a page of headings each make a query cost 3 points. See docs/sync.md. */
const RECENT_RELEASES = 4;
/** Noted releases are asked for by name, so that a change shows however far down the list they are. */
const MOST_WATCHED_RELEASES = 20;

interface Target extends SurveyTarget {
  key: string;
  subjects: Subject[];
  /** Every listed plugin of the repository, also those of other shards. */
  residents: Plugin[];
}

/** Yanking an in-tree version is enough to have a plugin's releases looked at again. The gate decides on them. */
export function isFollowed(plugin: Plugin): boolean {
  const { shown, deprecated } = listedAs(plugin);
  return !deprecated && !(shown.inTree && newestOf(plugin).inTree) && !newestOf(plugin).entry.copied_from;
}

/** First what waits for someone, then the highest of the rest: a package can still arrive in a sibling's release. */
function tagsToWatch(notes: readonly Note[]): string[] {
  const rank = ({ outcome, isOvertaken }: Note): number => (outcome === 'other' ? 1 : isOvertaken ? 2 : 0);
  const numberOf = ({ tag }: Note): string => readTag(tag).number ?? '0.0.0';
  const ranked = notes.toSorted((a, b) => rank(a) - rank(b) || comparePrecedence(numberOf(b), numberOf(a)));
  return unique(ranked.map(({ tag }) => tag)).slice(0, MOST_WATCHED_RELEASES);
}

export function targetsOf(plugins: readonly Plugin[], shard: Shard, follower: Follower): Target[] {
  const { registry, dryRun, now } = follower;
  const claims = plugins.map((plugin) => {
    const needsPast = isInShard(plugin.id, shard) && namesSeveralRepositories(plugin);
    return { plugin, claim: repositoryOf(plugin, needsPast ? follower.pastOf(plugin) : undefined) };
  });
  return [...groupBy(claims, ({ claim }) => claim.url.toLowerCase())].flatMap(([key, residents]): Target[] => {
    const subjects = residents
      .filter(({ plugin }) => isInShard(plugin.id, shard) && isFollowed(plugin))
      .map((each) => ({ ...each, notebook: new Notebook(registry, each.plugin.id, dryRun) }));
    if (!subjects[0]) return [];
    return [
      {
        key,
        subjects,
        residents: residents.map(({ plugin }) => plugin),
        name: repositoryName(subjects[0].claim.url),
        releases: RECENT_RELEASES,
        tags: tagsToWatch(subjects.flatMap(({ notebook }) => notebook.notes)),
        wantsAllHeadings: (found) => subjects.some(({ plugin, notebook }) => !notebook.bookmarkFor(plugin, found, now)),
      },
    ];
  });
}

/** Follows a repository's plugins in turn, so that each knows what the one before has just pinned. */
async function followRepository(
  follower: Follower,
  { subjects, residents }: Target,
  sighting: Sighting,
): Promise<{ outcomes: Followed[]; isLimited: boolean }> {
  if (sighting.kind !== 'found')
    return {
      outcomes: subjects.map(({ plugin, claim }) => nothingFollowed([unseenRepository(plugin, claim, sighting)])),
      isLimited: false,
    };
  const view = new RepositoryView(follower.inspector, sighting);
  const current = new Map(residents.map((plugin) => [plugin.id, plugin]));
  const outcomes: Followed[] = [];
  for (const subject of subjects) {
    const { id } = subject.plugin;
    // The branch's history does not change during a run, and one plugin may have hundreds of new releases.
    const pastOf = memoize(() => follower.pastOf(subject.plugin));
    const run = new PluginRun(
      { ...follower, pastOf: () => pastOf(id) },
      subject,
      view,
      [...current.values()].filter((each) => each.id !== id),
    );
    outcomes.push(run.outcome);
    try {
      await run.run();
    } catch (error) {
      run.ledger.fail(error);
      if (error instanceof RateLimited) return { outcomes, isLimited: true };
    }
    current.set(id, run.plugin);
  }
  return { outcomes, isLimited: false };
}

/** Works through the targets until they are done or GitHub stops answering. Returns those that are left. */
export async function followAll(
  follower: Follower,
  targets: readonly Target[],
  onBatch: (outcomes: Followed[], left: ReadonlySet<Target>) => void,
): Promise<Set<Target>> {
  const left = new Set(targets);
  const watch = new OutageWatch();
  const run = { isLimited: false };
  try {
    for await (const batch of survey(follower.inspector.github, targets)) {
      const outcomes = await inParallel(batch, async ([target, sighting]) => {
        const followed = await followRepository(follower, target, sighting);
        if (followed.isLimited) run.isLimited = true;
        else left.delete(target);
        return followed.outcomes;
      });
      for (const { writes, findings } of outcomes.flat())
        if (writes.length > 0 || findings.some(isOutage)) watch.record(findings.some(isOutage));
      onBatch(outcomes.flat(), left);
      if (watch.isDown || run.isLimited) break;
    }
  } catch (error) {
    onBatch([nothingFollowed(findingsOf(error))], left);
  }
  return left;
}
