/** The build's side of the feeds that a profile declares. */
import { createHash } from 'node:crypto';
import { declaredFeeds } from '../../../feeds/declared-feed.js';
import { type FeedInputs, registryView, versionViews, withdrawalViews } from '../../../feeds/feed-inputs.js';
import type { Settings } from '../../../model/config/settings.js';
import { latestOf, type Plugin } from '../../../model/plugin/plugin.js';
import { listedAs } from '../../../model/plugin/standing.js';
import type { PublishedPlugin } from '../../../model/published/v1.js';
import { asWarning, type Finding, findingsOf } from '../../../util/findings/finding.js';
import { groupBy } from '../../../util/plain-data.js';
import type { DeclaredPart, Listing } from '../listing.js';
import { addressMissing } from './feed.js';

/** Runs on the scanning threads. A plugin whose record fails is left out of that feed, and of nothing else. */
export async function declaredPartOf(
  plugin: Plugin,
  published: PublishedPlugin,
  inputs: FeedInputs,
  settings: Settings,
): Promise<DeclaredPart> {
  const views = versionViews(plugin, inputs, settings);
  const part: DeclaredPart = { records: [], withdrawals: withdrawalViews(published), findings: [] };
  for (const feed of declaredFeeds(settings.host)) {
    const leaveOut = (error: unknown): unknown[] => {
      const { file } = listedAs(plugin).shown;
      part.findings.push(
        ...findingsOf(error).map((each) =>
          asWarning({ ...each, file, message: `"${plugin.id}" is left out of the app's feed. ${each.message}` }),
        ),
      );
      return [];
    };
    part.records.push(await feed.recordsOf(views).catch(leaveOut));
  }
  if (!settings.url && latestOf(plugin.versions)?.inTree) part.findings.push(addressMissing(plugin.id));
  return part;
}

/** @param leftOut The records of broken plugins, which still have their withdrawals to tell. */
export async function writeDeclaredFeeds(
  listings: readonly Listing[],
  leftOut: readonly PublishedPlugin[],
  settings: Settings,
): Promise<{ feeds: { name: string; text: string }[]; findings: Finding[] }> {
  const parts = listings.flatMap(({ declared }) => declared ?? []);
  const versions = [...parts.flatMap(({ withdrawals }) => withdrawals), ...leftOut.flatMap(withdrawalViews)];
  const offered = new Set(listings.filter(({ summary }) => summary).map(({ id }) => id));
  const withdrawn = [...groupBy(versions, ({ id }) => id)].flatMap(([id, own]) =>
    offered.has(id) ? [] : (own.findLast(({ security }) => security) ?? own.at(-1) ?? []),
  );
  const times = listings.flatMap(({ summary }) => (summary?.updated_at ? Date.parse(summary.updated_at) : []));
  const shared = {
    registry: registryView(settings),
    updated_at: new Date(times.reduce((a, b) => Math.max(a, b), 0)).toISOString(),
    withdrawn,
    withdrawn_versions: versions,
  };
  const feeds = declaredFeeds(settings.host).map(async (feed, index) => {
    const text = await feed.write({ ...shared, records: parts.flatMap(({ records }) => records[index] ?? []) });
    const { checksum_file: kind } = feed.profile;
    const beside = kind ? [{ name: `${feed.path}.${kind}`, text: createHash(kind).update(text).digest('hex') }] : [];
    return [{ name: feed.path, text }, ...beside];
  });
  return { feeds: (await Promise.all(feeds)).flat(), findings: parts.flatMap(({ findings }) => findings) };
}
