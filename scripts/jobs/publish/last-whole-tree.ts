/** After a mass loss, the registry as it was before, with all that has been withdrawn since. */
import type { Settings } from '../../model/config/settings.js';
import type { Entry } from '../../model/plugin/entry.js';
import { lastSegment, pluginPathOf } from '../../model/plugin/folder-names.js';
import { findEqualVersion, newestOf, newVersion, type Plugin, type Version } from '../../model/plugin/plugin.js';
import { deprecationAmong, NO_PAST, standingOf } from '../../model/plugin/standing.js';
import { isPluginId } from '../../model/published/v1.js';
import { byVersion, isVersion } from '../../model/version/version.js';
import { askGit, prefixOf } from '../../registry/git/git.js';
import { type ChangedFile, changesAlong, type Step } from '../../registry/git/history.js';
import { deepen, mainline } from '../../registry/git/mainline.js';
import { isRegular, ObjectStore } from '../../registry/git/snapshot.js';
import { skimJsonObject } from '../../registry/read/entry-file.js';
import { isEntryOf, stepsInPlugins, withoutDrafts } from '../../registry/read/entry-steps.js';
import { loadSettings } from '../../registry/read/load-settings.js';
import { openRegistry, type Registry } from '../../registry/read/open.js';
import { checkProposal, listPluginPaths, readPlugin } from '../../registry/read/read-plugin.js';
import { STATS_FILE } from '../../registry/read/stats-file.js';
import { carriedOver } from '../../registry/write/carry-over.js';
import { hasErrors } from '../../util/findings/finding.js';
import { writeInside } from '../../util/fs/atomic.js';
import { differs, groupBy, isRecord, unique } from '../../util/plain-data.js';
import { reasonOf, skimVersions } from './left-out.js';

type Skimmed = ReturnType<typeof skimVersions>;

export interface EarlierState {
  commit: string;
  /** What the commits after it did in plugins/. */
  since: () => Step[];
}

/**
 * The states of the branch that may still have been whole, newest first: the last commit, and those just before a change
 * of the rules, a deletion, or a change to one of the plugins that are now broken.
 */
export function earlierStates({ root, tree }: Registry, brokenPaths: ReadonlySet<string>): EarlierState[] {
  const tip = askGit(root, 'rev-parse', '--verify', '--quiet', 'HEAD');
  if (!tip) return [];
  deepen(root);
  const [store, rules] = [new ObjectStore(root, prefixOf(root)), new Set<string>()];
  loadSettings({ list: () => [], read: (file, maxBytes) => (rules.add(file), tree.read(file, maxBytes)) });
  function isSuspect({ path: whole, after }: ChangedFile): boolean {
    const path = whole.slice(store.prefix.length);
    return rules.has(path) || (path.startsWith('plugins/') && (!after || brokenPaths.has(pluginPathOf(path))));
  }
  const commits = mainline(root, tip).slice(1);
  const states = changesAlong(root, commits, store.prefix).flatMap(({ commit: { isAside, parent }, changes }) =>
    !isAside && parent && changes.some(isSuspect) ? parent : [],
  );
  return unique([tip, ...states.reverse()]).map((commit) => ({
    commit,
    since: () => stepsInPlugins(store, commits.slice(commits.findIndex(({ id }) => id === commit) + 1)),
  }));
}

/** By id: the entries that some commits wrote. One that has been deleted since may have been all that held a yank. */
function writtenIn(steps: readonly Step[], { root, settings }: Registry): Map<string, Skimmed> {
  const store = new ObjectStore(root, prefixOf(root));
  const written = withoutDrafts(steps, (path) => isEntryOf(undefined, path)).flatMap(({ changes }) =>
    changes.flatMap(({ path, after }) => (after && isRegular(after) ? [{ path, after }] : [])),
  );
  store.preload(written.map(({ after }) => after));
  const skim = ({ path, after }: (typeof written)[number]): Skimmed[number] => ({
    version: path.split('/')[4] ?? '',
    entry: skimJsonObject(store.read(after, path, Infinity), settings.limits),
  });
  return new Map(
    [...groupBy(written, ({ path }) => lastSegment(pluginPathOf(path)))].map(([id, own]) => [id, own.map(skim)]),
  );
}

function asNotice(notice: unknown): Entry['deprecated'] {
  const successor = isRecord(notice) ? notice.replaced_by : undefined;
  return {
    reason: reasonOf(notice),
    replaced_by: typeof successor === 'string' && isPluginId(successor) ? successor : undefined,
  };
}

/** Apps may have a version that came later than this state, and have to hear of its yank. These offer nothing. */
function standIns(plugin: Plugin, yanked: readonly string[], settings: Settings): Version[] {
  const standing = standingOf(plugin, NO_PAST);
  return yanked
    .filter((version) => isVersion(version) && !findEqualVersion(plugin, version))
    .map((version) => newVersion(plugin.path, { ...carriedOver(plugin, standing, version), dependencies: undefined }))
    .filter((each) => !hasErrors(checkProposal(plugin.path, each, plugin.versions, settings)));
}

/** Today's entries are only skimmed, since today's rules are what is in doubt. Nothing is offered again. */
function copyWithdrawals(
  today: Registry,
  written: ReadonlyMap<string, Skimmed>,
  { root, tree, settings }: Registry,
): void {
  const folders = groupBy(listPluginPaths(today.tree), lastSegment);
  for (const path of listPluginPaths(tree)) {
    const current = (folders.get(lastSegment(path)) ?? [])
      .flatMap((each) => skimVersions(today.tree, each, settings.limits))
      .sort(byVersion);
    const withdrawing = [...(written.get(lastSegment(path)) ?? []), ...current].filter(
      ({ entry }) => entry.yanked ?? entry.deprecated ?? entry.badge_revoked,
    );
    const plugin = withdrawing.length > 0 ? readPlugin(tree, path, settings).plugin : undefined;
    if (!plugin) continue;
    const [notice, isRevoked] = [
      deprecationAmong(withdrawing),
      withdrawing.some(({ entry }) => entry.badge_revoked === true),
    ];
    const yanks = new Map(
      withdrawing.filter(({ entry }) => entry.yanked).map(({ version, entry }) => [version, entry.yanked]),
    );
    for (const each of [...plugin.versions, ...standIns(plugin, [...yanks.keys()], settings)]) {
      const [{ entry }, yank] = [each, yanks.get(each.version)];
      const security = (isRecord(yank) && Boolean(yank.security)) || entry.yanked?.security === true;
      const edited = {
        ...entry,
        ...(yank !== undefined && { yanked: { reason: reasonOf(yank), ...(security && { security }) } }),
        ...(notice !== undefined && each === newestOf(plugin) && { deprecated: asNotice(notice) }),
        ...(isRevoked && entry.verified && { verified: false }),
      };
      if (differs(edited, entry)) writeInside(root, each.file, JSON.stringify(edited));
    }
  }
}

/** Gives a copy of an earlier state today's withdrawals and counts. */
export function bringUpToDate(
  copy: string,
  state: EarlierState,
  today: Registry,
  trackedFeed: [path: string, text: string | undefined],
): void {
  copyWithdrawals(today, writtenIn(state.since(), today), openRegistry({ root: copy, env: today.env }));
  for (const [path, content] of [trackedFeed, [STATS_FILE, today.tree.read(STATS_FILE, Infinity)] as const])
    if (content !== undefined) writeInside(copy, path, content);
}
