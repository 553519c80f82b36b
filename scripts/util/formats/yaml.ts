import type * as Yaml from 'yaml';
import { type JsonPath, refusal } from '../findings/finding.js';
import { lazyLibrary } from '../lazy-library.js';
import { messageOf, quote } from '../text.js';
import { positionAt } from './text-encoding.js';

const yaml = lazyLibrary<typeof Yaml>('yaml');

export interface ParsedYaml {
  data: unknown;
  /** Where the value at a path starts. */
  offsetOf(path: JsonPath): number;
}

/** Throws a Failure that names the line and the cause. */
export function parseYaml(text: string, file: string, maxDepth: number): ParsedYaml {
  try {
    // Its own search for a repeated key is quadratic, and an index may have thousands.
    const document = yaml().parseDocument(text.replace(/\r(?!\n)/g, '\n'), {
      uniqueKeys: false,
      merge: true,
      logLevel: 'error',
    });
    if (document.errors[0]) throw document.errors[0];
    const refuse = (node: Yaml.Node, cause: string): never => {
      throw Object.assign(new Error(cause), { pos: node.range });
    };
    yaml().visit(document, {
      Scalar(_, node) {
        // `version: 1.10` would otherwise become 1.1, and a hash of digits a rounded number.
        if (typeof node.value === 'number' && (node.source?.includes('.') || node.source !== String(node.value)))
          node.value = node.source;
      },
      Collection(_, node, above) {
        if (above.length > 2 * maxDepth) refuse(node, `It is nested more than ${maxDepth} levels deep`);
        const seen = new Set<string>();
        for (const { key } of yaml().isMap(node) ? node.items : [])
          if (seen.size === seen.add(String(key)).size)
            refuse(key as Yaml.Node, `The key ${quote(String(key))} appears twice`);
      },
    });
    return {
      data: JSON.parse(JSON.stringify(document.toJS() ?? null)),
      offsetOf: (path) => (document.getIn(path, true) as Yaml.Node | undefined)?.range?.[0] ?? 0,
    };
  } catch (error) {
    const [offset = 0] = (error as Partial<Yaml.YAMLError>).pos ?? [];
    const cause = messageOf(error).replace(/( at line |\n)[^]*/, '');
    const hint = text.includes('\u00a0') ? 'Indent with plain spaces, not no-break ones.' : 'Correct the YAML.';
    throw refusal('yaml-syntax', `${cause}.`, hint, { file, ...positionAt(text, offset) });
  }
}

/** JSON lets these stand, but YAML readers refuse them or take them for the end of a line. */
const UNPRINTABLE = /[\u007f-\u009f\u2028\u2029\ufeff\ufffe\uffff]/g;
const PLAIN_KEY = /^(?!(y|n|yes|no|on|off|true|false|null)$)[a-z][\w-]*$/i;

const scalar = (value: unknown): string =>
  JSON.stringify(value ?? null).replace(
    UNPRINTABLE,
    (each) => `\\u${each.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );

const isBlock = (value: unknown): value is object =>
  typeof value === 'object' && value !== null && Object.keys(value).length > 0;

function linesOf(value: unknown): string[] {
  if (!isBlock(value)) return [scalar(value)];
  if (Array.isArray(value))
    return value.flatMap((item) => linesOf(item).map((line, index) => (index ? '  ' : '- ') + line));
  return Object.entries(value).flatMap(([key, inner]) => {
    const name = PLAIN_KEY.test(key) ? key : scalar(key);
    return isBlock(inner) ? [`${name}:`, ...linesOf(inner).map((line) => `  ${line}`)] : [`${name}: ${scalar(inner)}`];
  });
}

/** Written here so that every text is quoted and escaped: readers disagree on what a bare `no` or `1.10` is. */
export const toYaml = (value: unknown): string => `${linesOf(value).join('\n')}\n`;
