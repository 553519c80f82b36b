import { toPlugin } from '../../client/records.js';
import type { Settings } from '../../model/config/settings.js';
import type { PublishedPlugin } from '../../model/published/v1.js';
import type { Listing } from './listing.js';
import { decidingShare, installsOf, offerOf } from './offer.js';
import type { OutputWriter } from './output-writer.js';
import { recordPathOf } from './plugin-files.js';

/** So that memory stays flat, while a library that many need is read once. */
const MOST_RECORDS_KEPT = 500;

/** Reads plugins back from a build's output, as the client would. */
export function recordReader(output: OutputWriter): (id: string) => PublishedPlugin | undefined {
  const kept = new Map<string, PublishedPlugin | undefined>();
  return (id) => {
    if (kept.has(id)) return kept.get(id);
    if (kept.size >= MOST_RECORDS_KEPT) kept.clear();
    const text = output.read(recordPathOf(id))?.toString();
    return kept
      .set(id, text === undefined ? undefined : toPlugin(JSON.parse(text) as Record<string, unknown>, id))
      .get(id);
  };
}

/** Once all records are written, works out the offers that rest on other plugins, and puts each offer into its summary. */
export async function settleOffers(
  listings: readonly Listing[],
  output: OutputWriter,
  settings: Settings,
): Promise<void> {
  const read = recordReader(output);
  const lost = new Set(listings.flatMap((each) => each.lost.map((version) => `${each.id}@${version}`)));
  const others = {
    load: (id: string) => Promise.resolve(read(id)),
    isLost: (id: string, version: string) => lost.has(`${id}@${version}`),
  };
  for (const listing of listings) {
    const { id, summary, feeds } = listing;
    const record = listing.hasDependencies ? read(id) : undefined;
    if (record)
      listing.offer = await offerOf(record, { ...others, share: decidingShare(feeds?.shares, settings) }, settings);
    if (summary) summary.installs = installsOf(listing.offer, summary);
  }
}
