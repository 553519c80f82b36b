import { lastSegment } from '../../../model/plugin/folder-names.js';
import { isOnGitHub } from '../../../model/plugin/repository.js';
import { listedAs, repositoryOf } from '../../../model/plugin/standing.js';
import { type JobOptions, type JobResult, openRegistry, resultOf } from '../../../registry/read/open.js';
import { listPluginPaths } from '../../../registry/read/read-plugin.js';
import { readStats, writeStats } from '../../../registry/read/stats-file.js';
import { loadPlugins } from '../../../registry/scan/load-plugins.js';
import { noTokenWarning } from '../../../remote/github/survey.js';
import { inspectorFor } from '../../../remote/sources/inspector.js';
import { type Finding, findingsOf } from '../../../util/findings/finding.js';
import { groupBy } from '../../../util/plain-data.js';
import { dueNow, isFromOtherServer, releaseDownloads } from './release-downloads.js';
import { readRollup, supabaseFrom } from './supabase.js';

export interface StatsResult extends JobResult {
  source: 'github' | 'supabase';
  /** How many plugins got fresh counts. */
  refreshed: number;
}

/** Refreshes stats.json. A plugin that could not be counted keeps its last counts: an outage never publishes zeros. */
export async function stats(options: JobOptions = {}): Promise<StatsResult> {
  const registry = openRegistry(options);
  const { root, env, tree, settings } = registry;
  const supabase = supabaseFrom(env);
  const listed = new Set(listPluginPaths(tree).map(lastSegment));
  const last = readStats(tree);
  const counts = new Map(Object.entries(last.plugins));
  const earlier = new Map(Object.entries(last.earlier_downloads ?? {}));
  const findings: Finding[] = [];
  let refreshed = 0;
  const record = (id: string, fresh: { likes?: number; downloads: number }): void => {
    counts.set(id, { likes: counts.get(id)?.likes ?? 0, ...fresh });
    refreshed++;
  };

  try {
    if (supabase) {
      const rollup = await readRollup(supabase, env);
      const stated = new Map(
        (await loadPlugins(registry)).plugins.map((plugin) => [plugin.id, listedAs(plugin).downloads]),
      );
      for (const id of listed) {
        const [fresh, known] = [rollup.get(id), counts.get(id)?.downloads ?? stated.get(id) ?? 0];
        // An imported count may have come from this very project, so only what it exceeds Supabase's by is earlier.
        if (fresh && !earlier.has(id) && known > fresh.downloads) earlier.set(id, known - fresh.downloads);
        // The view has no row for a plugin with no like and no download.
        if (fresh ?? counts.has(id))
          record(id, { likes: fresh?.likes ?? 0, downloads: fresh ? fresh.downloads + (earlier.get(id) ?? 0) : known });
      }
    } else {
      const { github, sourceOf } = inspectorFor(registry);
      const due = dueNow(
        (await loadPlugins(registry)).plugins.filter(
          (plugin) =>
            plugin.versions.some(({ inTree, entry }) => !inTree && entry.released_from?.kind !== 'address') &&
            sourceOf(repositoryOf(plugin).url).countsDownloads,
        ),
        Date.now(),
      );
      const moved = new Set(
        due.flatMap((plugin) => {
          const { url } = repositoryOf(plugin);
          return plugin.versions.some((each) => isFromOtherServer(each, url)) ? plugin.id : [];
        }),
      );
      // Nothing says how much of the last count was the former server's, so it stands until the new one passes it.
      const floorOf = (id: string): number => (moved.has(id) ? (counts.get(id)?.downloads ?? 0) : 0);
      if (!github.hasToken && due.some((each) => isOnGitHub(repositoryOf(each).url))) findings.push(noTokenWarning());
      for (const [source, own] of groupBy(due, (plugin) => sourceOf(repositoryOf(plugin).url))) {
        try {
          for await (const [id, outcome] of releaseDownloads(source, own, settings)) {
            if (typeof outcome === 'number') record(id, { downloads: Math.max(outcome, floorOf(id)) });
            else findings.push(outcome);
            options.onProgress?.(refreshed, due.length, 'Counting downloads');
          }
        } catch (error) {
          // One server's trouble stops no other.
          findings.push(...findingsOf(error));
        }
      }
    }
  } catch (error) {
    findings.push(...findingsOf(error));
  }

  if (refreshed > 0)
    writeStats(
      root,
      earlier.size > 0 ? { ...last, earlier_downloads: Object.fromEntries(earlier) } : last,
      [...counts].filter(([id]) => listed.has(id)),
    );
  return { ...resultOf(findings, tree), source: supabase ? 'supabase' : 'github', refreshed };
}
