import { isScratch } from '../files/atomic.js';
import type { PluginChange } from '../gate/facts.js';
import { factUnknown } from '../gate/judge.js';
import { asWarning, type Finding, finding, findingsOf, hasErrors } from '../model/finding.js';
import { lastSegment, pluginPathOf } from '../model/names.js';
import { entryFile, findVersion, type Plugin } from '../model/plugin.js';
import type { Settings } from '../model/settings.js';
import { differs, groupBy, unique } from '../model/values.js';
import { readPlugin } from '../registry/read-plugin.js';
import { loadSettings } from '../registry/settings.js';
import { readStats, STATS_FILE } from '../registry/stats-file.js';
import { prefixOf } from '../tree/git.js';
import { type ChangedFile, changedFiles, mergeBase, resolveCommit } from '../tree/history.js';
import { isTemplate, listAuthorFolders, subfolders } from '../tree/layout.js';
import { type Blob, commitFiles, ObjectStore, snapshotSource } from '../tree/snapshot.js';
import type { Source } from '../tree/source.js';

/** A change as git data. `merged` is the base's tip with the change applied, which is what merging would give. */
export interface Change {
  store: ObjectStore;
  baseCommit: string;
  headCommit: string;
  /** Of the base. */
  settings: Settings;
  base: Source;
  merged: Source;
  plugins: PluginChange[];
  outsideFiles: string[];
  fileCount: number;
  /** What the offline rules say of the changed plugins, each by itself. */
  findings: Finding[];
}

const sameBlob = (a?: Blob, b?: Blob): boolean => a?.id === b?.id && a?.mode === b?.mode;

function packageListing(files: ReadonlyMap<string, Blob>, path: string, version: string): string {
  const folder = `${path}/${version}/package/`;
  return JSON.stringify(
    [...files]
      .filter(([file]) => file.startsWith(folder))
      .map(([file, { id }]) => `${file.slice(folder.length)} ${id}`)
      .sort(),
  );
}

/** A config that the change breaks would stop every later run, so the head's is checked, though never used. */
function checkOwnFiles(head: Source, outsideFiles: readonly string[]): Finding[] {
  try {
    if (outsideFiles.some((file) => file.endsWith('.json'))) loadSettings(head);
    if (outsideFiles.includes(STATS_FILE)) readStats(head);
    return [];
  } catch (error) {
    return findingsOf(error);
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
  const all = changedFiles(root, mergeBase(root, baseCommit, headCommit), headCommit).map((each) => ({
    ...each,
    path: each.path.startsWith(store.prefix) ? each.path.slice(store.prefix.length) : up + each.path,
  }));

  // Templates and files above a plugin's folder belong to no plugin's owner, so a person looks at them too.
  const isInPlugin = (path: string): boolean =>
    path.startsWith('plugins/') && !isTemplate(path) && path.split('/').length > 4;
  const outsideFiles = all.map(({ path }) => path).filter((path) => !isInPlugin(path));
  const inPlugins = all.filter(({ path }) => path === 'plugins' || path.startsWith('plugins/'));
  const byPlugin = groupBy(
    all.filter(({ path }) => isInPlugin(path)),
    ({ path }) => pluginPathOf(path),
  );

  const findings = checkOwnFiles(commitFiles(store, headCommit), outsideFiles);
  // Readers pass over such a name as work in progress, so in a commit it would be content that nobody has checked.
  for (const { path: file } of inPlugins.filter(({ path, after }) => after && path.split('/').some(isScratch))) {
    findings.push(
      finding('name-not-portable', 'This is what an interrupted Plugdex command left behind.', 'Remove it.', { file }),
    );
  }
  const baseFiles = store.filesOf(baseCommit, unique(inPlugins.map(({ path }) => pluginPathOf(path))));
  const mergedFiles = applyTo(baseFiles, inPlugins, findings);
  const [base, merged] = [snapshotSource(store, baseFiles), snapshotSource(store, mergedFiles)];
  for (const author of listAuthorFolders(merged, findings)) subfolders(merged, author, findings);

  const atBase = new Map([...byPlugin.keys()].map((path) => [path, readPlugin(base, path, settings)]));
  const plugins = [...byPlugin].map(([path, changes]): PluginChange => {
    const id = lastSegment(path);
    const reading = readPlugin(merged, path, settings);
    // What was wrong already, in a file that the change leaves alone, must not block it: it may be an urgent yank.
    const isInherited = (each: Finding): boolean =>
      !changes.some((changed) => changed.path === each.file) &&
      (atBase.get(path)?.findings.some((old) => !differs(old, each)) ?? false);
    findings.push(...reading.findings.map((each) => (isInherited(each) ? asWarning(each) : each)));
    const before = atBase.get(path)?.plugin;
    // With no entry on either side, the folder is no plugin and has no owner to answer for it.
    if (!before && !reading.plugin && !hasErrors(reading.findings))
      outsideFiles.push(...changes.map((each) => each.path));
    const movedFrom = before ? undefined : [...atBase.values()].find(({ plugin }) => plugin?.id === id)?.plugin;
    const listed = base
      .list(path)
      .map(({ name }) => name)
      .filter((name) => baseFiles.has(entryFile(path, name)));
    const touched = unique(changes.map((each) => each.path.split('/')[4] ?? ''));
    const origin: Plugin | undefined = before ?? movedFrom;
    return {
      id,
      path,
      before,
      movedFrom,
      touched,
      after: reading.plugin,
      deleted: listed.filter((version) => !mergedFiles.has(entryFile(path, version))),
      repacked: touched.filter(
        (version) =>
          origin &&
          findVersion(origin, version) &&
          packageListing(baseFiles, origin.path, version) !== packageListing(mergedFiles, path, version),
      ),
      unreadable: listed.filter((version) => !findVersion(before, version)).map((version) => entryFile(path, version)),
    };
  });
  return {
    store,
    baseCommit,
    headCommit,
    settings,
    base,
    merged,
    plugins,
    outsideFiles,
    fileCount: all.length,
    findings,
  };
}
