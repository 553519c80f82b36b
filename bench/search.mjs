// How often a plugin is among the first five, for queries made from the names of the 500 most downloaded.
import { PluginSearch } from '../lib/model/published/search.js';
import { show } from './measure.mjs';

const NEEDLESS = ['plugin', 'extension', 'best', 'install', 'free'];
const wordsOf = (name) => name.split(/\s+/).filter((word) => /\p{L}/u.test(word));
const swapIn = (word, at) => word.slice(0, at) + word[at + 1] + word[at] + word.slice(at + 2);

/** The tree has few names in other scripts, so each name is also spelt with one sign for two of its letters. */
const inScript = (name, first, count) =>
  name
    .toLowerCase()
    .replace(/[^ ]{1,2}/g, (pair) =>
      String.fromCodePoint(first + ((pair.charCodeAt(0) * 131 + (pair.charCodeAt(1) || 0)) % count)),
    );
const SCRIPTS = {
  hiragana: (name) => inScript(name, 0x3042, 80).replaceAll(' ', ''),
  hangul: (name) => inScript(name, 0xac00, 11_000),
  han: (name) => inScript(name, 0x4e00, 20_000).replaceAll(' ', ''),
};

/** Each gives the query for a name, or nothing if that kind does not apply to it. */
const KINDS = {
  'the exact name, as the first': { query: (name) => name, within: 1 },
  'the second part of a joined name': { query: (name) => /\p{Ll}(\p{Lu}\p{Ll}{2,})/u.exec(name)?.[1].toLowerCase() },
  'the last five letters of a one-word name': { query: (name) => /^\p{L}{3,}(\p{Ll}{5})$/u.exec(name)?.[1] },
  'words run together': { query: (name) => wordsOf(name).length > 1 && wordsOf(name).slice(-2).join('').toLowerCase() },
  'swapped letters in a short word': {
    query: (name, index) =>
      name.toLowerCase().replace(/\b[a-z]{3,5}\b/, (word) => swapIn(word, index % (word.length - 1))),
    mustDiffer: true,
  },
  'a needless word': {
    query: (name, index) => (index % 2 ? `${name} ${NEEDLESS[index % 5]}` : `${NEEDLESS[index % 5]} ${name}`),
  },
  'katakana for hiragana': {
    script: 'hiragana',
    query: (name) => name.replace(/./gu, (sign) => String.fromCodePoint(sign.codePointAt(0) + 0x60)),
  },
  'Korean with no spaces': { script: 'hangul', query: (name) => name.includes(' ') && name.replaceAll(' ', '') },
  'one wrong Chinese character': {
    script: 'han',
    query: (name, index) =>
      name.length > 2 &&
      Array.from(name)
        .with(index % name.length, '错')
        .join(''),
  },
};

export function benchSearch(summaries) {
  const sorted = summaries.toSorted((a, b) => b.downloads - a.downloads);
  for (const [kind, { query, script, within = 5, mustDiffer }] of Object.entries(KINDS)) {
    const plugins = script ? sorted.map((each) => ({ ...each, name: SCRIPTS[script](each.name) })) : sorted;
    const search = new PluginSearch().add(plugins);
    const tried = plugins
      .slice(0, 500)
      .map(({ name }, index) => ({ name, typed: query(name, index) }))
      .filter(({ name, typed }) => typed && !(mustDiffer && typed === name.toLowerCase()));
    // Two plugins of one name cannot be told apart by it.
    const hits = tried.filter(({ name, typed }) =>
      search
        .find(typed)
        .slice(0, within)
        .some((each) => each.name.toLowerCase() === name.toLowerCase()),
    );
    show(
      `search: ${kind}`,
      tried.length > 0 ? `${((100 * hits.length) / tried.length).toFixed(1)}%` : 'none',
      `of ${tried.length}`,
    );
  }
}
