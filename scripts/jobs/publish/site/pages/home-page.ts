import { categoryIds, type Settings } from '../../../../model/config/settings.js';
import type { PluginSummary } from '../../../../model/published/v1.js';
import { groupBy, unique } from '../../../../util/plain-data.js';
import { count, grouped } from '../../../../util/text.js';
import { card, ORDERS, PAGE_SIZE, permissionsOf, sortingName } from '../card.js';
import { html, type Markup } from '../html.js';
import { baseOf, renderPage } from '../layout.js';

const MAX_PERMISSION_FILTERS = 40;

export const categoryName = (id: string, { categories }: Settings): string =>
  categories.find((each) => each.id === id)?.name ?? 'Other';

export const categoryPath = (id: string): string => `browse/category/${id}/`;

/** Returns the form, given the category that a page is of. */
function controls(plugins: readonly PluginSummary[], settings: Settings): (category?: string) => Markup {
  const used = new Set(plugins.map(({ category }) => category));
  const names = unique(
    plugins
      .flatMap(permissionsOf)
      .sort()
      .map((permission) => permission.replace(/:.*/, '')),
  ).slice(0, MAX_PERMISSION_FILTERS);
  return (category) => html`<form id="controls" role="search" autocomplete="off">
    <input type="search" name="q" aria-label="Search plugins" placeholder="Search by name, tag or author" spellcheck="false" enterkeyhint="search" />
    <div class="filters">
      <label>Category <select name="category">
          <option value="">All</option>
          ${categoryIds(settings)
            .filter((id) => used.has(id))
            .map(
              (id) =>
                html`<option value="${id}"${id === category && html` selected`}>${categoryName(id, settings)}</option>`,
            )}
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

/** A list that can be paged through without scripts. */
interface Shelf {
  /** Of its first page. */
  path: string;
  /** Completes "48 plugins ...". */
  about: string;
  plugins: PluginSummary[];
  category?: string;
}

const pageCount = ({ plugins }: Shelf): number => Math.max(1, Math.ceil(plugins.length / PAGE_SIZE));
const pathOfPage = ({ path }: Shelf, number: number): string =>
  number === 1 ? path : `${path || 'browse/'}${number}/`;
const linkTo = (href: string, label: string, isCurrent: boolean): Markup =>
  html`<a href="${href}"${isCurrent && html` aria-current="page"`}>${label}</a>`;

/** The ends, the neighbours and every tenth of the way, so that any page is a few presses off. */
function pager(shelf: Shelf, number: number, base: string, label: string): Markup | false {
  const pages = pageCount(shelf);
  const tenths = Array.from({ length: 11 }, (_, tenth) => Math.round((tenth * pages) / 10));
  const shown = unique([1, ...tenths, ...[-2, -1, 0, 1, 2].map((step) => number + step)])
    .filter((each) => each >= 1 && each <= pages)
    .sort((a, b) => a - b);
  const step = (to: number, rel: string, name: string): Markup | false =>
    to >= 1 && to <= pages && html`<a rel="${rel}" href="${base}${pathOfPage(shelf, to)}">${name}</a>`;
  const links = shown.map((each, index) => [
    each > (shown[index - 1] ?? 0) + 1 && html`<span aria-hidden="true">…</span>`,
    linkTo(base + pathOfPage(shelf, each), grouped(each), each === number),
  ]);
  return (
    pages > 1 &&
    html`<nav class="browse" aria-label="${label}">${step(number - 1, 'prev', 'Previous')}${links}${step(number + 1, 'next', 'Next')}</nav>`
  );
}

const initialOf = (plugin: PluginSummary): string => /^[a-z]/.exec(sortingName(plugin))?.[0] ?? 'other';

function shelvesOf(
  plugins: readonly PluginSummary[],
  settings: Settings,
): Record<'letters' | 'categories', (Shelf & { label: string })[]> & { all: Shelf } {
  const popular = plugins.toSorted(ORDERS.downloads);
  const [byInitial, byCategory] = [
    groupBy(plugins.toSorted(ORDERS.name), initialOf),
    groupBy(popular, ({ category }) => category),
  ];
  const letters = [...byInitial]
    .sort(([a], [b]) => a.length - b.length)
    .map(([initial, own]) => {
      const label = initial === 'other' ? '#' : initial.toUpperCase();
      return {
        path: `browse/a-z/${initial}/`,
        label,
        about: ` under ${initial === 'other' ? 'digits and other scripts' : label}`,
        plugins: own,
      };
    });
  const categories = categoryIds(settings).flatMap((category) => {
    const [own, label] = [byCategory.get(category), categoryName(category, settings)];
    return own ? { path: categoryPath(category), label, about: ` in ${label}`, plugins: own, category } : [];
  });
  return { all: { path: '', about: '', plugins: popular }, letters, categories };
}

/** The home page, and the pages by number, by letter and by category. */
export function* listPages(plugins: readonly PluginSummary[], settings: Settings): Generator<[string, string]> {
  const { all, letters, categories } = shelvesOf(plugins, settings);
  const description = 'Find a plugin, and see what it may do before you install it.';
  const [formFor, hasAny] = [controls(plugins, settings), plugins.length > 0];

  function page(shelf: Shelf, number: number, path = pathOfPage(shelf, number)): [string, string] {
    const base = baseOf(path);
    const navigation = (label: string, shelves: (Shelf & { label: string })[]): Markup =>
      html`<nav class="browse" aria-label="${label}">${shelves.map((each) => linkTo(base + each.path, each.label, each.path === shelf.path))}</nav>`;
    const body = html`<div class="hero">
        <h1>${settings.name}</h1>
        <p class="lead">${description}</p>
        ${hasAny && formFor(shelf.category)}
        ${hasAny && html`<p id="no-search" class="notice caution">Search and filters need this page's script, which has not run. Any in the address are not applied. Browse by category or letter instead.</p>`}
      </div>
      ${hasAny && [navigation('Categories', [{ ...all, label: 'All' }, ...categories]), navigation('A to Z', letters)]}
      <p id="status" class="muted" role="status">${count(shelf.plugins.length, 'plugin')}${shelf.about}</p>
      ${pager(shelf, number, base, 'Pages')}
      <ul id="results" class="cards" data-base="${base}">${shelf.plugins.slice((number - 1) * PAGE_SIZE, number * PAGE_SIZE).map((plugin) => card(plugin, base))}</ul>
      <div id="empty" class="empty" ${hasAny && html`hidden`}>
        <h2>${hasAny ? 'No plugin matches' : 'No plugins yet'}</h2>
        <p class="muted">${hasAny ? 'Try fewer words, or take a filter off.' : 'Yours could be the first.'}</p>
        <p class="pager">${hasAny && html`<button id="clear" type="button" class="button">Clear search and filters</button>`}<a class="button" href="${base}submit/">Submit a plugin</a></p>
      </div>
      ${pager(shelf, number, base, 'Pages, below the list')}
      <p class="pager"><button id="more" type="button" class="button" hidden>Show more</button><button id="retry" type="button" class="button" hidden>Try again</button></p>`;
    const title = [
      shelf.about ? `Plugins${shelf.about} · ${settings.name}` : settings.name,
      ...(number > 1 ? [`page ${number}`] : []),
    ].join(', ');
    return [
      `${path}index.html`,
      renderPage({ title, description, path, script: hasAny ? 'home.js' : undefined, body }, settings),
    ];
  }

  // Addresses that a visitor would guess.
  for (const path of ['browse/', 'browse/1/']) yield page(all, 1, path);
  if (letters[0]) yield page(letters[0], 1, 'browse/a-z/');
  for (const shelf of [all, ...letters, ...categories])
    for (let number = 1; number <= pageCount(shelf); number++) yield page(shelf, number);
}
