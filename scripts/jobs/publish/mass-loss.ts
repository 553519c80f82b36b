import { type Finding, finding } from '../../util/findings/finding.js';
import { unique } from '../../util/plain-data.js';
import { count, grouped, quoteAll } from '../../util/text.js';
import { idsInTrackedFeed } from './feeds/tracked-feed.js';

const MOST_PLUGINS_LOST = 5;
const LARGEST_SHARE_LOST = 0.1;

const WAY_THROUGH = 'If that is meant, build with --allow-shrink, or start Publish by hand with "shrink".';

export interface Loss {
  hasPluginsFolder: boolean;
  trackedFeed: Buffer | undefined;
  /** Yanked plugins count as kept: they are withdrawn on purpose, and that has to be published. */
  kept: readonly string[];
  leftOut: readonly string[];
}

/** So many plugins never go at once by their own doing. The cause is the config, the checkout or Plugdex itself. */
export function checkLoss({ hasPluginsFolder, trackedFeed, kept, leftOut }: Loss, allowsSmallLoss = true): Finding[] {
  if (!hasPluginsFolder)
    return [
      finding(
        'mass-loss',
        'There is no plugins/ folder, so this would publish an empty store.',
        `Check out the whole registry. ${WAY_THROUGH}`,
      ),
    ];
  const before = idsInTrackedFeed(trackedFeed) ?? unique([...kept, ...leftOut]);
  const stays = new Set(kept);
  const lost = before.filter((id) => !stays.has(id));
  if (lost.length <= (allowsSmallLoss ? Math.max(MOST_PLUGINS_LOST, before.length * LARGEST_SHARE_LOST) : 0)) return [];
  const message = `${grouped(lost.length)} of ${count(before.length, 'plugin')} would be gone from the store: ${quoteAll(lost)}.`;
  return [finding('mass-loss', message, `Look for a common cause, such as a change of the config. ${WAY_THROUGH}`)];
}
