/** One folder around all of a package's files. The registry and the installer must agree on when there is one. */
import { matchesPattern } from '../../util/text.js';
import type { HostProfile } from '../generated/host.js';
import { hasSettingsName } from './file-names.js';

/** What `install` has to know of an app's packages. Absent for apps that take them as they are. */
export interface Unpacking {
  /** Remove a wrapper folder. These patterns mark a package's root, and with none, any single folder is the wrapper. */
  wrapper?: string[];
  backslashes?: boolean;
  /** The manifest's names, where they look like those of settings. */
  manifests?: string[];
}

/** `{id}` is a wildcard until the id is known. It stays within one folder, as a manifest's `*` does. */
export const matchesName = (path: string, pattern: string): boolean =>
  path.split('/').length === pattern.split('/').length && matchesPattern(path, pattern.replaceAll('{id}', '*'));

/** With its slash. Empty unless one folder holds everything, and the files that mark the root are there and not at the top. */
export function findWrapper(paths: readonly string[], markers: readonly string[] | 'any'): string {
  const wrapper = paths[0]?.slice(0, paths[0].indexOf('/') + 1) ?? '';
  if (!paths.every((path) => path.startsWith(wrapper))) return '';
  if (markers === 'any') return wrapper;
  const fits = (path: string, marker: string): boolean =>
    (marker.includes('{id}') ? matchesName : matchesPattern)(path, marker);
  const isRoot = (prefix: string): boolean =>
    paths.some((path) => markers.some((marker) => fits(path.slice(prefix.length), marker)));
  return !isRoot('') && isRoot(wrapper) ? wrapper : '';
}

export function rootMarkers({
  wrapper_folder: wrapper,
  root_files: marks = [],
  manifest,
  required_files: required = [],
}: HostProfile): string[] | 'any' {
  if (wrapper === 'id') return 'any';
  return [
    ...(manifest?.files ?? []).map((name) => name.replaceAll('*', '{id}')),
    ...(manifest && !manifest.optional ? [] : required),
    ...marks,
  ];
}

export function unpackingOf(host: HostProfile): Unpacking | undefined {
  const [markers, strips] = [rootMarkers(host), typeof host.wrapper_folder === 'string'];
  const manifests = host.manifest?.files.filter(hasSettingsName) ?? [];
  if (!strips && !host.backslashes && manifests.length === 0) return undefined;
  const wrapper = markers === 'any' ? [] : markers.length > 0 ? markers : undefined;
  return {
    wrapper: strips ? wrapper : undefined,
    backslashes: host.backslashes,
    manifests: manifests.length > 0 ? manifests : undefined,
  };
}

/** The folder that an app with `wrapper_folder` as "id" wants around a version, with its slash. */
export const wrapperFor = (id: string, version: string, { wrapper_name: name = '{id}' }: HostProfile): string =>
  `${name.replace('{id}', () => id).replace('{version}', () => version)}/`;

/** The files of a package, at its top or in one folder, that have one of the names. */
export const manifestsAmong = (paths: readonly string[], id: string, { manifests = [] }: Unpacking = {}): string[] =>
  paths.filter((path) =>
    manifests.some((name) =>
      [path, path.slice(path.indexOf('/') + 1)].some((each) =>
        matchesName(each.toLowerCase(), name.replaceAll('{id}', id).toLowerCase()),
      ),
    ),
  );

/** Whether the folder that npm puts around a package is for our client to remove. An app with a feed unpacks for itself. */
export const unwrapsOnInstall = ({ wrapper_folder: wrapper, feeds = [] }: HostProfile): boolean =>
  !wrapper && feeds.length === 0;
