/** Keeps out of a commit whatever would not build, or was decided on a state that is gone. */
import { TRACKED_FEED } from '../../model/config/settings.js';
import { BLOCKS_FOLDER } from '../../model/plugin/block.js';
import { lastSegment, pluginPathOf } from '../../model/plugin/folder-names.js';
import { entryFile } from '../../model/plugin/plugin.js';
import type { PluginDigest } from '../../registry/checks/plugin-digest.js';
import { withCheckout } from '../../registry/git/checkout.js';
import { git, gitBytes, prefixOf } from '../../registry/git/git.js';
import { changedFiles } from '../../registry/git/history.js';
import { commitFiles, ObjectStore } from '../../registry/git/snapshot.js';
import { readBlocks } from '../../registry/read/blocks.js';
import { readStats, STATS_FILE } from '../../registry/read/stats-file.js';
import { checkLoss } from '../publish/index.js';
import { CONFIG_FILE, loadSettings } from '../../registry/read/load-settings.js';
import { openRegistry } from '../../registry/read/open.js';
import { scanTree } from '../../registry/scan/whole-tree.js';
import { type Finding, isError, unlessRefused } from '../../util/findings/finding.js';
import { differs, unique } from '../../util/plain-data.js';

const idOf = (file: string | null): string => lastSegment(pluginPathOf(file));

function changedInPlugins(root: string, from: string, to: string): string[] {
  const prefix = prefixOf(root);
  return changedFiles(root, from, to).flatMap(({ path }) =>
    path.startsWith(`${prefix}plugins/`) ? path.slice(prefix.length) : [],
  );
}

/** Whether the config, the host profile or a block has changed, any of which may overturn every decision. */
function haveRulesChanged(root: string, from: string, theirs: readonly string[]): boolean {
  const store = new ObjectStore(root, prefixOf(root));
  const [before, after] = [from, 'HEAD'].map((commit) => unlessRefused(() => loadSettings(commitFiles(store, commit))));
  return differs(before, after) || theirs.some((file) => file.startsWith(`${BLOCKS_FOLDER}/`));
}

/** The ids whose staged versions need one of the stale plugins, directly or not. */
function restingOn(
  stale: ReadonlySet<string>,
  staged: ReadonlySet<string>,
  digests: readonly PluginDigest[],
): string[] {
  const byId = new Map(digests.map((digest) => [digest.id, digest]));
  const needsOf = (dependencies: PluginDigest['dependencies'] = []): string[] =>
    dependencies.flatMap(([, needs]) => Object.keys(needs));
  return digests.flatMap(({ id, path, dependencies }) => {
    const needed = new Set(needsOf(dependencies.filter(([version]) => staged.has(entryFile(path, version)))));
    for (const each of needed) for (const next of needsOf(byId.get(each)?.dependencies)) needed.add(next);
    return [...needed].some((each) => stale.has(each)) ? [id] : [];
  });
}

async function survey(root: string): Promise<{ errors: Finding[]; digests: PluginDigest[] }> {
  const registry = openRegistry({ root });
  const [{ tree }, { findings, digests }] = [registry, await scanTree(registry)];
  const loss = checkLoss({
    hasPluginsFolder: tree.list('plugins').length > 0,
    trackedFeed: tree.read(`dist/${TRACKED_FEED}`, Infinity),
    kept: digests.map(({ id }) => id),
    leftOut: [],
  });
  return { errors: [...findings.filter(isError), ...readBlocks(tree).errors, ...loss], digests };
}

/** Those among some errors that the branch does not have already. */
async function unknownAtHead(root: string, errors: readonly Finding[]): Promise<Finding[]> {
  const keyOf = ({ file, code }: Finding): string => `${file ?? ''} ${code}`;
  const known = new Set(errors.length > 0 ? (await withCheckout(root, 'HEAD', survey)).errors.map(keyOf) : []);
  return errors.filter((each) => !known.has(keyOf(each)));
}

/**
 * Takes plugins' staged changes back until the rest is sound. The next run decides on them again.
 * @param decidedOn The commit that they were made from, if the branch has moved since.
 */
export async function leaveOutUnsound(
  root: string,
  decidedOn?: string,
): Promise<{ dropped: string[]; errors: Finding[] }> {
  const outcome = { dropped: [] as string[], errors: [] as Finding[] };
  // Either would stop every later run, and there is no part of it to leave out.
  if (git(root, 'diff', '--cached', '--name-only', '--', CONFIG_FILE, STATS_FILE))
    readStats(openRegistry({ root }).tree);
  let staged = changedInPlugins(root, 'HEAD', git(root, 'write-tree'));
  const theirs = decidedOn && staged.length > 0 ? changedInPlugins(root, decidedOn, 'HEAD') : [];
  const stale = new Set(theirs.map(idOf));
  function drop(ids: ReadonlySet<string>): boolean {
    const files = staged.filter((file) => ids.has(idOf(file)));
    if (files.length === 0) return false;
    const args = [
      'restore',
      '--source=HEAD',
      '--staged',
      '--worktree',
      '--pathspec-from-file=-',
      '--pathspec-file-nul',
    ];
    gitBytes(root, args, unique(files.map(pluginPathOf)).join('\0'));
    for (const id of ids) stale.add(id);
    outcome.dropped.push(...files.map((file) => prefixOf(root) + file));
    staged = staged.filter((file) => !ids.has(idOf(file)));
    return true;
  }
  const everything = (): Set<string> => new Set(staged.map(idOf));
  if (decidedOn && staged.length > 0 && haveRulesChanged(root, decidedOn, theirs)) drop(everything());

  while (staged.length > 0) {
    const { errors: found, digests } = await survey(root);
    const errors = await unknownAtHead(root, found);
    outcome.errors.push(...errors);
    const isDropped = drop(
      new Set([...errors.map(({ file }) => idOf(file)), ...restingOn(stale, new Set(staged), digests)]),
    );
    // Another plugin is broken, and nothing says by which of ours.
    if (!isDropped && (errors.length === 0 || drop(everything()))) break;
  }
  return outcome;
}
