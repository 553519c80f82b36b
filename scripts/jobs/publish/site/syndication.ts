import type { PluginSummary } from '../../../model/published/v1.js';
import { compareText } from '../../../util/text.js';
import { html as xml } from './html.js';

export interface DatedPlugin {
  id: string;
  summary?: PluginSummary;
  dated: { version: string; time: number }[];
}

const DECLARATION = '<?xml version="1.0" encoding="utf-8"?>\n';
const ATOM_ENTRIES = 50;
/** The sitemap protocol's limit for one file. */
const SITEMAP_URLS = 50_000;
const SITEMAP_NAMESPACE = 'http://www.sitemaps.org/schemas/sitemap/0.9';

export function atomFeed(plugins: readonly DatedPlugin[], name: string, url: string): string {
  const releases = plugins
    .flatMap(({ summary, dated }) =>
      summary ? dated.map(({ version, time }) => ({ summary, version, time: new Date(time).toISOString() })) : [],
    )
    .sort((a, b) => compareText(b.time, a.time) || compareText(a.summary.id, b.summary.id))
    .slice(0, ATOM_ENTRIES);
  const entries = releases.map(({ summary, version, time }) => {
    const page = `${url}plugins/${summary.id}/#v${version}`;
    return xml`<entry><id>${page}</id><title>${summary.name} ${version}</title><link href="${page}"/><updated>${time}</updated><author><name>${summary.author}</name></author><summary>${summary.description}</summary></entry>\n`;
  });
  const head = xml`<id>${url}</id><title>${name}: new versions</title><link href="${url}"/><link rel="self" href="${url}feed.xml"/><updated>${releases[0]?.time ?? new Date(0).toISOString()}</updated>`;
  return DECLARATION + xml`<feed xmlns="http://www.w3.org/2005/Atom">${head}\n${entries}</feed>\n`.text;
}

export function sitemaps(ids: readonly string[], url: string): [string, string][] {
  const pages = [url, ...ids.map((id) => `${url}plugins/${id}/`)];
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
