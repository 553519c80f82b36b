/** After a mass loss, the registry as it was before, with all that has been withdrawn since. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Entry } from '../../model/plugin/entry.js';
import { lastSegment, pluginPathOf } from '../../model/plugin/folder-names.js';
import { newestOf } from '../../model/plugin/plugin.js';
import { deprecationAmong } from '../../model/plugin/standing.js';
import { isPluginId } from '../../model/published/v1.js';
import { byVersion } from '../../model/version/version.js';
import { askGit, prefixOf } from '../../registry/git/git.js';
import { type ChangedFile, changesAlong, escapeGlob } from '../../registry/git/history.js';
import { deepen, mainline } from '../../registry/git/mainline.js';
import { openRegistry, type Registry } from '../../registry/read/open.js';
import { listPluginPaths, readPlugin } from '../../registry/read/read-plugin.js';
import { STATS_FILE } from '../../registry/read/stats-file.js';
import { writeInside } from '../../util/fs/atomic.js';
import { differs, groupBy, isRecord } from '../../util/plain-data.js';
import { reasonOf, skimVersions } from './left-out.js';

const COMMITS_READ_AT_ONCE = 200;

/**
 * The states of the branch that may still have been whole, newest first: the last commit, and those just before a change
 * of the rules, a deletion, or a change to one of the plugins that are now broken.
 */
export function* earlierStates(root: string, brokenPaths: ReadonlySet<string>): Generator<string> {
  const tip = askGit(root, 'rev-parse', '--verify', '--quiet', 'HEAD');
  if (!tip) return;
  yield tip;
  deepen(root);
  const prefix = prefixOf(root);
  function isSuspect({ path: whole, after }: ChangedFile): boolean {
    const path = whole.slice(prefix.length);
    return path.startsWith('plugins/')
      ? !after || brokenPaths.has(pluginPathOf(path))
      : /\.json$/i.test(path) && !/^(dist|\.plugdex)\//.test(path) && path !== STATS_FILE;
  }
  const commits = mainline(root, tip).filter(({ isAside, parent }) => !isAside && parent);
  while (commits.length > 0)
    for (const { commit, changes } of changesAlong(root, commits.splice(-COMMITS_READ_AT_ONCE), [
      `${escapeGlob(prefix)}**`,
    ]).reverse())
      if (commit.parent && changes.some(isSuspect)) yield commit.parent;
}

function asNotice(notice: unknown): Entry['deprecated'] {
  const successor = isRecord(notice) ? notice.replaced_by : undefined;
  return {
    reason: reasonOf(notice),
    replaced_by: typeof successor === 'string' && isPluginId(successor) ? successor : undefined,
  };
}

/** Today's entries are only skimmed, since today's rules are what is in doubt. Nothing is offered again. */
function copyWithdrawals(today: Registry, { root, tree, settings }: Registry): void {
  const folders = groupBy(listPluginPaths(today.tree), lastSegment);
  for (const path of listPluginPaths(tree)) {
    const current = (folders.get(lastSegment(path)) ?? [])
      .flatMap((each) => skimVersions(today.tree, each, settings.limits))
      .sort(byVersion);
    const withdrawing = current.filter(({ entry }) => entry.yanked ?? entry.deprecated ?? entry.badge_revoked);
    const plugin = withdrawing.length > 0 ? readPlugin(tree, path, settings).plugin : undefined;
    if (!plugin) continue;
    const [notice, isRevoked] = [
      deprecationAmong(withdrawing),
      withdrawing.some(({ entry }) => entry.badge_revoked === true),
    ];
    const yanks = new Map(
      withdrawing.filter(({ entry }) => entry.yanked).map(({ version, entry }) => [version, entry.yanked]),
    );
    for (const each of plugin.versions) {
      const [{ entry }, yank] = [each, yanks.get(each.version)];
      const security = (isRecord(yank) && Boolean(yank.security)) || entry.yanked?.security === true;
      const edited = {
        ...entry,
        ...(yank !== undefined && { yanked: { reason: reasonOf(yank), ...(security && { security }) } }),
        ...(notice !== undefined && each === newestOf(plugin) && { deprecated: asNotice(notice) }),
        ...(isRevoked && entry.verified && { verified: false }),
      };
      if (differs(edited, entry)) writeFileSync(join(root, each.file), JSON.stringify(edited));
    }
  }
}

/** Gives a copy of an earlier state today's withdrawals and counts. */
export function bringUpToDate(
  copy: string,
  today: Registry,
  trackedFeed: [path: string, text: string | undefined],
): void {
  copyWithdrawals(today, openRegistry({ root: copy, env: today.env }));
  for (const [path, content] of [trackedFeed, [STATS_FILE, today.tree.read(STATS_FILE, Infinity)] as const])
    if (content !== undefined) writeInside(copy, path, content);
}
