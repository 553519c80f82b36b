import { onlyWithdraws, type PluginChange } from '../../gate/plugin-change.js';
import type { Settings } from '../../model/config/settings.js';
import { lastSegment } from '../../model/plugin/folder-names.js';
import { entryFile, findVersion } from '../../model/plugin/plugin.js';
import type { Blob } from '../../registry/git/snapshot.js';
import { readPlugin } from '../../registry/read/read-plugin.js';
import { asWarning, type Finding } from '../../util/findings/finding.js';
import type { FileTree } from '../../util/fs/file-tree.js';
import { unique } from '../../util/plain-data.js';

/** The changed plugins' files, at the base and with the change applied. */
export interface Sides {
  base: FileTree;
  merged: FileTree;
  baseFiles: ReadonlyMap<string, Blob>;
  mergedFiles: ReadonlyMap<string, Blob>;
}

/** A plugin's files apart from its entries, each as its path in the plugin's folder and its blob. */
const otherFiles = (files: ReadonlyMap<string, Blob>, path: string): Set<string> =>
  new Set(
    [...files]
      .filter(([file]) => file.startsWith(`${path}/`) && !/^([^/]+\/){5}plugin\.json$/.test(file))
      .map(([file, { id }]) => `${file.slice(path.length + 1)} ${id}`),
  );

/** The folder that a plugin leaves whole, where the same change puts its id into a new one. */
export function formerPath(path: string, paths: readonly string[], { base, merged }: Sides): string | undefined {
  const twins = paths.filter((each) => each !== path && lastSegment(each) === lastSegment(path));
  return twins.length === 1 && base.list(path).length === 0
    ? twins.find((each) => merged.list(each).length === 0)
    : undefined;
}

/** @param from Its folder at the base. */
export function readChangedPlugin(
  path: string,
  from: string,
  changed: readonly string[],
  sides: Sides,
  settings: Settings,
): { change: PluginChange; findings: Finding[] } {
  const { base, merged, baseFiles, mergedFiles } = sides;
  const [earlier, reading] = [readPlugin(base, from, settings), readPlugin(merged, path, settings)];
  const before = earlier.plugin;
  const listed = base
    .list(from)
    .map(({ name }) => name)
    .filter((name) => baseFiles.has(entryFile(from, name)));
  const touched = unique(changed.map((each) => each.split('/')[4] ?? ''));
  const [had, has] = [otherFiles(baseFiles, from), otherFiles(mergedFiles, path)];
  const differing = [...had, ...has].filter((each) => !had.has(each) || !has.has(each));
  const repacked = new Set(differing.map((each) => /^([^/]+)\/package\//.exec(each)?.[1]));
  const change: PluginChange = {
    id: lastSegment(path),
    path,
    before,
    after: reading.plugin,
    touched,
    deleted: listed.filter((version) => !mergedFiles.has(entryFile(path, version))),
    repacked: touched.filter((version) => findVersion(before, version) && repacked.has(version)),
    changesOtherFiles: differing.length > 0,
    unreadable: listed.filter((version) => !findVersion(before, version)).map((version) => entryFile(from, version)),
  };
  // What was wrong already must not block a withdrawal, nor a change that leaves that file alone.
  const isWithdrawal = onlyWithdraws(change);
  const isInherited = (each: Finding): boolean =>
    (isWithdrawal || !changed.includes(each.file ?? '')) &&
    earlier.findings.some((old) => old.file === each.file && old.message === each.message);
  return { change, findings: reading.findings.map((each) => (isInherited(each) ? asWarning(each) : each)) };
}
