import { createReadStream } from 'node:fs';
import { PassThrough, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { Parser, type ReadEntry } from 'tar';
import type { Limits } from '../../model/config/settings.js';
import { quote } from '../../util/text.js';
import type { Archive, FileVisitor } from './archive-file.js';
import { linkRefusal, SafePaths, unpackedTooLarge } from './safe-paths.js';

type Event = { entry: ReadEntry } | { data: Buffer } | { end: true };

/** Room for a header, a long-name record and padding for each entry, on top of the files' own bytes. */
const OVERHEAD_PER_ENTRY = 4096;
const BLOCK = 512;
const PAST_THE_END = 'data follows the end of the archive';

/** Turns the parser's callbacks into events that are pulled, so that a slow reader holds back the inflating. */
async function* eventsOf(archive: Archive, limits: Limits, isGzipped: boolean): AsyncGenerator<Event, void> {
  const queue: (Event | Error)[] = [];
  const parser = new Parser({ strict: true, brotli: false, zstd: false });
  parser.on('error', (error: Error) => queue.push(error));
  parser.on('ignoredEntry', (entry: ReadEntry) =>
    queue.push(new Error(`${quote(entry.path)} is of a kind that cannot be checked`)),
  );
  const state: { ended: boolean; sawBlank: boolean; entry?: ReadEntry } = { ended: false, sawBlank: false };
  parser.on('nullBlock', () => (state.sawBlank = true));
  parser.on('eof', () => (state.ended = true));
  parser.on('entry', (entry: ReadEntry) => {
    // Some readers stop at a blank block and some read on, so they would see different files.
    if (state.sawBlank) queue.push(new Error(PAST_THE_END));
    state.entry = entry;
    queue.push({ entry });
    entry.on('end', () => queue.push({ end: true }));
    entry.on('data', (data: Buffer) => queue.push({ data }));
  });
  function* drain(): Generator<Event> {
    for (const event of queue.splice(0)) {
      if (event instanceof Error) throw event;
      yield event;
    }
  }

  const input: Readable = typeof archive === 'string' ? createReadStream(archive) : Readable.from([archive]);
  const plain = isGzipped ? createGunzip({ chunkSize: 64 * 1024 }) : new PassThrough();
  input.on('error', (error: Error) => plain.destroy(error)).pipe(plain);

  let total = 0;
  try {
    for await (const chunk of plain as AsyncIterable<Buffer>) {
      // The parser would inflate a second layer by itself, out of reach of the limit.
      if (total === 0 && chunk[0] === 0x1f && chunk[1] === 0x8b) throw new Error('it is compressed twice');
      total += chunk.length;
      if (total > limits.unpacked_bytes + (2 * limits.files + 4) * OVERHEAD_PER_ENTRY) throw unpackedTooLarge(limits);
      // Between files it is fed block by block, since it drops in silence whatever comes along with the end.
      let fed = 0;
      while (fed < chunk.length && !state.ended)
        parser.write(chunk.subarray(fed, (fed += Math.max(BLOCK, state.entry?.blockRemain ?? 0))));
      if (chunk.subarray(fed).some((byte) => byte !== 0)) throw new Error(PAST_THE_END);
      yield* drain();
    }
    parser.end();
    yield* drain();
  } finally {
    input.destroy();
  }
}

export async function readTar(archive: Archive, limits: Limits, visit: FileVisitor, isGzipped: boolean): Promise<void> {
  const paths = new SafePaths(limits);
  const events = eventsOf(archive, limits, isGzipped);

  async function* bodyOf(entry: ReadEntry): AsyncIterable<Buffer> {
    let size = 0;
    for (let { value } = await events.next(); value && 'data' in value; { value } = await events.next()) {
      size += value.data.length;
      yield value.data;
    }
    if (size !== entry.size) throw new Error(`${quote(entry.path)} is cut short`);
  }

  for await (const event of events) {
    if (!('entry' in event)) continue;
    const { entry } = event;
    const isFolder = entry.type === 'Directory';
    // On Windows the parser turns backslashes in `path` into slashes. The header has the name as it was packed.
    const name = entry.header.path?.includes('\\') ? entry.header.path : entry.path;
    const path = paths.admit(name, entry.size, isFolder);
    if (isFolder) continue;
    if (!['File', 'OldFile', 'ContiguousFile'].includes(entry.type)) throw linkRefusal(name);
    await visit({ path, size: entry.size, executable: ((entry.mode ?? 0) & 0o100) !== 0, body: bodyOf(entry) });
  }
}
