import type { Settings } from '../../../../model/config/settings.js';
import { describeLoss, type LostPackage } from '../../../../model/package/copies.js';
import { describePermission } from '../../../../model/plugin/permissions.js';
import type { Counts } from '../../../../model/published/plugin-record.js';
import type { PublishedPlugin } from '../../../../model/published/v1.js';
import { groupBy, unique } from '../../../../util/plain-data.js';
import { grouped, withFullStop } from '../../../../util/text.js';
import type { Choice } from '../../offer.js';
import { mark, verifiedBadge } from '../card.js';
import { type Content, html, Markup } from '../html.js';
import { installPanel } from '../install-panel.js';
import { renderPage } from '../layout.js';
import { type FindPlugin, mention } from '../mention.js';
import type { SitePlugin } from '../site-plugin.js';
import { dateOf } from '../versions.js';
import { authorPath } from './author-page.js';
import { categoryName, categoryPath } from './home-page.js';

export interface PluginView extends Pick<SitePlugin, 'path' | 'facts' | 'offer'> {
  plugin: Omit<PublishedPlugin, 'versions'>;
  counts: Counts;
  /** Its README and versions, as `renderDocuments` made them. They are most of a page, so they stay bytes. */
  documents: Uint8Array;
  key?: string;
  find: FindPlugin;
  /** The ids of those that need it. */
  dependants: readonly string[];
}

const BASE = '../../';
const NEEDED_BY = 'Needed by';
const MOST_DEPENDANTS = 12;
/** No contributor's text can hold these, since comments are removed and all else is escaped. */
const [DOCUMENTS_START, DOCUMENTS_END] = [new Markup('<!--(-->'), new Markup('<!--)-->')];
const RISK_BADGES = {
  low: ['', 'Low risk'],
  medium: ['caution', 'Medium risk'],
  high: ['danger', 'High risk'],
  unknown: ['caution', 'Unknown risk'],
} as const;

function notices({ facts: { deprecated, latest, newest, withdrawn }, offer, find }: PluginView): Content {
  const safe = offer.choices[0]?.version;
  const replacement = deprecated?.replaced_by;
  const isUsable = replacement !== undefined && Boolean(find(replacement)?.offer.choices.length);
  return [
    withdrawn.map(({ versions, reason, security }) => {
      if (security)
        return html`<p class="notice danger"><b>Withdrawn for security: ${versions.join(', ')}.</b> <bdi>${reason}</bdi> If you have ${versions.length > 1 ? 'one of them' : 'it'} installed, ${safe ? `change to ${safe}` : 'remove it'}.</p>`;
      return (
        (latest === null || versions.includes(newest ?? '')) &&
        html`<p class="notice caution"><b>${versions.length > 1 ? `Versions ${versions.join(', ')} are` : `Version ${versions.join()} is`} yanked.</b> <bdi>${reason}</bdi></p>`
      );
    }),
    deprecated &&
      html`<p class="notice caution"><b>This plugin is deprecated.</b> <bdi>${withFullStop(deprecated.reason)}</bdi> ${replacement && html`${isUsable ? 'Use this instead:' : 'Its replacement cannot be installed:'} ${mention(replacement, find, BASE)}`}</p>`,
  ];
}

function lossNotices(lost: readonly LostPackage[]): Markup[] {
  return [...groupBy(lost, ({ how }) => how).values()].map(
    (same) =>
      html`<p class="notice danger"><b>Cannot be installed: ${unique(same.map(({ version }) => version)).join(', ')}.</b> The approved package ${describeLoss(same[0]?.how ?? 'gone')} where its author kept it, and the registry has no copy.</p>`,
  );
}

function permissionList(permissions: readonly string[], { host }: Settings): Markup {
  const items = permissions.map((permission) => {
    const { description, risk } = describePermission(permission, host);
    const [tone, label] = RISK_BADGES[risk];
    return html`<li><span>${description} <code>${permission}</code></span><span class="badge ${tone}">${label}</span></li>`;
  });
  return items.length > 0 ? html`<ul class="permissions">${items}</ul>` : html`<p class="muted">It declares none.</p>`;
}

const permissionsPanel = ({ version, permissions, brings }: Choice, settings: Settings): Markup =>
  html`<section class="panel">
    <h2>Permissions of ${version}</h2>
    ${permissionList(permissions, settings)}
    ${brings.map((each) => html`<h3>With it comes ${each.id} ${each.version}</h3>${permissionList(each.permissions, settings)}`)}
  </section>`;

function dependantList({ dependants, find }: PluginView): Content {
  const links = dependants.map((id) => mention(id, find, BASE));
  const rest = links.splice(MOST_DEPENDANTS);
  return (
    links.length > 0 && [
      links,
      rest.length > 0 && html`<details><summary>${rest.length} more</summary>${rest}</details>`,
    ]
  );
}

function details(view: PluginView, settings: Settings): Markup {
  const { plugin, counts, facts, offer, find } = view;
  const [choice] = offer.choices;
  const link = (url: string | undefined, label: string): Content =>
    url && html`<a href="${url}" rel="nofollow ugc noopener">${label}</a>`;
  const needs = choice
    ? Object.entries(choice.dependencies ?? {}).map(([id, range]) => mention(id, find, BASE, range))
    : facts.needs.map((id) => mention(id, find, BASE));
  const rows: [string, Content][] = [
    ['Version', choice?.version],
    ['Released', choice?.published_at && dateOf(choice.published_at)],
    ['Works with', choice && (choice.app ?? 'No app version is named')],
    ['Platforms', choice?.platforms?.join(', ')],
    ['Plugin API', choice?.api_version],
    ['Needs', needs.length > 0 && needs],
    [NEEDED_BY, dependantList(view)],
    ['Downloads', grouped(counts.downloads)],
    ['Likes', grouped(counts.likes)],
    ['Licence', plugin.license],
    [
      'Category',
      plugin.latest !== null &&
        html`<a href="${BASE}${categoryPath(plugin.category)}">${categoryName(plugin.category, settings)}</a>`,
    ],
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

/** So that a page can be written again once the other plugins are known, without rendering its README twice. */
export const documentsIn = (page: Buffer): Buffer =>
  page.subarray(page.indexOf(DOCUMENTS_START.text) + DOCUMENTS_START.text.length, page.lastIndexOf(DOCUMENTS_END.text));

export const listsDependants = (page: Buffer): boolean => page.includes(`<dt>${NEEDED_BY}</dt>`);

export function renderPluginPage(view: PluginView, settings: Settings): Buffer {
  const { plugin, facts, offer, documents } = view;
  const [{ latest }, [choice]] = [plugin, offer.choices];
  const body = html`${notices(view)}${lossNotices(facts.lost)}
    <div class="plugin-head">
      ${mark(plugin)}
      <div>
        <h1 dir="auto">${plugin.name}</h1>
        <p class="muted">by <a href="${BASE}${authorPath(view.path)}"><bdi>${plugin.author}</bdi></a> ${plugin.verified && verifiedBadge}</p>
      </div>
    </div>
    <p class="lead" dir="auto">${plugin.description}</p>
    <div class="columns">
      <div class="first">${choice && permissionsPanel(choice, settings)}${installPanel({ ...plugin, latest: latest ?? '' }, offer, settings, view.key)}</div>
      ${!facts.isLeftOut && details(view, settings)}
      <div class="rest">${DOCUMENTS_START}${DOCUMENTS_END}</div>
    </div>`;
  const page = {
    title: `${plugin.name} · ${settings.name}`,
    description: plugin.description,
    path: `plugins/${plugin.id}/`,
    image: plugin.icon,
    body,
  };
  const frame = Buffer.from(renderPage({ ...page, script: 'plugin.js' }, settings));
  const middle = frame.lastIndexOf(DOCUMENTS_END.text);
  return Buffer.concat([frame.subarray(0, middle), documents, frame.subarray(middle)]);
}
