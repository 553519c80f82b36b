import { isUtf8 } from 'node:buffer';
import type { Settings } from '../../model/config/settings.js';
import { type Entry, formatEntry } from '../../model/plugin/entry.js';
import { lastSegment } from '../../model/plugin/folder-names.js';
import { besideEntry, entryFile, type Plugin, type Version } from '../../model/plugin/plugin.js';
import { byVersion, isVersionIn } from '../../model/version/version.js';
import { checkInTree } from '../../packages/in-tree.js';
import { type Finding, findingsOf, inFile } from '../../util/findings/finding.js';
import { parseJson } from '../../util/formats/json.js';
import { decodeText, isPlainUtf8 } from '../../util/formats/text-encoding.js';
import { type FileTree, tooLarge } from '../../util/fs/file-tree.js';
import { checkEntry } from '../checks/entry.js';
import { checkMaintainerIds } from '../checks/maintainer-ids.js';
import { checkOverruledMarks } from '../checks/overruled-marks.js';
import { checkPlacement, checkVersionOrder, type Placed } from '../checks/placement.js';
import { readEntryJson } from './entry-file.js';
import { checkName, listAuthorFolders, listVersionFolders, subfolders } from './folder-layout.js';

export interface PluginReading {
  path: string;
  /** The versions whose entries have the right shape. Undefined if there is none. */
  plugin?: Plugin;
  findings: Finding[];
}

function readDocument(tree: FileTree, file: string, { limits }: Settings): string | undefined {
  const bytes = tree.read(file, limits.readme_bytes);
  return bytes && decodeText(bytes, file);
}

/** Most are never shown, so the usual one is checked without being decoded. */
function checkDocument(tree: FileTree, file: string, { limits }: Settings): void {
  const bytes = tree.read(file, limits.readme_bytes);
  if (bytes && !(isPlainUtf8(bytes) && isUtf8(bytes))) decodeText(bytes, file);
}

export const readReadme = (tree: FileTree, version: Version, settings: Settings): string | undefined =>
  version.hasReadme ? readDocument(tree, besideEntry(version, 'README.md'), settings) : undefined;

export const readReleaseNotes = (tree: FileTree, version: Version, settings: Settings): string | undefined =>
  version.hasNotes ? readDocument(tree, besideEntry(version, 'NOTES.md'), settings) : undefined;

/** The one entry reader. It applies every offline rule that needs no other plugin. */
export function readPlugin(tree: FileTree, path: string, settings: Settings): PluginReading {
  const { limits } = settings;
  const findings: Finding[] = [];
  const placed: Placed[] = [];
  const versions: Version[] = [];

  for (const { name, inTree, hasReadme, hasNotes } of listVersionFolders(tree, path, findings)) {
    const file = entryFile(path, name);
    try {
      const value = readEntryJson(tree, file, limits);
      const { fields, isWhole } = checkEntry(value, file, settings, findings);
      placed.push({ file, folderName: name, fields, inTree });
      if (!isWhole || !isVersionIn(settings.host.versions, name)) continue;
      const version: Version = {
        version: name,
        file,
        entry: fields as Entry,
        inTree,
        hasReadme,
        ...(hasNotes && { hasNotes }),
      };
      versions.push(version);

      if (inTree) {
        const packed = checkInTree(tree, version, settings);
        version.filesHash = packed.filesHash;
        findings.push(...inFile(packed.findings, file, []));
      }
      if (hasReadme) checkDocument(tree, besideEntry(version, 'README.md'), settings);
      if (hasNotes) checkDocument(tree, besideEntry(version, 'NOTES.md'), settings);
    } catch (error) {
      findings.push(...findingsOf(error));
    }
  }

  checkPlacement(path, placed, settings, findings);
  checkVersionOrder(versions.sort(byVersion), findings);
  const plugin = versions.length > 0 ? { id: lastSegment(path), path, versions } : undefined;
  if (plugin) findings.push(...checkOverruledMarks(plugin), ...checkMaintainerIds(plugin));
  return { path, plugin, findings };
}

export const readPlugins = (tree: FileTree, paths: readonly string[], settings: Settings): Plugin[] =>
  paths.flatMap((path) => readPlugin(tree, path, settings).plugin ?? []);

/** The same rules, for an entry that is about to be written among a plugin's `others`. */
export function checkProposal(
  path: string,
  version: Version,
  others: readonly Version[],
  settings: Settings,
): Finding[] {
  const { file, entry } = version;
  const findings: Finding[] = [];
  const text = Buffer.from(formatEntry(entry));
  try {
    if (text.length > settings.limits.entry_bytes) throw tooLarge(file, settings.limits.entry_bytes);
    if (checkEntry(parseJson(text, file, settings.limits.json_depth), file, settings, findings).isWhole) {
      const all = [...others.filter((each) => each.version !== version.version), version].sort(byVersion);
      checkPlacement(
        path,
        all.map((each) => ({ ...each, folderName: each.version, fields: each.entry })),
        settings,
        findings,
      );
      checkVersionOrder(all, findings);
      const siblings = new Map<string, string>();
      findings.push(
        ...path.split('/').flatMap((name) => checkName(name, file, new Map())),
        ...all.flatMap((each) => checkName(each.version, file, siblings)),
      );
    }
  } catch (error) {
    findings.push(...findingsOf(error));
  }
  // The file is not there, so there is nothing to point into.
  return findings.map((each) => ({ ...each, file: null, line: null, column: null }));
}

/** Every plugin's folder, without reading an entry. */
export const listPluginPaths = (tree: FileTree): string[] =>
  listAuthorFolders(tree, []).flatMap((author) => subfolders(tree, author, []));
