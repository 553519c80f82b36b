import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { feedPaths, TRACKED_FEED } from '../../model/config/settings.js';
import type { Stats } from '../../model/generated/stats.js';
import { collisionKey } from '../../model/package/file-names.js';
import { lastSegment, pluginPathOf } from '../../model/plugin/folder-names.js';
import { publishedKeyList } from '../../model/published/key-list.js';
import { PUBLISHED_RULES } from '../../model/published/v1.js';
import { summariseUnpinned } from '../../registry/checks/across-plugins.js';
import { listAuthorFolders } from '../../registry/read/folder-layout.js';
import { type JobOptions, type JobResult, type Registry, resultOf } from '../../registry/read/open.js';
import { rulesOf } from '../../registry/read/rules-file.js';
import { readStats } from '../../registry/read/stats-file.js';
import { scanTree } from '../../registry/scan/whole-tree.js';
import { buildTime } from '../../util/clock.js';
import { asWarning, type Finding, finding, hasErrors, isError } from '../../util/findings/finding.js';
import { discard, stageFolder, swapFolder, writeInside } from '../../util/fs/atomic.js';
import { bundled } from '../../util/fs/bundled.js';
import { groupBy, toJsonFile, unique } from '../../util/plain-data.js';
import { sha256 } from '../../util/sha256.js';
import { quote } from '../../util/text.js';
import { checkCopies, publishCopies } from './archived-packages.js';
import { appFeedFiles, countFeeds, type FeedCount, type FeedTiming } from './feeds/app-feeds.js';
import { trackedFeed } from './feeds/tracked-feed.js';
import { type LeftOutRecord, withdrawalsOf } from './left-out.js';
import type { Listing } from './listing.js';
import { checkLoss } from './mass-loss.js';
import { copiesOf, outdatedCopies, publishOldPackages, writeRepositoryCopies } from './old-addresses.js';
import { assertOurs, isDistOf, markAsOurs, readOutput, resolveOutput } from './output.js';
import { createVisitor, pathsOfPlugin, type PluginFilesInput, writeRecord } from './plugin-files.js';
import { withSettledOffers } from './settle-offers.js';
import { checkSigning, keyForApps, readSigning, type Signing, signRoot } from './signing.js';
import { indexOf, serialOf, v1Files } from './v1-files.js';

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

/** What a build may lose: nothing, too little for a mass loss, or within that, all but the withdrawals. */
export type Tolerance = 'no-loss' | 'small-loss' | 'only-withdrawals';

interface Gathered {
  findings: Finding[];
  listings: Listing[];
  leftOut: string[];
  /** The records of those left out that have withdrawn something. */
  withdrawals: LeftOutRecord[];
  /** What was written for plugins before they turned out to be broken. */
  strays: string[];
}

/** Where a profile's paths let two plugins want one file, neither can be trusted to have it. */
function contestedPaths(listings: Iterable<Listing>): Finding[] {
  const claims = [...listings].flatMap(({ path, written }) => written.map((name) => ({ path, name })));
  return [...groupBy(claims, ({ name }) => collisionKey(name)).values()]
    .filter((rivals) => rivals.some(({ path }) => path !== rivals[0]?.path))
    .flat()
    .map(({ path: file, name }) =>
      finding(
        'name-collision',
        `Another plugin's feed file is ${quote(name)} too.`,
        "Change the feeds' paths in the profile.",
        { file },
      ),
    );
}

async function gather(
  registry: Registry,
  input: PluginFilesInput,
  { keepGoing, allowShrink }: BuildOptions,
  tolerance: Tolerance,
): Promise<Gathered> {
  const { findings, digests, results } = await scanTree(registry, {
    createVisitor,
    module: 'jobs/publish/plugin-files.js',
    input,
  });
  findings.push(...contestedPaths(results.values()));
  const broken = new Set(findings.filter(isError).map(({ file }) => pluginPathOf(file)));
  const sound = digests.filter(({ path }) => !broken.has(path));
  const listings = sound.flatMap(({ path }) => results.get(path) ?? []);
  const paths = [...broken].filter((path) => path.split('/').length === 4 && !path.endsWith('.json'));
  const kept = new Set(listings.map(({ id }) => id));
  const withdrawals = [...groupBy(keepGoing ? paths : [], lastSegment)].flatMap(([id, folders]) =>
    kept.has(id) ? [] : (withdrawalsOf(id, folders, registry) ?? []),
  );
  // With nothing left to say, going on would only blank the store.
  const isWorthIt = withdrawals.length > 0 && (paths.length === 1 || tolerance === 'only-withdrawals');
  const isBlank = broken.size > 0 && listings.length === 0 && !isWorthIt && !allowShrink;
  if (!keepGoing || isBlank)
    return {
      findings: [...findings, ...summariseUnpinned(digests)],
      listings,
      leftOut: [],
      withdrawals: [],
      strays: [],
    };

  const named = paths.map((file) =>
    finding(
      'plugin-left-out',
      `${quote(lastSegment(file))} has errors and is left out.`,
      'Mend them, and it returns with the next build. Its yanks are published all the same.',
      { file },
    ),
  );
  return {
    findings: [...findings.map(asWarning), ...named, ...summariseUnpinned(sound)],
    listings,
    leftOut: unique(paths.map(lastSegment)).sort(),
    withdrawals,
    strays: paths.flatMap((path) => results.get(path)?.written ?? []),
  };
}

interface Plan {
  registry: Registry;
  out: string;
  now: Date;
  site: boolean;
  signing: Signing;
}

async function writeSharedFiles(
  folder: string,
  { listings: unsettled, leftOut, withdrawals, strays }: Gathered,
  feeds: [path: string, content: string | Uint8Array][],
  timing: FeedTiming,
  { registry, out, now, site, signing }: Plan,
): Promise<void> {
  const [{ settings, env }, { keys, lists }] = [registry, signing];
  const write = (path: string, content: string | Uint8Array): void => {
    writeInside(folder, path, content);
  };
  const kept = new Set(unsettled.map(({ id }) => id));
  for (const path of [...strays, ...leftOut.filter((id) => !kept.has(id)).flatMap(pathsOfPlugin)])
    rmSync(join(folder, path), { recursive: true, force: true });
  const records = [
    ...unsettled,
    ...withdrawals.map(({ record }) => ({ id: record.id, sha256: writeRecord(record, write) })),
  ];
  const listings = await withSettledOffers(unsettled, folder, settings);
  for (const [path, content] of feeds) write(path, content);
  for (const name of readdirSync(bundled('schemas'))) write(`schemas/${name}`, readFileSync(bundled('schemas', name)));

  // With a fixed time, the last build must have no say. With a key, every build renews the expiry.
  const last = env.SOURCE_DATE_EPOCH ? undefined : readOutput(out, 'v1/root.json');
  const [index, rules, isSigned] = [indexOf(listings, settings), toJsonFile(rulesOf(settings)), keys.length > 0];
  const { files, root } = v1Files(
    records,
    index,
    {
      now,
      expiryDays: settings.expiryDays,
      previous: isSigned ? undefined : last,
      minSerial: serialOf(last) + 1,
    },
    {
      numbering: [settings.host.versions, settings.host.app_versions].find((each) => each === 'numbers'),
      key_list: lists.at(-1)?.version,
      rules: isSigned ? sha256(rules) : undefined,
    },
  );
  for (const [path, text] of files) write(path, text);
  write(PUBLISHED_RULES, rules);
  for (const list of lists) write(publishedKeyList(list.version), `${JSON.stringify(list)}\n`);
  if (isSigned) write('v1/root.jws', await signRoot(root, keys));

  if (site)
    (await import('./catalogue.js')).writeCatalogue(
      folder,
      { listings, leftOut, withdrawals, timing, key: keyForApps(signing) },
      registry,
    );
  write('.nojekyll', '');
}

/**
 * Validates the tree, then replaces the output whole or not at all. Offline: the same tree gives the same bytes.
 * @param today Where `registry` is an earlier state, the tree whose keys and copies of packages count.
 */
export async function buildTree(
  registry: Registry,
  options: BuildOptions,
  tolerance: Tolerance,
  today = registry,
): Promise<BuildResult> {
  const { root, env, tree, settings } = registry;
  const { check = false } = options;
  const plan: Plan = {
    registry,
    out: resolveOutput(root, options.out ?? 'dist'),
    now: buildTime(env),
    site: options.site !== false && !check,
    signing: await readSigning(today.tree, env),
  };
  const stats: Stats = readStats(tree);
  const isDist = isDistOf(today.root, plan.out);
  // An old registry's own feed may lie in dist/. With nothing imported yet, replacing it would blank the store.
  const replaceable = isDist && listAuthorFolders(tree, []).length > 0 ? feedPaths(settings.host) : [];
  if (!check) assertOurs(plan.out, replaceable);

  const staged = check ? undefined : stageFolder(plan.out);
  try {
    const gathered = await gather(
      registry,
      { folder: staged, stats, site: plan.site, key: keyForApps(plan.signing), archiveRoot: today.root },
      options,
      tolerance,
    );
    const { findings, listings, leftOut } = gathered;
    const dist = join(root, 'dist');
    if (!check && !hasErrors(findings)) {
      const hasPluginsFolder = tree.list('').some(({ name }) => name === 'plugins');
      const lastFeed = readOutput(dist, TRACKED_FEED) ?? readOutput(plan.out, TRACKED_FEED);
      if (!options.allowShrink)
        findings.push(
          ...checkLoss(
            { hasPluginsFolder, trackedFeed: lastFeed, kept: listings.map(({ id }) => id), leftOut },
            tolerance !== 'no-loss',
          ),
        );
      findings.push(...checkSigning(plan.signing, readOutput(plan.out, 'v1/root.jws') !== undefined));
    }
    if (!hasErrors(findings)) {
      const readPrevious = (name: string): string | undefined =>
        readOutput(plan.out, name) ?? (check ? undefined : readOutput(dist, name));
      const now = plan.now.toISOString();
      const tracked = await trackedFeed(listings, settings, readPrevious(TRACKED_FEED), now);
      const timing = { now, tracked: tracked.time, readPrevious };
      const feeds = await appFeedFiles(listings, gathered.withdrawals, settings, timing);
      feeds.push([TRACKED_FEED, tracked.text]);
      const { repository, site } = today.settings.oldAddresses;
      const inRepository = isDist ? copiesOf(repository, feeds) : [];
      const copies = new Map(listings.flatMap((each) => each.copies));
      findings.push(
        ...listings.flatMap((each) => [...each.findings, ...(each.feeds?.findings ?? [])]),
        ...checkCopies(copies, settings),
      );
      if (staged) {
        publishCopies(today.root, staged, copies);
        await writeSharedFiles(staged, gathered, [...feeds, ...copiesOf(site, feeds)], timing, plan);
        const oldPackages = listings.flatMap((each) => each.oldPackages);
        findings.push(...publishOldPackages(today, staged, oldPackages));
        markAsOurs(staged);
        assertOurs(plan.out, replaceable);
        swapFolder(staged, plan.out);
        writeRepositoryCopies(today, inRepository);
      } else {
        const file = options.out ? null : `dist/${TRACKED_FEED}`;
        const hint = 'Run `plugdex build` and commit the result.';
        if (!tracked.isUnchanged)
          findings.push(finding('feed-outdated', 'The tracked feed does not match the tree.', hint, { file }));
        findings.push(...outdatedCopies(today, inRepository));
      }
    }
    const offered = listings.filter(({ summary }) => summary);
    const versions = offered.reduce((sum, each) => sum + each.versions.length, 0);
    return {
      ...resultOf(findings, tree),
      out: plan.out,
      plugins: offered.length,
      versions,
      left_out: leftOut,
      signed: plan.signing.keys.length > 0,
      feeds: countFeeds(listings, settings),
    };
  } finally {
    if (staged) discard(staged);
  }
}
