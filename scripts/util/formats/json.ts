import type * as Jsonc from 'jsonc-parser';
import { Failure, type Finding, finding, type JsonPath, refusal } from '../findings/finding.js';
import { lazyLibrary } from '../lazy-library.js';
import { quote } from '../text.js';
import { explainSyntax } from './json-mistakes.js';
import { decodeLossily, decodeText, positionAt } from './text-encoding.js';

const jsonc = lazyLibrary<typeof Jsonc>('jsonc-parser');

/** Counts the keys at every level; NaN when the value is nested too deeply. */
function countKeys(value: unknown, depthLeft: number): number {
  if (typeof value !== 'object' || value === null) return 0;
  if (depthLeft === 0) return NaN;
  const children: unknown[] = Object.values(value);
  let total = Array.isArray(value) ? 0 : children.length;
  for (const child of children) total += countKeys(child, depthLeft - 1);
  return total;
}

/** The slow reading, which knows positions. It stops at the first syntax error, since later ones only echo it. */
function diagnose(text: string, file: string, maxDepth: number): Finding[] {
  const duplicates: Finding[] = [];
  const open: Set<string>[] = [];
  const place = (offset: number): { file: string; line: number; column: number } => ({
    file,
    ...positionAt(text, offset),
  });
  const enter = (offset: number): void => {
    if (open.push(new Set()) <= maxDepth) return;
    throw refusal(
      'json-too-deep',
      `The JSON is nested more than ${maxDepth} levels deep.`,
      'Flatten the data.',
      place(offset),
    );
  };
  const leave = (): void => void open.pop();
  const visitor: Jsonc.JSONVisitor = {
    onObjectBegin: enter,
    onArrayBegin: enter,
    onObjectEnd: leave,
    onArrayEnd: leave,
    onObjectProperty(key, offset) {
      if (open.at(-1)?.has(key) && duplicates.length < 20) {
        duplicates.push(
          finding(
            'json-duplicate-key',
            `The key ${quote(key)} appears twice.`,
            'Keep one: programs disagree on which counts.',
            place(offset),
          ),
        );
      }
      open.at(-1)?.add(key);
    },
    onError(error, offset, length) {
      const cause = explainSyntax(text, jsonc().printParseErrorCode(error), offset, length);
      throw refusal('json-syntax', cause.message, cause.hint, place(cause.offset));
    },
  };
  jsonc().visit(text, visitor, { disallowComments: true });
  return duplicates;
}

/** The one JSON reader for files that people write. Throws a Failure that names the line and the cause. */
export function parseJson(bytes: Uint8Array, file: string, maxDepth: number): unknown {
  const text = decodeText(bytes, file);
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch {
    diagnose(text, file, maxDepth);
    throw refusal('json-syntax', 'The file is not valid JSON.', 'Check it in an editor that knows JSON.', {
      file,
      line: 1,
      column: 1,
    });
  }
  // Every key ends in a quote and a colon, so equal counts prove that JSON.parse dropped no duplicate.
  if (countKeys(value, maxDepth) === (text.match(/"\s*:/g)?.length ?? 0)) return value;
  const duplicates = diagnose(text, file, maxDepth);
  if (duplicates.length > 0) throw new Failure(duplicates);
  return value;
}

/** Finds paths in a file that parseJson accepted. A missing value is placed at its nearest parent. */
export function jsonLocator(text: string): (path: JsonPath) => { line: number; column: number } {
  const root = jsonc().parseTree(text);
  return (path) => {
    for (let length = path.length; root && length > 0; length--) {
      const node = jsonc().findNodeAtLocation(root, path.slice(0, length));
      if (node) return positionAt(text, node.parent?.type === 'property' ? node.parent.offset : node.offset);
    }
    return positionAt(text, root?.offset ?? 0);
  };
}

/** What is left of a file that parseJson refused, as an editor would make it out. */
export function parseDamagedJson(bytes: Uint8Array): unknown {
  try {
    return jsonc().parse(decodeLossily(bytes));
  } catch (error) {
    // The parser recurses, and damage may be nested past the stack.
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}
