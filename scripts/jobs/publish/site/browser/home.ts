import type { PluginSummary } from '../../../../model/published/v1.js';
import { count } from '../../../../util/text.js';
import { card, PAGE_SIZE } from '../card.js';
import { html } from '../html.js';
import { type Catalogue, loadCatalogue } from './catalogue.js';
import { element } from './element.js';
import { fields, fillForm, form, queryOfForm, stateOfForm, unknownCategory } from './filters.js';
import { rememberPlaces, returnToPlace } from './place.js';

/** Fewer than a static page holds, so that a keystroke has little to lay out. */
const STEP = PAGE_SIZE / 2;
const PATIENCE_MS = 3000;

const results = element('results', HTMLUListElement);
const status = element('status', HTMLElement);
const empty = element('empty', HTMLElement);
const more = element('more', HTMLButtonElement);
const retry = element('retry', HTMLButtonElement);
const base = results.dataset.base ?? './';
const built = { cards: results.innerHTML, status: status.textContent, title: document.title };

let find: Catalogue | undefined;
let loading: AbortController | undefined;
/** Why there is no index yet, once that is worth saying. */
let trouble: string | undefined;
let drawn = built.cards;
let isTyping = false;

const shownCount = (): number => Math.max(STEP, Number(new URLSearchParams(location.search).get('shown')) || 0);

function statusOf(found: readonly PluginSummary[] | undefined): string {
  const category = unknownCategory();
  if (category !== undefined) return `No plugin is in the category “${category}”.`;
  return found ? count(found.length, 'plugin') : (trouble ?? 'Searching…');
}

/** Under a filter, the list is empty until the index is there. The page's own would be a false answer. */
function draw(): void {
  const isFiltered = queryOfForm() !== '';
  const found = isFiltered ? find?.(stateOfForm()) : undefined;
  const cards = isFiltered
    ? html`${found?.slice(0, shownCount()).map((plugin) => card(plugin, base))}`.text
    : built.cards;
  if (cards !== drawn) results.innerHTML = drawn = cards;
  status.textContent = isFiltered ? statusOf(found) : built.status;
  document.title = isFiltered ? (document.querySelector('h1')?.textContent ?? '') : built.title;
  empty.hidden = found?.length !== 0;
  more.hidden = !found || found.length <= shownCount();
  retry.hidden = !isFiltered || trouble === undefined;
  document.body.classList.toggle('filtered', isFiltered);
}

/** The index is fetched on the first sign that it is wanted, so the first screen does not pay for it. */
async function load(): Promise<void> {
  loading?.abort();
  const { signal } = (loading = new AbortController());
  const say = (words: string | undefined): void => {
    if (signal.aborted) return;
    trouble = words;
    draw();
  };
  say(undefined);
  const timer = setTimeout(say, PATIENCE_MS, 'Search is taking long to load.');
  find = await loadCatalogue(base, signal).catch(() => find);
  clearTimeout(timer);
  say(find ? undefined : 'Search could not be loaded. Check your connection.');
  if (!isTyping && queryOfForm() !== '') returnToPlace();
}

function show(): void {
  if (!loading && queryOfForm() !== '') void load();
  else draw();
}

/** A run of keystrokes is one step in the history, and each other change is its own. */
function remember(isKeystroke: boolean): void {
  const query = queryOfForm();
  history[isKeystroke && isTyping ? 'replaceState' : 'pushState'](null, '', query ? `?${query}` : location.pathname);
  isTyping = isKeystroke;
  results.classList.remove('measured');
  show();
}

function restore(): void {
  fillForm();
  isTyping = false;
  show();
  returnToPlace();
}

form.addEventListener('input', ({ target }) => {
  remember(target === fields[0]);
});
form.addEventListener('focusin', () => void (loading ?? load()));
form.addEventListener('submit', (event) => {
  event.preventDefault();
});
retry.addEventListener('click', () => {
  fields[0]?.focus();
  void load();
});
addEventListener('popstate', restore);
// A browser resets the form after scripts have run when it comes back to the page.
addEventListener('pageshow', () => {
  if (!isTyping) restore();
});
addEventListener('pagehide', () => (isTyping = false));

element('clear', HTMLButtonElement).addEventListener('click', () => {
  form.reset();
  remember(false);
  fields[0]?.focus();
});

more.addEventListener('click', () => {
  const firstNew = shownCount();
  history.replaceState(null, '', `?${queryOfForm()}&shown=${firstNew + PAGE_SIZE}`);
  draw();
  results.querySelectorAll('a')[firstNew]?.focus();
});

addEventListener('keydown', (event) => {
  if (event.key !== '/' || event.target instanceof HTMLInputElement || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  fields[0]?.focus();
});

// An icon that fails to load gives way to the mark beneath it.
results.addEventListener(
  'error',
  ({ target }) => {
    if (target instanceof HTMLImageElement) target.remove();
  },
  true,
);

element('no-search', HTMLElement).hidden = true;
rememberPlaces();
// On a slow line, a visitor types before this script has come.
if (document.activeElement === fields[0] && fields[0].value !== '') remember(true);
else restore();
