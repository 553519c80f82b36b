import { join } from 'node:path';
import type { Entry } from '../../model/plugin/entry.js';
import { authorFolderOf, isAuthorFolder, loginsBehind, pluginPath } from '../../model/plugin/folder-names.js';
import { entryFile, type Plugin } from '../../model/plugin/plugin.js';
import { isOnGitHub } from '../../model/plugin/repository.js';
import { hasOtherOwner, listedAs, NO_PAST, standingOf } from '../../model/plugin/standing.js';
import { checkName } from '../../registry/read/folder-layout.js';
import { type JobOptions, openRegistry, type Registry, resultOf } from '../../registry/read/open.js';
import { pastsAt } from '../../registry/read/plugin-history.js';
import { listPluginPaths } from '../../registry/read/read-plugin.js';
import { choosePath } from '../../registry/write/choose-path.js';
import { requireRepository } from '../../remote/sources/inspect-release.js';
import { inspectorFor } from '../../remote/sources/inspector.js';
import type { Repository } from '../../remote/sources/source.js';
import { readTypedSource } from '../../remote/sources/typed-source.js';
import { Failure, type Finding, finding, misuse, refusal, unplaced } from '../../util/findings/finding.js';
import { locate } from '../../util/findings/locate.js';
import { moveFolder } from '../../util/fs/atomic.js';
import { quote } from '../../util/text.js';
import { assertFields, type EditResult, openForEditing, withFields, writeEdits } from './edit-entries.js';

export interface MoveOptions extends JobOptions {
  id: string;
  author?: string;
  repository?: string;
}

export interface MoveResult extends EditResult {
  /** The plugin's folder, before and after. */
  from: string;
  to: string;
  author: string;
  repository: string;
  /** The badge vouched for another owner, and was cleared. */
  badge_cleared: boolean;
  /** Logins that can still change the plugin. */
  maintainers: string[];
}

async function lookUpRepository(typed: string, registry: Registry): Promise<Repository> {
  const found = readTypedSource(typed, registry.settings);
  if ('archive' in found) throw misuse(`${quote(typed)} is a file.`, 'Give the address of a repository.');
  return requireRepository(inspectorFor(registry), found.url);
}

/** The plugin stays where it is if its folder still fits. */
function destinationOf(moved: Plugin, entry: Entry, { tree }: Registry): string {
  const folder = authorFolderOf(moved.path);
  const owners = (): string[] => moved.versions.flatMap((each) => loginsBehind(each.entry));
  const path = isAuthorFolder(folder, entry.author, owners)
    ? pluginPath(folder, moved.id)
    : choosePath(entry, listPluginPaths(tree));
  const unfit = checkName(authorFolderOf(path), path, new Map());
  if (unfit.length > 0) throw new Failure(unplaced(unfit), 2);
  if (path !== moved.path && tree.list(path).length > 0)
    throw refusal('already-exists', `${path} exists, and is left alone.`, 'Remove it, or choose another name.');
  return path;
}

const noOwner = (id: string): Finding =>
  finding(
    'no-owner',
    `"${id}" is not on GitHub and names no maintainer, so each pull request for it will wait for a registry maintainer.`,
    'Add the GitHub logins of its owners to "maintainers".',
  );

const copyNotFollowed = (id: string): Finding =>
  finding(
    'release-passed-over',
    `"${id}" is a copy of a folder, and those are made only from GitHub, so \`sync\` no longer follows it.`,
    'List its next release with `plugdex add`. Later ones are then followed.',
  );

/** Gives every version of a plugin another author or repository. Pins stay as they are. */
export async function move({ id, author, repository, ...options }: MoveOptions): Promise<MoveResult> {
  if ((author ?? repository) === undefined)
    throw misuse('Say where the plugin moves.', 'Pass --author NAME, --repository URL, or both.');
  const registry = openRegistry(options);
  const { root, tree, settings } = registry;
  assertFields({ author }, settings);
  const { plugin, unreadable } = openForEditing(registry, id);
  // An entry that stayed behind would name the old owner.
  if (unreadable.length > 0) throw new Failure(locate(unreadable, tree));
  const standing = standingOf(plugin, pastsAt(registry)(plugin) ?? NO_PAST);
  const live = repository === undefined ? undefined : await lookUpRepository(repository, registry);
  const changesHands = live !== undefined && hasOtherOwner(standing.repository, live);

  const edited = withFields(plugin, ({ entry }) => ({
    ...(author !== undefined && { author }),
    ...(live && { repository: live.url, repository_id: live.id, repository_owner_id: live.ownerId }),
    ...(changesHands && entry.verified && { verified: false }),
  }));
  const { entry } = listedAs(edited).shown;
  const to = destinationOf(edited, entry, registry);
  const written = writeEdits(registry, plugin, edited);
  if (to !== plugin.path) moveFolder(join(root, plugin.path), join(root, to), join(root, 'plugins'));
  const leavesGitHub = live !== undefined && !isOnGitHub(live.url);
  const warnings = [
    ...(leavesGitHub && standing.maintainers.length === 0 ? [noOwner(id)] : []),
    ...(leavesGitHub && standing.lastListed.entry.copied_from ? [copyNotFollowed(id)] : []),
  ];
  return {
    ...resultOf(warnings, tree),
    files: written.map(({ version }) => entryFile(to, version)),
    from: plugin.path,
    to,
    author: entry.author,
    repository: entry.repository,
    badge_cleared: changesHands && standing.verified,
    maintainers: standing.maintainers.map(({ login }) => login),
  };
}
