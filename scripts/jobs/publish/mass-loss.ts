import { type Finding, finding } from '../../util/findings/finding.js';
import { unique } from '../../util/plain-data.js';
import { count, grouped, quoteAll } from '../../util/text.js';

const MOST_PLUGINS_LOST = 5;
const LARGEST_SHARE_LOST = 0.1;

const WAY_THROUGH = 'If that is meant, build with --allow-shrink, or start Publish by hand with "shrink".';

/** The ids in the last tracked feed. Undefined if there is none that can be read. */
function idsIn(feed: string | undefined): string[] | undefined {
  try {
    const { plugins } = JSON.parse(feed ?? '') as { plugins: { id: string }[] };
    return plugins.map(({ id }) => id);
  } catch {
    // It is about to be written anew, and until then the tree itself is the measure.
    return undefined;
  }
}

export interface Loss {
  hasPluginsFolder: boolean;
  trackedFeed: string | undefined;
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
  const before = idsIn(trackedFeed) ?? unique([...kept, ...leftOut]);
  const stays = new Set(kept);
  const lost = before.filter((id) => !stays.has(id));
  if (lost.length <= (allowsSmallLoss ? Math.max(MOST_PLUGINS_LOST, before.length * LARGEST_SHARE_LOST) : 0)) return [];
  const message = `${grouped(lost.length)} of ${count(before.length, 'plugin')} would be gone from the store: ${quoteAll(lost)}.`;
  return [finding('mass-loss', message, `Look for a common cause, such as a change of the config. ${WAY_THROUGH}`)];
}
