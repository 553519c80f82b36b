import { WITHDRAWALS_FEED } from '../../../model/config/settings.js';
import { sha256 } from '../../../util/sha256.js';
import { compareText } from '../../../util/text.js';
import type { FeedTiming } from '../feeds/feed-timing.js';
import { html as xml, type Markup } from './html.js';
import { datedVersionsOf, type SitePlugin } from './site-plugin.js';

const DECLARATION = '<?xml version="1.0" encoding="utf-8"?>\n';
const ATOM_ENTRIES = 50;
/** The sitemap protocol's limit for one file. */
const SITEMAP_URLS = 50_000;
const SITEMAP_NAMESPACE = 'http://www.sitemaps.org/schemas/sitemap/0.9';

const EPOCH = new Date(0).toISOString();

interface AtomEntry {
  id: string;
  page: string;
  title: string;
  author: string;
  summary: string;
  time: string;
}

const newestFirst = (a: AtomEntry, b: AtomEntry): number => compareText(b.time, a.time) || compareText(a.id, b.id);
const latestOf = (times: readonly string[]): string => times.reduce((a, b) => (a > b ? a : b), EPOCH);

const entryOf = ({ id, page, title, author, summary, time }: AtomEntry): Markup =>
  xml`<entry><id>${id}</id><updated>${time}</updated><title>${title}</title><link href="${page}"/><author><name>${author}</name></author><summary>${summary}</summary></entry>\n`;

function releasesOf(plugins: readonly SitePlugin[], url: string): AtomEntry[] {
  const newest = <T extends { id: string; time: number }>(all: T[]): T[] =>
    all.sort((a, b) => b.time - a.time || compareText(a.id, b.id)).slice(0, ATOM_ENTRIES);
  const recent = newest(
    plugins.flatMap(({ id, summary, facts }) =>
      summary ? { id, summary, facts, time: datedVersionsOf(facts)[0]?.time ?? Number.MIN_SAFE_INTEGER } : [],
    ),
  );
  return newest(
    recent.flatMap(({ id, summary, facts }) => datedVersionsOf(facts).map((each) => ({ id, summary, ...each }))),
  ).map(({ id, summary: { name, author, description }, version, time }) => {
    const page = `${url}plugins/${id}/#v${version}`;
    return {
      id: page,
      page,
      title: `${name} ${version}`,
      author,
      summary: description,
      time: new Date(time).toISOString(),
    };
  });
}

/** Each has an id of its own words, so that a reader shows it as new, and again if it gets worse. */
function noticesOf(
  { id, facts: { name, author, withdrawn, deprecated } }: SitePlugin,
  url: string,
): Omit<AtomEntry, 'time'>[] {
  const page = `${url}plugins/${id}/`;
  const notice = (what: string, summary: string): Omit<AtomEntry, 'time'> => ({
    id: `${page}#notice-${sha256(what + summary).slice(0, 16)}`,
    page,
    title: `${name} ${what}`,
    author,
    summary,
  });
  return [
    ...withdrawn.map(({ versions, reason, security }) =>
      notice(`${versions.join(', ')}: withdrawn${security ? ' for security' : ''}`, reason),
    ),
    ...(deprecated
      ? [
          notice(
            'is deprecated',
            deprecated.reason + (deprecated.replaced_by ? ` Its replacement is ${deprecated.replaced_by}.` : ''),
          ),
        ]
      : []),
  ];
}

/**
 * An entry does not say when it was yanked. So a notice has the time of the first build that had it, which the last
 * feed remembers. Without that, it has the time at which the registry last changed.
 */
function withTimes(
  notices: readonly Omit<AtomEntry, 'time'>[],
  { now, tracked, readPrevious }: FeedTiming,
): { entries: AtomEntry[]; updated: string } {
  const previous = readPrevious(WITHDRAWALS_FEED);
  const known = new Map(
    [...(previous ?? '').matchAll(/#(notice-\w+)<\/id><updated>([\d:.TZ-]+)</g)].map(([, mark, time]) => [mark, time]),
  );
  const fresh = previous === undefined ? tracked : now;
  const entries = notices
    .map((each) => ({ ...each, time: known.get(each.id.split('#').at(-1)) ?? fresh }))
    .sort(newestFirst);
  const before = /<updated>([\d:.TZ-]+)</.exec(previous ?? '')?.[1] ?? EPOCH;
  return {
    entries,
    updated: latestOf([before, ...entries.map(({ time }) => time), ...(entries.length < known.size ? [now] : [])]),
  };
}

export function atomFeeds(
  plugins: readonly SitePlugin[],
  name: string,
  url: string,
  timing: FeedTiming,
): [string, string][] {
  const notices = withTimes(
    plugins.flatMap((each) => noticesOf(each, url)),
    timing,
  );
  const feed = (path: string, id: string, about: string, entries: AtomEntry[]): [string, string] => {
    const updated = latestOf([notices.updated, ...entries.slice(0, 1).map(({ time }) => time)]);
    const head = xml`<id>${id}</id><title>${name}: ${about}</title><link href="${url}"/><link rel="self" href="${url}${path}"/><updated>${updated}</updated>`;
    return [
      path,
      DECLARATION + xml`<feed xmlns="http://www.w3.org/2005/Atom">${head}\n${entries.map(entryOf)}</feed>\n`.text,
    ];
  };
  return [
    feed(
      'feed.xml',
      url,
      'new versions and withdrawals',
      [...releasesOf(plugins, url), ...notices.entries.slice(0, ATOM_ENTRIES)].sort(newestFirst),
    ),
    feed(WITHDRAWALS_FEED, url + WITHDRAWALS_FEED, 'withdrawals and deprecations', notices.entries),
  ];
}

export function sitemaps(paths: readonly string[], url: string): [string, string][] {
  const pages = paths.map((path) => url + path);
  const parts = Array.from({ length: Math.ceil(pages.length / SITEMAP_URLS) }, (_, index) => {
    const urls = pages
      .slice(index * SITEMAP_URLS, (index + 1) * SITEMAP_URLS)
      .map((page) => xml`<url><loc>${page}</loc></url>\n`);
    return DECLARATION + xml`<urlset xmlns="${SITEMAP_NAMESPACE}">\n${urls}</urlset>\n`.text;
  });
  if (parts.length === 1) return parts.map((text) => ['sitemap.xml', text]);
  const files = parts.map((text, index): [string, string] => [`sitemap-${index + 1}.xml`, text]);
  const index = xml`<sitemapindex xmlns="${SITEMAP_NAMESPACE}">${files.map(([name]) => xml`<sitemap><loc>${url}${name}</loc></sitemap>`)}</sitemapindex>\n`;
  return [...files, ['sitemap.xml', DECLARATION + index.text]];
}
