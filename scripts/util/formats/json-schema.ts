import type { FormatsPlugin } from 'ajv-formats';
import type { Ajv2020, ErrorObject } from 'ajv/dist/2020.js';
import { type Finding, finding, type JsonPath } from '../findings/finding.js';
import { lazyLibrary } from '../lazy-library.js';
import { isRecord, own } from '../plain-data.js';
import { nearest, quote, quoteAll } from '../text.js';

export interface Validator {
  (value: unknown): boolean;
  errors?: ErrorObject[] | null;
}

const ajvLibrary = lazyLibrary<{ Ajv2020: typeof Ajv2020 }>('ajv/dist/2020.js');
const addFormats = lazyLibrary<FormatsPlugin>('ajv-formats');
const compiled = new WeakMap<object, Validator>();

/** Compiles a host profile's schema. Plugdex's own schemas are compiled with the package. */
export function compileSchema(schema: object): Validator {
  let validator = compiled.get(schema);
  if (!validator) {
    const ajv = new (ajvLibrary().Ajv2020)({
      allErrors: true,
      verbose: true,
      strictTypes: false,
      strictTuples: false,
      validateSchema: false,
    });
    validator = addFormats()(ajv).compile(schema);
    compiled.set(schema, validator);
  }
  return validator;
}

const pathOf = (error: ErrorObject): JsonPath =>
  error.instancePath
    .split('/')
    .slice(1)
    .map((part) => (/^\d+$/.test(part) ? Number(part) : part.replaceAll('~1', '/').replaceAll('~0', '~')));

export const nameOf = (path: JsonPath): string =>
  path.length === 0
    ? 'The file'
    : quote(path.map((part, index) => (typeof part === 'number' ? `[${part}]` : index ? `.${part}` : part)).join(''));

const descriptionOf = (schema: unknown): string | undefined =>
  isRecord(schema) && typeof schema.description === 'string' ? schema.description : undefined;
const propertiesOf = (schema: unknown): Record<string, unknown> =>
  isRecord(schema) && isRecord(schema.properties) ? schema.properties : {};
const withArticle = (type: string): string =>
  type === 'array' ? 'a list' : /^[aeiou]/.test(type) ? `an ${type}` : `a ${type}`;

function complaint({ keyword, params, data, message }: ErrorObject): string {
  const { limit, type, allowedValues, allowedValue, i } = params as Record<string, unknown>;
  switch (keyword) {
    case 'type':
      return `must be ${String(type).split(',').map(withArticle).join(' or ')}, but is ${quote(data)}`;
    case 'minLength':
      return data === '' ? 'is empty' : `is shorter than ${String(limit)} characters`;
    case 'maxLength':
      return `is longer than ${String(limit)} characters`;
    case 'uniqueItems':
      return `lists ${quote((data as unknown[])[Number(i)])} twice`;
    case 'enum':
      return `is ${quote(data)}, but must be one of ${quoteAll(allowedValues as unknown[])}`;
    case 'const':
      return `is ${quote(data)}, but must be ${quote(allowedValue)}`;
    case 'pattern':
    case 'format':
    case 'anyOf':
    case 'not':
      return `is ${quote(data)}, which is not allowed`;
    default:
      return (message ?? 'is not allowed').replace('NOT', 'not');
  }
}

function toFinding(error: ErrorObject, file: string | null, under: JsonPath): Finding {
  const path = [...under, ...pathOf(error)];
  const { missingProperty, additionalProperty } = error.params as Record<string, string | undefined>;
  const properties = propertiesOf(error.parentSchema);
  if (missingProperty !== undefined) {
    const hint = `Add it. ${descriptionOf(own(properties, missingProperty)) ?? ''}`.trim();
    return finding('field-missing', `${nameOf([...path, missingProperty])} is missing.`, hint, { file, at: path });
  }
  if (additionalProperty !== undefined) {
    const at = [...path, additionalProperty];
    return finding(
      'field-invalid',
      `${nameOf(at)} is not a known key.`,
      nearestKeyHint(additionalProperty, Object.keys(properties)),
      { file, at },
    );
  }
  const expected = descriptionOf(error.parentSchema);
  return finding(
    'field-invalid',
    `${nameOf(path)} ${complaint(error)}.`,
    expected ? `It should be ${expected.charAt(0).toLowerCase()}${expected.slice(1)}` : 'Correct the value.',
    { file, at: path },
  );
}

export function nearestKeyHint(key: string, known: readonly string[]): string {
  const guess = nearest(
    key,
    known.filter((each) => each !== '$schema'),
  );
  return guess === undefined ? 'Remove it.' : `The nearest known key is ${quote(guess)}. Correct it or remove it.`;
}

/** One finding for each value that breaks the schema. */
export function checkSchema(validate: Validator, value: unknown, file: string | null, under: JsonPath = []): Finding[] {
  if (validate(value)) return [];
  const errors = validate.errors ?? [];
  const alternatives = errors.filter(({ keyword }) => keyword === 'anyOf' || keyword === 'oneOf');
  const isBranch = (error: ErrorObject): boolean =>
    !alternatives.includes(error) &&
    alternatives.some(
      (parent) =>
        error.schemaPath.startsWith(`${parent.schemaPath}/`) ||
        (parent.instancePath !== '' && `${error.instancePath}/`.startsWith(`${parent.instancePath}/`)),
    );
  const byValue = new Map<string, Finding>();
  for (const error of errors) {
    if (isBranch(error) || error.keyword === 'propertyNames' || error.keyword === 'if') continue;
    const required = alternatives.includes(error)
      ? (error.schema as { required?: string[] }[]).map((each) => each.required?.[0])
      : [undefined];
    const found = required.every(Boolean)
      ? finding('field-missing', `${required.map(quote).join(' or ')} is missing.`, 'Add one of them.', {
          file,
          at: [...under, ...pathOf(error)],
        })
      : toFinding(error, file, under);
    const key = JSON.stringify([found.at, found.code === 'field-missing' && found.message]);
    if (!byValue.has(key)) byValue.set(key, found);
  }
  return [...byValue.values()].slice(0, 100);
}
