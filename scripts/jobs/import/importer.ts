import type { Stats } from '../../model/generated/stats.js';
import type { Entry } from '../../model/plugin/entry.js';
import type { AddOptions } from '../submit/index.js';

/** What one record of another registry becomes. Its values are as the file had them, and are checked afterwards. */
export interface Imported {
  entry: Entry;
  counts?: Stats['plugins'][string];
  /** The folder of its code, relative to the imported file. */
  folder?: string;
  /** The file does not say which version, so the latest release is asked for. */
  fromRelease?: boolean;
  /** Its package decides what the entry says, as with `add`, and the record fills in the rest. */
  adding?: Pick<AddOptions, 'repository' | 'commit' | 'defaultFiles'>;
  notes?: string;
  /** What else its maintainer should hear. */
  remarks?: string[];
  /** Keys that have no place in an entry. */
  dropped: string[];
}

/** One record of the file, not yet read. */
export interface Item {
  label: string;
  place: { line: number; column: number };
  /** Throws a Failure for a record that cannot be read. */
  convert(): Imported | Promise<Imported>;
}

/** A format whose feed is written in code, and so is read in code. */
export interface Importer {
  name: string;
  /** The feed that gives the same records back, and the built-in host that writes it. */
  feed: string;
  host: string;
  recognises(record: Record<string, unknown>): boolean;
  needsRepository?: boolean;
  convert(record: Record<string, unknown>, repository: string): Imported;
}
