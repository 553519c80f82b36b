/** What an expression may refer to, and which text it may be, found by following scopes. Order of execution is ignored. */
import { analyze, type Reference, type Variable } from 'eslint-scope';
import { KEYS } from 'eslint-visitor-keys';
import type { CallExpression, Identifier, MemberExpression, Node, Program, Property } from 'estree';
import { below, joined, NOWHERE, type Place, UNKNOWN } from './api.js';
import type { JavaScriptApi } from './javascript-api.js';
import { type Located, located } from './javascript-syntax.js';

/** Enough for any URL, and it stops a text that doubles itself. */
const LONGEST_TEXT = 600;
/** A bundler's stand-in for `require` is short. */
const LONGEST_WRAPPER = 1000;
const MOST_ALIASES_IN_A_ROW = 200;

export class Values {
  readonly #references = new Map<Node, Reference>();
  readonly #places = new Map<Variable, readonly Place[]>();
  readonly #texts = new Map<Variable, string>();
  readonly #loaders = new Map<Variable, boolean>();
  #depth = 0;

  constructor(
    program: Program,
    private readonly text: string,
    private readonly api: JavaScriptApi,
  ) {
    const { scopes } = analyze(program, {
      ecmaVersion: 2026,
      sourceType: 'module',
      optimistic: true,
      ignoreEval: true,
      childVisitorKeys: KEYS,
    });
    for (const { references } of scopes)
      for (const reference of references) this.#references.set(reference.identifier as Node, reference);
  }

  isRead = (node: Node): boolean => this.#references.get(node)?.isRead() ?? false;

  #variableOf(node: Node): Variable | undefined {
    const variable = this.#references.get(node)?.resolved;
    return variable && variable.defs.length > 0 ? variable : undefined;
  }

  #remembered<T>(known: Map<Variable, T>, variable: Variable, meanwhile: T, find: () => T): T {
    if (!known.has(variable) && this.#depth < MOST_ALIASES_IN_A_ROW) {
      known.set(variable, meanwhile);
      this.#depth++;
      known.set(variable, find());
      this.#depth--;
    }
    return known.get(variable) ?? meanwhile;
  }

  /** The places where a variable gets a value. */
  #targetsOf({ references, identifiers }: Variable): Located[] {
    const targets = new Set<Node>(identifiers);
    for (const each of references) if (each.isWrite()) targets.add(each.identifier as Node);
    return [...targets] as Located[];
  }

  /** The expression that a name or a pattern is given. */
  #sourceOf(target: Located): Node | undefined {
    const { parent } = target;
    if (parent?.type === 'VariableDeclarator') return parent.init ?? undefined;
    if (parent?.type === 'AssignmentExpression') return parent.right;
    if (parent?.type !== 'FunctionExpression' && parent?.type !== 'ArrowFunctionExpression') return undefined;
    const [call, index] = [parent.parent, (parent.params as Node[]).indexOf(target)];
    if (call?.type !== 'CallExpression' || index < 0) return undefined;
    if (call.callee === parent) return call.arguments[index];
    // import('fs').then((fs) => ...)
    const isThen = call.callee.type === 'MemberExpression' && this.keyOf(call.callee) === 'then';
    return isThen && index === 0 ? (call.callee as MemberExpression).object : undefined;
  }

  /** What a name or a pattern is bound to. */
  given(target: Located): readonly Place[] {
    const { parent } = target;
    switch (parent?.type) {
      case 'AssignmentPattern':
        return joined(this.placesOf(parent.right), this.given(parent));
      case 'Property':
        return parent.parent ? this.member(this.given(parent.parent), this.keyOf(parent)) : NOWHERE;
      case 'RestElement':
        return parent.parent?.type === 'ObjectPattern' ? this.given(parent.parent) : NOWHERE;
      case 'ImportSpecifier':
      case 'ImportDefaultSpecifier':
      case 'ImportNamespaceSpecifier': {
        const module =
          parent.parent?.type === 'ImportDeclaration' ? this.module(this.textOf(parent.parent.source)) : NOWHERE;
        return parent.type === 'ImportSpecifier' ? this.member(module, this.nameOf(parent.imported)) : module;
      }
      default: {
        const source = this.#sourceOf(target);
        return source ? this.placesOf(source) : NOWHERE;
      }
    }
  }

  nameOf = (node: Node): string => (node.type === 'Identifier' ? node.name : this.textOf(node));

  keyOf(node: MemberExpression | Pick<Property, 'type' | 'key' | 'computed'>): string {
    const key = node.type === 'MemberExpression' ? node.property : node.key;
    return node.computed ? this.textOf(key) : this.nameOf(key);
  }

  member = (places: readonly Place[], key: string): readonly Place[] =>
    key === 'default' || key === 'bind' ? places : below(places, key, this.api);

  module(specifier: string): readonly Place[] {
    const name = /^(?:node:|npm:)?((?:@[^/]+\/)?[^/@]+)/.exec(specifier)?.[1] ?? '';
    const found = name
      .split('.')
      .reduce<Place | undefined>((place, part) => place?.children.get(part), this.api.modules);
    return found ? [found] : NOWHERE;
  }

  /** `require` by any of its names. A variable counts if it is made from it, as a bundler's stand-in is. */
  isLoader(callee: Node): boolean {
    if (callee.type === 'SequenceExpression') return callee.expressions.some((each) => this.isLoader(each));
    if (callee.type === 'MemberExpression') return /^(require|getBuiltinModule)$/.test(this.keyOf(callee));
    if (callee.type === 'CallExpression') return this.#makesLoader(callee);
    if (callee.type !== 'Identifier') return false;
    if (/^(_*require\d*|__non_webpack_require__)$/.test(callee.name)) return true;
    const variable = this.#variableOf(callee);
    const isMadeFromIt = (target: Located): boolean => {
      if (target.parent?.type === 'Property') return this.keyOf(target.parent) === 'require';
      const source =
        target.parent?.type === 'FunctionDeclaration' && target.parent.id === target
          ? target.parent
          : this.#sourceOf(target);
      if (!source) return false;
      const { start, end } = located(source);
      const text = end - start < LONGEST_WRAPPER ? this.text.slice(start, end) : '';
      return (
        /Dynamic require of|\brequire\b(?!\s*\(\s*["'`]|\.(?!apply|call|bind)|["'`]|\s+\w)/.test(text) ||
        (source.type === 'CallExpression' && this.#makesLoader(source))
      );
    };
    return (
      variable !== undefined &&
      this.#remembered(this.#loaders, variable, false, () => this.#targetsOf(variable).some(isMadeFromIt))
    );
  }

  #makesLoader({ callee }: CallExpression): boolean {
    const last = callee.type === 'SequenceExpression' ? callee.expressions.at(-1) : callee;
    if (last?.type === 'MemberExpression') return this.keyOf(last) === 'createRequire';
    const binding = last && this.#variableOf(last)?.identifiers[0];
    const holder = binding && located(binding).parent;
    const original =
      holder?.type === 'ImportSpecifier' ? holder.imported : holder?.type === 'Property' ? holder.key : last;
    return original?.type === 'Identifier' && original.name === 'createRequire';
  }

  /** The specifier that a call loads. Undefined for any other call. */
  loadedBy(node: Node): string | undefined {
    if (node.type === 'ImportExpression') return this.textOf(node.source);
    if (node.type !== 'CallExpression' || node.arguments.length !== 1 || !node.arguments[0]) return undefined;
    const { callee } = node;
    if (callee.type === 'MemberExpression' && !this.isLoader(callee)) return undefined;
    const isReal = callee.type === 'Identifier' && callee.name === 'require' && !this.#variableOf(callee);
    const specifier = this.textOf(node.arguments[0]);
    if (isReal) return specifier;
    if (specifier.includes(UNKNOWN))
      return callee.type === 'Identifier' && this.#isRealLoader(callee) ? specifier : undefined;
    // Browserify passes `require` as a parameter, a split bundle imports it, and minifying takes its name.
    const isPlain =
      /^node:\w|^(child_process|fs|fs\/promises|https?|net|tls|dgram)$/.test(specifier) &&
      /^(Parameter|ImportBinding)$/.test(this.#variableOf(callee)?.defs[0]?.type ?? '');
    return isPlain || this.isLoader(callee) ? specifier : undefined;
  }

  /** For a name that is not known, only what surely is Node's own loader counts: bundlers have many look-alikes. */
  #isRealLoader(callee: Identifier): boolean {
    const [target] = this.#variableOf(callee)?.identifiers ?? [];
    const source = target && this.#sourceOf(located(target));
    if (source?.type !== 'CallExpression') return false;
    const { start, end } = located(source);
    return (
      this.#makesLoader(source) ||
      (end - start < LONGEST_WRAPPER && this.text.slice(start, end).includes('Dynamic require of'))
    );
  }

  #resultOf(call: CallExpression): readonly Place[] {
    const specifier = this.loadedBy(call);
    if (specifier !== undefined) return this.module(specifier);
    const {
      callee,
      arguments: [first],
    } = call;
    const made = this.placesOf(callee);
    if (callee.type === 'MemberExpression' && this.keyOf(callee) === 'bind') return made;
    if (made[0] === this.api.globals.children.get('Function') && callee.type !== 'CallExpression')
      return [this.api.globals];
    if (callee.type === 'CallExpression' && made.includes(this.api.globals)) return made;
    // A module goes through wrappers such as __toESM and promisify, and comes out the same.
    const isWrapped = first?.type === 'CallExpression' && this.loadedBy(first) !== undefined;
    return first && isWrapped ? this.placesOf(first) : NOWHERE;
  }

  #memberOf(node: MemberExpression): readonly Place[] {
    const [{ object }, key] = [node, this.keyOf(node)];
    // (async () => {}).constructor, with or without getPrototypeOf, makes code as Function does.
    const sample = object.type === 'CallExpression' ? object.arguments.at(0) : object;
    return key === 'constructor' && sample?.type.endsWith('FunctionExpression')
      ? below([this.api.globals], 'Function', this.api)
      : this.member(this.placesOf(object), key);
  }

  placesOf(node: Node): readonly Place[] {
    switch (node.type) {
      case 'Identifier': {
        const variable = this.#variableOf(node);
        if (!variable) {
          const global = this.api.globals.children.get(node.name);
          return global ? [global] : NOWHERE;
        }
        return (
          this.#places.get(variable) ??
          this.#remembered(this.#places, variable, NOWHERE, () =>
            this.#targetsOf(variable).reduce((all, target) => joined(all, this.given(target)), NOWHERE),
          )
        );
      }
      case 'MemberExpression':
        return this.#once(node, () => this.#memberOf(node));
      case 'CallExpression':
        return this.#once(node, () => this.#resultOf(node));
      case 'ImportExpression':
        return this.module(this.textOf(node.source));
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
  #once(node: Node & { places?: readonly Place[] }, find: () => readonly Place[]): readonly Place[] {
    return (node.places ??= find());
  }

  #joinedText(parts: readonly string[]): string {
    const text = parts.join('');
    return text.length > LONGEST_TEXT
      ? text.slice(0, LONGEST_TEXT) + UNKNOWN
      : text.replaceAll(UNKNOWN + UNKNOWN, UNKNOWN);
  }

  /** With UNKNOWN for each part that is not constant. */
  textOf(node: Node): string {
    switch (node.type) {
      case 'Literal':
        return typeof node.value === 'string' ? node.value : UNKNOWN;
      case 'TemplateLiteral':
        return this.#joinedText(
          node.quasis.flatMap(({ value }, index) => [
            value.cooked ?? '',
            node.expressions[index] ? this.textOf(node.expressions[index]) : '',
          ]),
        );
      case 'BinaryExpression':
        return node.operator === '+' ? this.#joinedText([this.textOf(node.left), this.textOf(node.right)]) : UNKNOWN;
      case 'Identifier': {
        const variable = this.#variableOf(node);
        if (!variable) return node.name === '__dirname' ? '.' : UNKNOWN;
        return this.#remembered(this.#texts, variable, UNKNOWN, () => {
          const [source, ...others] = this.#targetsOf(variable).flatMap(
            (target) => this.#sourceOf(target) ?? (target.parent?.type === 'VariableDeclarator' ? [] : target),
          );
          return source && others.length === 0 && !this.#targetsOf(variable).includes(located(source))
            ? this.textOf(source)
            : UNKNOWN;
        });
      }
      case 'NewExpression':
        // new URL('./worker.js', import.meta.url)
        return node.callee.type === 'Identifier' && node.callee.name === 'URL' && node.arguments[0]
          ? this.textOf(node.arguments[0])
          : UNKNOWN;
      case 'CallExpression': {
        const { callee, arguments: parts } = node;
        const method = callee.type === 'MemberExpression' && !callee.computed ? this.keyOf(callee) : '';
        if (method === 'concat')
          return this.#joinedText([(callee as MemberExpression).object, ...parts].map((each) => this.textOf(each)));
        const isBeside =
          /^(join|resolve)$/.test(method) && parts[0]?.type === 'Identifier' && parts[0].name === '__dirname';
        return isBeside ? this.#joinedText([parts.map((each) => this.textOf(each)).join('/')]) : UNKNOWN;
      }
      default:
        return UNKNOWN;
    }
  }
}
