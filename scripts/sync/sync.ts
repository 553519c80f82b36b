import { noTokenWarning, survey } from '../github/survey.js';
import { inspectorFor } from '../inspect/inspector.js';
import { asWarning, type Finding, finding, findingsOf, isOutage } from '../model/finding.js';
import { newestOf, type Plugin } from '../model/plugin.js';
import { repositoryName } from '../model/repository.js';
import { listedAs, namesSeveralRepositories, repositoryOf } from '../model/standing.js';
import { inParallel, OutageWatch } from '../net/parallel.js';
import { loadPlugins } from '../registry/load-plugins.js';
import { type JobOptions, type JobResult, openRegistry, resultOf } from '../registry/open.js';
import { pastsAt } from '../registry/plugin-history.js';
import { parseShard } from '../registry/shards.js';
import { follow, type Followed, type Follower, type Written } from './follow.js';
import { HeldPulls } from './held-pulls.js';

export interface SyncOptions extends JobOptions {
  /** Open a pull request for each version that needs review. */
  openPrs?: boolean;
  /** Download and judge, but write nothing. */
  dryRun?: boolean;
  /** `I/N`: only the I-th of N parts of the registry. */
  shard?: string;
}

export interface SyncResult extends JobResult {
  /** Written as new versions, or pinned. */
  added: Written[];
  /** Waiting for a person. */
  held: Written[];
  /** What was written, or in a dry run would be. */
  writes: string[];
}

/** With 50 repositories, five releases each make a query cost 3 points. See docs/sync.md. */
const RECENT_RELEASES = 5;

/** Yanking an in-tree version is enough to have a plugin's releases looked at again. The gate decides on them. */
function isFollowed(plugin: Plugin): boolean {
  const { shown, deprecated } = listedAs(plugin);
  return !deprecated && !(shown.inTree && newestOf(plugin).inTree);
}

/** Lists the new releases that pass the gate, and holds the rest. One plugin's trouble stops no other. */
export async function sync(options: SyncOptions = {}): Promise<SyncResult> {
  const registry = openRegistry(options);
  const inspector = inspectorFor(registry);
  const { github } = inspector;
  const heldPulls = options.openPrs ? new HeldPulls(github, registry) : undefined;
  const { plugins, errors, outlines } = await loadPlugins(registry, parseShard(options.shard));
  const follower: Follower = {
    registry,
    inspector,
    heldPulls,
    pastOf: pastsAt(registry),
    outlines: new Map(outlines.map((outline) => [outline.id, outline])),
    dryRun: options.dryRun ?? false,
    now: Date.now(),
  };
  const targets = plugins.filter(isFollowed).map((plugin) => {
    const claim = repositoryOf(plugin, namesSeveralRepositories(plugin) ? follower.pastOf(plugin) : undefined);
    return { plugin, claim, name: repositoryName(claim.url), releases: RECENT_RELEASES };
  });

  const findings: Finding[] = [
    ...errors.map(asWarning),
    ...(github.hasToken || targets.length === 0 ? [] : [noTokenWarning()]),
  ];
  const outcomes: Followed[] = [];
  const watch = new OutageWatch();
  try {
    for await (const batch of survey(github, targets)) {
      for (const outcome of await inParallel(batch, ([{ plugin, claim }, sighting]) =>
        follow(follower, plugin, claim, sighting),
      )) {
        outcomes.push(outcome);
        if (outcome.writes.length > 0 || outcome.findings.some(isOutage)) watch.record(outcome.findings.some(isOutage));
      }
      options.onProgress?.(outcomes.length, targets.length, 'Following releases');
      if (watch.isDown && outcomes.length < targets.length) {
        findings.push(
          finding(
            'service-unavailable',
            'The remaining plugins were not looked at, because requests kept failing.',
            'What is finished is kept. Try again later.',
          ),
        );
        break;
      }
    }
  } catch (error) {
    findings.push(...findingsOf(error));
  }
  return {
    ...resultOf([...findings, ...outcomes.flatMap((each) => each.findings)], registry.source),
    added: outcomes.flatMap(({ added }) => added),
    held: outcomes.flatMap(({ held }) => held),
    writes: outcomes.flatMap(({ writes }) => writes),
  };
}
