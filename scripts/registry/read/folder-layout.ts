import { collisionKey, isLitter, whyNotInTree } from '../../model/package/file-names.js';
import { type Finding, finding } from '../../util/findings/finding.js';
import { isScratch } from '../../util/fs/atomic.js';
import { byName, type Child, type FileTree, listBelow } from '../../util/fs/file-tree.js';
import { quote } from '../../util/text.js';
import { misplacedEntry } from './misplaced-entry.js';

export interface VersionFolder {
  name: string;
  inTree: boolean;
  hasReadme: boolean;
  hasNotes: boolean;
}

const isHousekeeping = (name: string): boolean => /^(README\.md|\.gitkeep|\.keep|\.gitignore)$/.test(name);
const looksLikeEntry = (name: string): boolean =>
  /\.json[c5]?(\.txt)?$|^plugin(\.(ya?ml|toml|txt|js|jsn))?$/i.test(name);

const linkFinding = (file: string): Finding =>
  finding(
    'symbolic-link',
    'This is a symbolic link or a submodule, which could point anywhere.',
    'Replace it with the real file or folder.',
    { file },
  );

/** @param seen The folder's other names, by collision key. This one is added. */
export function checkName(name: string, file: string, seen: Map<string, string>): Finding[] {
  const [cause, twin] = [whyNotInTree(name), seen.get(collisionKey(name))];
  seen.set(collisionKey(name), name);
  const message = `${quote(name)} cannot be checked out everywhere: ${cause ?? ''}.`;
  if (cause) return [finding('name-not-portable', message, 'Rename it.', { file })];
  const clash = `${quote(name)} and ${quote(twin)} are one name on Windows and macOS.`;
  return twin ? [finding('name-collision', clash, 'Keep one, in lower case.', { file })] : [];
}

/** The children of a folder that can be used. Those that cannot are reported. */
function usableChildren(tree: FileTree, folder: string, findings: Finding[]): Child[] {
  const children = tree.list(folder);
  if (children.length === 1 && children[0]?.name === 'plugin.json' && children[0].kind === 'file') return children;
  const seen = new Map<string, string>();
  return children.sort(byName).filter(({ name, kind }) => {
    if (isScratch(name) || (kind === 'file' && isLitter(name))) return false;
    const file = `${folder}/${name}`;
    findings.push(...checkName(name, file, seen));
    if (kind === 'link') findings.push(linkFinding(file));
    return kind !== 'link';
  });
}

function strayFile(tree: FileTree, file: string, name: string): Finding[] {
  if (isHousekeeping(name)) return [];
  if (looksLikeEntry(name)) return [misplacedEntry(tree, file)];
  const hint = /^readme/i.test(name)
    ? 'Name it README.md, in exactly that case.'
    : 'Remove it. A version folder holds plugin.json, README.md, NOTES.md and package/.';
  return [finding('unexpected-file', 'This file is not part of the registry and is not published.', hint, { file })];
}

/** The paths of a folder's subfolders, at a level of plugins/ where only folders belong. */
export function subfolders(tree: FileTree, folder: string, findings: Finding[]): string[] {
  const paths: string[] = [];
  for (const { name, kind } of usableChildren(tree, folder, findings)) {
    if (kind === 'folder') paths.push(`${folder}/${name}`);
    else findings.push(...strayFile(tree, `${folder}/${name}`, name));
  }
  return paths;
}

export const isTemplate = (path: string): boolean => /^plugins\/_[^/]*\//.test(`${path}/`);

export function listAuthorFolders(tree: FileTree, findings: Finding[]): string[] {
  if (tree.list('').some(({ name, kind }) => name === 'plugins' && kind === 'link')) {
    findings.push(linkFinding('plugins'));
    return [];
  }
  const letters = subfolders(tree, 'plugins', findings);
  if (letters.includes('plugins/_')) {
    const hint = 'If it holds an author whose name starts with "_", move it to the folder without that character.';
    findings.push(
      finding(
        'unexpected-file',
        'Folders that start with "_" are templates, so nothing in this one is published.',
        hint,
        { file: 'plugins/_' },
      ),
    );
  }
  return letters.filter((letter) => !isTemplate(letter)).flatMap((letter) => subfolders(tree, letter, findings));
}

function strayFolder(tree: FileTree, folder: string): Finding[] {
  const entries = listBelow(tree, folder).filter(
    ({ name, kind }) => kind === 'file' && /(^|\/)plugin\.json$/i.test(name),
  );
  if (entries.length > 0) return entries.map(({ name }) => misplacedEntry(tree, `${folder}/${name}`));
  return [
    finding(
      'unexpected-folder',
      'A version folder holds no folder but package/.',
      'Rename it to "package", or remove it.',
      { file: folder },
    ),
  ];
}

/** The version folders of a plugin that have a plugin.json. */
export function listVersionFolders(tree: FileTree, pluginPath: string, findings: Finding[]): VersionFolder[] {
  const versions: VersionFolder[] = [];
  for (const folder of subfolders(tree, pluginPath, findings)) {
    const version = { name: folder.slice(pluginPath.length + 1), inTree: false, hasReadme: false, hasNotes: false };
    const reported = findings.length;
    let hasEntry = false;
    for (const { name, kind } of usableChildren(tree, folder, findings)) {
      if (kind === 'folder' && name === 'package') version.inTree = true;
      else if (kind === 'folder') findings.push(...strayFolder(tree, `${folder}/${name}`));
      else if (name === 'plugin.json') hasEntry = true;
      else if (name === 'README.md') version.hasReadme = true;
      else if (name === 'NOTES.md') version.hasNotes = true;
      else findings.push(...strayFile(tree, `${folder}/${name}`, name));
    }
    if (hasEntry) versions.push(version);
    else if (!findings.slice(reported).some(({ code }) => code === 'entry-misplaced' || code === 'symbolic-link')) {
      findings.push(
        finding('entry-missing', 'This version folder has no plugin.json.', 'Add the file, or remove the folder.', {
          file: folder,
        }),
      );
    }
  }
  return versions;
}
