/** Finds names as people type them: with no regard to where the spaces are, in part, or with a slip. */
import { editDistance } from '../../util/text.js';
import { fold, UNSPACED } from './fold.js';

const HAS_UNSPACED = new RegExp(`[${UNSPACED}]`, 'u');
/** Between two words, and inside a joined name such as TaskNotes or PDFExport. */
const SEAM = new RegExp(
  String.raw`[^\p{L}\p{M}\p{N}#+]+|(?<=\p{Ll})(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll})|(?<=\p{L})(?=[\p{N}#+])|(?<=\p{N})(?=\p{L})`,
  'u',
);

/** A name without its spaces and punctuation. The signs of C# and C++ stay. */
export const joined = (text: string): string => fold(text).replace(/[^\p{L}\p{N}#+]/gu, '');

interface Name<T> {
  item: T;
  text: string;
  /** Where in `text` a part starts or ends. */
  seams: Set<number>;
  isOneWord: boolean;
  popularity: number;
}

export interface Scored<T> {
  item: T;
  score: number;
  /** The query starts or ends where a part of the name does. */
  isAligned: boolean;
}

const escaped = (letters: readonly string[]): string => letters.join('').replaceAll('+', '\\+');

function withSwaps(letters: readonly string[]): string[][] {
  return letters.slice(1).map((letter, index) => letters.toSpliced(index, 2, letter, letters[index] ?? ''));
}

export class NameSearch<T> {
  readonly #names: Name<T>[] = [];
  readonly #exact = new Map<string, Name<T>[]>();

  /** @param popularity One step is ten times the downloads. */
  add(item: T, name: string, id: string, popularity: number): void {
    const parts = name.split(SEAM).map(joined);
    let end = 0;
    const seams = new Set([0, ...parts.map(({ length }) => (end += length))]);
    const entry = { item, text: parts.join(''), seams, isOneWord: !/\s/.test(name), popularity };
    this.#names.push(entry);
    for (const key of new Set([entry.text, joined(id)])) this.#exact.set(key, [...(this.#exact.get(key) ?? []), entry]);
  }

  /** Those of just that name, and then those of that id. */
  named(query: string): T[] {
    const isName = ({ text }: Name<T>): number => Number(text === query);
    return (query === '' ? [] : (this.#exact.get(query) ?? []))
      .toSorted((a, b) => isName(b) - isName(a) || b.popularity - a.popularity)
      .map(({ item }) => item);
  }

  /** Among names that hold the query, the one that most people use is likely meant, unless another fits much better. */
  #scan(pattern: RegExp, isUnspaced: boolean): Scored<T>[] {
    const found: Scored<T>[] = [];
    for (const { item, text, seams, isOneWord, popularity } of this.#names) {
      let best: Scored<T> | undefined;
      for (let match = pattern.exec(text); match; match = pattern.exec(text)) {
        const { length } = match[0];
        const [starts, ends] = [seams.has(match.index), seams.has(match.index + length)];
        const isAligned = isUnspaced || starts || (ends && length > 3);
        // A search by words finds the others too, and nothing else finds this one.
        const endsJoinedName = isOneWord && isAligned && match.index + length === text.length;
        const score =
          popularity + 0.4 * Number(starts) + 0.8 * (Number(ends) + Number(endsJoinedName)) + length / text.length;
        if ((isAligned || length > 3) && score > (best?.score ?? -1)) best = { item, score, isAligned };
        pattern.lastIndex = match.index + String.fromCodePoint(text.codePointAt(match.index) ?? 0).length;
      }
      if (best) found.push(best);
    }
    return found.sort((a, b) => b.score - a.score);
  }

  containing(query: string): Scored<T>[] {
    const isUnspaced = HAS_UNSPACED.test(query);
    return query.length < (isUnspaced ? 1 : 2) ? [] : this.#scan(new RegExp(escaped([query]), 'gu'), isUnspaced);
  }

  /** Those whose whole name it would be but for one slip. In a short word, only a swap of two letters counts. */
  misspelt(query: string): T[] {
    const swaps =
      query.length < 3 ? [] : withSwaps(Array.from(query)).flatMap((letters) => this.named(letters.join('')));
    const isNear = ({ text }: Name<T>): boolean =>
      Math.abs(text.length - query.length) < 2 && text.startsWith(query.charAt(0)) && editDistance(text, query) === 1;
    const near = query.length < 6 ? [] : this.#names.filter(isNear).sort((a, b) => b.popularity - a.popularity);
    return [...swaps, ...near.map(({ item }) => item)];
  }

  /** Those that hold it with two letters swapped, or where a character is a syllable or a word, with one wrong. */
  nearly(query: string): T[] {
    const [letters, isUnspaced] = [Array.from(query), HAS_UNSPACED.test(query)];
    if (letters.length < (isUnspaced ? 2 : 3) || letters.length > 40) return [];
    const variants = [
      ...withSwaps(letters),
      ...(isUnspaced ? letters.map((_, index) => letters.with(index, '.')) : []),
    ];
    const any = variants.map(escaped).join('|');
    return this.#scan(new RegExp(letters.length > 2 ? any : `^(?:${any})$`, 'gu'), isUnspaced)
      .filter(({ isAligned }) => isAligned)
      .map(({ item }) => item);
  }
}
