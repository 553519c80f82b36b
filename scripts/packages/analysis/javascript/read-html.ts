/** The scripts of a page, a component or an SVG, and what it loads. */
import { type DefaultTreeAdapterTypes as Html, parse } from 'parse5';
import type { Sightings } from '../sightings.js';
import type { JavaScriptApi } from './api.js';
import { readJavaScript } from './read-javascript.js';

const RUNS = /^(module|text\/(babel|jsx|typescript|jscript|livescript)|\w+\/(x-)?(java|ecma)script.*)?$/i;
const ADDRESSES = ['src', 'href', 'action', 'formaction', 'data', 'poster'];

export function readHtml(text: string, api: JavaScriptApi, sightings: Sightings): void {
  function script(source: string, offset: number, dialect: 'js' | 'ts' = 'js'): void {
    sightings.offset = offset;
    readJavaScript(source, dialect, api, sightings);
    sightings.offset = 0;
  }

  function element({ tagName, attrs, childNodes, sourceCodeLocation: place }: Html.Element): void {
    const start = place?.startOffset ?? 0;
    const attribute = (name: string): string => attrs.find((each) => each.name === name)?.value.trim() ?? '';
    for (const { name, value } of attrs) {
      if (/^on[a-z]+$/.test(name) && !value.startsWith('{')) script(value, start);
      if (name === 'srcdoc' && /<script|\son\w+\s*=/i.test(value)) sightings.add('eval', start);
      if (!ADDRESSES.includes(name)) continue;
      const address = value.trim().replace(/^\/\//, 'https://');
      if (/^javascript:/i.test(address)) script(address.slice('javascript:'.length), start);
      // A link does nothing until someone follows it.
      else if (tagName !== 'a') sightings.addHostOf(address, start);
      if (tagName === 'script' && /^\w+:/.test(address)) sightings.add('eval', start);
      else if (tagName === 'script') sightings.imports.add(address);
    }
    if (tagName !== 'script') return;
    if (attribute('type') === 'importmap' && childNodes.some((each) => 'value' in each && each.value.includes('//')))
      sightings.add('eval', start);
    const source = childNodes.map((each) => ('value' in each ? each.value : '')).join('');
    if (RUNS.test(attribute('type')))
      script(source, childNodes[0]?.sourceCodeLocation?.startOffset ?? start, attribute('lang') === 'ts' ? 'ts' : 'js');
  }

  const nodes: Html.Node[] = [parse(text, { sourceCodeLocationInfo: true })];
  for (const node of nodes) {
    if ('tagName' in node) element(node);
    if ('content' in node) nodes.push(node.content);
    if ('childNodes' in node) for (const child of node.childNodes) nodes.push(child);
  }
}
