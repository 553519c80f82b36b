import type { Settings } from '../../model/config/settings.js';
import { type Finding, finding } from '../../util/findings/finding.js';
import { byteSize } from '../../util/text.js';
import type { Listing } from './listing.js';

const WARN_FROM = 0.8;
const MOST_NAMED = 5;

const largest = (sizes: Iterable<readonly [string, number]>): string =>
  [...sizes]
    .sort(([, a], [, b]) => b - a)
    .slice(0, MOST_NAMED)
    .map(([name, size]) => `${name} (${byteSize(size)})`)
    .join(', ');

const total = (sizes: Iterable<number>): number => [...sizes].reduce((sum, size) => sum + size, 0);

/** @param bytes By the names at the top of the output. */
export function checkSiteSize(
  bytes: ReadonlyMap<string, number>,
  listings: readonly Listing[],
  { maxSiteBytes }: Settings,
): Finding[] {
  const size = total(bytes.values());
  if (size < WARN_FROM * maxSiteBytes) return [];
  const plugins = listings.map(
    ({ id, written, copies }) =>
      [id, total([...Object.values(written?.bytes ?? {}), ...copies.map(([, each]) => each)])] as const,
  );
  return [
    finding(
      'site-large',
      `The site has ${byteSize(size)}, and its server takes at most ${byteSize(maxSiteBytes)}. Its largest parts are ${largest(bytes)}. Its largest plugins are ${largest(plugins)}.`,
      'Keep packages in releases, and not in the tree: for copies, set "archive" to "releases". If the site is not on Pages, raise "max_site_bytes" in the config.',
    ),
  ];
}
