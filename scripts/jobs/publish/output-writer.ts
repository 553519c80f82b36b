/** Writes a build's files. One that the last output has already, byte for byte, is not written again. */
import { closeSync, existsSync, mkdirSync, openSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { discard, removeEmptyParents, writeInside } from '../../util/fs/atomic.js';
import { readLimited } from '../../util/fs/file-tree.js';
import { unlessSystemError } from '../../util/fs/system-error.js';

/** Plain data, so it can cross threads. */
export interface OutputPlaces {
  /** Where the files that differ go. */
  staged: string;
  /** The last output, if its files may stay. */
  previous?: string;
}

/** What a writer has done, for another thread's writer to take over. */
export interface Written {
  kept: string[];
  /** By the first name of a path. */
  bytes: Record<string, number>;
}

/** A large file comes in pieces, which can be gone through more than once. */
export type Content = string | Uint8Array | (() => Iterable<Buffer>);

export const bytesOf = (content: Content): Buffer =>
  typeof content === 'string'
    ? Buffer.from(content)
    : typeof content === 'function'
      ? Buffer.concat([...content()])
      : Buffer.from(content.buffer, content.byteOffset, content.byteLength);

/** Undefined also where a folder is in the file's place. */
const readIfThere = (file: string): Buffer | undefined => unlessSystemError(() => readLimited(file, Infinity));

export class OutputWriter {
  /** The files of the last output that belong to this one too. */
  readonly kept = new Set<string>();
  readonly bytes = new Map<string, number>();

  constructor(readonly places: OutputPlaces) {}

  count(path: string, size: number): void {
    const top = path.split('/', 1)[0] ?? '';
    this.bytes.set(top, (this.bytes.get(top) ?? 0) + size);
  }

  /** Makes the folder for a file that someone else writes, and returns its place. */
  placeFor(path: string): string {
    mkdirSync(dirname(join(this.places.staged, path)), { recursive: true });
    return join(this.places.staged, path);
  }

  #writePieces(path: string, pieces: Iterable<Buffer>): void {
    const descriptor = openSync(this.placeFor(path), 'w');
    try {
      for (const piece of pieces) {
        writeFileSync(descriptor, piece);
        this.count(path, piece.length);
      }
    } finally {
      closeSync(descriptor);
    }
  }

  write(path: string, content: Content): void {
    if (typeof content === 'function') {
      this.#writePieces(path, content());
      return;
    }
    const [{ staged, previous }, bytes] = [this.places, bytesOf(content)];
    this.count(path, bytes.length);
    if (previous !== undefined && readIfThere(`${previous}/${path}`)?.equals(bytes)) this.kept.add(path);
    // Each page has a folder of its own, so looking for it first would fail every time.
    else if (path.endsWith('/index.html')) writeFileSync(this.placeFor(path), bytes);
    else writeInside(staged, path, bytes);
  }

  /** Of what has been written so far. */
  read(path: string): Buffer | undefined {
    return readIfThere(`${(this.kept.has(path) ? this.places.previous : this.places.staged) ?? ''}/${path}`);
  }

  has(path: string): boolean {
    return this.kept.has(path) || existsSync(join(this.places.staged, path));
  }

  /** Takes back a file that has been written. */
  remove(path: string): void {
    this.count(path, -(this.read(path)?.length ?? 0));
    if (!this.kept.delete(path)) rmSync(join(this.places.staged, path), { force: true });
  }

  /** Takes back whatever has been written at or below some paths. */
  removeAll(paths: ReadonlySet<string>): void {
    const isAmong = (path: string): boolean => paths.has(path) || (path.includes('/') && isAmong(dirname(path)));
    for (const path of paths.size > 0 ? this.kept : []) if (isAmong(path)) this.kept.delete(path);
    // A path may lead through a file, where a plugin's own files have clashed.
    for (const place of [...paths].map((path) => join(this.places.staged, path))) {
      if (!existsSync(place)) continue;
      discard(place);
      removeEmptyParents(place, this.places.staged);
    }
  }

  get written(): Written {
    return { kept: [...this.kept], bytes: Object.fromEntries(this.bytes) };
  }

  takeOver({ kept, bytes }: Written): void {
    for (const path of kept) this.kept.add(path);
    for (const [top, size] of Object.entries(bytes)) this.count(top, size);
  }
}
