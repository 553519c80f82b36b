import type { Entry, Pin } from '../model/entry.js';
import type { PluginSummary } from '../model/published.js';

export interface Offer {
  version: string;
  entry: Entry;
  pins: Pin[];
}

/** What the files that cover the whole registry need to know of one plugin. */
export interface Listing {
  id: string;
  path: string;
  /** Of its v1 file. */
  sha256: string;
  /** The rest is undefined or empty when every version is yanked. */
  summary?: PluginSummary;
  latest?: Offer;
  /** The latest among the pinned versions, for feeds that need a hash. */
  latestPinned?: Offer;
  versions: string[];
  /** It has counts in stats.json. */
  isCounted: boolean;
  /** Its last few dated versions, for the Atom feed. */
  dated: { version: string; time: number }[];
}
