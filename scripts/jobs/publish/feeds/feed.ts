import type { Settings } from '../../../model/config/settings.js';
import type { Contents } from '../../../model/package/contents.js';
import type { Version } from '../../../model/plugin/plugin.js';
import type { PluginSummary } from '../../../model/published/v1.js';
import { type Finding, finding } from '../../../util/findings/finding.js';
import type { Listing, OfferedVersion } from '../listing.js';

export type Offered = Listing & { summary: PluginSummary; latest: OfferedVersion };

/** Writes one app's format. Nothing outside this folder knows any of them. */
export interface FeedWriter {
  /** The key of the feed's own timestamp, which is kept while the rest stays the same. */
  timestampKey?: string;
  /** For an app that fetches an in-tree package's files one by one: what to publish, by path. */
  looseFiles?: (
    version: Version,
    files: Contents['files'],
    isLatest: boolean,
  ) => Iterable<[string, string | Uint8Array]>;
  write(plugins: readonly Offered[], settings: Settings, warn: (finding: Finding) => void): Record<string, unknown>;
}

export interface Downloadable {
  plugin: Offered;
  offer: OfferedVersion;
  url: string;
  sha256: string;
  size?: number;
}

export const addressMissing = (id: string): Finding =>
  finding(
    'url-missing',
    `"${id}" is left out of the app's feed: its package is hosted by the registry, whose address is not known.`,
    'Set "url" in registry.config.json.',
  );

/** The plugins that have one pinned package for all platforms, at an absolute URL. */
export function downloadable(
  plugins: readonly Offered[],
  settings: Settings,
  warn: (finding: Finding) => void,
): Downloadable[] {
  return plugins.flatMap((plugin) => {
    const offer = plugin.latestPinned;
    const pin = offer?.pins.find(({ platform }) => platform === undefined);
    if (!offer || !pin) return [];
    if (URL.canParse(pin.url, settings.url))
      return [
        {
          plugin,
          offer,
          url: URL.canParse(pin.url) ? pin.url : new URL(pin.url, settings.url).href,
          sha256: pin.sha256,
          size: pin.size,
        },
      ];
    warn(addressMissing(plugin.id));
    return [];
  });
}
