import { isPathTaken } from '../../feeds/feed-paths.js';
import { feedsOf, type Settings, singleFileFeeds } from '../../model/config/settings.js';
import { whyNotInTree } from '../../model/package/file-names.js';
import { type Finding, finding } from '../../util/findings/finding.js';
import { quote, quoteAll } from '../../util/text.js';

/** The registry's own sources, which a build must never write over. */
const SOURCES =
  /^(\.git|\.github|\.plugdex|plugins|archive|keys|node_modules)\/|^(package(-lock)?|registry\.config|stats|host)\.json$/i;
/** A copy may lie among the plugins' pages and packages, where no plugin has a file. */
const AMONG_OURS = /^(plugins|packages|assets)\/[^/]+\.(json|xml|ya?ml)$/;

/** Undefined if a feed can be copied to that path. */
export function whyNoCopyAt(
  place: 'repository' | 'site',
  path: string,
  feed: string,
  { host }: Pick<Settings, 'host'>,
): string | undefined {
  if (path.split('/').some((name) => /^\.{0,2}$/.test(name) || whyNotInTree(name))) return 'it is not a plain path';
  if (place === 'site')
    return isPathTaken(path, { path }, feedsOf(host)) && !AMONG_OURS.test(path)
      ? 'the site has a file of its own there'
      : undefined;
  if (SOURCES.test(path)) return 'the registry keeps its own files there';
  return /^dist\//i.test(path) && path !== `dist/${feed}` ? 'each build replaces dist/' : undefined;
}

export function checkOldAddresses(settings: Settings, file: string): Finding[] {
  const feeds = singleFileFeeds(settings.host);
  return (['repository', 'site'] as const).flatMap((place) =>
    Object.entries(settings.oldAddresses[place]).flatMap(([path, feed]) => {
      const where = { file, at: ['old_addresses', place, path] };
      if (!feeds.includes(feed))
        return finding('config-invalid', `There is no feed ${quote(feed)}.`, `Use one of ${quoteAll(feeds)}.`, where);
      const why = whyNoCopyAt(place, path, feed, settings);
      const hint = 'Correct the path, or remove it. Write it from the top, with forward slashes.';
      return why ? finding('config-invalid', `A feed cannot be kept at ${quote(path)}: ${why}.`, hint, where) : [];
    }),
  );
}
