import MiniSearch, { type SearchOptions } from 'minisearch';
import type { PluginSummary } from './v1.js';

type Searchable = Pick<PluginSummary, 'id' | 'name' | 'author' | 'description' | 'tags' | 'downloads'>;

/** Letters that Unicode does not split into a base and an accent. */
const PLAIN_LETTERS: Record<string, string> = {
  ß: 'ss',
  æ: 'ae',
  œ: 'oe',
  ø: 'o',
  ł: 'l',
  đ: 'd',
  ð: 'd',
  þ: 'th',
  ı: 'i',
};
const BOOST = { name: 4, id: 2, tags: 2, author: 1.5 };
const UNSPACED = String.raw`\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{sc=Thai}ー`;
/** The signs of C# and C++ are part of the word. */
const RUNS = new RegExp(`([${UNSPACED}]+)|\\b[a-z]#|(?:(?![${UNSPACED}])[\\p{L}\\p{N}])+(?:\\+\\+)?`, 'gu');

const fold = (text: string): string =>
  text
    .normalize('NFKD')
    .toLowerCase()
    .replace(/\p{M}/gu, '')
    .normalize('NFC')
    .replace(/[ßæœøłđðþı]/g, (letter) => PLAIN_LETTERS[letter] ?? letter);

/** Scripts without spaces are cut into overlapping pairs. The index also gets the last character, for one-character queries. */
function termsOf(text: string, isQuery: boolean): string[] {
  return [...fold(text).matchAll(RUNS)].flatMap(([run, unspaced]) => {
    if (!unspaced) return [run];
    const pairs = Array.from(run).map((character, index, all) => character + (all[index + 1] ?? ''));
    return isQuery && pairs.length > 1 ? pairs.slice(0, -1) : pairs;
  });
}

const plainName = (text: string): string => fold(text).replace(/[^\p{L}\p{N}#+]/gu, '');

/** The one search, for the catalogue, the client and the preview server. It forgives typos and accents. */
export class PluginSearch<T extends Searchable> {
  readonly #index = new MiniSearch<{ position: number }>({
    idField: 'position',
    fields: ['name', 'id', 'tags', 'author', 'description'],
    tokenize: (text) => termsOf(text, false),
    processTerm: (term) => term,
  });
  readonly #plugins: T[] = [];
  /** Among similar matches, the one that most people use is likely the one that is meant. */
  readonly #popularity: number[] = [];
  readonly #byName = new Map<string, T[]>();

  add(plugins: readonly T[]): this {
    for (const plugin of plugins) {
      this.#index.add({ ...plugin, position: this.#plugins.push(plugin) - 1 });
      this.#popularity.push(1 + Math.log10(1 + plugin.downloads) / 4 || 1);
      for (const name of new Set([plugin.name, plugin.id].map(plainName)))
        this.#byName.set(name, [...(this.#byName.get(name) ?? []), plugin]);
    }
    return this;
  }

  /** Best match first. Every word must match, and a plugin of just that name comes before all that mention it. */
  find(query: string): T[] {
    const name = plainName(query.slice(0, 200));
    const named = (name === '' ? [] : [...(this.#byName.get(name) ?? [])]).sort((a, b) => b.downloads - a.downloads);
    return [...new Set([...named, ...this.#matching(query)])];
  }

  #matching(query: string): T[] {
    const typed = termsOf(query.slice(0, 200), true).slice(0, 12);
    // One Latin letter starts a word in nearly every description, so it would cost much and say nothing.
    const words = typed.filter((term) => !/^[a-z]$/.test(term));
    const search = (options: SearchOptions): T[] =>
      this.#index
        .search(
          { combineWith: 'AND', queries: words.length > 0 ? words : typed },
          {
            tokenize: (term) => [term],
            prefix: true,
            boost: BOOST,
            boostDocument: (position: number) => this.#popularity[position] ?? 1,
            ...options,
          },
        )
        .flatMap(({ id }) => this.#plugins[id as number] ?? []);
    if (words.length === 0) return search({ fields: ['name'] });

    // Typos are looked for only when there is little else, since that search is slower and its matches are weaker.
    const enough = words.length === 1 ? 5 : 1;
    let found = search({});
    // Swapping two letters counts as two edits. A short word gets that leeway only if nothing else matches.
    for (let edits = 1; edits <= 2 && found.length < enough; edits++) {
      const leeway = found.length > 0 ? 1 : 0;
      const fuzzy = (term: string): number | false =>
        !term.endsWith('++') && (term.length >= 4 + 2 * leeway ? edits : term.length >= 3 + leeway && 1);
      found = [...new Set([...found, ...search({ fuzzy })])];
    }
    return found;
  }
}
