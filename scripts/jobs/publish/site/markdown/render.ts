/** Fits a README or release notes into a plugin's page. */
import { unescape as decodeLeniently } from 'node:querystring';
import type { Element, ElementContent, Root } from 'hast';
import { toHtml } from 'hast-util-to-html';
import { Markup } from '../html.js';
import { ID_PREFIX, safeTree } from './safe-tree.js';

/** Where relative links and images lead. */
export interface LinkBase {
  /** Where the pages of the repository's files are, and their bytes. Absent where there are none. */
  pages?: string;
  bytes?: string;
  /** What stands before the path of a file that was attached to a text, where a server writes only that path. */
  attachments?: string;
  /** Empty, or with a slash at its end. */
  folder: string;
}

interface Context {
  origin: LinkBase;
  /** How far headings move down, below the page's own. */
  demotion: number;
  /** Undefined for notes, of which a page has many. */
  anchors?: Set<string>;
}

/** Any other host would learn who reads the page, so its images become links. */
const IMAGE_HOSTS = /^(github\.com|[a-z-]+\.githubusercontent\.com)$/;
const ATTACHMENT = /^\/?(attachments|uploads)\/[0-9a-f-]{32,36}(\/|$)/;
const REL = ['nofollow', 'ugc', 'noopener'];

function resolve(address: unknown, top: string | undefined, { folder, attachments }: LinkBase): URL | undefined {
  if (typeof address !== 'string') return undefined;
  if (attachments !== undefined && ATTACHMENT.test(address)) return new URL(address.replace(/^\//, ''), attachments);
  const [relative, base] = /^\/(?!\/)/.test(address) ? [`.${address}`, top] : [address, top && top + folder];
  const url = URL.canParse(relative, base) ? new URL(relative, base) : undefined;
  return url && ['https:', 'http:', 'mailto:'].includes(url.protocol) ? url : undefined;
}

const textOf = (node: ElementContent): string =>
  node.type === 'element' ? node.children.map(textOf).join('') : node.value;

function image({ properties }: Element, { origin }: Context, isInLink: boolean): ElementContent[] {
  const url = resolve(properties.src, origin.bytes, origin);
  // It has a twin for light pages.
  if (url?.hash === '#gh-dark-mode-only') return [];
  const alt = typeof properties.alt === 'string' && properties.alt.trim() !== '' ? properties.alt : 'Image';
  if (url?.protocol === 'https:' && IMAGE_HOSTS.test(url.hostname)) {
    const src = url.href.replace(/^(https:\/\/github\.com\/[^/]+\/[^/]+)\/blob\//, '$1/raw/');
    return [
      { type: 'element', tagName: 'img', properties: { ...properties, src, alt, loading: 'lazy' }, children: [] },
    ];
  }
  const label: Element = {
    type: 'element',
    tagName: 'span',
    properties: { className: ['image-label'] },
    children: [{ type: 'text', value: alt }],
  };
  return [
    url && !isInLink
      ? { type: 'element', tagName: 'a', properties: { href: url.href, rel: REL }, children: [label] }
      : label,
  ];
}

const anchorFor = (fragment: string): string =>
  fragment === '' ? '#' : `#${ID_PREFIX}${decodeLeniently(fragment).toLowerCase()}`;

function link({ properties, children }: Element, { origin }: Context): void {
  const { href } = properties;
  const target =
    typeof href === 'string' && href.startsWith('#')
      ? anchorFor(href.slice(1))
      : resolve(href, origin.pages, origin)?.href;
  const isEmpty = children.every((each) => each.type === 'text' && each.value.trim() === '');
  Object.assign(properties, target && !isEmpty ? { href: target, rel: REL } : { href: undefined });
}

function heading(node: Element, { demotion, anchors }: Context): void {
  node.tagName = `h${Math.min(6, Number(node.tagName.slice(1)) + demotion)}`;
  if (!anchors || node.properties.id) return;
  const slug =
    ID_PREFIX +
    textOf(node)
      .trim()
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-');
  // GitHub numbers a repeated one.
  const id = [slug, ...[1, 2, 3, 4, 5, 6, 7, 8, 9].map((number) => `${slug}-${number}`)].find(
    (each) => !anchors.has(each),
  );
  if (id) anchors.add((node.properties.id = id));
}

/** The text that a list's item or a quotation starts with. */
function opening({ children }: Element): { value: string } | undefined {
  const first = children.find((each) => each.type !== 'text' || each.value.trim() !== '');
  return first?.type === 'element' ? (first.tagName === 'p' ? opening(first) : undefined) : first;
}

function taskOrAlert(node: Element): void {
  const text = opening(node);
  const [whole, mark] =
    (node.tagName === 'li' ? /^\[([ xX])\] / : /^\[!(NOTE|TIP|IMPORTANT|WARNING|CAUTION)\]\s*/).exec(
      text?.value ?? '',
    ) ?? [];
  if (!text || !whole || !mark) return;
  text.value = text.value.slice(whole.length);
  if (node.tagName === 'li') text.value = `${mark === ' ' ? '☐' : '☑'} ${text.value}`;
  else
    node.children.unshift({
      type: 'element',
      tagName: 'b',
      properties: {},
      children: [{ type: 'text', value: mark.charAt(0) + mark.slice(1).toLowerCase() }],
    });
}

function fitted(nodes: readonly ElementContent[], context: Context, isInLink: boolean): ElementContent[] {
  return nodes.flatMap((node) => {
    if (node.type !== 'element') return node;
    const { tagName, properties } = node;
    if (tagName === 'img') return image(node, context, isInLink);
    if (/^h[1-6]$/.test(tagName)) heading(node, context);
    if (node.children.some(({ type }) => type === 'element'))
      node.children = fitted(node.children, context, isInLink || tagName === 'a');
    if (tagName === 'a') link(node, context);
    else if (tagName === 'li' || tagName === 'blockquote') taskOrAlert(node);
    // What scrolls must be reachable by keyboard.
    else if (tagName === 'pre' || tagName === 'table') properties.tabIndex = 0;
    for (const key of ['id', 'name'])
      if (typeof properties[key] === 'string') properties[key] = properties[key].toLowerCase();
    return node;
  });
}

function render(text: string, context: Context): Markup {
  const children = fitted(safeTree(text).children as ElementContent[], context, false);
  return new Markup(
    toHtml({ type: 'root', children } satisfies Root, { characterReferences: { useNamedReferences: true } }),
  );
}

export const renderReadme = (text: string, origin: LinkBase): Markup =>
  render(text, { origin, demotion: 1, anchors: new Set() });

export const renderNotes = (text: string, origin: LinkBase): Markup => render(text, { origin, demotion: 2 });
