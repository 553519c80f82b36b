import * as acorn from 'acorn';
import { KEYS } from 'eslint-visitor-keys';
import type { Node, Program } from 'estree';
import type * as Sucrase from 'sucrase';
import { lazyLibrary } from '../../../util/lazy-library.js';
import { messageOf } from '../../../util/text.js';

const sucrase = lazyLibrary<typeof Sucrase>('sucrase');

/** With what acorn adds to each node, and the parent that the walk sets. */
export type Located<T extends Node = Node> = T & { start: number; end: number; parent?: Located };

export const located = <T extends Node>(node: T): Located<T> => node as Located<T>;

// eslint-scope asks a few nodes for their range. Acorn's own option would make one for each, at a fifth of the time.
Object.defineProperty((acorn as unknown as { Node: () => void }).Node.prototype, 'range', {
  get(this: Located) {
    return [this.start, this.end];
  },
  configurable: true,
});

const LENIENT = {
  ecmaVersion: 'latest',
  allowReturnOutsideFunction: true,
  allowImportExportEverywhere: true,
  allowAwaitOutsideFunction: true,
  allowSuperOutsideMethod: true,
  checkPrivateFields: false,
} as const;

function parseEither(text: string): Program {
  // A script takes `<!--` for a comment, and would hide the rest of a line that a module runs.
  const [first, second] = text.includes('<!--') ? (['module', 'script'] as const) : (['script', 'module'] as const);
  try {
    return acorn.parse(text, { ...LENIENT, sourceType: first }) as Program;
  } catch (error) {
    if (/stack space/.test(messageOf(error))) throw error;
    return acorn.parse(text, { ...LENIENT, sourceType: second }) as Program;
  }
}

/** Sucrase drops a namespace with all that is in it, so each becomes a plain block of the same length. */
const withoutNamespaces = (source: string): string =>
  source.replace(
    /(?<![\w$.]|\bdeclare\s{1,40})(?:export\s{1,40})?(?:namespace|module)[ \t]{1,40}[\p{ID_Continue}$.]+(?=\s*\{)/gu,
    (header) => `;${header.slice(1).replace(/\S/g, ' ')}`,
  );

/** Types and JSX are removed first, which keeps every line in its place. `text` is what the positions refer to. */
export function parseJavaScript(source: string, dialect: 'js' | 'ts' | 'tsx'): { program: Program; text: string } {
  function converted(transforms: Sucrase.Transform[]): { program: Program; text: string } {
    const { code: text } = sucrase().transform(withoutNamespaces(source), {
      transforms,
      disableESTransforms: true,
      production: true,
    });
    return { program: parseEither(text), text };
  }
  if (dialect !== 'js') return converted(dialect === 'ts' ? ['typescript'] : ['typescript', 'jsx']);
  try {
    return { program: parseEither(source), text: source };
  } catch (error) {
    if (/stack space/.test(messageOf(error))) throw error;
    try {
      return converted(['typescript', 'jsx']);
    } catch {
      throw error;
    }
  }
}

/** Every node, with its parent set. It uses no recursion, so it takes whatever could be parsed. */
export function allNodes(program: Program): Located[] {
  const nodes: Located[] = [located(program)];
  for (const parent of nodes) {
    for (const key of KEYS[parent.type] ?? []) {
      const value = (parent as unknown as Record<string, Located | (Located | null)[] | null | undefined>)[key];
      if (!value) continue;
      for (const child of Array.isArray(value) ? value : [value]) {
        if (!child) continue;
        child.parent = parent;
        nodes.push(child);
      }
    }
  }
  return nodes;
}
