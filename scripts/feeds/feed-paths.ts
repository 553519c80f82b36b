/** Where a feed's files may go. */
import type { FeedProfile } from '../model/config/settings.js';
import type { HostProfile } from '../model/generated/host.js';
import { whyNotInTree, whyNotPortable } from '../model/package/file-names.js';
import { isAllowedId } from '../model/plugin/allowed-ids.js';
import { isVersionIn } from '../model/version/version.js';

/** What a build writes itself. */
const TAKEN =
  /^(v1|plugins|packages|assets|schemas|browse|submit|authors|overview)(\/|$)|^(registry\.json|index\.html|404\.html|(feed|withdrawals)\.xml|sitemap[\w-]*\.xml|\.nojekyll|\.plugdex-output|\.git(hub)?(\/.*)?)$/i;
/** The places below those that are one plugin's own, and free. */
const PLUGINS_OWN = /^(packages\/\{id\}\/\{version\}|plugins\/\{id\}\/(?!index\.html\/)[\w.-]+)\/./;

export const isPerPlugin = ({ path }: FeedProfile): boolean => path.includes('{id}');

/** From the top of the output. */
export const fullPathOf = ({ git, path }: FeedProfile): string => (git === undefined ? path : `${git}/${path}`);

export const fillPath = (path: string, values: { id: string; version: string; file?: string }): string =>
  path.replace(/\{(id|version|file)\}/g, (_, key: keyof typeof values) => values[key] ?? '');

const overlaps = (a: string, b: string): boolean => `${a}/`.startsWith(`${b}/`) || b.startsWith(`${a}/`);

/** Whether the build, or another feed whose path is fixed, has a use for the path that a feed wants. */
export function isPathTaken(path: string, feed: FeedProfile, feeds: readonly FeedProfile[]): boolean {
  const full = fullPathOf({ ...feed, path });
  const fixedPathsOf = (other: FeedProfile): string[] => {
    if (other.git !== undefined && other.git !== feed.git) return [other.git];
    // For a path with an id, the folders above that are fixed.
    const [fixed = '', open] = fullPathOf(other).split(/\/?[^/]*\{id\}/);
    if (open !== undefined)
      return fixed !== '' && `${fixed}/`.toLowerCase().startsWith(`${full}/`.toLowerCase()) ? [fixed] : [];
    return other.checksum_file ? [fixed, `${fixed}.${other.checksum_file}`] : [fixed];
  };
  return (
    (TAKEN.test(full) && !PLUGINS_OWN.test(fullPathOf(feed))) ||
    path.split('/').some((name) => (feed.git === undefined ? whyNotPortable : whyNotInTree)(name)) ||
    feeds.some(
      (other) => other !== feed && fixedPathsOf(other).some((each) => overlaps(each.toLowerCase(), full.toLowerCase())),
    )
  );
}

/** In `{id}-{version}`, version 1.0-2.0 of `a` would take the file of version 2.0 of `a-1.0`. The longer id keeps it. */
export function readsAsAnother(path: string, id: string, version: string, host: HostProfile): boolean {
  const between = /\{id\}([^/{]*)\{version\}/.exec(path)?.[1];
  const parts = between === undefined ? [] : version.split(between);
  return parts.slice(1).some((_, index) => {
    const other = [id, ...parts.slice(0, index + 1)].join(between);
    return isAllowedId(other, host) && isVersionIn(host.versions, parts.slice(index + 1).join(between));
  });
}
