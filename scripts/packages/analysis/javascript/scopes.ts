/** Where a variable gets its values, and which text an expression may be. Order of execution is ignored. */
import { analyze, type Reference, type Variable } from 'eslint-scope';
import { KEYS } from 'eslint-visitor-keys';
import type { MemberExpression, Node, Program, Property } from 'estree';
import { UNKNOWN } from '../api-tree.js';
import { type Located, located } from './syntax.js';

/** Enough for any URL, and it stops a text that doubles itself. */
const LONGEST_TEXT = 600;
const MOST_ALIASES_IN_A_ROW = 200;

export class Scopes {
  readonly #references = new Map<Node, Reference>();
  readonly #texts = new Map<Variable, string>();
  #depth = 0;

  constructor(program: Program) {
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

  variableOf(node: Node): Variable | undefined {
    const variable = this.#references.get(node)?.resolved;
    return variable && variable.defs.length > 0 ? variable : undefined;
  }

  remembered<T>(known: Map<Variable, T>, variable: Variable, meanwhile: T, find: () => T): T {
    if (!known.has(variable) && this.#depth < MOST_ALIASES_IN_A_ROW) {
      known.set(variable, meanwhile);
      this.#depth++;
      known.set(variable, find());
      this.#depth--;
    }
    return known.get(variable) ?? meanwhile;
  }

  /** The places where a variable gets a value. */
  targetsOf({ references, identifiers }: Variable): Located[] {
    const targets = new Set<Node>(identifiers);
    for (const each of references) if (each.isWrite()) targets.add(each.identifier as Node);
    return [...targets] as Located[];
  }

  /** The expression that a name or a pattern is given. */
  treeOf(target: Located): Node | undefined {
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

  nameOf = (node: Node): string => (node.type === 'Identifier' ? node.name : this.textOf(node));

  keyOf(node: MemberExpression | Pick<Property, 'type' | 'key' | 'computed'>): string {
    const key = node.type === 'MemberExpression' ? node.property : node.key;
    return node.computed ? this.textOf(key) : this.nameOf(key);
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
        const variable = this.variableOf(node);
        if (!variable) return node.name === '__dirname' ? '.' : UNKNOWN;
        return this.remembered(this.#texts, variable, UNKNOWN, () => {
          const [source, ...others] = this.targetsOf(variable).flatMap(
            (target) => this.treeOf(target) ?? (target.parent?.type === 'VariableDeclarator' ? [] : target),
          );
          return source && others.length === 0 && !this.targetsOf(variable).includes(located(source))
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
