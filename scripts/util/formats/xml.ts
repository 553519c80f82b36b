/**
 * XML as plain data, both ways. An element is a key, an attribute is `@name`, repeated elements are a list, and an
 * element with nothing but text is that text. Beside attributes or children, text is `#text`.
 */
import type * as ParseXml from '@rgrove/parse-xml';
import { refusal } from '../findings/finding.js';
import { lazyLibrary } from '../lazy-library.js';
import { groupBy, isRecord } from '../plain-data.js';
import { messageOf, quote } from '../text.js';

const library = lazyLibrary<typeof ParseXml>('@rgrove/parse-xml');

/** @param offsets Is told where each element that became an object starts. */
export function parseXml(text: string, file: string, offsets?: Map<unknown, number>): unknown {
  const { parseXml: parse, XmlElement, XmlText } = library();
  const dataOf = (element: ParseXml.XmlElement): unknown => {
    const children = groupBy(
      element.children.filter((each) => each instanceof XmlElement),
      ({ name }) => name,
    );
    const attributes = Object.entries(element.attributes).map(([name, value]): [string, unknown] => [
      `@${name}`,
      value,
    ]);
    const own = element.children
      .map((each) => (each instanceof XmlText ? each.text : ''))
      .join('')
      .trim();
    if (children.size + attributes.length === 0) return own;
    const data = Object.fromEntries([
      ...attributes,
      ...[...children].map(([name, same]): [string, unknown] => [
        name,
        same.length === 1 && same[0] ? dataOf(same[0]) : same.map(dataOf),
      ]),
      ...(own ? [['#text', own] as [string, unknown]] : []),
    ]);
    offsets?.set(data, element.start);
    return data;
  };
  try {
    // The parser expands no entity of the document's own, so nothing is fetched and nothing grows.
    const { root } = parse(text, { includeOffsets: true });
    return root ? { [root.name]: dataOf(root) } : {};
  } catch (error) {
    const { line = 1, column = 1 } = error as Partial<ParseXml.XmlError>;
    const cause =
      error instanceof RangeError ? 'It is nested too deeply' : messageOf(error).replace(/ \(line [^]*/, '');
    throw refusal('xml-syntax', `${cause}.`, 'Correct the XML. A lone & is written &amp;.', { file, line, column });
  }
}

const NAME = /^([A-Za-z_][\w.-]*:)?[A-Za-z_][\w.-]*$/;
const ESCAPES: Record<string, string> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  '\r': '&#13;',
  '\n': '&#10;',
  '\t': '&#9;',
};
/** XML 1.0 has no way to write these, not even escaped. */
const UNWRITABLE = /[^\t\n\r -\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu;

function escaped(value: unknown, special: RegExp): string {
  if (typeof value === 'object') throw new TypeError('an attribute or a text is a list or an object');
  const scalar = value as string | number | boolean;
  return String(scalar)
    .replace(UNWRITABLE, '')
    .replace(special, (character) => ESCAPES[character] ?? '');
}

/** Prefixes, each with its namespace. */
type Scope = ReadonlyMap<string, unknown>;

/** A reader that knows namespaces refuses the whole file for one name that breaks their rules. */
function scopeInside(outer: Scope, name: string, parts: readonly [string, unknown][]): Scope {
  const scope = new Map(outer);
  for (const [key, uri] of parts.filter(([each]) => /^@xmlns(:|$)/.test(each))) {
    const prefix = key.slice('@xmlns:'.length);
    const isUsable = /^[!-~]+$/.test(String(uri)) || (prefix === '' && uri === '');
    if (
      !isUsable ||
      /^xml/i.test(prefix) ||
      /^http:\/\/www\.w3\.org\/(XML\/1998\/namespace|2000\/xmlns)/.test(String(uri))
    )
      throw new TypeError(`${quote(key)} declares a namespace that XML does not allow`);
    scope.set(prefix, uri);
  }
  const expanded = (each: string): string => {
    const [prefix = '', local] = each.split(':');
    if (local === undefined || prefix === 'xml') return each;
    if (!scope.has(prefix)) throw new TypeError(`the prefix of ${quote(each)} is not declared`);
    return `${String(scope.get(prefix))} ${local}`;
  };
  expanded(name);
  const attributes = parts.flatMap(([key]) => (/^@(?!xmlns:)/.test(key) ? expanded(key.slice(1)) : []));
  if (new Set(attributes).size < attributes.length) throw new TypeError(`${quote(name)} has one attribute twice`);
  return scope;
}

function element(name: string, value: unknown, indent: string, outer: Scope): string {
  if (value === undefined || value === null) return '';
  if (Array.isArray(value)) return value.map((each) => element(name, each, indent, outer)).join('');
  const parts = Object.entries(isRecord(value) ? value : { '#text': value }).filter(
    ([, each]) => each !== undefined && each !== null,
  );
  const wrong = [name, ...parts.map(([key]) => key.replace(/^[@#]/, ''))].find((each) => !NAME.test(each));
  if (wrong !== undefined) throw new TypeError(`${quote(wrong)} is not a name in XML`);
  const scope =
    name.includes(':') || parts.some(([key]) => /:|^@xmlns$/.test(key)) ? scopeInside(outer, name, parts) : outer;
  let [attributes, text, children] = ['', '', ''];
  for (const [key, each] of parts) {
    if (key.startsWith('@')) attributes += ` ${key.slice(1)}="${escaped(each, /[&<>"\r\n\t]/g)}"`;
    else if (key === '#text') text = escaped(each, /[&<>\r]/g);
    else children += element(key, each, `${indent}  `, scope);
  }
  return `${indent}<${name}${attributes}>${text}${children && `\n${children}${indent}`}</${name}>\n`;
}

/** Written here because the builders on npm let text that looks like an entity through. Throws a TypeError for data that is no XML. */
export function toXml(document: unknown, declared: Scope = new Map()): string {
  const [root, ...more] = isRecord(document) ? Object.entries(document) : [];
  if (!root || more.length > 0 || Array.isArray(root[1])) throw new TypeError('an XML document has one root element');
  return `<?xml version="1.0" encoding="UTF-8"?>\n${element(root[0], root[1] ?? {}, '', declared)}`;
}
