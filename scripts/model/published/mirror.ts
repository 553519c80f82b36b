/** What a mirror has beside the registry's own files. None of it is signed, and none of it needs to be. */
import { whyNotPortable } from '../package/file-names.js';
import type { PublishedPackage } from './v1.js';

export const MIRROR_MARK = 'mirror.json';

export interface MirrorMark {
  format: 1;
  /** The address that it was copied from. */
  registry: string;
  /** The plugins that were asked for. Absent where it holds them all. */
  plugins?: string[];
}

const BY_HASH = 'by-hash';
export const PACKAGE_FOLDERS = ['packages', BY_HASH];

/** A package that the registry serves itself keeps its address. Relative to the mirror, and encoded as a URL is. */
export function addressInMirror({ url, sha256 }: PublishedPackage): string {
  const isPlain = (name: string): boolean => /^(?!\.)([\w.-]|%2B|%40)+$/.test(name) && !whyNotPortable(name);
  const [top = '', ...rest] = url.split('/');
  return top === 'packages' && rest.length > 0 && rest.every(isPlain) ? url : `${BY_HASH}/${sha256}`;
}
