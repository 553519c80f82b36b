/** A contributor's Markdown as a tree in which nothing can act. */
import type { Element, Root } from 'hast';
import { fromParse5 } from 'hast-util-from-parse5';
import { defaultSchema, sanitize, type Schema } from 'hast-util-sanitize';
import MarkdownIt from 'markdown-it';
import { defaultTreeAdapter, parseFragment } from 'parse5';

/** Every id gets this, so that none can take the place of one of the page's own. */
export const ID_PREFIX = 'readme-';

const withHtml = new MarkdownIt({ html: true, linkify: true });
const withoutHtml = new MarkdownIt({ html: false });
// As on GitHub, `setup.py` is no link.
withHtml.linkify.set({ fuzzyLink: false, fuzzyEmail: false });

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
  clobber: ['id', 'name'],
  clobberPrefix: ID_PREFIX,
  strip: ['script', 'style'],
};

/** GitHub shows these as text, since each would swallow what follows it. */
const RAW_TEXT_TAGS = /<(?=\/?(title|textarea|style|xmp|iframe|noembed|noframes|noscript|script|plaintext)[\s/>])/gi;
const DEEPEST = 100;
const MOST_ELEMENTS = 100_000;
const MOST_LINK_CHARACTERS = 1_000_000;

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

/** Stands for a block of code. A text that forges it can only move a block, since each is put back once. */
const CODE_MARK = '\uffff';

function restoreCode({ children }: Root | Element, blocks: (string | undefined)[]): void {
  for (const node of children) {
    if (node.type === 'element') restoreCode(node, blocks);
    else if (node.type === 'text' && node.value.includes(CODE_MARK))
      node.value = node.value.replace(
        /\uffff(\d+);/g,
        (_, index: string) => blocks.splice(Number(index), 1, undefined)[0] ?? '',
      );
  }
}

/** Blocks of code are much of a README and only ever text, so they go round the HTML parser, which is the slow part. */
function treeOf(markdown: typeof withHtml, text: string): Root {
  const tokens = markdown.parse(text, {});
  // One long address, defined once and used thousands of times, would make a page of hundreds of megabytes.
  const attributes = tokens.flatMap(({ children }) => children ?? []).flatMap(({ attrs }) => attrs ?? []);
  if (attributes.reduce((sum, [, value]) => sum + String(value).length, 0) > MOST_LINK_CHARACTERS)
    throw new RangeError('The links are too long');
  const blocks: string[] = [];
  for (const token of tokens)
    if (token.type === 'fence') token.content = `${CODE_MARK}${blocks.push(token.content) - 1};`;
  const markup = markdown.renderer
    .render(tokens, markdown.options, {})
    .replace(RAW_TEXT_TAGS, '&lt;')
    .replace(/(?<=<t[dh] )style="text-align:/g, 'align="');
  const tree = sanitize(parseWithinLimits(markup), SCHEMA) as Root;
  if (blocks.length > 0) restoreCode(tree, blocks);
  return tree;
}

/** What is too tangled as HTML is shown as text. */
export function safeTree(text: string): Root {
  for (const markdown of [withHtml, withoutHtml]) {
    try {
      return treeOf(markdown, text);
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
    }
  }
  return {
    type: 'root',
    children: [{ type: 'element', tagName: 'pre', properties: {}, children: [{ type: 'text', value: text }] }],
  };
}
