/** Finds the abilities of one JavaScript or TypeScript source. */
import type { CallExpression, Node, Program } from 'estree';
import { type ApiNode, UNKNOWN } from '../api-tree.js';
import type { Sightings } from '../sightings.js';
import type { JavaScriptApi } from './api.js';
import { Loaders } from './loaders.js';
import { Scopes } from './scopes.js';
import { allNodes, type Located, parseJavaScript } from './syntax.js';
import { ValueTracer } from './value-tracer.js';

/** What becomes of a value: it is only looked at, it is followed further by Values, it is called, or it is handed on. */
type Use = 'tested' | 'followed' | 'escapes' | Located<CallExpression>;

function useOf(node: Located, scopes: Scopes): Use {
  const { parent } = node;
  switch (parent?.type) {
    case 'MemberExpression':
      if (parent.object !== node) return 'escapes';
      return scopes.keyOf(parent).includes(UNKNOWN) ? 'escapes' : 'followed';
    case 'CallExpression':
    case 'NewExpression':
      return parent.callee === node ? parent : 'escapes';
    case 'VariableDeclarator':
      return parent.parent?.parent?.type === 'ExportNamedDeclaration' ? 'escapes' : 'followed';
    case 'AssignmentExpression':
      if (parent.left === node) return 'followed';
      return parent.left.type === 'MemberExpression' || useOf(parent, scopes) === 'escapes' ? 'escapes' : 'followed';
    case 'LogicalExpression':
      return parent.operator === '&&' && parent.left === node ? 'tested' : useOf(parent, scopes);
    case 'ConditionalExpression':
      return parent.test === node ? 'tested' : useOf(parent, scopes);
    case 'SequenceExpression':
      return parent.expressions.at(-1) === node ? useOf(parent, scopes) : 'followed';
    case 'ChainExpression':
    case 'AwaitExpression':
      return useOf(parent, scopes);
    case 'ExpressionStatement':
      return 'followed';
    case 'IfStatement':
    case 'UnaryExpression':
    case 'BinaryExpression':
      return 'tested';
    default:
      return 'escapes';
  }
}

const isNamespace = ({ parent }: Located, scopes: Scopes): boolean =>
  (parent?.type === 'CallExpression' &&
    parent.callee.type === 'MemberExpression' &&
    /NS$/.test(scopes.keyOf(parent.callee))) ||
  (parent?.type === 'Property' && scopes.keyOf(parent).startsWith('xmlns'));

class Reader {
  private readonly scopes: Scopes;
  private readonly loaders: Loaders;
  private readonly values: ValueTracer;

  constructor(
    program: Program,
    private readonly text: string,
    private readonly api: JavaScriptApi,
    private readonly sightings: Sightings,
  ) {
    this.scopes = new Scopes(program);
    this.loaders = new Loaders(this.scopes, text);
    this.values = new ValueTracer(this.scopes, this.loaders, api);
  }

  /** An object of options is given as its keys that are switched on. */
  #argumentText(node: Node): string {
    if (node.type !== 'ObjectExpression') return this.scopes.textOf(node);
    const { start, end } = node as Located;
    return UNKNOWN + this.text.slice(start, Math.min(end, start + 500)).replace(/\w+\s*:\s*(false|!1)/g, '');
  }

  #used(places: readonly ApiNode[], use: Use, position: number): void {
    for (const place of places) {
      const { ability, onCall, children } = place;
      if (place === this.api.fileSystem && use === 'escapes') this.sightings.filesEscape = true;
      if (typeof use === 'object' && onCall)
        this.sightings.add(onCall(use.arguments.slice(0, 10).map((each) => this.#argumentText(each))), position);
      else if (use === 'escapes' && place === this.api.globals.children.get('eval'))
        this.sightings.add('eval', position);
      // A place with harmless names below it is judged by the name that is taken.
      const isSettled = children.size === 0 || (use !== 'followed' && use !== 'tested');
      // Asking whether an API exists does nothing, but asking the same of a variable reads it.
      if (isSettled && (use !== 'tested' || ability === 'env')) this.sightings.add(ability, position);
    }
  }

  #loads(specifier: string, position: number): void {
    const { sightings } = this;
    if (specifier.includes(UNKNOWN) || /^(https?|data|blob):|^\/\//i.test(specifier)) sightings.add('eval', position);
    else if (/^(npm|jsr):/.test(specifier))
      sightings.add(`import:${specifier.replace(/(?<=\w)@.*/, '').slice(0, 200)}`, position);
    else if (specifier.startsWith('.')) sightings.imports.add(specifier);
    if (/\.(node|wasm)$/.test(specifier)) sightings.add(specifier.endsWith('node') ? 'ffi' : 'wasm', position);
  }

  #call(node: Located): void {
    const specifier = this.loaders.loadedBy(node);
    if (specifier !== undefined) this.#loads(specifier, node.start);
    if (
      node.type === 'CallExpression' &&
      node.callee.type === 'MemberExpression' &&
      this.scopes.keyOf(node.callee) === 'concat'
    )
      this.#text(node);
    const places = this.values.placesOf(node);
    if (places.length === 0) return;
    // Inside a wrapper, it is the wrapper's result that is used.
    const isWrapped =
      node.parent?.type === 'CallExpression' && node.parent.arguments[0] === node && specifier !== undefined;
    const use = useOf(node, this.scopes);
    if (isWrapped && places.includes(this.api.fileSystem))
      this.sightings.filesEscape ||= node.parent?.parent?.type !== 'VariableDeclarator';
    this.#used(places, isWrapped ? 'followed' : use, node.start);
  }

  /** eval.call(null, code) */
  #indirectCall({ callee, arguments: given, start }: Located<CallExpression>): void {
    if (callee.type !== 'MemberExpression') return;
    const method = this.scopes.keyOf(callee);
    if (method !== 'call' && method !== 'apply') return;
    for (const { onCall } of this.values.placesOf(callee.object))
      this.sightings.add(
        onCall?.(method === 'call' ? given.slice(1, 10).map((each) => this.#argumentText(each)) : [UNKNOWN]),
        start,
      );
  }

  #text(node: Located): void {
    if (node.type === 'Literal' && !(typeof node.value === 'string' && node.value.includes('//'))) return;
    const { parent } = node;
    const isPart =
      (parent?.type === 'BinaryExpression' && parent.operator === '+') || parent?.type === 'TemplateLiteral';
    // A URL may also start in the middle of a sum, after other text.
    if (isPart && node.type === 'BinaryExpression') return;
    const text = this.scopes.textOf(node);
    if (!text.includes('//') || (isPart && !/\/\/[^/]+\//.test(text)) || isNamespace(node, this.scopes)) return;
    const isDummyBase = parent?.type === 'NewExpression' && parent.arguments[1] === node && !text.includes('.');
    if (!isDummyBase) this.sightings.addHostOf(text, node.start);
  }

  #binding(node: Located, key: string, places: readonly ApiNode[]): void {
    this.sightings.addIfFilesEscape(this.api.fileMethods.get(key), node.start);
    this.#used(places, 'followed', node.start);
  }

  visit(node: Located): void {
    const { scopes, values, sightings } = this;
    switch (node.type) {
      case 'Identifier':
      case 'MemberExpression': {
        if (node.type === 'MemberExpression')
          sightings.addIfFilesEscape(this.api.fileMethods.get(scopes.keyOf(node)), node.start);
        else if (!scopes.isRead(node)) return;
        const places = values.placesOf(node);
        if (places.length > 0) this.#used(places, useOf(node, scopes), node.start);
        return;
      }
      case 'CallExpression':
      case 'ImportExpression': {
        if (node.type === 'CallExpression') this.#indirectCall(node);
        this.#call(node);
        return;
      }
      case 'Literal':
      case 'TemplateLiteral': {
        this.#text(node);
        return;
      }
      case 'BinaryExpression': {
        if (node.operator === '+') this.#text(node);
        return;
      }
      case 'Property':
        if (node.parent?.type === 'ObjectPattern')
          this.#binding(node, scopes.keyOf(node), values.member(values.given(node.parent), scopes.keyOf(node)));
        return;
      case 'ImportSpecifier': {
        this.#binding(node, scopes.nameOf(node.imported), values.given(node.local as Located));
        return;
      }
      case 'ImportDeclaration':
      case 'ExportAllDeclaration':
      case 'ExportNamedDeclaration': {
        if (!node.source) return;
        const specifier = scopes.textOf(node.source);
        const module = values.module(specifier);
        this.#loads(specifier, node.start);
        this.#used(module, node.type === 'ExportAllDeclaration' ? 'escapes' : 'followed', node.start);
        for (const { local } of node.type === 'ExportNamedDeclaration' ? node.specifiers : [])
          this.#used(values.member(module, scopes.nameOf(local)), 'escapes', node.start);
        return;
      }
      default:
    }
  }
}

/** Throws if it cannot be parsed. Returns the text that the positions refer to. */
export function readJavaScript(
  source: string,
  dialect: 'js' | 'ts' | 'tsx',
  api: JavaScriptApi,
  sightings: Sightings,
): string {
  const { program, text } = parseJavaScript(source, dialect);
  const reader = new Reader(program, text, api, sightings);
  for (const node of allNodes(program)) reader.visit(node);
  return text;
}
