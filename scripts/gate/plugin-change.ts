import { type Entry, formatEntry, pinsOf } from '../model/plugin/entry.js';
import { findVersion, isPinned, type Plugin, type Version, withVersion } from '../model/plugin/plugin.js';
import { listedAs } from '../model/plugin/standing.js';
import { differs, memoizeByObject } from '../util/plain-data.js';

/** What a change does to one plugin. */
export interface PluginChange {
  id: string;
  path: string;
  /** At the base. It has another path if the change moves it. */
  before?: Plugin;
  /** With the change applied to the base. */
  after?: Plugin;
  /** The names of the version folders in which a file changes. */
  touched: string[];
  deleted: string[];
  /** Versions that are at the base, and whose package/ folder differs from there. */
  repacked: string[];
  /** A file other than an entry changes. */
  changesOtherFiles: boolean;
  /** Entries at the base that cannot be read, so that nothing can be compared with them. */
  unreadable: string[];
}

/** The change that lists or pins one version. */
export const adding = (plugin: Plugin, version: Version): PluginChange => ({
  id: plugin.id,
  path: plugin.path,
  before: plugin,
  after: withVersion(plugin, version),
  touched: [version.version],
  deleted: [],
  repacked: [],
  changesOtherFiles: false,
  unreadable: [],
});

export function touchedVersions({ after, touched }: PluginChange): Version[] {
  const names = new Set(touched);
  return after?.versions.filter(({ version }) => names.has(version)) ?? [];
}

/** The file that a finding about the whole plugin stands on. */
export const mainFileOf = (change: PluginChange): string => touchedVersions(change).at(-1)?.file ?? change.path;

export const isMove = ({ before, path }: PluginChange): boolean => before !== undefined && before.path !== path;

/** Whether a change gives a version new packages, or new claims that its packages must agree with. */
export function needsInspection(change: PluginChange, { version, entry, inTree }: Version): boolean {
  const prior = findVersion(change.before, version);
  if (!prior) return true;
  const claims = (each: Entry): unknown => [
    pinsOf(each),
    each.distribution?.url,
    each.permissions?.toSorted() ?? [],
    each.dependencies ?? {},
    // Until a version is pinned, its `extra` may still come to name something that the app fetches.
    isPinned(prior) || each.extra,
  ];
  return inTree !== prior.inTree || differs(claims(entry), claims(prior.entry));
}

/** Whether the change decides which bytes a version has. */
export function getsPackages(change: PluginChange, version: Version): boolean {
  const prior = findVersion(change.before, version.version);
  return !(prior && isPinned(prior)) && needsInspection(change, version);
}

/** Whether apps would be offered a version, or its dependencies, for the first time or again. */
export const isNewlyOffered = (change: PluginChange, version: Version): boolean =>
  !version.entry.yanked &&
  (needsInspection(change, version) || findVersion(change.before, version.version)?.entry.yanked !== undefined);

export const offersCode = (change: PluginChange): boolean =>
  touchedVersions(change).some((each) => isNewlyOffered(change, each) || getsPackages(change, each));

/** Whether a change only takes away: it yanks, deprecates or drops the badge. Nothing may block that. */
export const onlyWithdraws = memoizeByObject((change: PluginChange): boolean => {
  const { before, touched, deleted, changesOtherFiles } = change;
  const versions = touchedVersions(change);
  if (!before || isMove(change) || changesOtherFiles || deleted.length > 0 || versions.length < touched.length)
    return false;
  const rest = (entry: Entry): string =>
    formatEntry({ ...entry, yanked: undefined, deprecated: undefined, verified: undefined, badge_revoked: undefined });
  const notice = listedAs(before).deprecated;
  return versions.every(({ version, entry }) => {
    const prior = findVersion(before, version)?.entry;
    if (!prior || rest(prior) !== rest(entry)) return false;
    if ((entry.verified && !prior.verified) || (prior.badge_revoked && !entry.badge_revoked)) return false;
    const keepsYank = prior.yanked?.security ? !differs(prior.yanked, entry.yanked) : !prior.yanked || entry.yanked;
    return (
      keepsYank &&
      (!differs(prior.deprecated, entry.deprecated) ||
        (entry.deprecated && !differs(notice ?? entry.deprecated, entry.deprecated)))
    );
  });
});
