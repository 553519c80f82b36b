/** Collects what one file shows: the first place of each thing. */
import type { Sighting } from '../../model/package/abilities.js';
import { UNKNOWN } from './api-tree.js';

export type Spot = Pick<Sighting, 'line' | 'column' | 'excerpt'>;

export interface FileReading {
  found: [ability: string, spot: Spot][];
  /** These count if the package hands a file system on, since no scope can be followed there. */
  ifFilesEscape: [ability: string, spot: Spot][];
  filesEscape: boolean;
  /** Relative specifiers, which may name code of any ending. */
  imports: string[];
}

const EXCERPT_LENGTH = 80;
const MOST_KINDS = 2000;

/** They name a vocabulary, and nobody fetches them. */
const NAMESPACES =
  /^(https?:\/\/(www\.w3\.org|json-schema\.org|schema\.org)|http:\/\/(ns\.adobe\.com|purl\.org|xmlns\.com|www\.(opengis\.net|idpf\.org|inkscape\.org|sitemaps\.org|topografix\.com)|sodipodi\.sourceforge\.net|schemas\.(openxmlformats\.org|microsoft\.com|xmlsoap\.org|android\.com)))([/#]|$)/i;

/** The domain of a text that is a URL from its start. A sentence that mentions one is only words. */
export function domainOf(text: string): string | undefined {
  if (text.length < 6 || !/^\s*(https?|wss?|ftps?|mqtts?):/i.test(text)) return undefined;
  const [, start] = /^\s*(\w+:[/\\]{2}[^/\\?#\s]*)([/\\?#]|\s*$)/.exec(text) ?? [];
  // What is not known may be a port or a path, once the name looks whole.
  const known = start?.replace(
    new RegExp(`(?<=\\.[a-z]{2,}|\\.\\d+|localhost):?${UNKNOWN}.*|:(\\{\\w*\\}|%[sd])$`, 'i'),
    '',
  );
  if (!known || NAMESPACES.test(text) || !URL.canParse(known)) return undefined;
  const domain = new URL(known).hostname.replace(/\.$/, '');
  return /^(\[[\da-f:.]+\]|[\w-]+(\.[\w-]+)*)$/.test(domain) && domain.length < 254 ? domain : undefined;
}

export class Sightings {
  readonly #found = new Map<string, number>();
  readonly #ifFilesEscape = new Map<string, number>();
  readonly imports = new Set<string>();
  filesEscape = false;
  /** Where the part that is being read starts, for a script inside a page. */
  offset = 0;

  /** @param text What the positions refer to. */
  constructor(public text: string) {}

  #note(places: Map<string, number>, ability: string | undefined, position: number): void {
    if (ability && this.offset + position < (places.get(ability) ?? Infinity))
      places.set(ability, this.offset + position);
    if (places.size > MOST_KINDS) throw new Error(`it names more than ${MOST_KINDS} hosts`);
  }

  add(ability: string | undefined, position: number): void {
    this.#note(this.#found, ability, position);
  }

  addIfFilesEscape(ability: string | undefined, position: number): void {
    this.#note(this.#ifFilesEscape, ability, position);
  }

  addHostOf(text: string, position: number): void {
    const domain = domainOf(text);
    this.add(domain && `host:${domain}`, position);
  }

  #spots(places: ReadonlyMap<string, number>): [string, Spot][] {
    const { text } = this;
    let [line, lineStart] = [1, 0];
    let lineEnd = text.indexOf('\n');
    return [...places]
      .sort(([, a], [, b]) => a - b)
      .map(([ability, position]) => {
        for (; lineEnd !== -1 && lineEnd < position; lineEnd = text.indexOf('\n', lineStart))
          [line, lineStart] = [line + 1, lineEnd + 1];
        const start = position - lineStart < EXCERPT_LENGTH / 2 ? lineStart : position;
        const end = Math.min(start + EXCERPT_LENGTH, lineEnd === -1 ? Infinity : lineEnd);
        const excerpt = text
          .slice(start, end)
          .trim()
          .replace(/\p{Surrogate}/gu, '');
        return [ability, { line, column: position - lineStart + 1, excerpt }];
      });
  }

  result(): FileReading {
    return {
      found: this.#spots(this.#found),
      ifFilesEscape: this.#spots(this.#ifFilesEscape),
      filesEscape: this.filesEscape,
      imports: [...this.imports],
    };
  }
}
