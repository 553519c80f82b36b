import type { PinnedBytes } from '../../model/package/copies.js';
import type { Download } from '../../remote/sources/download.js';
import type { Finding } from '../../util/findings/finding.js';

/** A package to copy, and where it can be had. */
export interface Wanted extends PinnedBytes {
  size?: number;
  name: string;
}

/** Downloads each, and hands those that match their hash to `keep`. It tells of the others itself. */
export type Fetcher = (
  wanted: readonly Wanted[],
  keep: (wanted: Wanted, download: Download) => Promise<void>,
) => Promise<void>;

/** One kind of archive. */
export interface Store {
  /** By hash: the address of each sound copy, as it is now. */
  readonly copies: ReadonlyMap<string, string>;
  /** Ends the hosting of these, and returns the hashes that it had. */
  drop(hashes: ReadonlySet<string>): Promise<string[]>;
  add(wanted: readonly Wanted[], fetch: Fetcher): Promise<void>;
  /** What a maintainer should know of it. */
  warnings(): Finding[];
}
