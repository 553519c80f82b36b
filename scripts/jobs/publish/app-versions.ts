/** The versions of the app at which what can be installed may change. */
import { fitsHost, type HostBounds } from '../../model/version/host-bounds.js';
import { comparePrecedence, isVersion } from '../../model/version/version.js';
import { unique } from '../../util/plain-data.js';

const [OLDEST, NEWEST] = ['0.0.0', '999999.0.0'];
const MOST_TRIED = 4;

const hasCeiling = (bounds: HostBounds): boolean =>
  (bounds.max_core_version ?? bounds.below_core_version ?? bounds.host_version) !== undefined;

/** Newest first. */
function namedIn(all: readonly HostBounds[]): string[] {
  const texts = new Set<string | undefined>();
  for (const each of all)
    texts.add(each.min_core_version).add(each.max_core_version).add(each.below_core_version).add(each.host_version);
  return unique([...texts].join(' ').match(/\d+(\.\d+){0,3}/g) ?? [])
    .filter(isVersion)
    .sort((a, b) => comparePrecedence(b, a));
}

/** Besides not naming the app's version, which gives what the highest floor does. */
export function appVersionsToTry(all: readonly HostBounds[]): string[] {
  const named = namedIn(all);
  return all.some(hasCeiling) ? [NEWEST, ...named.slice(0, 2 * MOST_TRIED), OLDEST] : named.slice(1, MOST_TRIED);
}

export function fitOneApp(all: readonly HostBounds[]): boolean {
  if (all.length < 2 || !all.some(hasCeiling)) return true;
  const justAbove = (version: string): string => {
    const [major = 0, minor = 0, patch = 0] = version.split('.').map(Number);
    return `${major}.${minor}.${patch + 1}`;
  };
  return [OLDEST, NEWEST, ...namedIn(all).flatMap((each) => [each, justAbove(each)])].some((app) =>
    all.every((bounds) => fitsHost(bounds, app)),
  );
}
