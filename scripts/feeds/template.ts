/** A template is JSON in which every string is a JSONata expression. See docs/host-profiles.md. */
import type Jsonata from 'jsonata';
import { cargoToRange, rangeToCargo } from '../model/version/cargo-range.js';
import { toComparators } from '../model/version/written-range.js';
import type { JsonPath } from '../util/findings/finding.js';
import { lazyLibrary } from '../util/lazy-library.js';
import { isRecord, own, withoutUndefined } from '../util/plain-data.js';

const jsonata = lazyLibrary<typeof Jsonata>('jsonata');

/** An expression that could not be worked out, with its place in the template. */
export class ExpressionError extends Error {
  constructor(
    message: string,
    readonly at: JsonPath,
  ) {
    super(message);
  }
}

type Bindings = Record<string, unknown>;
/** Gives its value at once where no expression needs the library, which is what keeps a large feed quick. */
export type Evaluate = (input: unknown, bindings?: Bindings) => unknown;

/** A build gives the same bytes each time, and runs nothing that a contributor wrote. */
const FORBIDDEN = /\$(eval|now|millis|random|shuffle)\b/;
const PLAIN_PATH = /^(?!(true|false|null|and|or|in)$)[a-z_]\w*(\.[a-z_]\w*)*$/i;
const PLAIN_TEXT = /^'([^'\\]*)'$/;

/** What expressions can call besides JSONata's own. Each gives nothing for what is no text. */
const FUNCTIONS = { toCargo: rangeToCargo, fromCargo: cargoToRange, toComparators };

const reasonOf = (error: unknown): string =>
  isRecord(error) && typeof error.message === 'string' ? error.message : String(error);

function compileInFull(text: string, at: JsonPath): Evaluate {
  let expression: Jsonata.Expression;
  try {
    expression = jsonata()(text);
    for (const [name, call] of Object.entries(FUNCTIONS))
      expression.registerFunction(name, (value: unknown) => (typeof value === 'string' ? call(value) : undefined));
  } catch (error) {
    throw new ExpressionError(
      `${reasonOf(error)}, at character ${String((error as Jsonata.JsonataError).position)}`,
      at,
    );
  }
  return async (input, bindings) => {
    try {
      const value: unknown = await expression.evaluate(input, bindings);
      // The library's lists and objects carry marks of its own.
      return typeof value === 'object'
        ? (JSON.parse(JSON.stringify(value)) as unknown)
        : typeof value === 'function'
          ? undefined
          : value;
    } catch (error) {
      throw new ExpressionError(reasonOf(error), at);
    }
  };
}

function compileExpression(text: string, at: JsonPath): Evaluate {
  const forbidden = FORBIDDEN.exec(text)?.[0];
  if (forbidden)
    throw new ExpressionError(`${forbidden} is not available, since a build must give the same bytes each time`, at);
  const literal = PLAIN_TEXT.exec(text)?.[1];
  if (literal !== undefined) return () => literal;
  if (!PLAIN_PATH.test(text)) return compileInFull(text, at);
  const keys = text.split('.');
  let inFull: Evaluate | undefined;
  return (input, bindings) => {
    let value = input;
    for (const key of keys) {
      // A path through a list maps over it.
      if (Array.isArray(value)) return (inFull ??= compileInFull(text, at))(input, bindings);
      value = isRecord(value) ? own(value, key) : undefined;
    }
    return value;
  };
}

export const asList = (value: unknown): unknown[] =>
  Array.isArray(value) ? value : value === undefined || value === null ? [] : [value];

/** As JSONata has it, an empty text, list or object is false. */
export const isTrue = (value: unknown): boolean =>
  typeof value === 'object' && value !== null ? Object.keys(value).length > 0 : Boolean(value);

function whenAll(values: unknown[], finish: (values: unknown[]) => unknown): unknown {
  return values.some((value) => value instanceof Promise) ? Promise.all(values).then(finish) : finish(values);
}

/** `{ "$each": list, "$where": condition, "$as": template }` */
function compileLoop(
  { $each: each, $where: where = true, $as: body = '$' }: Record<string, unknown>,
  at: JsonPath,
): Evaluate {
  const [list, keeps, item] = [
    compileTemplate(each, [...at, '$each']),
    compileTemplate(where, [...at, '$where']),
    compileTemplate(body, [...at, '$as']),
  ];
  return async (input, bindings) => {
    const values: unknown[] = [];
    for (const one of asList(await list(input, bindings)))
      if (isTrue(await keeps(one, bindings))) values.push(await item(one, bindings));
    return values.filter((value) => value !== undefined);
  };
}

/** `{ "$merge": [templates], "$without": [keys] }`. A key keeps its first place, and takes its last value. */
function compileMerge({ $merge: parts, $without: without }: Record<string, unknown>, at: JsonPath): Evaluate {
  const objects = compileTemplate(asList(parts), [...at, '$merge']);
  return async (input, bindings) => {
    const pairs = asList(await objects(input, bindings))
      .flat()
      .filter(isRecord)
      .flatMap((each) => Object.entries(each));
    return Object.fromEntries(pairs.filter(([key]) => !asList(without).includes(key)));
  };
}

/** Throws an ExpressionError for one that cannot be parsed. A key whose value is undefined is left out. */
export function compileTemplate(template: unknown, at: JsonPath): Evaluate {
  if (typeof template === 'string') return compileExpression(template, at);
  if (typeof template !== 'object' || template === null) return () => template;
  if ('$each' in template) return compileLoop(template, at);
  if ('$merge' in template) return compileMerge(template, at);
  const isList = Array.isArray(template);
  const keys = Object.keys(template);
  const parts = Object.entries(template).map(([key, inner]) =>
    compileTemplate(inner, [...at, isList ? Number(key) : key]),
  );
  const finish = (values: unknown[]): unknown =>
    isList
      ? values.filter((value) => value !== undefined)
      : withoutUndefined(Object.fromEntries(keys.map((key, index) => [key, values[index]])));
  return (input, bindings) =>
    whenAll(
      parts.map((part) => part(input, bindings)),
      finish,
    );
}
