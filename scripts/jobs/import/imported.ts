import type { Stats } from '../../model/generated/stats.js';
import type { Entry } from '../../model/plugin/entry.js';
import type { AddOptions } from '../submit/index.js';
import type { ImportFile } from './import-file.js';

/** Something of a record that did not come over, and what to do about it. */
export interface Remark {
  message: string;
  hint: string;
}

/** What one record of another registry becomes. Its values are as the file had them, and are checked afterwards. */
export interface Imported {
  entry: Entry;
  counts?: Stats['plugins'][string];
  /** The folder of its code, relative to the imported file. */
  folder?: string;
  /** The file does not say which version, so the latest release is asked for. */
  fromRelease?: boolean;
  /** Its package decides what the entry says, as with `add`, and the record fills in the rest. */
  adding?: Pick<AddOptions, 'repository' | 'commit' | 'defaultFiles' | 'defaultAuthor'>;
  notes?: string;
  /** What else its maintainer should hear. */
  remarks: Remark[];
  /** Keys that have no place in an entry. */
  dropped: string[];
}

/** One record of the file, not yet read. */
export interface Item {
  label: string;
  file: ImportFile;
  place: { line: number; column: number };
  /** As the file has it: the record, or one of the versions that it lists, with the record around that. */
  raw: { record: unknown; version: unknown };
  /** Throws a Failure for a record that cannot be read. */
  convert(): Promise<Imported>;
}
