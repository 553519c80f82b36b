import { missedByBlock } from '../../gate/rules/blocks.js';
import { blocksOn } from '../../model/plugin/block.js';
import { lastSegment, pluginPathOf } from '../../model/plugin/folder-names.js';
import type { Plugin } from '../../model/plugin/plugin.js';
import { isOnGitHub } from '../../model/plugin/repository.js';
import { standingBy } from '../../model/plugin/standing.js';
import { versionsAboveDeprecation } from '../../registry/checks/overruled-marks.js';
import { requireBlocks } from '../../registry/read/blocks.js';
import { type JobOptions, type JobResult, openRegistry, resultOf } from '../../registry/read/open.js';
import { pastsAt } from '../../registry/read/plugin-history.js';
import { readSyncFile, writeSyncFile } from '../../registry/read/skipped-releases.js';
import { loadPlugins } from '../../registry/scan/load-plugins.js';
import { isInShard, parseShard } from '../../registry/scan/shards.js';
import { noTokenWarning } from '../../remote/github/survey.js';
import { inspectorFor } from '../../remote/sources/inspector.js';
import { asWarning, type Finding, isServiceFault } from '../../util/findings/finding.js';
import { proxiesOf } from '../../util/http/proxy.js';
import { count } from '../../util/text.js';
import { updateAuthorIssue } from './author-issue.js';
import { HeldPulls } from './held-pulls.js';
import { reportLosses } from './lost-packages.js';
import { isFollowedCopy, syncCopies } from './sync-copies.js';
import { nothingSynced, type Synced, type SyncRun, type Written } from './sync-outcome.js';
import { isFollowed, type Listing, syncRepositories, targetsOf } from './sync-repositories.js';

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
  /** Releases that are neither listed, held nor broken: nightly builds, other products, and second tags of one version. */
  passed_over: Synced['passedOver'];
  /** False if the run was cut short. The next one starts where it stopped. */
  complete: boolean;
  /** What was written, or in a dry run would be. */
  writes: string[];
}

/** Lists the new releases that pass the gate, and holds the rest. One plugin's trouble stops no other. */
export async function sync(options: SyncOptions = {}): Promise<SyncResult> {
  const registry = openRegistry(options);
  const { root, tree, env } = registry;
  const { dryRun = false } = options;
  const shard = parseShard(options.shard);
  const inspector = { ...inspectorFor(registry), readsCode: true };
  const { github } = inspector;
  const heldPulls = options.openPrs ? new HeldPulls(github, registry, shard, dryRun) : undefined;
  const { plugins, errors, digests } = await loadPlugins(registry);
  const blocks = requireBlocks(tree);
  const run: SyncRun = {
    registry,
    inspector,
    heldPulls,
    dryRun,
    pastOf: pastsAt(registry),
    blocks: [...blocks.values()],
    digests: new Map(digests.map((digest) => [digest.id, digest])),
    now: Date.now(),
  };
  const isOurs = ({ id }: Plugin): boolean => isInShard(id, shard);
  const listings = plugins.map((plugin) => ({
    plugin,
    standing: standingBy(plugin, isOurs(plugin) ? run.pastOf : () => undefined),
  }));
  const isFrozen = ({ standing }: Listing): boolean =>
    standing.deprecated !== undefined || blocksOn(standing, run.blocks).length > 0;
  const active = listings.filter((each) => !isFrozen(each) && (isFollowed(each) || isFollowedCopy(each, inspector)));
  const ours = active.filter(({ plugin }) => isOurs(plugin));
  const all = targetsOf(listings, new Set(ours.filter(isFollowed)), run);
  if (all.length > 0) proxiesOf(env);

  // Always starting at the top, a run that always ends early would never reach the same last plugins.
  const resumeFile = `.plugdex/resume/${shard.index}-of-${shard.total}.json`;
  const { next: resumeAt } = readSyncFile(tree, resumeFile);
  const start = Math.max(
    0,
    all.findIndex(({ key }) => key === resumeAt),
  );
  const outcomes: Synced[] = [];
  const left = await syncRepositories(run, [...all.slice(start), ...all.slice(0, start)], (batch, [next, ...rest]) => {
    outcomes.push(...batch);
    if (!dryRun) writeSyncFile(root, resumeFile, next && { next: next.key });
    options.onProgress?.(all.length - rest.length - (next ? 1 : 0), all.length, 'Following releases');
  });
  const copies = await syncCopies(
    run,
    ours.filter((each) => isFollowedCopy(each, inspector)),
  );
  outcomes.push(...copies.outcomes);
  const unfinished = left.size + copies.left;
  if (heldPulls && !dryRun) {
    const followed = active.map(({ plugin }) => plugin);
    outcomes.push({ ...nothingSynced(), ...(await updateAuthorIssue(registry, github, followed)) });
    outcomes.push({ ...nothingSynced(), ...(await reportLosses(registry, github, plugins.filter(isOurs))) });
  }

  const findings = [
    ...errors.filter(({ file }) => isInShard(lastSegment(pluginPathOf(file)), shard)).map(asWarning),
    ...listings
      .filter(({ plugin }) => isOurs(plugin))
      .flatMap(({ plugin, standing }) => [
        ...versionsAboveDeprecation(plugin),
        ...blocksOn(standing, run.blocks).flatMap((block) => missedByBlock(plugin, block)),
      ]),
    ...(github.hasToken || !all.some(({ url }) => isOnGitHub(url)) ? [] : [noTokenWarning()]),
    ...github.warnings,
    ...outcomes.flatMap((each) => each.findings),
  ];
  const cutShort = `The run was cut short, with ${count(unfinished, 'repository', 'repositories')} to go. What is finished is kept, and the next run starts there.`;
  return {
    ...resultOf(unfinished > 0 ? withRemark(findings, cutShort) : findings, tree),
    added: outcomes.flatMap(({ added }) => added),
    held: outcomes.flatMap(({ held }) => held),
    passed_over: outcomes.flatMap(({ passedOver }) => passedOver),
    complete: unfinished === 0,
    writes: outcomes.flatMap(({ writes }) => writes),
  };
}

/** Adds a sentence to the last fault of a service, which is the one that ended the run. */
function withRemark(findings: readonly Finding[], remark: string): Finding[] {
  const last = findings.findLast(isServiceFault);
  return findings.map((each) => (each === last ? { ...each, message: `${each.message} ${remark}` } : each));
}
