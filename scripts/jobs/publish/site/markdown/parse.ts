/** Markdown as GitHub reads it, as a tree. The HTML in it is left as it was written. */
import type * as Gemoji from 'gemoji';
import MarkdownIt, { type Token } from 'markdown-it';
import footnotes from 'markdown-it-footnote';
import { lazyLibrary } from '../../../../util/lazy-library.js';
import { own } from '../../../../util/plain-data.js';
import { slugOf } from './addresses.js';
import { type Element, element, type Node, text } from './nodes.js';

const MOST_LINK_CHARACTERS = 1_000_000;
const MOST_TOKENS = 300_000;
const FRONT_MATTER = /^---\r?\n([\w-]+:[^]{0,10000}?)\r?\n---(\r?\n|$)/;
const HOLD_BLOCKS = /^(ul|ol|blockquote|table|thead|tbody|tr)$/;

const gemoji = lazyLibrary<typeof Gemoji>('gemoji');

function parser(html: boolean): InstanceType<typeof MarkdownIt> {
  const markdown = new MarkdownIt({ html, linkify: true }).use(footnotes).disable('footnote_inline');
  // A table fills its short rows with empty cells, so a few kilobytes can ask for millions.
  markdown.block.ruler.before('table', 'limit', ({ tokens }) => {
    if (tokens.length > MOST_TOKENS) throw new RangeError('The text has too many parts');
    return false;
  });
  // As on GitHub, `setup.py` is no link, and `www.example.com` is one.
  markdown.linkify.set({ fuzzyLink: false, fuzzyEmail: true }).add('www.', {
    validate: (whole, at) =>
      /^[\w-]{1,63}(\.[\w-]{1,63}){1,9}([/?#][^\s<]{0,2000}[^\s<?!.,:;*_~)'"]|\/)?/.exec(whole.slice(at))?.[0].length ??
      0,
    normalize: (match) => (match.url = `http://${match.url}`),
  });
  return markdown;
}

const PARSERS = { withHtml: parser(true), withoutHtml: parser(false) };

export interface Dialect {
  html: boolean;
  /** As in release notes, where each line break counts. */
  breaks: boolean;
}

const withEmoji = (value: string): string =>
  value.includes(':')
    ? value.replace(/:([a-z0-9_+-]{1,40}):/g, (code, name: string) => own(gemoji().nameToEmoji, name) ?? code)
    : value;

function footnoteOf({ meta }: Token): { number: number; use: string } {
  const { id, subId = 0 } = meta as { id: number; subId?: number };
  return { number: id + 1, use: `fnref-${id + 1}${subId > 0 ? `-${subId + 1}` : ''}` };
}

function opened(token: Token, next?: Token): Element {
  if (token.type === 'footnote_block_open') return element('ol', { id: 'fn-list' });
  if (token.type === 'footnote_open') return element('li', { id: `fn-${footnoteOf(token).number}` });
  // GitHub makes a heading's anchor from the names of its emoji.
  const written =
    token.type === 'heading_open'
      ? next?.children?.map(({ type, content }) => (/^(text|code_inline)$/.test(type) ? content : '')).join('')
      : undefined;
  const node = element(
    token.tag,
    written?.includes(':') && withEmoji(written) !== written ? { id: slugOf(written) } : {},
  );
  for (const [name, value] of token.attrs ?? [])
    node.properties[name === 'style' ? 'align' : name] =
      name === 'style' ? String(value).replace('text-align:', '') : value;
  return node;
}

function leaf(token: Token, { breaks }: Dialect, isAddress: boolean): Node {
  const { type, content } = token;
  switch (type) {
    case 'softbreak':
      return breaks ? element('br') : text('\n');
    case 'code_inline':
      return element('code', {}, [text(content)]);
    case 'fence':
    case 'code_block':
      return element('pre', { lang: /^[\w#+-]{1,30}/.exec(token.info.trim())?.[0] }, [
        element('code', {}, [text(content)]),
      ]);
    case 'html_block':
    case 'html_inline':
      return { type: 'raw', value: content };
    case 'image':
      return element('img', { ...opened(token).properties, alt: token.children?.map((each) => each.content).join('') });
    case 'footnote_ref': {
      const { number, use } = footnoteOf(token);
      return element('sup', {}, [element('a', { href: `#fn-${number}`, id: use }, [text(`[${number}]`)])]);
    }
    case 'footnote_anchor':
      return element('a', { href: `#${footnoteOf(token).use}`, title: 'Back to the text' }, [text(' ↩')]);
    default:
      return token.tag === '' ? text(isAddress ? content : withEmoji(content)) : element(token.tag);
  }
}

/** Throws a RangeError where the page would be far larger than the text. */
export function parseMarkdown(source: string, dialect: Dialect): Node[] {
  const top: Node[] = [];
  const [outer, lengths] = [[] as Node[][], { links: 0 }];
  let nodes = top;
  function take(token: Token, index: number, tokens: Token[]): void {
    // One long address, defined once and used thousands of times, would make a page of hundreds of megabytes.
    for (const [, value] of token.attrs ?? []) lengths.links += String(value).length;
    if (token.type === 'inline') token.children?.forEach(take);
    else if (token.hidden) return;
    else if (token.nesting === 1) {
      const node = opened(token, tokens[index + 1]);
      nodes.push(node);
      if (outer.push(nodes) > 200) throw new RangeError('The text is nested too deep');
      nodes = node.children;
      if (HOLD_BLOCKS.test(node.tagName)) nodes.push(text('\n'));
    } else {
      if (token.nesting === -1) nodes = outer.pop() ?? top;
      else
        nodes.push(
          leaf(
            token,
            dialect,
            /^(linkify|autolink)$/.test(tokens[index - 1]?.markup ?? '') && tokens[index - 1]?.nesting === 1,
          ),
        );
      if (token.block && token.type !== 'html_block') nodes.push(text('\n'));
    }
  }
  PARSERS[dialect.html ? 'withHtml' : 'withoutHtml']
    .parse(source.replace(FRONT_MATTER, '~~~~yaml\n$1\n~~~~\n'), {})
    .forEach(take);
  if (lengths.links > MOST_LINK_CHARACTERS) throw new RangeError('The links are too long');
  return top;
}
