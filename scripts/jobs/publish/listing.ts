import type { Withdrawal } from '../../feeds/feed-inputs.js';
import type { PluginShare } from '../../feeds/plugin-share.js';
import type { Pin } from '../../model/plugin/entry.js';
import type { Counts } from '../../model/published/plugin-record.js';
import type { PluginSummary } from '../../model/published/v1.js';
import type { Finding } from '../../util/findings/finding.js';
import type { Offer } from './offer.js';
import type { Written } from './output-writer.js';
import type { PageFacts } from './site/index.js';

/** A plugin's share of the feeds that the profile declares. */
export interface FeedPart {
  /** For each declared feed, in order. */
  shares: Omit<PluginShare, 'findings'>[];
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
  /** Its record in registry.json, as it is written there. */
  tracked?: Uint8Array;
  /** How many are on offer. */
  versions: number;
  /** Of every version on offer. */
  permissions: string[];
  feeds?: FeedPart;
  /** The files that the app's feeds have for it alone. */
  feedFiles: string[];
  written?: Written;
  /** The files of the archive's folder that it uses, each with its size. */
  copies: [path: string, size: number][];
  /** The packages that the site goes on serving at their old addresses. */
  oldPackages: Pin[];
  findings: Finding[];
  counts: Counts;
  /** Only if the catalogue is built. */
  facts?: PageFacts;
  offer: Offer;
  /** Its offer can be settled only once the plugins that it needs are known. */
  hasDependencies: boolean;
  /** The versions whose approved bytes cannot be had. */
  lost: string[];
}
