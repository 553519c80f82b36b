/** Which places of an API an expression may refer to. */
import type { Variable } from 'eslint-scope';
import type { CallExpression, MemberExpression, Node } from 'estree';
import { type ApiNode, below, joined, NOWHERE } from '../api-tree.js';
import type { JavaScriptApi } from './api.js';
import type { Loaders } from './loaders.js';
import type { Scopes } from './scopes.js';
import type { Located } from './syntax.js';

export class ValueTracer {
  readonly #places = new Map<Variable, readonly ApiNode[]>();

  constructor(
    private readonly scopes: Scopes,
    private readonly loaders: Loaders,
    private readonly api: JavaScriptApi,
  ) {}

  /** What a name or a pattern is bound to. */
  given(target: Located): readonly ApiNode[] {
    const { parent } = target;
    switch (parent?.type) {
      case 'AssignmentPattern':
        return joined(this.placesOf(parent.right), this.given(parent));
      case 'Property':
        return parent.parent ? this.member(this.given(parent.parent), this.scopes.keyOf(parent)) : NOWHERE;
      case 'RestElement':
        return parent.parent?.type === 'ObjectPattern' ? this.given(parent.parent) : NOWHERE;
      case 'ImportSpecifier':
      case 'ImportDefaultSpecifier':
      case 'ImportNamespaceSpecifier': {
        const module =
          parent.parent?.type === 'ImportDeclaration' ? this.module(this.scopes.textOf(parent.parent.source)) : NOWHERE;
        return parent.type === 'ImportSpecifier' ? this.member(module, this.scopes.nameOf(parent.imported)) : module;
      }
      default: {
        const source = this.scopes.treeOf(target);
        return source ? this.placesOf(source) : NOWHERE;
      }
    }
  }

  member = (places: readonly ApiNode[], key: string): readonly ApiNode[] =>
    key === 'default' || key === 'bind' ? places : below(places, key, this.api);

  module(specifier: string): readonly ApiNode[] {
    const name = /^(?:node:|npm:)?((?:@[^/]+\/)?[^/@]+)/.exec(specifier)?.[1] ?? '';
    const found = name
      .split('.')
      .reduce<ApiNode | undefined>((place, part) => place?.children.get(part), this.api.modules);
    return found ? [found] : NOWHERE;
  }

  #resultOf(call: CallExpression): readonly ApiNode[] {
    const specifier = this.loaders.loadedBy(call);
    if (specifier !== undefined) return this.module(specifier);
    const {
      callee,
      arguments: [first],
    } = call;
    const made = this.placesOf(callee);
    if (callee.type === 'MemberExpression' && this.scopes.keyOf(callee) === 'bind') return made;
    if (made[0] === this.api.globals.children.get('Function') && callee.type !== 'CallExpression')
      return [this.api.globals];
    if (callee.type === 'CallExpression' && made.includes(this.api.globals)) return made;
    // A module goes through wrappers such as __toESM and promisify, and comes out the same.
    const isWrapped = first?.type === 'CallExpression' && this.loaders.loadedBy(first) !== undefined;
    return first && isWrapped ? this.placesOf(first) : NOWHERE;
  }

  #memberOf(node: MemberExpression): readonly ApiNode[] {
    const [{ object }, key] = [node, this.scopes.keyOf(node)];
    // (async () => {}).constructor, with or without getPrototypeOf, makes code as Function does.
    const sample = object.type === 'CallExpression' ? object.arguments.at(0) : object;
    return key === 'constructor' && sample?.type.endsWith('FunctionExpression')
      ? below([this.api.globals], 'Function', this.api)
      : this.member(this.placesOf(object), key);
  }

  placesOf(node: Node): readonly ApiNode[] {
    switch (node.type) {
      case 'Identifier': {
        const variable = this.scopes.variableOf(node);
        if (!variable) {
          const global = this.api.globals.children.get(node.name);
          return global ? [global] : NOWHERE;
        }
        return (
          this.#places.get(variable) ??
          this.scopes.remembered(this.#places, variable, NOWHERE, () =>
            this.scopes.targetsOf(variable).reduce((all, target) => joined(all, this.given(target)), NOWHERE),
          )
        );
      }
      case 'MemberExpression':
        return this.#once(node, () => this.#memberOf(node));
      case 'CallExpression':
        return this.#once(node, () => this.#resultOf(node));
      case 'ImportExpression':
        return this.module(this.scopes.textOf(node.source));
      case 'ChainExpression':
        return this.placesOf(node.expression);
      case 'AwaitExpression':
        return this.placesOf(node.argument);
      case 'AssignmentExpression':
        return this.placesOf(node.right);
      case 'SequenceExpression':
        return this.placesOf(node.expressions.at(-1) ?? node);
      case 'LogicalExpression':
        return joined(node.operator === '&&' ? NOWHERE : this.placesOf(node.left), this.placesOf(node.right));
      case 'ConditionalExpression':
        return joined(this.placesOf(node.consequent), this.placesOf(node.alternate));
      default:
        return NOWHERE;
    }
  }

  /** Each link of a long chain is asked for, so without this the time would grow with the square. */
  #once(node: Node & { places?: readonly ApiNode[] }, find: () => readonly ApiNode[]): readonly ApiNode[] {
    return (node.places ??= find());
  }
}
