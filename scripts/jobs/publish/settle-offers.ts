import { toPlugin } from '../../client/records.js';
import type { Settings } from '../../model/config/settings.js';
import type { PublishedPlugin } from '../../model/published/v1.js';
import type { Listing } from './listing.js';
import { decidingShare, installsOf, offerOf } from './offer.js';
import { readOutput } from './output.js';

/** So that memory stays flat, while a library that many need is read once. */
const MOST_RECORDS_KEPT = 500;

/** Reads plugins back from a build's output, as the client would. */
export function recordReader(folder: string): (id: string) => PublishedPlugin | undefined {
  const kept = new Map<string, PublishedPlugin | undefined>();
  return (id) => {
    if (kept.has(id)) return kept.get(id);
    if (kept.size >= MOST_RECORDS_KEPT) kept.clear();
    const text = readOutput(folder, `v1/plugins/${id}.json`);
    return kept
      .set(id, text === undefined ? undefined : toPlugin(JSON.parse(text) as Record<string, unknown>, id))
      .get(id);
  };
}

/** Works out the offers that rest on other plugins, once all records are in `folder`, and puts each into its summary. */
export async function withSettledOffers(
  listings: readonly Listing[],
  folder: string,
  settings: Settings,
): Promise<Listing[]> {
  const read = recordReader(folder);
  const lost = new Set(listings.flatMap((each) => each.lost.map((version) => `${each.id}@${version}`)));
  const settled: Listing[] = [];
  for (const listing of listings) {
    const { id, summary, feeds } = listing;
    const record = listing.hasDependencies ? read(id) : undefined;
    const inputs = {
      share: decidingShare(feeds?.shares, settings),
      load: (other: string) => Promise.resolve(read(other)),
      isLost: (other: string, version: string) => lost.has(`${other}@${version}`),
    };
    const offer = record ? await offerOf(record, inputs, settings) : listing.offer;
    settled.push({ ...listing, offer, summary: summary && { ...summary, installs: installsOf(offer, summary) } });
  }
  return settled;
}
