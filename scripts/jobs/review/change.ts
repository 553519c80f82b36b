import { factUnknown } from '../../gate/case.js';
import type { PluginChange } from '../../gate/plugin-change.js';
import type { BlockChange } from '../../gate/rules/blocks.js';
import { BLOCKS_FOLDER, isBlockFile } from '../../model/plugin/block.js';
import { type Blocks, readBlocks } from '../../registry/read/blocks.js';
import type { Settings } from '../../model/config/settings.js';
import { pluginPathOf } from '../../model/plugin/folder-names.js';
import { prefixOf } from '../../registry/git/git.js';
import { type ChangedFile, changedFiles, mergeBase, resolveCommit } from '../../registry/git/history.js';
import { type Blob, commitFiles, ObjectStore, snapshotTree } from '../../registry/git/snapshot.js';
import { isTemplate, listAuthorFolders, subfolders } from '../../registry/read/folder-layout.js';
import { loadSettings } from '../../registry/read/load-settings.js';
import { readStats, STATS_FILE } from '../../registry/read/stats-file.js';
import { type Finding, findingsOf, hasErrors } from '../../util/findings/finding.js';
import type { FileTree } from '../../util/fs/file-tree.js';
import { differs, groupBy, unique } from '../../util/plain-data.js';
import { checkAddedPaths } from './added-paths.js';
import { formerPath, readChangedPlugin } from './changed-plugin.js';

/** A change as git data. `merged` is the base's tip with the change applied, which is what merging would give. */
export interface Change {
  store: ObjectStore;
  baseCommit: string;
  headCommit: string;
  /** Of the base. */
  settings: Settings;
  /** Present if the change alters what entries and packages must be like. */
  newSettings?: Settings;
  base: FileTree;
  merged: FileTree;
  plugins: PluginChange[];
  /** Those of the base. */
  blocks: Blocks;
  blockChanges: BlockChange[];
  /** The commit that the change was made from. */
  forkCommit: string;
  outsideFiles: string[];
  fileCount: number;
  /** What the offline rules say of the changed plugins, each by itself. */
  findings: Finding[];
}

const sameBlob = (a?: Blob, b?: Blob): boolean => a?.id === b?.id && a?.mode === b?.mode;

/** A config that the change breaks would stop every later run, so the merged one is read, though it never judges. */
function readOwnFiles(merged: FileTree, outsideFiles: readonly string[], findings: Finding[]): Settings | undefined {
  try {
    if (outsideFiles.includes(STATS_FILE)) readStats(merged);
    return outsideFiles.some((file) => file.endsWith('.json')) ? loadSettings(merged) : undefined;
  } catch (error) {
    findings.push(...findingsOf(error));
    return undefined;
  }
}

function applyTo(
  baseFiles: ReadonlyMap<string, Blob>,
  changes: readonly ChangedFile[],
  findings: Finding[],
): Map<string, Blob> {
  const files = new Map(baseFiles);
  for (const { path, before, after } of changes) {
    // Git would blend the two edits into a file that neither side has, and that nobody has judged.
    if (!sameBlob(baseFiles.get(path), before) && !sameBlob(baseFiles.get(path), after)) {
      findings.push({
        ...factUnknown('This file has also changed on the base branch, so the merged result is not known.', path),
        hint: 'Rebase the change.',
      });
    }
    if (after) files.set(path, after);
    else files.delete(path);
  }
  return files;
}

export function readChange(root: string, baseRef: string, headRef: string): Change {
  const [baseCommit, headCommit] = [resolveCommit(root, baseRef), resolveCommit(root, headRef)];
  const store = new ObjectStore(root, prefixOf(root));
  const settings = loadSettings(commitFiles(store, baseCommit));
  const up = '../'.repeat(store.prefix.split('/').length - 1);
  const forkCommit = mergeBase(root, baseCommit, headCommit);
  const all = changedFiles(root, forkCommit, headCommit).map((each) => ({
    ...each,
    path: each.path.startsWith(store.prefix) ? each.path.slice(store.prefix.length) : up + each.path,
  }));

  // Templates and files above a plugin's folder belong to no plugin's owner, so a person looks at them too.
  const isInPlugin = (path: string): boolean =>
    path.startsWith('plugins/') && !isTemplate(path) && path.split('/').length > 4;
  const outsideFiles = all.map(({ path }) => path).filter((path) => !isInPlugin(path) && !isBlockFile(path));
  const inPlugins = all.filter(({ path }) => path === 'plugins' || path.startsWith('plugins/'));
  const byPlugin = groupBy(
    all.filter(({ path }) => isInPlugin(path)),
    ({ path }) => pluginPathOf(path),
  );

  const findings: Finding[] = [];
  const ownFiles: FileTree = {
    list: () => [],
    read: (file, maxBytes) =>
      commitFiles(store, outsideFiles.includes(file) ? headCommit : baseCommit).read(file, maxBytes),
  };
  const mergedSettings = readOwnFiles(ownFiles, outsideFiles, findings);
  const rulesOf = ({ host, categories, limits }: Settings): unknown => [host, categories, limits];
  const baseFiles = store.filesOf(
    baseCommit,
    unique([BLOCKS_FOLDER, ...inPlugins.map(({ path }) => pluginPathOf(path))]),
  );
  const mergedFiles = applyTo(baseFiles, inPlugins, findings);
  const [base, merged] = [snapshotTree(store, baseFiles), snapshotTree(store, mergedFiles)];
  for (const author of listAuthorFolders(merged, findings)) subfolders(merged, author, findings);

  const [blocks, mergedBlocks] = [readBlocks(base), readBlocks(merged)];
  const blockChanges = all
    .filter(({ path }) => isBlockFile(path))
    .map(({ path: file }) => ({ file, before: blocks.blocks.get(file), after: mergedBlocks.blocks.get(file) }));
  findings.push(
    ...mergedBlocks.errors.filter(({ file }) => all.some(({ path }) => `${path}/`.startsWith(`${file ?? ''}/`))),
  );

  const sides = { base, merged, baseFiles, mergedFiles };
  const paths = [...byPlugin.keys()];
  const movedFrom = new Map(paths.map((path) => [path, formerPath(path, paths, sides)]));
  const left = new Set(movedFrom.values());
  const plugins = paths
    .filter((path) => !left.has(path))
    .map((path) => {
      const changed = byPlugin.get(path)?.map((each) => each.path) ?? [];
      const read = readChangedPlugin(path, movedFrom.get(path) ?? path, changed, sides, settings);
      findings.push(...read.findings);
      // With no entry on either side, the folder is no plugin and has no owner to answer for it.
      if (!read.change.before && !read.change.after && !hasErrors(read.findings)) outsideFiles.push(...changed);
      return read.change;
    });
  const added = inPlugins.filter(({ before, after }) => after && !before).map(({ path }) => path);
  findings.push(...checkAddedPaths(added, [...mergedFiles.keys()], findings));
  return {
    store,
    baseCommit,
    headCommit,
    settings,
    newSettings: mergedSettings && differs(rulesOf(mergedSettings), rulesOf(settings)) ? mergedSettings : undefined,
    base,
    merged,
    plugins,
    blocks,
    blockChanges,
    forkCommit,
    outsideFiles,
    fileCount: all.length,
    findings,
  };
}
