import type { Settings } from '../../../../model/config/settings.js';
import { describeLoss, type LostPackage } from '../../../../model/package/copies.js';
import { describePermission } from '../../../../model/plugin/permissions.js';
import { type PublishedPlugin, type PublishedVersion } from '../../../../model/published/v1.js';
import { describeHostBounds } from '../../../../model/version/host-bounds.js';
import { groupBy, unique } from '../../../../util/plain-data.js';
import { grouped } from '../../../../util/text.js';
import { mark, verifiedBadge } from '../card.js';
import { type Content, html, type Markup } from '../html.js';
import { installPanel } from '../install-panel.js';
import { renderPage } from '../layout.js';
import { dateOf } from '../versions.js';
import { authorPath } from './author-page.js';
import { categoryName } from './home-page.js';

export interface PluginView {
  plugin: PublishedPlugin;
  counts: { likes: number; downloads: number };
  /** Its folder in the tree. */
  path: string;
  documents: Markup;
  key?: string;
  lost: readonly LostPackage[];
}

const BASE = '../../';
const MOST_DEPENDANTS = 12;
const RISK_BADGES = {
  low: ['', 'Low risk'],
  medium: ['caution', 'Medium risk'],
  high: ['danger', 'High risk'],
  unknown: ['caution', 'Unknown risk'],
} as const;

function notices({ deprecated, latest, versions }: PublishedPlugin): Content {
  const newest = versions.at(-1);
  const withdrawn = versions.filter(({ yanked }) => yanked?.security).map(({ version }) => version);
  const replacement = deprecated?.replaced_by;
  return [
    newest?.yanked &&
      html`<p class="notice ${latest === null ? 'danger' : 'caution'}"><b>${latest === null ? 'Every version of this plugin is yanked.' : `Version ${newest.version} is yanked.`}</b> <bdi>${newest.yanked.reason}</bdi></p>`,
    withdrawn.length > 0 &&
      html`<p class="notice danger"><b>Withdrawn for security: ${withdrawn.join(', ')}.</b> If you have ${withdrawn.length > 1 ? 'one of them' : 'it'} installed, ${latest === null ? 'remove it' : `change to ${latest}`}.</p>`,
    deprecated &&
      html`<p class="notice caution"><b>This plugin is deprecated.</b> <bdi>${deprecated.reason}</bdi> ${replacement && html`Use <a href="../${replacement}/">${replacement}</a> instead.`}</p>`,
  ];
}

function lossNotices(lost: readonly LostPackage[]): Markup[] {
  return [...groupBy(lost, ({ how }) => how).values()].map(
    (same) =>
      html`<p class="notice danger"><b>Cannot be installed: ${unique(same.map(({ version }) => version)).join(', ')}.</b> The approved package ${describeLoss(same[0]?.how ?? 'gone')} where its author kept it, and the registry has no copy.</p>`,
  );
}

function permissions(version: PublishedVersion, { host }: Settings): Markup {
  const items = version.permissions.map((permission) => {
    const { description, risk } = describePermission(permission, host);
    const [tone, label] = RISK_BADGES[risk];
    return html`<li><span>${description} <code>${permission}</code></span><span class="badge ${tone}">${label}</span></li>`;
  });
  return html`<section class="panel">
    <h2>Permissions</h2>
    ${items.length > 0 ? html`<ul class="permissions">${items}</ul>` : html`<p class="muted">It declares none.</p>`}
  </section>`;
}

function facts({ plugin, counts }: PluginView, version: PublishedVersion | undefined, settings: Settings): Markup {
  const link = (url: string | undefined, label: string): Content =>
    url && html`<a href="${url}" rel="nofollow ugc noopener">${label}</a>`;
  const needs = Object.entries(version?.dependencies ?? {}).map(
    ([id, range]) => html`<span><a href="../${id}/">${id}</a> ${range}</span>`,
  );
  const rows: [string, Content][] = [
    ['Version', version?.version],
    ['Released', version?.published_at && dateOf(version.published_at)],
    ['Works with', version && (describeHostBounds(version) ?? 'Any app version')],
    ['Plugin API', version?.api_version],
    ['Needs', needs.length > 0 && needs],
    ['Downloads', grouped(counts.downloads)],
    ['Likes', grouped(counts.likes)],
    ['Licence', plugin.license],
    ['Category', html`<a href="${BASE}?category=${plugin.category}">${categoryName(plugin.category, settings)}</a>`],
    [
      'Tags',
      plugin.tags.length > 0 &&
        plugin.tags.map(
          (tag) => html`<a href="${BASE}?${new URLSearchParams({ q: tag }).toString()}" dir="auto">${tag}</a>`,
        ),
    ],
    [
      'Links',
      [
        link(plugin.repository, 'Source'),
        link(plugin.homepage, 'Website'),
        link(plugin.funding_url, 'Support the author'),
      ],
    ],
  ];
  const subject = new URLSearchParams({
    template: 'plugin-problem.yml',
    title: `A problem with ${plugin.id}`,
    plugin: [plugin.id, plugin.latest].filter(Boolean).join('@'),
  });
  const report = settings.repository
    ? `${settings.repository}/issues/new?${subject.toString()}`
    : `${BASE}submit/#report`;
  return html`<aside class="panel" aria-label="Details"><dl>${rows.map(([term, value]) => value && html`<dt>${term}</dt><dd>${value}</dd>`)}</dl>
    <p class="aside"><a href="${report}" rel="nofollow">Report this plugin</a></p></aside>`;
}

/** Who needs a plugin is known only when all are read, and by then its page is written. The details precede any README. */
export function withDependants(page: string, ids: readonly string[]): string {
  const links = (some: readonly string[]): Markup[] => some.map((id) => html`<a href="../${id}/">${id}</a> `);
  const rest = ids.slice(MOST_DEPENDANTS);
  const row = html`<dt>Needed by</dt><dd>${links(ids.slice(0, MOST_DEPENDANTS))}${rest.length > 0 && html`<details><summary>${rest.length} more</summary>${links(rest)}</details>`}</dd>`;
  return page.replace('<dt>Downloads</dt>', (next) => row.text + next);
}

export function renderPluginPage(view: PluginView, settings: Settings): string {
  const { plugin } = view;
  const latest = plugin.versions.find(({ version }) => version === plugin.latest);
  const body = html`${notices(plugin)}${lossNotices(view.lost)}
    <div class="plugin-head">
      ${mark(plugin)}
      <div>
        <h1 dir="auto">${plugin.name}</h1>
        <p class="muted">by <a href="${BASE}${authorPath(view.path)}"><bdi>${plugin.author}</bdi></a> ${plugin.verified && verifiedBadge}</p>
      </div>
    </div>
    <p class="lead" dir="auto">${plugin.description}</p>
    <div class="columns">
      <div class="first">${latest && [permissions(latest, settings), installPanel(plugin, settings, view.key)]}</div>
      ${facts(view, latest, settings)}
      <div class="rest">${view.documents}</div>
    </div>`;
  const page = {
    title: `${plugin.name} · ${settings.name}`,
    description: plugin.description,
    path: `plugins/${plugin.id}/`,
    image: plugin.icon,
    body,
  };
  return renderPage({ ...page, script: 'plugin.js' }, settings);
}
