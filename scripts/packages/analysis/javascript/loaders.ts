/** Which calls load a module, under whatever name a bundler has given `require`. */
import type { Variable } from 'eslint-scope';
import type { CallExpression, Identifier, Node } from 'estree';
import { UNKNOWN } from '../api-tree.js';
import type { Scopes } from './scopes.js';
import { type Located, located } from './syntax.js';

/** A bundler's stand-in for `require` is short. */
const LONGEST_WRAPPER = 1000;

export class Loaders {
  readonly #loaders = new Map<Variable, boolean>();

  constructor(
    private readonly scopes: Scopes,
    private readonly text: string,
  ) {}

  /** `require` by any of its names. A variable counts if it is made from it, as a bundler's stand-in is. */
  #isLoader(callee: Node): boolean {
    if (callee.type === 'SequenceExpression') return callee.expressions.some((each) => this.#isLoader(each));
    if (callee.type === 'MemberExpression') return /^(require|getBuiltinModule)$/.test(this.scopes.keyOf(callee));
    if (callee.type === 'CallExpression') return this.#makesLoader(callee);
    if (callee.type !== 'Identifier') return false;
    if (/^(_*require\d*|__non_webpack_require__)$/.test(callee.name)) return true;
    const variable = this.scopes.variableOf(callee);
    const isMadeFromIt = (target: Located): boolean => {
      if (target.parent?.type === 'Property') return this.scopes.keyOf(target.parent) === 'require';
      const source =
        target.parent?.type === 'FunctionDeclaration' && target.parent.id === target
          ? target.parent
          : this.scopes.treeOf(target);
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
      this.scopes.remembered(this.#loaders, variable, false, () => this.scopes.targetsOf(variable).some(isMadeFromIt))
    );
  }

  #makesLoader({ callee }: CallExpression): boolean {
    const last = callee.type === 'SequenceExpression' ? callee.expressions.at(-1) : callee;
    if (last?.type === 'MemberExpression') return this.scopes.keyOf(last) === 'createRequire';
    const binding = last && this.scopes.variableOf(last)?.identifiers[0];
    const holder = binding && located(binding).parent;
    const original =
      holder?.type === 'ImportSpecifier' ? holder.imported : holder?.type === 'Property' ? holder.key : last;
    return original?.type === 'Identifier' && original.name === 'createRequire';
  }

  /** The specifier that a call loads. Undefined for any other call. */
  loadedBy(node: Node): string | undefined {
    if (node.type === 'ImportExpression') return this.scopes.textOf(node.source);
    if (node.type !== 'CallExpression' || node.arguments.length !== 1 || !node.arguments[0]) return undefined;
    const { callee } = node;
    if (callee.type === 'MemberExpression' && !this.#isLoader(callee)) return undefined;
    const isReal = callee.type === 'Identifier' && callee.name === 'require' && !this.scopes.variableOf(callee);
    const specifier = this.scopes.textOf(node.arguments[0]);
    if (isReal) return specifier;
    if (specifier.includes(UNKNOWN))
      return callee.type === 'Identifier' && this.#isRealLoader(callee) ? specifier : undefined;
    // Browserify passes `require` as a parameter, a split bundle imports it, and minifying takes its name.
    const isPlain =
      /^node:\w|^(child_process|fs|fs\/promises|https?|net|tls|dgram)$/.test(specifier) &&
      /^(Parameter|ImportBinding)$/.test(this.scopes.variableOf(callee)?.defs[0]?.type ?? '');
    return isPlain || this.#isLoader(callee) ? specifier : undefined;
  }

  /** For a name that is not known, only what surely is Node's own loader counts: bundlers have many look-alikes. */
  #isRealLoader(callee: Identifier): boolean {
    const [target] = this.scopes.variableOf(callee)?.identifiers ?? [];
    const source = target && this.scopes.treeOf(located(target));
    if (source?.type !== 'CallExpression') return false;
    const { start, end } = located(source);
    return (
      this.#makesLoader(source) ||
      (end - start < LONGEST_WRAPPER && this.text.slice(start, end).includes('Dynamic require of'))
    );
  }
}
