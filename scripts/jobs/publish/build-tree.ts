import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { feedPaths, TRACKED_FEED } from '../../model/config/settings.js';
import { listAuthorFolders } from '../../registry/read/folder-layout.js';
import { type JobOptions, type JobResult, type Registry, resultOf } from '../../registry/read/open.js';
import { readStats } from '../../registry/read/stats-file.js';
import { buildTime } from '../../util/clock.js';
import { type Finding, finding, hasErrors } from '../../util/findings/finding.js';
import { discard, stageFolder } from '../../util/fs/atomic.js';
import { readLimited } from '../../util/fs/file-tree.js';
import { checkCopies, publishCopies } from './archived-packages.js';
import { cachePlaceOf, tidyCache } from './cache/store.js';
import { appFeedFiles, countFeeds, type FeedCount } from './feeds/app-feeds.js';
import type { FeedTiming } from './feeds/feed-timing.js';
import { trackedFeed } from './feeds/tracked-feed.js';
import { gather, type Gathered, type Tolerance } from './gather.js';
import { checkLoss } from './mass-loss.js';
import { copiesOf, outdatedCopies, publishOldPackages, writeRepositoryCopies } from './old-addresses.js';
import { type Content, OutputWriter } from './output-writer.js';
import { assertOurs, isDistOf, readOutput, resolveOutput } from './output.js';
import { identityOf, replaceOutput } from './replace-output.js';
import { type BuildPlan, writeSharedFiles } from './shared-files.js';
import { checkSigning, keyForApps, readSigning } from './signing.js';
import { checkSiteSize } from './site-size.js';

export interface BuildOptions extends JobOptions {
  /** The output folder, relative to the root. The default is `dist`. */
  out?: string;
  /** False leaves out the catalogue. */
  site?: boolean;
  /** Write nothing, and report whether the tracked feed is current. */
  check?: boolean;
  /** Leave out plugins that have errors, in place of failing. */
  keepGoing?: boolean;
  /** Publish although many plugins are gone or left out. */
  allowShrink?: boolean;
  /** False neither reads nor writes the cache. The output is the same either way. */
  cache?: boolean;
}

export interface BuildResult extends JobResult {
  out: string;
  plugins: number;
  versions: number;
  /** The ids that `keepGoing` left out. */
  left_out: string[];
  signed: boolean;
  /** What each of the app's own feeds offers. */
  feeds: FeedCount[];
  /** Where the tree was refused: the earlier commit that was built in its place, with every withdrawal since. */
  held_at?: string;
}

interface Job extends BuildPlan {
  options: BuildOptions;
  tolerance: Tolerance;
  /** Where `registry` is an earlier state, the tree whose keys and copies of packages count. */
  today: Registry;
  isDist: boolean;
}

interface Feeds {
  files: [path: string, content: Content][];
  timing: FeedTiming;
  isCurrent: boolean;
}

const trackedIn = (...folders: string[]): Buffer | undefined =>
  folders.reduce<Buffer | undefined>(
    (found, folder) => found ?? readLimited(join(folder, TRACKED_FEED), Infinity),
    undefined,
  );

/** What would harm apps that have the last output. */
function checkAgainstLast(
  { listings, leftOut }: Gathered,
  { registry: { root, tree }, out, signing, options, tolerance }: Job,
): Finding[] {
  const loss = (): Finding[] =>
    checkLoss(
      {
        hasPluginsFolder: tree.list('').some(({ name }) => name === 'plugins'),
        trackedFeed: trackedIn(join(root, 'dist'), out),
        kept: listings.map(({ id }) => id),
        leftOut,
      },
      tolerance !== 'no-loss',
    );
  return [
    ...(options.allowShrink ? [] : loss()),
    ...checkSigning(signing, readOutput(out, 'v1/root.jws') !== undefined),
  ];
}

async function makeFeeds({ listings, withdrawals }: Gathered, { registry, out, now, options }: Job): Promise<Feeds> {
  const earlier = options.check ? [out] : [out, join(registry.root, 'dist')];
  const tracked = trackedFeed(listings, trackedIn(...earlier), now.toISOString());
  const timing: FeedTiming = {
    now: now.toISOString(),
    tracked: tracked.time,
    readPrevious: (name) =>
      earlier.reduce<string | undefined>((found, folder) => found ?? readOutput(folder, name), undefined),
  };
  const own = await appFeedFiles(listings, withdrawals, registry.settings, timing);
  return { files: [...own, [TRACKED_FEED, tracked.pieces]], timing, isCurrent: tracked.isUnchanged };
}

function checkCommitted({ files, isCurrent }: Feeds, { today, options, isDist }: Job): Finding[] {
  const place = { file: options.out ? null : `dist/${TRACKED_FEED}` };
  const hint = 'Run `plugdex build` and commit the result.';
  return [
    ...(isCurrent ? [] : [finding('feed-outdated', 'The tracked feed does not match the tree.', hint, place)]),
    ...(isDist ? outdatedCopies(today, copiesOf(today.settings.oldAddresses.repository, files)) : []),
  ];
}

async function writeRest(
  output: OutputWriter,
  gathered: Gathered,
  { files, timing }: Feeds,
  job: Job,
): Promise<Finding[]> {
  const [{ listings }, { today }] = [gathered, job];
  await writeSharedFiles(output, gathered, timing, job);
  for (const [path, content] of [...files, ...copiesOf(today.settings.oldAddresses.site, files)])
    output.write(path, content);
  publishCopies(today.root, output, new Map(listings.flatMap((each) => each.copies)));
  const unserved = publishOldPackages(
    today,
    output,
    listings.flatMap((each) => each.oldPackages),
  );
  return [...unserved, ...checkSiteSize(output.bytes, listings, today.settings)];
}

/** Undefined if the last output, whose files were to stay, has changed meanwhile. */
async function attempt(
  job: Job,
  output: OutputWriter | undefined,
  putInPlace: (output: OutputWriter) => boolean,
): Promise<BuildResult | undefined> {
  const { registry, today, options, site, signing } = job;
  const { root, tree, settings } = registry;
  // An earlier state is built once, in a folder that is then gone.
  const cache = options.cache === false || today !== registry ? undefined : cachePlaceOf(registry, site);
  const input = {
    root,
    output: output?.places,
    cache,
    stats: readStats(tree),
    site,
    key: keyForApps(signing),
    archiveRoot: today.root,
  };
  const gathered = await gather(registry, input, options, job.tolerance);
  const { findings, listings, leftOut } = gathered;
  if (output && !hasErrors(findings)) findings.push(...checkAgainstLast(gathered, job));
  if (!hasErrors(findings)) {
    const feeds = await makeFeeds(gathered, job);
    const noticed = [
      ...listings.flatMap((each) => [...each.findings, ...(each.feeds?.findings ?? [])]),
      ...checkCopies(new Map(listings.flatMap((each) => each.copies)), settings),
      ...(output ? await writeRest(output, gathered, feeds, job) : checkCommitted(feeds, job)),
    ];
    for (const each of noticed) findings.push(each);
    if (output && !putInPlace(output)) return undefined;
    if (output && job.isDist)
      writeRepositoryCopies(today, copiesOf(today.settings.oldAddresses.repository, feeds.files));
    if (cache)
      tidyCache(
        cache,
        root,
        listings.map(({ path }) => path),
      );
  }
  const offered = listings.filter(({ summary }) => summary);
  return {
    ...resultOf(findings, tree),
    out: job.out,
    plugins: offered.length,
    versions: offered.reduce((sum, each) => sum + each.versions, 0),
    left_out: leftOut,
    signed: signing.keys.length > 0,
    feeds: countFeeds(listings, settings),
  };
}

/** Validates the tree, then replaces the output whole or not at all. Offline: the same tree gives the same bytes. */
export async function buildTree(
  registry: Registry,
  options: BuildOptions,
  tolerance: Tolerance,
  today = registry,
): Promise<BuildResult> {
  const { root, env, tree, settings } = registry;
  const out = resolveOutput(root, options.out ?? 'dist');
  const job: Job = {
    registry,
    today,
    options,
    tolerance,
    out,
    isDist: isDistOf(today.root, out),
    now: buildTime(env),
    site: options.site !== false && !options.check,
    signing: await readSigning(today.tree, env),
  };
  // An old registry's own feed may lie in dist/. With nothing imported yet, replacing it would blank the store.
  const replaceable =
    job.isDist && feedPaths(settings.host).length > 0 && listAuthorFolders(tree, []).length > 0
      ? feedPaths(settings.host)
      : [];
  if (!options.check) assertOurs(out, replaceable);

  for (let last = identityOf(out); ; last = undefined) {
    const workshop = options.check ? undefined : stageFolder(out);
    try {
      const staged = workshop && join(workshop, 'new');
      if (staged) mkdirSync(staged);
      const output = staged ? new OutputWriter({ staged, previous: last && out }) : undefined;
      const result = await attempt(job, output, (written) => {
        assertOurs(out, replaceable);
        return replaceOutput(out, written, last);
      });
      if (result) return result;
    } finally {
      if (workshop) discard(workshop);
    }
  }
}
