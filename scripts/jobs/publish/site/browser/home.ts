import { count } from '../../../../util/text.js';
import { card, PAGE_SIZE } from '../card.js';
import { html } from '../html.js';
import { type Catalogue, loadCatalogue } from './catalogue.js';
import { element } from './element.js';

/** Fewer than a static page holds, so that a keystroke has little to lay out. */
const STEP = PAGE_SIZE / 2;

const form = element('controls', HTMLFormElement);
const results = element('results', HTMLUListElement);
const status = element('status', HTMLElement);
const empty = element('empty', HTMLElement);
const more = element('more', HTMLButtonElement);
const pager = document.getElementById('pager');
const fields = Array.from(form.querySelectorAll<HTMLInputElement | HTMLSelectElement>('[name]'));
const base = results.dataset.base ?? './';
const built = { cards: results.innerHTML, status: status.textContent };

let loading: Promise<Catalogue> | undefined;
let isLoaded = false;
let isTyping = false;

/** The index is fetched on the first sign that it is wanted, so the first screen does not pay for it. */
function catalogue(): Promise<Catalogue> {
  loading ??= loadCatalogue(base).then(
    (loaded) => {
      isLoaded = true;
      return loaded;
    },
    (error: unknown) => {
      loading = undefined;
      throw error;
    },
  );
  return loading;
}

const isCheckbox = (field: Element): field is HTMLInputElement =>
  field instanceof HTMLInputElement && field.type === 'checkbox';
const stateInUrl = (): URLSearchParams => new URLSearchParams(location.search);
const isFiltered = (): boolean => fields.some(({ name }) => stateInUrl().get(name));
const shownCount = (): number => Math.max(STEP, Number(stateInUrl().get('shown')) || 0);

function draw(find?: Catalogue): void {
  const found = isFiltered() ? find?.(stateInUrl()) : undefined;
  results.innerHTML = found
    ? html`${found.slice(0, shownCount()).map((plugin) => card(plugin, base))}`.text
    : built.cards;
  status.textContent = found ? count(found.length, 'plugin') : built.status;
  empty.hidden = found?.length !== 0;
  more.hidden = !found || found.length <= shownCount();
  if (pager) pager.hidden = found !== undefined;
}

async function show(): Promise<void> {
  if (!isFiltered()) {
    draw();
    return;
  }
  if (!isLoaded) status.textContent = 'Searching…';
  try {
    draw(await catalogue());
  } catch {
    status.textContent = 'Search could not be loaded. Check your connection and try again.';
  }
}

/** A run of keystrokes is one step in the history, and each other change is its own. */
function remember(isKeystroke: boolean): void {
  const state = new URLSearchParams(
    fields.filter((field) => (isCheckbox(field) ? field.checked : field.value)).map(({ name, value }) => [name, value]),
  ).toString();
  history[isKeystroke && isTyping ? 'replaceState' : 'pushState'](null, '', state ? `?${state}` : location.pathname);
  isTyping = isKeystroke;
  void show();
}

function restore(): void {
  for (const field of fields) {
    if (isCheckbox(field)) field.checked = stateInUrl().has(field.name);
    else field.value = stateInUrl().get(field.name) ?? '';
  }
  isTyping = false;
  void show();
}

form.addEventListener('input', ({ target }) => {
  remember(target === fields[0]);
});
form.addEventListener('focusin', () => void catalogue().catch(() => undefined));
form.addEventListener('submit', (event) => {
  event.preventDefault();
});
addEventListener('popstate', restore);
// A browser resets the form after scripts have run when it comes back to the page.
addEventListener('pageshow', restore);

element('clear', HTMLButtonElement).addEventListener('click', () => {
  form.reset();
  remember(false);
  fields[0]?.focus();
});

more.addEventListener('click', () => {
  const state = stateInUrl();
  const firstNew = shownCount();
  state.set('shown', String(firstNew + PAGE_SIZE));
  history.replaceState(null, '', `?${state.toString()}`);
  void show().then(() => results.querySelectorAll('a')[firstNew]?.focus());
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

if (isFiltered()) restore();
