/** How the keys of a profile's feeds go together. */
import { formatOf } from '../../feeds/feed-formats.js';
import { DOCUMENT_NAMES } from '../../feeds/feed-inputs.js';
import { fillPath, fullPathOf, isPathTaken, isPerPlugin } from '../../feeds/feed-paths.js';
import { type FeedProfile, feedsOf } from '../../model/config/settings.js';
import type { HostProfile } from '../../model/generated/host.js';
import { whyNotInTree } from '../../model/package/file-names.js';
import { CHECKSUMS } from '../../model/plugin/entry.js';
import type { JsonPath } from '../../util/findings/finding.js';
import { unique } from '../../util/plain-data.js';
import { editDistance, nearest, quote } from '../../util/text.js';

export type Problem = [at: JsonPath, message: string, hint: string];

/** The first thing that is wrong with how a feed's keys go together. */
function feedProblem(
  feed: FeedProfile,
  host: HostProfile,
): [key: string | undefined, message: string, hint: string] | undefined {
  const { path, git, format, document, each = 'plugin', record, text, choice } = feed;
  const [feeds, isBytes] = [feedsOf(host), record === undefined];
  const sample = fillPath(path, { id: 'id', version: '1', file: 'file' });
  if (
    isPathTaken(sample, feed, feeds) ||
    feeds.some((other) => other !== feed && fullPathOf(other) === fullPathOf(feed))
  ) {
    const message = `A feed cannot be written to ${quote(fullPathOf(feed))}: the build uses that name, or it is not a usable one.`;
    return ['path', message, 'Choose another path.'];
  }
  if (git?.split('/').some((name) => whyNotInTree(name)))
    return ['git', `${quote(git)} is not a usable name.`, 'Choose another path.'];
  if (/\{(version|file)\}/.test(path.split('{id}')[0] ?? ''))
    return ['path', 'Two plugins could get the same path.', 'Put {id} before {version} and {file}.'];
  if (path.includes('{file}') !== (each === 'file'))
    return ['path', '{file} goes with "each" as "file".', 'Use both, or neither.'];
  if (isBytes && !(['file', 'package'].includes(each) && isPerPlugin(feed)))
    return [
      undefined,
      'The feed has no "record".',
      'Add one. Only a feed that publishes each "package" or "file" under its {id} has none.',
    ];
  if (isBytes) return undefined;
  if ((formatOf(feed) === 'text') !== (text !== undefined))
    return [undefined, '"text" goes with the format "text".', 'Give the file\'s lines as "text".'];
  if (feed.quoting !== 'line' && text?.some((line) => /'\{\{[\w.]+\}\}'/.test(line)))
    return ['text', 'A value between single quotes would not be escaped.', 'Use double quotes.'];
  if (format === undefined && !text && /\.(?!(json|xml|ya?ml)$)\w+$/.test(path)) {
    const hint = 'Set "format" to json, xml, yaml or text. For a hash beside a feed, set its "checksum_file".';
    return ['path', `The ending of ${quote(path)} does not say how to write it.`, hint];
  }
  if (formatOf(feed) === 'xml' && document === undefined && !isPerPlugin(feed))
    return [
      undefined,
      'An XML feed needs a root element.',
      'Add a "document" such as { "plugins": { "plugin": "records" } }.',
    ];
  if (choice && each !== 'version' && each !== 'package')
    return [
      'choice',
      'With one record for each plugin, the app has nothing to choose from.',
      'Set "each" to version or package.',
    ];
  const unpinned = CHECKSUMS.find(
    (kind) => JSON.stringify(record).includes(`package.${kind}`) && !host.checksums?.includes(kind),
  );
  return (
    unpinned && [
      'record',
      `The record uses package.${unpinned}, which is not pinned.`,
      `Add "checksums": ["${unpinned}"] to the profile.`,
    ]
  );
}

/** An expression may give an object with any keys, so only a near miss of a known name counts. */
function* misspeltPlaceholders({ text = [], record, document }: FeedProfile, at: JsonPath): Generator<Problem> {
  const known = unique([
    ...(JSON.stringify([record, document]).match(/\w+/g) ?? []),
    ...DOCUMENT_NAMES,
    'id',
    'version',
    'reason',
    'security',
  ]);
  for (const [index, line] of text.entries())
    for (const [, name = ''] of line.matchAll(/\{\{[#^]?(\w+)/g)) {
      const guess = known.includes(name) || name.length < 5 ? undefined : nearest(name, known);
      if (guess !== undefined && editDistance(name.toLowerCase(), guess.toLowerCase()) <= 2)
        yield [[...at, 'text', index], `The record has no key ${quote(name)}.`, `The nearest name is ${quote(guess)}.`];
    }
}

export function* feedProblems(host: HostProfile): Generator<Problem> {
  for (const [index, feed] of (host.feeds ?? []).entries()) {
    const [key, message, hint = ''] = (typeof feed === 'string' ? undefined : feedProblem(feed, host)) ?? [];
    if (message) yield [['feeds', index, ...(key ? [key] : [])], message, hint];
    if (typeof feed !== 'string') yield* misspeltPlaceholders(feed, ['feeds', index]);
  }
}
