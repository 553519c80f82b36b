import MiniSearch, { type SearchOptions } from 'minisearch';
import { unique } from '../../util/plain-data.js';
import { fold, UNSPACED } from './fold.js';
import { joined, NameSearch } from './name-search.js';
import type { PluginSummary } from './v1.js';

type Searchable = Pick<PluginSummary, 'id' | 'name' | 'author' | 'description' | 'tags' | 'downloads'>;

const BOOST = { name: 4, id: 2, tags: 2, author: 1.5 };
/** The signs of C# and C++ are part of the word. */
const RUNS = new RegExp(`([${UNSPACED}]+)|\\b[a-z]#|(?:(?![${UNSPACED}])[\\p{L}\\p{N}])+(?:\\+\\+)?`, 'gu');

/** Scripts without spaces are cut into overlapping pairs. The index also gets the last character, for one-character queries. */
function termsOf(text: string, isQuery: boolean): string[] {
  return [...fold(text).matchAll(RUNS)].flatMap(([run, unspaced]) => {
    if (!unspaced) return [run];
    const pairs = Array.from(run).map((character, index, all) => character + (all[index + 1] ?? ''));
    return isQuery && pairs.length > 1 ? pairs.slice(0, -1) : pairs;
  });
}

/** Words that people add to a name, and that say nothing in a store of plugins. */
const NEEDLESS = /^(plug-?ins?|extensions?|add-?ons?|apps?|the|an?|for)$/i;
const MOST_WORDS = 12;
const FIRST_SCREEN = 5;

/** The runs of words that leave some out at either end, the longest first. */
const shorterRuns = (words: readonly string[]): string[] =>
  words.flatMap((_, cut) =>
    cut === 0
      ? []
      : Array.from({ length: cut + 1 }, (_each, start) => words.slice(start, start + words.length - cut).join(' ')),
  );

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
  readonly #names = new NameSearch<T>();

  add(plugins: readonly T[]): this {
    for (const plugin of plugins) {
      this.#index.add({ ...plugin, position: this.#plugins.push(plugin) - 1 });
      const magnitude = Math.log10(1 + plugin.downloads) || 0;
      this.#popularity.push(1 + magnitude / 4);
      this.#names.add(plugin, plugin.name, plugin.id, magnitude);
    }
    return this;
  }

  /** Best match first: a plugin of just that name, then names that hold the query, then all that mention its words. */
  find(typed: string): T[] {
    const names = this.#names;
    const all = typed.slice(0, 200).split(/\s+/).filter(Boolean).slice(0, MOST_WORDS);
    const needed = all.filter((word) => !NEEDLESS.test(word));
    const words = needed.length > 0 ? needed : all;
    const [whole, query] = [joined(all.join('')), joined(words.join(''))];
    const holding = [...(whole === query ? [] : names.containing(whole)), ...names.containing(query)];
    const aligned = holding.flatMap(({ item, isAligned }) => (isAligned ? item : []));
    const mentions = this.#matching(words.join(' '), aligned.length);
    const likely = unique([...aligned, ...mentions]);
    // What was not typed must not push out what was, nor sink below the first screen.
    const misspelt = names.misspelt(query);
    const guesses = [...misspelt, ...shorterRuns(words).flatMap((run) => names.named(joined(run)))];
    const sure = Math.min(2, aligned.length || (words.length > 1 ? 2 : 0));
    const found = unique([
      ...names.named(whole),
      ...names.named(query),
      ...(aligned.length === 0 ? misspelt : []),
      ...likely.slice(0, sure),
      ...guesses,
      ...(aligned.length === 0 && words.length === 1 && mentions.length < FIRST_SCREEN ? names.nearly(query) : []),
      ...likely,
      ...holding.map(({ item }) => item),
    ]);
    if (found.length > 0 || words.length < 2) return found;
    const withoutOne = words.flatMap((_, index) =>
      this.#matching(words.toSpliced(index, 1).join(' '), Infinity).slice(0, 20),
    );
    return unique([...names.nearly(query), ...withoutOne]);
  }

  /** Every word must match. @param known How many have been found by name. */
  #matching(query: string, known: number): T[] {
    const typed = termsOf(query, true).slice(0, MOST_WORDS);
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
    const enough = words.length === 1 ? FIRST_SCREEN : 1;
    let found = search({});
    // Swapping two letters counts as two edits. A short word gets that leeway only if nothing else matches.
    for (let edits = 1; edits <= 2 && found.length + known < enough; edits++) {
      const leeway = found.length + known > 0 ? 1 : 0;
      const fuzzy = (term: string): number | false =>
        !term.endsWith('++') && (term.length >= 4 + 2 * leeway ? edits : term.length >= 3 + leeway && 1);
      found = [...new Set([...found, ...search({ fuzzy })])];
    }
    return found;
  }
}
