import type { Withdrawal } from '../../feeds/feed-inputs.js';
import type { Entry, Pin } from '../../model/plugin/entry.js';
import type { PluginSummary } from '../../model/published/v1.js';
import type { Finding } from '../../util/findings/finding.js';
import type { PageFacts } from './site/index.js';

export interface OfferedVersion {
  version: string;
  entry: Entry;
  pins: Pin[];
}

/** A plugin's share of the feeds that the profile declares. */
export interface DeclaredPart {
  /** For each declared feed, in order. */
  records: unknown[][];
  withdrawals: Withdrawal[];
  findings: Finding[];
}

/** What the files that cover the whole registry need to know of one plugin. */
export interface Listing {
  id: string;
  path: string;
  /** Of its v1 file. */
  sha256: string;
  /** The rest is undefined or empty when every version is yanked. */
  summary?: PluginSummary;
  latest?: OfferedVersion;
  /** The latest among the pinned versions, for feeds that need a hash. */
  latestPinned?: OfferedVersion;
  versions: string[];
  /** Of every version on offer. */
  permissions: string[];
  declared?: DeclaredPart;
  /** It has counts in stats.json. */
  isCounted: boolean;
  /** Only if the catalogue is built. */
  facts?: PageFacts;
  /** Its last few dated versions, for the Atom feed. */
  dated: { version: string; time: number }[];
}
