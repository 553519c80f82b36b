/** registry.json. It is the largest file, so it is written from one piece for each plugin. */
import type { Settings } from '../../../model/config/settings.js';
import { type Pin, pinsOf, withoutUnknownKeys, writtenPin } from '../../../model/plugin/entry.js';
import { authorFolderOf } from '../../../model/plugin/folder-names.js';
import type { Version } from '../../../model/plugin/plugin.js';
import type { PluginSummary } from '../../../model/published/v1.js';
import { toJsonFile } from '../../../util/plain-data.js';
import type { Listing } from '../listing.js';

const PLUGINS_IN_A_PIECE = 200;
const INDENT = '\n    ';

/** Of the latest version. */
export function trackedFields(
  { entry, version }: Version,
  pins: readonly Pin[],
  summary: PluginSummary,
  { url }: Settings,
): object {
  const original = pinsOf(entry);
  const isMoved = pins.some((pin, index) => pin.url !== original[index]?.url);
  const hosted = pins.map((pin) =>
    writtenPin(pin.url.startsWith('http') ? pin : { ...pin, size: pin.size ?? 0, url: (url ?? '') + pin.url }),
  );
  const { distribution } = entry;
  // Some readers refuse the whole feed if one plugin lacks `verified` or `downloads`, so defaults are written out.
  return withoutUnknownKeys({
    ...entry,
    badge_revoked: undefined,
    $schema: undefined,
    version: undefined,
    latest_version: version,
    category: summary.category,
    verified: summary.verified,
    downloads: summary.downloads,
    packages: isMoved && (entry.packages ?? original.length === 0) ? hosted : entry.packages,
    loose_files: entry.loose_files?.map((each, index) => ({ ...each, url: pins[index]?.url ?? each.url })),
    distribution:
      isMoved && distribution && !entry.packages && original.length > 0
        ? { ...distribution, url: pins[0]?.url }
        : distribution,
    deprecated: summary.deprecated,
    // Manifests may say 1.0.0, where the feed's schema allows only 1.0.
    api_version: entry.api_version?.split('.', 2).join('.'),
  });
}

/** With the comma before it. As text, one letter outside Latin-1 would double its size in memory. */
export const trackedBytes = (record: object): Uint8Array =>
  new TextEncoder().encode(`,${INDENT}${JSON.stringify(record, null, 2).replaceAll('\n', INDENT)}`);

function* piecesAt(time: string, plugins: readonly Listing[]): Generator<Buffer> {
  const [head, tail] = toJsonFile({
    version: '1.0.0',
    last_updated: time,
    plugins: [],
    statistics: {
      total_plugins: plugins.length,
      total_versions: plugins.reduce((sum, { versions }) => sum + versions, 0),
      total_authors: new Set(plugins.map(({ path }) => authorFolderOf(path))).size,
    },
  }).split('[]');
  yield Buffer.from(`${head ?? ''}[`);
  for (let start = 0; start < plugins.length; start += PLUGINS_IN_A_PIECE) {
    const records = plugins.slice(start, start + PLUGINS_IN_A_PIECE).flatMap(({ tracked }) => tracked ?? []);
    yield Buffer.concat(records).subarray(start === 0 ? 1 : 0);
  }
  yield Buffer.from(`${plugins.length > 0 ? '\n  ' : ''}]${tail ?? ''}`);
}

/** Git may have checked it out with other line ends. */
function isMadeOf(file: Buffer, pieces: Iterable<Buffer>): boolean {
  const hasReturns = file.subarray(0, 3).includes('\r');
  let offset = 0;
  for (const piece of pieces) {
    const bytes = hasReturns ? Buffer.from(piece.toString().replaceAll('\n', '\r\n')) : piece;
    if (!bytes.equals(file.subarray(offset, (offset += bytes.length)))) return false;
  }
  return offset === file.length;
}

export interface TrackedFeed {
  pieces: () => Iterable<Buffer>;
  /** Of its last change. */
  time: string;
  isUnchanged: boolean;
}

export function trackedFeed(listings: readonly Listing[], previous: Buffer | undefined, now: string): TrackedFeed {
  const plugins = listings.filter(({ tracked }) => tracked !== undefined);
  const last = /"last_updated": "(\d{4}-[\d:.T-]+Z)"/.exec(previous?.toString('utf8', 0, 200) ?? '')?.[1];
  const isUnchanged = previous !== undefined && last !== undefined && isMadeOf(previous, piecesAt(last, plugins));
  const time = isUnchanged ? last : now;
  return { pieces: () => piecesAt(time, plugins), time, isUnchanged };
}

/** The ids in a tracked feed. Undefined if there is none that can be read. */
export function idsInTrackedFeed(feed: Buffer | undefined): string[] | undefined {
  if (!feed) return undefined;
  const start = Buffer.from(`${INDENT}  "id": "`);
  const ids: string[] = [];
  for (let at = feed.indexOf(start); at >= 0; at = feed.indexOf(start, at + 1))
    ids.push(feed.toString('utf8', at + start.length, feed.indexOf('"', at + start.length)));
  // One that is as a build wrote it need not be parsed, which would take several times its size in memory.
  if (feed.subarray(-200).includes(`"total_plugins": ${ids.length},`)) return ids;
  try {
    return (JSON.parse(feed.toString()) as { plugins: { id: string }[] }).plugins.map(({ id }) => id);
  } catch {
    // It is about to be written anew, and until then the tree itself is the measure.
    return undefined;
  }
}
