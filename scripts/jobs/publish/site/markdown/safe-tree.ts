/** A contributor's Markdown as a tree in which nothing can act. */
import type { Root } from 'hast';
import { fromParse5 } from 'hast-util-from-parse5';
import { defaultSchema, sanitize, type Schema } from 'hast-util-sanitize';
import { defaultTreeAdapter, parseFragment } from 'parse5';
import { element, type Node, text, toHtml } from './nodes.js';
import { parseMarkdown } from './parse.js';

const inUsualCases = (...names: string[]): string[] =>
  names.flatMap((name) => [name, name.toUpperCase(), name.charAt(0).toUpperCase() + name.slice(1)]);

/** GitHub's own list of elements, with fewer attributes. A `source` could fetch from any host. */
const SCHEMA: Schema = {
  tagNames: [
    ...(defaultSchema.tagNames ?? []).filter((name) => !['source', 'input', 'section'].includes(name)),
    'caption',
    'figure',
    'figcaption',
    'abbr',
    'mark',
    'small',
  ],
  ancestors: defaultSchema.ancestors,
  attributes: {
    '*': ['id', 'title', 'lang', ['dir', 'ltr', 'rtl', 'auto'], ['align', 'left', 'center', 'right']],
    a: ['href', 'name'],
    img: ['src', 'alt', ['width', /^\d{1,4}(%|px)?$/], ['height', /^\d{1,4}(px)?$/]],
    ol: ['start'],
    td: ['colSpan', 'rowSpan'],
    th: ['colSpan', 'rowSpan'],
    details: ['open'],
  },
  protocols: { href: inUsualCases('http', 'https', 'mailto'), src: inUsualCases('http', 'https') },
  // The renderer gives every id a prefix.
  clobber: [],
  strip: ['script', 'style'],
};

/** GitHub shows these as text, since each would swallow what follows it. */
const RAW_TEXT_TAGS = /<(?=\/?(title|textarea|style|xmp|iframe|noembed|noframes|noscript|script|plaintext)[\s/>])/gi;
const DEEPEST = 100;
const MOST_ELEMENTS = 100_000;

/** Throws a RangeError for markup that would take a parser minutes, as thousands of unclosed tags do. */
function parseWithinLimits(markup: string): Root {
  let [depth, elements] = [0, 0];
  const treeAdapter = {
    ...defaultTreeAdapter,
    onItemPop: () => depth--,
    onItemPush() {
      if (++depth > DEEPEST || ++elements > MOST_ELEMENTS) throw new RangeError('The markup is too tangled');
    },
  };
  return fromParse5(parseFragment(markup, { treeAdapter })) as Root;
}

const hasHtml = (node: Node): boolean => (node.type === 'element' ? node.children.some(hasHtml) : node.type === 'raw');

/** Marks where blocks of plain Markdown go. A text that forges it can only move them, since each is put back once. */
const PLACE = '\uffff';

function putBack(nodes: readonly Node[], runs: (Node[] | undefined)[]): Node[] {
  return nodes.flatMap((node) => {
    if (node.type !== 'element') return node;
    const { title } = node.properties;
    if (typeof title === 'string' && title.startsWith(PLACE))
      return runs.splice(Number(title.slice(1)), 1, undefined)[0] ?? [];
    node.children = putBack(node.children, runs);
    return node;
  });
}

/** Plain Markdown is most of a README and holds nothing to sanitise, so it goes round the HTML parser, which is slow. */
function sanitised(blocks: Node[]): Node[] {
  if (!blocks.some(hasHtml)) return blocks;
  const [runs, rest]: [Node[][], Node[]] = [[], []];
  let run: Node[] | undefined;
  for (const block of blocks) {
    if (hasHtml(block)) run = undefined;
    else if (!run && block.type === 'element')
      rest.push(element('div', { title: PLACE + String(runs.push((run = [])) - 1) }));
    (run ?? rest).push(block);
  }
  const tree = sanitize(parseWithinLimits(toHtml(rest).replace(RAW_TEXT_TAGS, '&lt;')), SCHEMA) as Root;
  return putBack(tree.children as Node[], runs);
}

/** What is too tangled as HTML is shown as text. Addresses and ids are still as they were written. */
export function safeTree(source: string, breaks: boolean): Node[] {
  for (const html of [true, false]) {
    try {
      return sanitised(parseMarkdown(source, { html, breaks }));
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
    }
  }
  return [element('pre', {}, [text(source)])];
}
