/** An archive in memory, or the path of one on disk. */
export type Archive = Buffer | string;

export interface ArchiveFile {
  path: string;
  size: number;
  executable: boolean;
  isNameGuessed?: boolean;
  /** Must be read to its end. It throws there if the bytes are damaged. */
  body: AsyncIterable<Buffer> | Iterable<Buffer>;
}

export type FileVisitor = (file: ArchiveFile) => Promise<void>;
