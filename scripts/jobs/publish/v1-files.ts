import type { Settings } from '../../model/config/settings.js';
import { describePermission } from '../../model/plugin/permissions.js';
import { type PublishedIndex, type PublishedRoot, type PublishedShard, V1_FORMAT } from '../../model/published/v1.js';
import { groupBy, unique } from '../../util/plain-data.js';
import { sha256 } from '../../util/sha256.js';
import { compareText } from '../../util/text.js';
import type { Listing } from './listing.js';

const DAY_MS = 86_400_000;
const compact = (value: unknown): string => `${JSON.stringify(value)}\n`;

export function indexOf(listings: readonly Listing[], settings: Settings): PublishedIndex {
  const plugins = listings.flatMap(({ summary }) => summary ?? []);
  const permissions = unique(listings.flatMap((each) => each.permissions)).sort();
  const { name, categories, host } = settings;
  return {
    name,
    categories,
    permissions: Object.fromEntries(permissions.map((each) => [each, describePermission(each, host)])),
    plugins,
  };
}

/** An update check fetches the root and one shard a plugin, so the two are kept of a similar size. */
const shardDigitsFor = (plugins: number): number => (plugins <= 500 ? 1 : plugins <= 40_000 ? 2 : 3);

type RootFields = Pick<PublishedRoot, 'numbering' | 'key_list' | 'rules'>;

export interface RootTiming {
  now: Date;
  expiryDays: number;
  /** The last build's root. Given only where keeping its serial and expiry is wanted. */
  previous?: string;
  /** The lowest serial that clients will accept as newer. */
  minSerial: number;
}

/** The serial is the build's time, so that it rises with no counter to store, also after a revert. */
function rootText(
  chain: Pick<PublishedRoot, 'index' | 'shard_digits' | 'shards'> & RootFields,
  { now, expiryDays, previous, minSerial }: RootTiming,
): string {
  const textAt = (serial: number): string =>
    compact({
      format: V1_FORMAT,
      serial,
      expires: new Date(serial * 1000 + expiryDays * DAY_MS).toISOString(),
      ...chain,
    } satisfies PublishedRoot);
  const previousSerial = serialOf(previous);
  const isYoung = now.getTime() - previousSerial * 1000 < (expiryDays * DAY_MS) / 2;
  return isYoung && textAt(previousSerial) === previous
    ? previous
    : textAt(Math.max(minSerial, Math.floor(now.getTime() / 1000)));
}

export const serialOf = (root: string | undefined): number => Number(/"serial":(\d{1,11}),/.exec(root ?? '')?.[1] ?? 0);

/** The index, the shards and the root, by path. */
export function v1Files(
  listings: readonly Pick<Listing, 'id' | 'sha256'>[],
  index: PublishedIndex,
  timing: RootTiming,
  fields: RootFields,
): { files: Map<string, string>; root: string } {
  const indexText = compact(index);
  const files = new Map([['v1/index.json', indexText]]);
  const digits = shardDigitsFor(listings.length);
  const shards: Record<string, string> = {};
  for (const [name, members] of [...groupBy(listings, ({ id }) => sha256(id).slice(0, digits))].sort(([a], [b]) =>
    compareText(a, b),
  )) {
    const text = compact({
      plugins: Object.fromEntries(members.map((each) => [each.id, each.sha256])),
    } satisfies PublishedShard);
    files.set(`v1/shards/${name}.json`, text);
    shards[name] = sha256(text);
  }
  const root = rootText({ index: sha256(indexText), shard_digits: digits, shards, ...fields }, timing);
  return { files: files.set('v1/root.json', root), root };
}
