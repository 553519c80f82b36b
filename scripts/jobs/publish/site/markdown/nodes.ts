/** The tree that a README becomes, and its HTML. */

type Properties = Record<string, string | number | boolean | undefined>;

export interface Element {
  type: 'element';
  tagName: string;
  properties: Properties;
  children: Node[];
}

/** `raw` is HTML. Before sanitising it is the contributor's, and afterwards only our own. */
export type Node = Element | { type: 'text' | 'raw'; value: string };

export const element = (tagName: string, properties: Properties = {}, children: Node[] = []): Element => ({
  type: 'element',
  tagName,
  properties,
  children,
});
export const text = (value: string): Node => ({ type: 'text', value });

export const textOf = (node: Node): string =>
  node.type === 'element' ? node.children.map(textOf).join('') : node.value;

const ESCAPES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '"': '&quot;' };
const escapeOf = (character: string): string => ESCAPES[character] ?? '';
export const escapeText = (value: string): string => (/[&<]/.test(value) ? value.replace(/[&<]/g, escapeOf) : value);

const VOID = new Set(['br', 'hr', 'img', 'wbr']);

/** Names of tags and attributes come from the Markdown parser or the allow-list, so only values need escaping. */
export function toHtml(nodes: readonly Node[]): string {
  let markup = '';
  for (const node of nodes) {
    if (node.type !== 'element') {
      markup += node.type === 'raw' ? node.value : escapeText(node.value);
      continue;
    }
    markup += `<${node.tagName}`;
    for (const key in node.properties) {
      const [name, value] = [key.toLowerCase(), node.properties[key]];
      if (value === true) markup += ` ${name}`;
      else if (value !== undefined && value !== false)
        markup += ` ${name}="${String(value).replace(/[&<"]/g, escapeOf)}"`;
    }
    markup += VOID.has(node.tagName) ? '>' : `>${toHtml(node.children)}</${node.tagName}>`;
  }
  return markup;
}
