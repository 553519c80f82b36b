/** Finds the abilities of one Python source, by its imports and calls. */
import type { SyntaxNode } from '@lezer/common';
import { parser } from '@lezer/python';
import { type Api, type ApiNode, below, joined, NOWHERE, UNKNOWN } from '../api-tree.js';
import type { Sightings } from '../sightings.js';

const LONGEST_TEXT = 600;

function childrenOf(node: SyntaxNode): SyntaxNode[] {
  const children: SyntaxNode[] = [];
  for (let child = node.firstChild; child; child = child.nextSibling)
    if (child.name !== 'Comment') children.push(child);
  return children;
}

function splitAt(nodes: readonly SyntaxNode[], separator: string): SyntaxNode[][] {
  const groups: SyntaxNode[][] = [[]];
  for (const node of nodes) {
    if (node.name === separator) groups.push([]);
    else if (node.name !== '(' && node.name !== ')') groups.at(-1)?.push(node);
  }
  return groups.filter((group) => group.length > 0);
}

interface Binding {
  places: readonly ApiNode[];
  text: string;
}

class Reader {
  /** By the position of the function or class that binds them, and their name. */
  readonly #bindings = new Map<string, Binding>();
  /** The modules of `from x import *`. */
  #starred = NOWHERE;

  constructor(
    private readonly source: string,
    private readonly api: Api,
    private readonly sightings: Sightings,
  ) {}

  /** Python takes look-alike letters for the plain ones. */
  #name = ({ from, to }: SyntaxNode): string => this.source.slice(from, to).normalize('NFKC');

  /** Innermost first. A class's names cannot be seen from its methods. */
  *#scopesAround(node: SyntaxNode): Generator<number> {
    let isNested = false;
    for (let each = node.parent; each; each = each.parent) {
      if (!/^(FunctionDefinition|LambdaExpression|ClassDefinition)$/.test(each.name)) continue;
      if (each.name !== 'ClassDefinition' || !isNested) yield each.from;
      isNested = true;
    }
    yield -1;
  }

  #bind(where: SyntaxNode, name: string, places = NOWHERE, text = UNKNOWN): void {
    const key = `${String(this.#scopesAround(where).next().value)} ${name}`;
    const earlier = this.#bindings.get(key);
    this.#bindings.set(key, {
      places: joined(earlier?.places ?? NOWHERE, places),
      text: earlier && earlier.text !== text ? UNKNOWN : text,
    });
  }

  #lookUp(node: SyntaxNode): Binding | undefined {
    const name = this.#name(node);
    return [...this.#scopesAround(node)].map((scope) => this.#bindings.get(`${scope} ${name}`)).find(Boolean);
  }

  #down = (start: readonly ApiNode[], names: readonly string[]): readonly ApiNode[] =>
    names.reduce((places, name) => below(places, name, this.api), start);

  #module = (names: readonly string[]): readonly ApiNode[] =>
    this.#down([this.api.modules.children.get(names[0] ?? '') ?? []].flat(), names.slice(1));

  #import(node: SyntaxNode): void {
    const parts = childrenOf(node);
    const split = parts.findIndex(({ name }) => name === 'import');
    const namesIn = (nodes: readonly SyntaxNode[]): string[] =>
      nodes.filter(({ name }) => name === 'VariableName').map(this.#name);
    // A relative import names the package's own files, which are all read.
    const isRelative = split > 0 && parts[1]?.name !== 'VariableName';
    const from = isRelative ? NOWHERE : this.#module(namesIn(parts.slice(0, split)));
    this.#used(from, true, node);
    if (split > 0 && this.source.slice(parts[split]?.to, node.to).trim().startsWith('*'))
      this.#starred = joined(this.#starred, from);
    for (const group of splitAt(parts.slice(split + 1), ',')) {
      const [path = [], alias = []] = splitAt(group, 'as').map(namesIn);
      const places = split > 0 ? this.#down(from, path) : this.#module(path);
      this.#used(places, true, node);
      this.#bind(node, alias[0] ?? path[0] ?? '', alias[0] || split > 0 ? places : this.#module(path.slice(0, 1)));
    }
  }

  #assign(node: SyntaxNode): void {
    const groups = splitAt(childrenOf(node), 'AssignOp');
    const value = groups.length > 1 ? groups.pop() : undefined;
    const [single] = value?.length === 1 ? value : [];
    for (const target of groups.flat().filter(({ name }) => name === 'VariableName'))
      this.#bind(node, this.#name(target), single && this.#placesOf(single), single && this.#textOf(single));
  }

  bindNames(node: SyntaxNode): void {
    if (node.name === 'ImportStatement') this.#import(node);
    else if (node.name === 'AssignStatement') this.#assign(node);
    else if (/^(Function|Class)Definition$/.test(node.name))
      this.#bind(node, this.#name(node.getChild('VariableName') ?? node));
    else if (node.name === 'ParamList')
      for (const each of node.getChildren('VariableName'))
        if (each.prevSibling?.name !== 'AssignOp') this.#bind(node, this.#name(each));
  }

  #textOf(node: SyntaxNode): string {
    const joinedText = (parts: SyntaxNode[]): string =>
      parts
        .map((each) => this.#textOf(each))
        .join('')
        .slice(0, LONGEST_TEXT);
    switch (node.name) {
      case 'String':
      case 'FormatString': {
        const raw = this.source.slice(node.from, Math.min(node.to, node.from + LONGEST_TEXT));
        const inner = raw.replace(/^\w*("""|'''|"|')/, '').replace(/("""|'''|"|')$/, '');
        return node.name === 'String' ? inner : inner.replace(/\{[^}]*\}/g, UNKNOWN);
      }
      case 'ContinuedString':
        return joinedText(childrenOf(node));
      case 'BinaryExpression': {
        const [left, operator, right] = childrenOf(node);
        return left && operator && right && this.#name(operator) === '+' ? joinedText([left, right]) : UNKNOWN;
      }
      case 'VariableName':
        return this.#lookUp(node)?.text ?? UNKNOWN;
      default:
        return UNKNOWN;
    }
  }

  /** Those that are given by position, with `mode=` in its usual place. */
  #argumentsOf(call: SyntaxNode): string[] {
    const groups = splitAt(call.lastChild ? childrenOf(call.lastChild) : [], ',');
    const texts = groups.flatMap(([first, second]) =>
      first && second?.name !== 'AssignOp' ? this.#textOf(first) : [],
    );
    const mode = groups.find(
      ([first, second]) => first && second?.name === 'AssignOp' && this.#name(first) === 'mode',
    )?.[2];
    return mode ? [texts[0] ?? this.#textOf(mode), this.#textOf(mode)] : texts;
  }

  #placesOf(node: SyntaxNode): readonly ApiNode[] {
    const { firstChild: first, lastChild: last } = node;
    if (node.name === 'VariableName') {
      const name = this.#name(node);
      const builtIn = [this.api.globals.children.get(name) ?? []].flat();
      return (
        this.#lookUp(node)?.places ??
        joined(
          builtIn,
          this.#starred
            .flatMap((each) => each.children.get(name) ?? [])
            .concat(/^Q/.test(name) ? below(NOWHERE, name, this.api) : []),
        )
      );
    }
    if (!first || !last) return NOWHERE;
    if (node.name === 'MemberExpression')
      return last.name === 'PropertyName' ? below(this.#placesOf(first), this.#name(last), this.api) : NOWHERE;
    if (node.name === 'ParenthesizedExpression') return first.nextSibling ? this.#placesOf(first.nextSibling) : NOWHERE;
    if (node.name !== 'CallExpression') return NOWHERE;
    const [callee, [name = '', member = '']] = [
      this.#name(first.name === 'MemberExpression' ? (first.lastChild ?? first) : first),
      this.#argumentsOf(node),
    ];
    if (callee === '__import__' || callee === 'import_module') return this.#module(name.split('.'));
    const object = last.firstChild?.nextSibling;
    if (callee === 'getattr') return object ? below(this.#placesOf(object), member, this.api) : NOWHERE;
    // An object has the methods of its class.
    return /^[A-Z]/.test(callee) ? this.#placesOf(first).filter(({ children }) => children.size > 0) : NOWHERE;
  }

  #used(places: readonly ApiNode[], isFollowed: boolean, { from }: SyntaxNode): void {
    for (const { ability, children } of places)
      if (!isFollowed || children.size === 0) this.sightings.add(ability, from);
  }

  findUses(node: SyntaxNode): void {
    const { name, parent } = node;
    if (/^(\w*String|BinaryExpression)$/.test(name)) {
      const isPart =
        parent?.name === 'ContinuedString' ||
        parent?.name === 'ExpressionStatement' ||
        (name === 'BinaryExpression' && parent?.name === name);
      if (!isPart) this.sightings.addHostOf(this.#textOf(node), node.from);
    }
    if (!/^(VariableName|MemberExpression|CallExpression)$/.test(name) || !parent) return;
    const isKeyword = parent.name === 'ArgList' && node.nextSibling?.name === 'AssignOp';
    if (isKeyword || /^(ImportStatement|ParamList|\w+Definition)$/.test(parent.name)) return;
    const [places, isFirst] = [this.#placesOf(node), parent.from === node.from];
    this.#used(
      places,
      isFirst && parent.name === 'MemberExpression' && parent.lastChild?.name === 'PropertyName',
      node,
    );
    if (isFirst && parent.name === 'CallExpression')
      for (const { onCall } of places) this.sightings.add(onCall?.(this.#argumentsOf(parent)), node.from);
  }
}

/** Rewrites valid Python that the grammar lacks. Every position stays, and names and texts are taken from the original. */
const withinGrammar = (text: string): string =>
  text
    .replace(/(?<![\w.])(\d[\d_]*)\.(?![\w.])/g, '$1 ')
    .replace(/(?<![\w.])(\d[\d_]*)\.(?=[eE][-+]?\d|[jJ]\b)/g, (_, digits: string) => `${digits}0`)
    .replace(/\byield(?=[ \t]*([\r\n)#;]|$))/g, 'None ')
    .replace(/(?<=\bas )\(\w+,[\w, ]*\)(?= *[:,])/g, (names) => '_'.padEnd(names.length))
    .replace(/^\f/gm, '\n');

/** Throws if it cannot be parsed. */
export function readPython(source: string, api: Api, sightings: Sightings): void {
  // In another encoding, what looks like a comment can be code.
  const [, encoding = 'utf-8'] = /^(?:.*\n)?[ \t]*#.*?coding[:=][ \t]*([\w.-]+)/.exec(source.slice(0, 1000)) ?? [];
  if (!/^(utf[-_]?8|ascii|latin|iso[-_]?8859|cp125|windows)/i.test(encoding))
    throw new Error(`it is in the encoding ${encoding}`);
  const text = source.replace(/\r(?!\n)/g, '\n');
  const [tree, reader] = [parser.parse(withinGrammar(text)), new Reader(text, api, sightings)];
  tree.iterate({
    enter({ type, from, node }) {
      if (type.isError)
        throw new Error(`its syntax is not understood at line ${text.slice(0, from).split('\n').length}`);
      reader.bindNames(node);
    },
  });
  tree.iterate({ enter: ({ node }) => reader.findUses(node) });
}
