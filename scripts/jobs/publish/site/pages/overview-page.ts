/** For maintainers and teams: what waits, what is gone, and who may do the most. It is made from the tree alone. */
import type { Settings } from '../../../../model/config/settings.js';
import { describePermission } from '../../../../model/plugin/permissions.js';
import type { PluginSummary } from '../../../../model/published/v1.js';
import { groupBy, unique } from '../../../../util/plain-data.js';
import { compareText, count, grouped } from '../../../../util/text.js';
import { ORDERS, permissionsOf } from '../card.js';
import { type Content, html, type Markup } from '../html.js';
import { renderPage } from '../layout.js';
import { type FindPlugin, mention, said } from '../mention.js';
import type { SitePlugin, UnlistedRelease } from '../site-plugin.js';

export interface Overview {
  plugins: readonly SitePlugin[];
  find: FindPlugin;
  unlisted: readonly UnlistedRelease[];
  /** The ids of plugins with errors. */
  leftOut: readonly string[];
}

interface Section {
  id: string;
  title: string;
  about: string;
  rows: [subject: Content, detail: Content][];
  /** Where a row stands for several. */
  total?: number;
}

const SHOWN_AT_FIRST = 10;
const MOST_USED = 10;

const linkTo = (id: string): Markup => html`<a href="../plugins/${id}/">${id}</a>`;

function folded(items: Markup[], most: number, wrap: (some: Markup[]) => Markup): Markup {
  const rest = items.length > most + 2 ? items.slice(most) : [];
  return html`${wrap(items.slice(0, items.length - rest.length))}${rest.length > 0 && html`<details><summary>${grouped(rest.length)} more</summary>${wrap(rest)}</details>`}`;
}

function releaseRows(
  { unlisted }: Overview,
  outcome: UnlistedRelease['outcome'],
  { repository }: Settings,
): Section['rows'] {
  return unlisted
    .filter((each) => each.outcome === outcome)
    .map(({ id, tag, reason, pull }) => [
      html`${linkTo(id)} ${said(tag)}`,
      html`${said(reason)} ${repository && typeof pull === 'number' && html`<a href="${repository}/pull/${pull}">Pull request ${pull}</a>`}`,
    ]);
}

const withdrawalRows = ({ id, facts: { withdrawn, latest, isLeftOut } }: SitePlugin): Section['rows'] =>
  withdrawn.map(({ versions, reason, security }) => [
    html`${linkTo(id)} ${latest === null && !isLeftOut && withdrawn.length === 1 ? 'every version' : versions.join(', ')}`,
    html`${security && html`<span class="badge danger">Security</span>`} ${said(reason)}`,
  ]);

/** A permission that the profile does not describe may allow anything, so it counts too. */
function riskSection(offered: readonly PluginSummary[], { host }: Settings): Section {
  const grants = offered.flatMap((plugin) =>
    permissionsOf(plugin).flatMap((each) =>
      /high|unknown/.test(describePermission(each, host).risk) ? { id: plugin.id, name: each.replace(/:.*/, '') } : [],
    ),
  );
  const rows = [...groupBy(grants, ({ name }) => name)]
    .sort(([a], [b]) => compareText(a, b))
    .map(([name, same]): Section['rows'][number] => [
      html`<code>${name}</code> <span class="muted">${describePermission(name, host).description}</span>`,
      folded(
        unique(same.map(({ id }) => id)).map((id) => html`${linkTo(id)} `),
        3 * SHOWN_AT_FIRST,
        (links) => html`<p class="ids">${links}</p>`,
      ),
    ]);
  const about =
    'In the version that a visitor gets, or in what it needs. One that this registry does not describe counts too.';
  return {
    id: 'risk',
    title: 'Plugins with high-risk permissions',
    about,
    rows,
    total: unique(grants.map(({ id }) => id)).length,
  };
}

function sectionsOf(overview: Overview, settings: Settings): Section[] {
  const { plugins, leftOut, find } = overview;
  const offered = plugins.flatMap(({ summary }) => summary ?? []).sort(ORDERS.downloads);
  const isUrgent = ({ facts }: SitePlugin): number => Number(facts.withdrawn[0]?.security ?? false);
  const named = (id: string): Markup => mention(id, find, '../');
  /** A row for each plugin that has any such versions. */
  const ofVersions = (versionsOf: (plugin: SitePlugin) => string[]): Pick<Section, 'rows' | 'total'> => ({
    rows: plugins
      .filter((each) => versionsOf(each).length > 0)
      .map((each) => [linkTo(each.id), versionsOf(each).join(', ')]),
    total: plugins.reduce((sum, each) => sum + versionsOf(each).length, 0),
  });
  const rare: Section[] = [
    {
      id: 'left-out',
      title: 'Plugins left out',
      about: 'Their entries have errors, which plugdex validate names.',
      rows: leftOut.map((id) => [named(id), '']),
    },
    {
      id: 'not-installable',
      title: 'Plugins that cannot be installed',
      about: 'They are listed, but a visitor would get nothing.',
      rows: plugins
        .filter(({ summary, offer }) => summary && offer.choices.length === 0)
        .map(({ id, offer }) => [linkTo(id), said(offer.obstacle ?? '')]),
    },
    {
      id: 'lost',
      title: 'Versions with lost packages',
      about: 'They are on offer, but cannot be installed: their packages are gone or replaced, and there is no copy.',
      ...ofVersions(({ facts }) => unique(facts.lost.map(({ version, how }) => `${version} is ${how}`))),
    },
  ];
  return [
    {
      id: 'held',
      title: 'Held releases',
      about: 'They wait for a maintainer.',
      rows: releaseRows(overview, 'held', settings),
    },
    {
      id: 'unusable',
      title: 'Unusable releases',
      about: 'They wait for their authors.',
      rows: releaseRows(overview, 'unusable', settings),
    },
    ...rare.filter(({ rows }) => rows.length > 0),
    {
      id: 'unpinned',
      title: 'Unpinned versions',
      about: 'They are listed without a hash, so nothing that checks hashes installs them.',
      ...ofVersions(({ facts }) => (facts.unpinned ? facts.unpinned.split(', ') : [])),
    },
    {
      id: 'withdrawn',
      title: 'Withdrawn versions',
      about: 'They are yanked.',
      total: ofVersions(({ facts }) => facts.withdrawn.flatMap(({ versions }) => versions)).total,
      rows: plugins.toSorted((a, b) => isUrgent(b) - isUrgent(a)).flatMap(withdrawalRows),
    },
    {
      id: 'deprecated',
      title: 'Deprecated plugins',
      about: 'They are retired, and every change to them is reviewed.',
      rows: plugins.flatMap(({ id, facts: { deprecated } }): Section['rows'] =>
        deprecated
          ? [
              [
                linkTo(id),
                html`${said(deprecated.reason)} ${deprecated.replaced_by && html`Its replacement: ${named(deprecated.replaced_by)}`}`,
              ],
            ]
          : [],
      ),
    },
    riskSection(offered, settings),
    {
      id: 'most-used',
      title: 'Most used',
      about: 'By downloads.',
      rows: offered
        .slice(0, MOST_USED)
        .filter(({ downloads }) => downloads > 0)
        .map(({ id, downloads }) => [named(id), count(downloads, 'download')]),
    },
  ];
}

function section({ id, title, about, rows }: Section): Markup {
  const items = rows.map(([subject, detail]) => html`<li><div>${subject}</div><div>${detail}</div></li>`);
  const list = folded(items, SHOWN_AT_FIRST, (some) => html`<ul class="rows">${some}</ul>`);
  return html`<section id="${id}" class="panel"><h2>${title}</h2><p class="muted">${rows.length > 0 ? about : 'None.'}</p>${rows.length > 0 && list}</section>`;
}

export function overviewPage(overview: Overview, settings: Settings): string {
  const sections = sectionsOf(overview, settings);
  const description = `The state of ${count(overview.plugins.length, 'plugin')}, as of the last build.`;
  const tiles = sections
    .filter(({ id }) => id !== 'most-used')
    .map(({ id, title, rows, total = rows.length }) => html`<a href="#${id}"><b>${grouped(total)}</b> ${title}</a>`);
  const body = html`<div class="hero"><h1>Overview</h1><p class="lead">${description}</p></div>
    <nav class="tiles" aria-label="Sections">${tiles}</nav>
    <div class="stack">${sections.map(section)}</div>`;
  return renderPage({ title: `Overview · ${settings.name}`, description, path: 'overview/', body }, settings);
}
