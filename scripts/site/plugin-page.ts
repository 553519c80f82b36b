import { describeHostBounds } from '../model/host-bounds.js';
import { registrySlug } from '../model/names.js';
import { describePermission } from '../model/permissions.js';
import { encodePath, type PublishedPlugin, type PublishedVersion } from '../model/published.js';
import { parseAssetUrl, repositoryName } from '../model/repository.js';
import type { Settings } from '../model/settings.js';
import { grouped } from '../model/text.js';
import { mark, verifiedBadge } from './card.js';
import { categoryName } from './home-page.js';
import { type Content, html, type Markup } from './html.js';
import { renderPage } from './layout.js';
import { dateOf, versionList } from './versions.js';

export interface PluginView {
  plugin: PublishedPlugin;
  counts: { likes: number; downloads: number };
  readme?: string;
}

const BASE = '../../';
const DEFAULT_INSTALL = {
  text: 'Install it from your app, or from a shell:',
  snippet: 'plugdex install {id} --registry {url} --dir plugins',
};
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

function install(plugin: PublishedPlugin, settings: Settings): Markup {
  const { text, snippet } = settings.host.install ?? DEFAULT_INSTALL;
  // Where the config has no address, the page's script fills in the one that it was loaded from.
  const values: Record<string, string> = {
    id: plugin.id,
    version: plugin.latest ?? '',
    repository: plugin.repository,
    url: settings.url ?? 'REGISTRY_URL/',
    slug: snippet.includes('{slug}') ? registrySlug(settings) : '',
  };
  const filled = snippet.replace(/\{(id|version|repository|url|slug)\}/g, (_, key: string) => values[key] ?? '');
  const isInstallable = plugin.versions.some(({ packages, yanked }) => packages.length > 0 && !yanked);
  return html`<section class="panel">
    <h2>Install</h2>
    ${!isInstallable && html`<p class="notice caution">No package is pinned yet, so apps that check hashes will not install it.</p>`}
    <p>${text}</p>
    <div class="snippet"><code id="snippet">${filled}</code><button id="copy" type="button" class="button" aria-live="polite" hidden>Copy</button></div>
  </section>`;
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
  return html`<aside class="panel" aria-label="Details"><dl>${rows.map(([term, value]) => value && html`<dt>${term}</dt><dd>${value}</dd>`)}</dl></aside>`;
}

export async function renderPluginPage(view: PluginView, settings: Settings): Promise<string> {
  const { plugin, readme } = view;
  const latest = plugin.versions.find(({ version }) => version === plugin.latest);
  const tag = parseAssetUrl(latest?.packages[0]?.url ?? '')?.tag;
  const rendered =
    readme &&
    (await import('./readme.js')).renderReadme(
      readme,
      repositoryName(plugin.repository),
      tag ? encodePath(tag) : 'HEAD',
    );
  const body = html`${notices(plugin)}
    <div class="plugin-head">
      ${mark(plugin)}
      <div>
        <h1 dir="auto">${plugin.name}</h1>
        <p class="muted">by <bdi>${plugin.author}</bdi> ${plugin.verified && verifiedBadge}</p>
      </div>
    </div>
    <p class="lead" dir="auto">${plugin.description}</p>
    <div class="columns">
      <div class="first">${latest && [permissions(latest, settings), install(plugin, settings)]}</div>
      ${facts(view, latest, settings)}
      <div class="rest">
        ${rendered && html`<section class="readme" aria-label="README">${rendered}</section>`}
        <section><h2>Versions</h2>${versionList(plugin.versions, plugin.latest, BASE)}</section>
      </div>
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
