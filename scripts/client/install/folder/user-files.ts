/** What a plugin or its user has put into the plugin's folder, and what becomes of that in an update. */
import { chmodSync, cpSync, existsSync, lstatSync, mkdirSync, readdirSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { collisionKey, hasSettingsName, isLitter, RECEIPT_FILE } from '../../../model/package/file-names.js';
import { sha256OfFile } from '../../../util/fs/hash.js';
import { unlessMissing } from '../../../util/fs/system-error.js';
import { own } from '../../../util/plain-data.js';
import { sha256 } from '../../../util/sha256.js';
import type { PackageFiles } from './receipts.js';

/** Inside the plugin's folder: files that a package has taken the place of. */
export const SET_ASIDE = '.plugdex-kept';

/** Settings are the user's to change. All else that a package brought, its manifest too, has to be as it was approved. */
export const isSettings = (path: string, manifests: readonly string[] = []): boolean =>
  hasSettingsName(path) && !manifests.includes(path);

/** What a runtime compiled from the old package. Left in place, it would go on running. */
const isCompiled = (path: string, before: PackageFiles | undefined): boolean =>
  /(^|\/)__pycache__\/([^/]*\.pyc[.\d]*)?$/.test(path) ||
  (/\.(py[co]|elc)$/.test(path) && own(before, path.slice(0, -1)) !== undefined);

/** Files, links and empty folders. A link is never followed. */
function leavesOf(folder: string, prefix = ''): string[] {
  const children = readdirSync(join(folder, prefix), { withFileTypes: true });
  if (children.length === 0 && prefix !== '') return [prefix];
  return children.flatMap((each) =>
    each.isDirectory() ? leavesOf(folder, `${prefix}${each.name}/`) : prefix + each.name,
  );
}

export const hashOn = (path: string): string | undefined =>
  unlessMissing(() => lstatSync(path))?.isFile() ? sha256OfFile(path) : undefined;

const isLink = (path: string): boolean => unlessMissing(() => lstatSync(path))?.isSymbolicLink() === true;

/** No JSON is empty, so that is damage and no setting. */
const isEmptied = (path: string, hash: string | undefined): boolean => /\.json$/i.test(path) && hash === sha256('');

export const isDamaged = (folder: string, files: PackageFiles, manifests?: string[]): boolean =>
  Object.entries(files).some(([path, hash]) => {
    const found = hashOn(join(folder, path));
    if (found === hash) return false;
    if (!isSettings(path, manifests) || isEmptied(path, found)) return true;
    return (
      found === undefined &&
      !path.split('/').some((_, depth, names) => isLink(join(folder, ...names.slice(0, depth + 1))))
    );
  });

export interface Handover {
  /** What the installed package brought. Undefined if that could not be found out. */
  before?: PackageFiles;
  after: PackageFiles;
  manifests?: string[];
  /** The installed version is withdrawn for security, so what may be its code must not stay in place. */
  isUnsafe?: boolean;
}

/**
 * Copies what is not the old package's from the installed folder into the new one. It can be run again after a kill.
 * Returns the files that could not keep their place, by their new paths.
 */
export function keepUserFiles(from: string, to: string, { before, after, manifests, isUnsafe }: Handover): string[] {
  const prefixesOf = (path: string): string[] =>
    path.split('/').map((_, depth, names) => collisionKey(names.slice(0, depth + 1).join('/')));
  const [files, taken] = [
    new Set(Object.keys(after).map(collisionKey)),
    new Set(Object.keys(after).flatMap(prefixesOf)),
  ];
  const coversOnlySettings = (link: string): boolean => {
    const covered = Object.keys(after).filter((path) => `${path}/`.startsWith(`${link}/`));
    return covered.length > 0 && covered.every((path) => isSettings(path, manifests));
  };
  const setAside: string[] = [];
  const copy = (path: string, target: string): void => {
    const makeFolder = (folder: string): void => {
      if (existsSync(join(to, folder))) return;
      makeFolder(dirname(folder));
      mkdirSync(join(to, folder));
      // A folder of secrets stays private.
      if (path === target) chmodSync(join(to, folder), lstatSync(join(from, folder)).mode | 0o700);
    };
    makeFolder(dirname(target));
    if (!path.endsWith('/')) rmSync(join(to, target), { force: true, recursive: true });
    cpSync(join(from, path), join(to, target), { recursive: true, verbatimSymlinks: true, preserveTimestamps: true });
  };
  for (const path of leavesOf(from)) {
    const kind = lstatSync(join(from, path));
    // A socket or a pipe holds nothing.
    if (path === RECEIPT_FILE || kind.isSocket() || kind.isFIFO()) continue;
    const [was, will] = [own(before, path), own(after, path)];
    // Litter would keep a folder of the old package alive.
    if (
      was === undefined &&
      (isCompiled(path, before) || (isLitter(path) && path.includes('/') && !taken.has(collisionKey(dirname(path)))))
    )
      continue;
    const hash = (was ?? will) ? hashOn(join(from, path)) : undefined;
    if (hash !== undefined && (hash === was || hash === will)) continue;
    const isFree = !taken.has(collisionKey(path)) && !prefixesOf(path).some((each) => files.has(each));
    const isSuspect = before
      ? was !== undefined
      : isUnsafe === true && !kind.isDirectory() && !path.startsWith(SET_ASIDE);
    const isOwnSetting = kind.isSymbolicLink()
      ? coversOnlySettings(path)
      : hash !== undefined && was === will && isSettings(path, manifests) && !isEmptied(path, hash);
    if (isOwnSetting || (isFree && (!isSuspect || isSettings(path, manifests)))) copy(path, path);
    else if (!kind.isDirectory()) {
      const target = `${SET_ASIDE}/${(hash ?? hashOn(join(from, path)) ?? 'link').slice(0, 8)}/${path}.kept`;
      copy(path, target);
      setAside.push(target);
    }
  }
  return setAside;
}
