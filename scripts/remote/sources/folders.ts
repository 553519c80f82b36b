/** What a source gives if plugins can be copied from its repositories' folders. */
import { createHash } from 'node:crypto';
import type { CopiedFrom } from '../../model/plugin/entry.js';

export type RefName = Pick<CopiedFrom, 'branch' | 'tag'>;

export interface RemoteFile {
  path: string;
  /** Git's hash of it. */
  blob: string;
  size: number;
  /** A symbolic link or a submodule. */
  isLink: boolean;
  /** Left out where they are false, so that what `sync` remembers of a folder stays valid. */
  isSubmodule?: true;
  executable?: true;
}

/** Of one repository. Undefined means that there is no such thing. */
export interface Folders {
  /** The commit of one of the repository's own branches or tags. */
  findRef(ref: RefName): Promise<string | undefined>;
  findCommit(abbreviated: string): Promise<string | undefined>;
  isOnRef(commit: string, ref: RefName): Promise<boolean>;
  listTags(): Promise<{ tag: string; commit: string }[] | undefined>;
  listFolder(from: CopiedFrom): Promise<RemoteFile[] | undefined>;
  readBlob(blob: string): Promise<Buffer>;
}

export const blobHashOf = (bytes: Uint8Array): string =>
  createHash('sha1').update(`blob ${bytes.length}\0`).update(bytes).digest('hex');
