import { categoryIds, type Settings } from '../../../../model/config/settings.js';
import type { PluginSummary, PublishedIndex } from '../../../../model/published/v1.js';
import { unique } from '../../../../util/plain-data.js';
import { count, grouped } from '../../../../util/text.js';
import { card, ORDERS, PAGE_SIZE } from '../card.js';
import { html, type Markup } from '../html.js';
import { baseOf, renderPage } from '../layout.js';

const MAX_PERMISSION_FILTERS = 40;

export const categoryName = (id: string, { categories }: Settings): string =>
  categories.find((each) => each.id === id)?.name ?? 'Other';

function controls({ plugins }: PublishedIndex, settings: Settings): Markup {
  const used = new Set(plugins.map(({ category }) => category));
  const names = unique(
    plugins
      .flatMap(({ permissions }) => permissions)
      .sort()
      .map((permission) => permission.replace(/:.*/, '')),
  ).slice(0, MAX_PERMISSION_FILTERS);
  return html`<form id="controls" role="search" autocomplete="off">
    <input type="search" name="q" aria-label="Search plugins" placeholder="Search by name, tag or author" spellcheck="false" enterkeyhint="search" />
    <div class="filters">
      <label>Category <select name="category">
          <option value="">All</option>
          ${categoryIds(settings)
            .filter((id) => used.has(id))
            .map((id) => html`<option value="${id}">${categoryName(id, settings)}</option>`)}
        </select></label>
      <label>Permissions <select name="permission">
          <option value="">Any</option>
          <option value="-">None needed</option>
          ${names.map((name) => html`<option value="${name}">Uses ${name}</option>`)}
          ${names.map((name) => html`<option value="-${name}">Without ${name}</option>`)}
        </select></label>
      <label>Sort by <select name="sort">
          <option value="">Best match</option>
          <option value="downloads">Downloads</option>
          <option value="likes">Likes</option>
          <option value="recent">Newest</option>
          <option value="name">Name</option>
        </select></label>
      <label class="check"><input type="checkbox" name="verified" value="1" /> Verified only</label>
    </div>
  </form>`;
}

const pathOfPage = (number: number): string => (number === 1 ? '' : `browse/${number}/`);

function pager(number: number, pages: number, base: string): Markup | false {
  return (
    pages > 1 &&
    html`<nav id="pager" class="pager" aria-label="Pages">
    ${number > 1 && html`<a class="button" rel="prev" href="${base}${pathOfPage(number - 1)}">Previous</a>`}
    <span class="muted">Page ${number} of ${grouped(pages)}</span>
    ${number < pages && html`<a class="button" rel="next" href="${base}${pathOfPage(number + 1)}">Next</a>`}
  </nav>`
  );
}

/** The home page, and further pages so that every plugin can be reached without JavaScript. */
export function* listPages(index: PublishedIndex, settings: Settings): Generator<[string, string]> {
  const sorted: PluginSummary[] = index.plugins.toSorted(ORDERS.downloads);
  const pages = Math.max(1, Math.ceil(sorted.length / PAGE_SIZE));
  const description = 'Find a plugin, and see what it may do before you install it.';
  const form = sorted.length > 0 && controls(index, settings);

  for (let number = 1; number <= pages; number++) {
    const path = pathOfPage(number);
    const base = baseOf(path);
    const body = html`<div class="hero">
        <h1>${settings.name}</h1>
        <p class="lead">${description}</p>
        ${form}
      </div>
      <p id="status" class="muted" role="status">${count(sorted.length, 'plugin')}</p>
      <ul id="results" class="cards" data-base="${base}">${sorted.slice((number - 1) * PAGE_SIZE, number * PAGE_SIZE).map((plugin) => card(plugin, base))}</ul>
      <div id="empty" class="empty" ${sorted.length > 0 && html`hidden`}>
        <h2>${sorted.length > 0 ? 'No plugin matches' : 'No plugins yet'}</h2>
        <p class="muted">${sorted.length > 0 ? 'Try fewer words, or take a filter off.' : 'Yours could be the first.'}</p>
        <p class="pager">${sorted.length > 0 && html`<button id="clear" type="button" class="button">Clear search and filters</button>`}<a class="button" href="${base}submit/">Submit a plugin</a></p>
      </div>
      ${pager(number, pages, base)}
      <p class="pager"><button id="more" type="button" class="button" hidden>Show more</button></p>`;
    const title = number === 1 ? settings.name : `${settings.name}, page ${number}`;
    yield [
      `${path}index.html`,
      renderPage({ title, description, path, script: form ? 'home.js' : undefined, body }, settings),
    ];
  }
}
