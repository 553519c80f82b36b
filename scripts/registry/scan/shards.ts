import { misuse } from '../../util/findings/finding.js';
import { sha256 } from '../../util/sha256.js';
import { quote } from '../../util/text.js';

export interface Shard {
  index: number;
  total: number;
}

export function parseShard(text = '1/1'): Shard {
  const [index = 0, total = 0] = /^(\d+)\/(\d+)$/.exec(text)?.slice(1).map(Number) ?? [];
  if (index < 1 || index > total)
    throw misuse(`${quote(text)} is not a shard.`, 'Write I/N with I from 1 to N, such as 2/4.');
  return { index, total };
}

/** By a hash of the id, so that a plugin stays in its shard when others come and go between two jobs' checkouts. */
export const isInShard = (id: string, { index, total }: Shard): boolean =>
  parseInt(sha256(id).slice(0, 8), 16) % total === index - 1;
