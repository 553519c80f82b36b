/** Files as a bare git repository of one commit, which git clones from a static server by its "dumb" protocol. */
import { hash } from 'node:crypto';
import { crc32 } from 'node:zlib';
import { asZlib } from '../../../packages/archive/uncompressed.js';
import { groupBy } from '../../../util/plain-data.js';
import { compareText } from '../../../util/text.js';

const KINDS = { commit: 1, tree: 2, blob: 3 };
const BRANCH = 'refs/heads/master';
/** With a fixed author and time, the same files give the same commit. */
const SIGNATURE = 'Plugdex <plugdex@invalid> 946684800 +0000';

type Files = readonly (readonly [path: string, content: string | Uint8Array])[];
/** By id, each as a pack holds it. */
type Objects = Map<string, Buffer>;

const sha1 = (bytes: Buffer): Buffer => hash('sha1', bytes, 'buffer');

function words(numbers: readonly number[]): Buffer {
  const bytes = Buffer.alloc(4 * numbers.length);
  numbers.forEach((number, index) => bytes.writeUInt32BE(number, 4 * index));
  return bytes;
}

function store(objects: Objects, kind: keyof typeof KINDS, body: Buffer): string {
  const id = sha1(Buffer.concat([Buffer.from(`${kind} ${body.length}\0`), body])).toString('hex');
  // The kind and four bits of the size, then seven bits a byte. A set top bit says that more follow.
  const head = [(KINDS[kind] << 4) | (body.length & 15)];
  for (let rest = body.length >>> 4; rest > 0; rest >>>= 7) head.push(rest & 127);
  const marked = head.map((byte, index) => (index < head.length - 1 ? byte | 128 : byte));
  objects.set(id, Buffer.concat([Buffer.from(marked), asZlib(body)]));
  return id;
}

function storeTree(objects: Objects, files: Files): string {
  // Git orders a folder as if its name ended in a slash.
  const children = [...groupBy(files, ([path]) => path.slice(0, path.indexOf('/') + 1) || path)];
  const lines = children
    .sort(([a], [b]) => Buffer.compare(Buffer.from(a), Buffer.from(b)))
    .flatMap(([name, inside]) => {
      const [label, id] = name.endsWith('/')
        ? [
            `40000 ${name.slice(0, -1)}`,
            storeTree(
              objects,
              inside.map(([path, content]) => [path.slice(name.length), content]),
            ),
          ]
        : [`100644 ${name}`, store(objects, 'blob', Buffer.from(inside[0]?.[1] ?? ''))];
      return [Buffer.from(`${label}\0`), Buffer.from(id, 'hex')];
    });
  return store(objects, 'tree', Buffer.concat(lines));
}

const withChecksum = (parts: Buffer[]): Buffer => {
  const body = Buffer.concat(parts);
  return Buffer.concat([body, sha1(body)]);
};

/** One pack and its index, both of version 2, so that a clone takes a handful of requests however many files there are. */
function packOf(objects: Objects): { pack: Buffer; index: Buffer } {
  const sorted = [...objects].sort(([a], [b]) => compareText(a, b));
  const [ids, bodies] = [sorted.map(([id]) => Buffer.from(id, 'hex')), sorted.map(([, body]) => body)];
  const pack = withChecksum([Buffer.from('PACK'), words([2, ids.length]), ...bodies]);
  let end = 12;
  const offsets = bodies.map(({ length }) => (end += length) - length);
  const upTo = Array.from({ length: 256 }, (_, byte) => ids.findLastIndex((id) => id.readUInt8() <= byte) + 1);
  const checks = bodies.map((body) => crc32(body));
  return {
    pack,
    index: withChecksum([words([0xff744f63, 2, ...upTo]), ...ids, words([...checks, ...offsets]), pack.subarray(-20)]),
  };
}

export function gitRepositoryOf(files: Files): [path: string, content: string | Uint8Array][] {
  const objects: Objects = new Map();
  const message = `tree ${storeTree(objects, files)}\nauthor ${SIGNATURE}\ncommitter ${SIGNATURE}\n\nPublish\n`;
  const commit = store(objects, 'commit', Buffer.from(message));
  const { pack, index } = packOf(objects);
  const name = `pack-${pack.subarray(-20).toString('hex')}`;
  return [
    ['HEAD', `ref: ${BRANCH}\n`],
    [BRANCH, `${commit}\n`],
    ['info/refs', `${commit}\t${BRANCH}\n`],
    ['objects/info/packs', `P ${name}.pack\n\n`],
    [`objects/pack/${name}.pack`, pack],
    [`objects/pack/${name}.idx`, index],
  ];
}
