/** The build's side of the feeds that a profile declares. */
import { createHash } from 'node:crypto';
import { DeclaredFeed, declaredFeeds } from '../../../feeds/declared-feed.js';
import { type FeedInputs, registryView, withdrawalViews } from '../../../feeds/feed-inputs.js';
import { isPerPlugin } from '../../../feeds/feed-paths.js';
import { type Absence, type PluginShare, shareOf } from '../../../feeds/plugin-share.js';
import type { FeedProfile, Settings } from '../../../model/config/settings.js';
import type { Plugin } from '../../../model/plugin/plugin.js';
import { listedAs } from '../../../model/plugin/standing.js';
import type { PublishedPlugin } from '../../../model/published/v1.js';
import { asWarning, isError } from '../../../util/findings/finding.js';
import { groupBy } from '../../../util/plain-data.js';
import type { LeftOutRecord } from '../left-out.js';
import type { FeedPart, Listing } from '../listing.js';
import type { FeedTiming } from './feed-timing.js';
import { gitRepositoryOf } from './git-repository.js';
import { stamp } from './stamp.js';

type Files = PluginShare['files'];

/** How much of the registry one feed offers. */
export interface FeedCount {
  path: string;
  plugins: number;
  /** How many of the others are missing, by cause. */
  missing: Partial<Record<Absence, number>>;
}

const withChecksums = (files: Files, { checksum_file: kind }: FeedProfile): Files =>
  files.flatMap((file): Files =>
    kind ? [file, [`${file[0]}.${kind}`, createHash(kind).update(file[1]).digest('hex')]] : [file],
  );

/** Runs on the scanning threads. A plugin whose record fails is left out of that feed, and of nothing else. */
export async function feedPartOf(
  plugin: Plugin,
  published: PublishedPlugin,
  inputs: FeedInputs,
  settings: Settings,
  write: (path: string, content: string | Uint8Array) => void,
): Promise<FeedPart> {
  const part: FeedPart = { shares: [], withdrawals: withdrawalViews(published), findings: [] };
  for (const feed of declaredFeeds(settings.host)) {
    const { findings, files, ...share } = await shareOf(plugin, feed, inputs, settings);
    const { file } = listedAs(plugin).shown;
    for (const each of findings) {
      const message = `"${plugin.id}" is left out of the app's feed. ${each.message}`;
      const warning = isError(each) ? asWarning({ ...each, file, message }) : each;
      if (!part.findings.some((known) => known.code === 'url-missing' && each.code === known.code))
        part.findings.push(warning);
    }
    const all = withChecksums(files, feed.profile);
    // A repository can be written only once all its files are known.
    const isKept = feed.profile.git !== undefined;
    for (const [path, content] of isKept ? [] : all) write(path, content);
    part.shares.push({ ...share, files: isKept ? all : [] });
  }
  return part;
}

function documentNames(
  listings: readonly Listing[],
  leftOut: readonly LeftOutRecord[],
  settings: Settings,
): Record<string, unknown> {
  const named = [
    ...listings.flatMap(({ feeds }) => feeds?.withdrawals ?? []),
    ...leftOut.flatMap(({ record }) => withdrawalViews(record)),
  ];
  const versions = named.map(({ id, version, reason, security }) => ({ id, version, reason, security }));
  const hasOthers = new Set([
    ...listings.filter(({ summary }) => summary).map(({ id }) => id),
    ...leftOut.filter(({ isWhollyYanked }) => !isWhollyYanked).map(({ record }) => record.id),
  ]);
  const times = listings.flatMap(({ summary }) => (summary?.updated_at ? Date.parse(summary.updated_at) : []));
  const { categories } = settings;
  const needsOther =
    listings.some(({ summary }) => summary?.category === 'other') && !categories.some(({ id }) => id === 'other');
  return {
    registry: registryView(settings),
    categories: needsOther ? [...categories, { id: 'other', name: 'Other', description: '' }] : categories,
    updated_at: new Date(times.reduce((a, b) => Math.max(a, b), 0)).toISOString(),
    withdrawn: [...groupBy(versions, ({ id }) => id)].flatMap(([id, own]) =>
      hasOthers.has(id) ? [] : (own.findLast(({ security }) => security) ?? own.at(-1) ?? []),
    ),
    withdrawn_versions: versions,
    withdrawn_names: Object.fromEntries(named.map(({ id, name }) => [id, name])),
  };
}

async function wholeFile(
  feed: DeclaredFeed,
  input: { records: unknown[] },
  { now, tracked, readPrevious }: FeedTiming,
): Promise<Files> {
  const { path, git, document, text } = feed.profile;
  const isStamped = JSON.stringify([document, text]).includes('changed_at');
  const previous = isStamped && git === undefined ? readPrevious(path) : undefined;
  const stamped = await stamp(
    (time) => feed.write({ ...input, changed_at: time }),
    previous,
    previous === undefined ? tracked : now,
  );
  return withChecksums([[path, stamped.text]], feed.profile);
}

/** The feeds' files that cover the whole registry. Broken plugins still have their withdrawals to tell. */
export async function appFeedFiles(
  listings: readonly Listing[],
  leftOut: readonly LeftOutRecord[],
  settings: Settings,
  timing: FeedTiming,
): Promise<Files> {
  const feeds = declaredFeeds(settings.host);
  const names = feeds.length > 0 ? documentNames(listings, leftOut, settings) : {};
  const made: { git: string; files: Files }[] = [];
  for (const [index, feed] of feeds.entries()) {
    const shares = listings.flatMap((listing) => listing.feeds?.shares[index] ?? []);
    const files = isPerPlugin(feed.profile)
      ? shares.flatMap((share) => share.files)
      : await wholeFile(feed, { ...names, records: shares.flatMap(({ records }) => records) }, timing);
    made.push({ git: feed.profile.git ?? '', files });
  }
  return [...groupBy(made, ({ git }) => git)].flatMap(([git, own]) => {
    const files = own.flatMap((each) => each.files);
    return git === '' ? files : gitRepositoryOf(files).map(([path, content]): Files[0] => [`${git}/${path}`, content]);
  });
}

/** For each feed that lists plugins, as opposed to their versions' files. */
export function countFeeds(listings: readonly Listing[], { host }: Settings): FeedCount[] {
  return declaredFeeds(host).flatMap(({ name, isListing }, index) => {
    if (!isListing) return [];
    const offered = listings.filter(({ summary }) => summary);
    const byCause = groupBy(offered, ({ feeds }) => feeds?.shares[index]?.absence ?? '');
    const missing = [...byCause].flatMap(([cause, { length }]) => (cause === '' ? [] : [[cause, length] as const]));
    return { path: name, plugins: byCause.get('')?.length ?? 0, missing: Object.fromEntries(missing) };
  });
}
