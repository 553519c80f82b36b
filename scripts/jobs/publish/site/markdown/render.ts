/** Fits a README or release notes into a plugin's page. */
import { Markup } from '../html.js';
import { type LinkBase, plainAnchor, resolveAddress, slugOf } from './addresses.js';
import { coloured } from './colour.js';
import { type Element, element, type Node, text, textOf, toHtml } from './nodes.js';
import { safeTree } from './safe-tree.js';

interface Context {
  origin: LinkBase;
  /** Every id gets this, so that none can take the place of one of the page's own, or of another text's. */
  prefix: string;
  /** The level of the page's heading above the text. */
  above: number;
  /** The levels of the headings that the next may fall under, as they were written. */
  levels: number[];
  /** The ids so far, each with how often a heading has repeated it. */
  anchors: Map<string, number>;
  /** The links to anchors, which may come later. */
  jumps: [link: Element, anchor: string][];
}

/** Any other server would learn who reads the page, so its images become links. */
const ON_GITHUB = /^https:\/\/(github\.com|[a-z-]+\.githubusercontent\.com)\//;
const REL = 'nofollow ugc noopener';

function image({ properties }: Element, { origin }: Context, isInLink: boolean): Node {
  const url = resolveAddress(properties.src, 'bytes', origin);
  // It has a twin for light pages.
  if (url?.endsWith('#gh-dark-mode-only')) return text('');
  const alt = typeof properties.alt === 'string' && properties.alt.trim() !== '' ? properties.alt : 'Image';
  if (url && ON_GITHUB.test(url)) {
    const src = url.replace(/^(https:\/\/github\.com\/[^/]+\/[^/]+)\/blob\//, '$1/raw/');
    return element('img', { ...properties, src, alt, loading: 'lazy' });
  }
  const label = element('span', { class: 'image-label' }, [text(alt)]);
  return url && !isInLink ? element('a', { href: url, rel: REL }, [label]) : label;
}

function link(node: Element, { origin, jumps }: Context): void {
  const { properties, children } = node;
  const { href } = properties;
  properties.href = undefined;
  if (children.every((each) => each.type === 'text' && each.value.trim() === '')) return;
  if (typeof href === 'string' && href.startsWith('#')) jumps.push([node, plainAnchor(href.slice(1))]);
  else properties.href = resolveAddress(href, 'pages', origin);
  if (properties.href) properties.rel = REL;
}

/** No level is skipped, whatever the text does, so that a screen reader's outline is whole. */
function heading(node: Element, { prefix, above, levels, anchors }: Context): void {
  const [level, slug] = [Number(node.tagName.slice(1)), slugOf(textOf(node))];
  while ((levels.at(-1) ?? 0) >= level) levels.pop();
  node.tagName = `h${Math.min(6, above + levels.push(level))}`;
  if (node.properties.id) return;
  // GitHub numbers a repeated one.
  const repeats = anchors.get(slug);
  const anchor = repeats === undefined ? slug : `${slug}-${repeats + 1}`;
  anchors.set(anchor, 0).set(slug, (repeats ?? -1) + 1);
  node.properties.id = prefix + anchor;
}

function codeBlock(node: Element): void {
  const { lang } = node.properties;
  const markup = typeof lang === 'string' ? coloured(textOf(node), lang) : undefined;
  if (markup !== undefined) node.children = [element('code', {}, [{ type: 'raw', value: markup }])];
  node.properties.lang = undefined;
}

/** The text that a list's item or a quotation starts with. */
function opening({ children }: Element): { value: string } | undefined {
  const first = children.find((each) => each.type !== 'text' || each.value.trim() !== '');
  return first?.type === 'element' ? (first.tagName === 'p' ? opening(first) : undefined) : first;
}

function taskOrAlert(node: Element): void {
  const first = opening(node);
  const [whole, mark] =
    (node.tagName === 'li' ? /^\[([ xX])\] / : /^\[!(NOTE|TIP|IMPORTANT|WARNING|CAUTION)\]\s*/).exec(
      first?.value ?? '',
    ) ?? [];
  if (!first || !whole || !mark) return;
  first.value = first.value.slice(whole.length);
  if (node.tagName === 'li') first.value = `${mark === ' ' ? '☐' : '☑'} ${first.value}`;
  else node.children.unshift(element('b', {}, [text(mark.charAt(0) + mark.slice(1).toLowerCase())]));
}

function fit(node: Node, context: Context, isInLink: boolean): Node {
  if (node.type !== 'element') return node;
  const { tagName, properties, children } = node;
  for (const key of ['id', 'name']) {
    const anchor = typeof properties[key] === 'string' ? plainAnchor(properties[key]) : undefined;
    if (anchor === undefined) continue;
    properties[key] = context.prefix + anchor;
    if (!context.anchors.has(anchor)) context.anchors.set(anchor, 0);
  }
  if (tagName === 'img') return image(node, context, isInLink);
  if (/^h[1-6]$/.test(tagName)) heading(node, context);
  children.forEach((child, index) => (children[index] = fit(child, context, isInLink || tagName === 'a')));
  if (tagName === 'a') link(node, context);
  else if (tagName === 'li' || tagName === 'blockquote') taskOrAlert(node);
  else if (tagName === 'pre') codeBlock(node);
  // What scrolls must be reachable by keyboard.
  if (tagName === 'pre' || tagName === 'table') properties.tabIndex = 0;
  return node;
}

function render(nodes: Node[], settings: Pick<Context, 'origin' | 'prefix' | 'above'>): Markup {
  const context: Context = { ...settings, levels: [], anchors: new Map(), jumps: [] };
  const fitted = nodes.map((node) => fit(node, context, false));
  // A link to an anchor that is not there stays as its text.
  for (const [{ properties }, anchor] of context.jumps)
    properties.href = context.anchors.has(anchor)
      ? `#${context.prefix}${anchor}`
      : /^(top|readme|)$/.test(anchor) && '#';
  return new Markup(toHtml(fitted));
}

export const renderReadme = (source: string, origin: LinkBase): Markup =>
  render(safeTree(source, false), { origin, prefix: 'readme-', above: 1 });

export const renderNotes = (source: string, origin: LinkBase, version: string): Markup =>
  render(safeTree(source, true), { origin, prefix: `notes-${version}-`, above: 2 });
