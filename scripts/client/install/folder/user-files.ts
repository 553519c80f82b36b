/** What a plugin or its user has put into the plugin's folder, and what becomes of that in an update. */
import { chmodSync, cpSync, existsSync, lstatSync, mkdirSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { collisionKey, RECEIPT_FILE } from '../../../model/package/file-names.js';
import { sha256 } from '../../../util/fs/hash.js';
import { unlessMissing } from '../../../util/fs/system-error.js';
import { own } from '../../../util/plain-data.js';
import type { PackageFiles } from './receipts.js';

/** Inside the plugin's folder: files that a package has taken the place of. */
const SET_ASIDE = '.plugdex-kept';

/** A manifest holds the permissions, so it is no setting. */
const MANIFEST = /^([^/]+\/)?((\w+_)?manifest|plugin|package|meta(data)?)\.(json|toml|txt)$/i;

/** Settings are the user's to change. Anything else that a package brought has to be as it was approved. */
const isSettings = (path: string): boolean =>
  /\.(json|toml|ya?ml|ini|cfg|conf|xml|txt|csv|db|sqlite3?|properties)$/i.test(path) &&
  !/(^|\/)(hooks\/|\.)/.test(path) &&
  !MANIFEST.test(path);

/** Files, links and empty folders. A link is never followed. */
function leavesOf(folder: string, prefix = ''): string[] {
  const children = readdirSync(join(folder, prefix), { withFileTypes: true });
  if (children.length === 0 && prefix !== '') return [prefix];
  return children.flatMap((each) =>
    each.isDirectory() ? leavesOf(folder, `${prefix}${each.name}/`) : prefix + each.name,
  );
}

const hashOn = (path: string): string | undefined =>
  unlessMissing(() => lstatSync(path))?.isFile() ? sha256(readFileSync(path)) : undefined;

export const isDamaged = (folder: string, files: PackageFiles): boolean =>
  Object.entries(files).some(([path, hash]) => {
    const found = hashOn(join(folder, path));
    return found === undefined || (found !== hash && !isSettings(path));
  });

export interface Handover {
  /** What the installed package brought. Undefined if that could not be found out. */
  before?: PackageFiles;
  after: PackageFiles;
  /** The installed version is withdrawn for security, so what may be its code must not stay in place. */
  isUnsafe?: boolean;
}

/**
 * Copies what is not the old package's from the installed folder into the new one. It can be run again after a kill.
 * Returns the files that could not keep their place, by their new paths.
 */
export function keepUserFiles(from: string, to: string, { before, after, isUnsafe }: Handover): string[] {
  const prefixesOf = (path: string): string[] =>
    path.split('/').map((_, depth, names) => collisionKey(names.slice(0, depth + 1).join('/')));
  const [files, taken] = [
    new Set(Object.keys(after).map(collisionKey)),
    new Set(Object.keys(after).flatMap(prefixesOf)),
  ];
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
    if (!path.endsWith('/')) rmSync(join(to, target), { force: true });
    cpSync(join(from, path), join(to, target), { recursive: true, verbatimSymlinks: true, preserveTimestamps: true });
  };
  for (const path of leavesOf(from)) {
    const kind = lstatSync(join(from, path));
    // A socket or a pipe holds nothing.
    if (path === RECEIPT_FILE || kind.isSocket() || kind.isFIFO()) continue;
    const [was, will] = [own(before, path), own(after, path)];
    const hash = (was ?? will) ? hashOn(join(from, path)) : undefined;
    if (hash !== undefined && (hash === was || hash === will)) continue;
    const isFree = !taken.has(collisionKey(path)) && !prefixesOf(path).some((each) => files.has(each));
    const isSuspect = before
      ? was !== undefined
      : isUnsafe === true && !kind.isDirectory() && !path.startsWith(SET_ASIDE);
    const isOwnSetting = hash !== undefined && was === will && isSettings(path);
    if (isOwnSetting || (isFree && (!isSuspect || isSettings(path)))) copy(path, path);
    else if (!kind.isDirectory()) {
      const target = `${SET_ASIDE}/${(hash ?? hashOn(join(from, path)) ?? 'link').slice(0, 8)}/${path}.kept`;
      copy(path, target);
      setAside.push(target);
    }
  }
  return setAside;
}
