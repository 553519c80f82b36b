import type { HostProfile } from '../generated/host.js';
import type { Contents } from './contents.js';

/** A zip wherever the app opens one: apps have pinned the bytes of those. */
export const archiveKindOf = ({ archives = ['zip'] }: HostProfile): Contents['format'] =>
  archives.includes('zip') ? 'zip' : (archives[0] ?? 'zip');

export const inTreePackagePath = (id: string, version: string, host: HostProfile): string =>
  `packages/${id}/${version}.${archiveKindOf(host)}`;
