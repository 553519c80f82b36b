/** Deflate streams that compress nothing. zlib's own bytes differ between its versions, even at level 0. */
import { crc32 } from 'node:zlib';

const BLOCK_BYTES = 0xffff;

function blocksOf(bytes: Buffer): Buffer[] {
  const count = Math.max(1, Math.ceil(bytes.length / BLOCK_BYTES));
  return Array.from({ length: count }, (_, index) => {
    const [head, part] = [Buffer.alloc(5), bytes.subarray(index * BLOCK_BYTES, (index + 1) * BLOCK_BYTES)];
    head.writeUInt8(Number(index === count - 1));
    head.writeUInt16LE(part.length, 1);
    head.writeUInt16LE(BLOCK_BYTES - part.length, 3);
    return [head, part];
  }).flat();
}

export function asGzip(bytes: Buffer): Buffer {
  const tail = Buffer.alloc(8);
  tail.writeUInt32LE(crc32(bytes));
  tail.writeUInt32LE(bytes.length % 2 ** 32, 4);
  // No name, no time, and an unknown system.
  return Buffer.concat([Buffer.from('1f8b08000000000004ff', 'hex'), ...blocksOf(bytes), tail]);
}

export function asZlib(bytes: Buffer): Buffer {
  let [sum, sumOfSums] = [1, 0];
  for (const byte of bytes) {
    sum = (sum + byte) % 65_521;
    sumOfSums = (sumOfSums + sum) % 65_521;
  }
  const adler32 = Buffer.alloc(4);
  adler32.writeUInt32BE(sumOfSums * 0x10000 + sum);
  return Buffer.concat([Buffer.from('7801', 'hex'), ...blocksOf(bytes), adler32]);
}
