/** What a profile's schema cannot see. Each finding stands on the value at fault. */
import { DeclaredFeed } from '../../feeds/declared-feed.js';
import { DOCUMENT_NAMES, VERSION_NAMES } from '../../feeds/feed-inputs.js';
import { isPerPlugin } from '../../feeds/feed-paths.js';
import { compileTemplate, ExpressionError } from '../../feeds/template.js';
import type { HostProfile } from '../../model/generated/host.js';
import { ENTRY_KEYS } from '../../model/plugin/entry.js';
import { syntaxOf } from '../../packages/manifest/manifest-syntax.js';
import { textPattern } from '../../packages/manifest/places.js';
import { type Finding, finding, type JsonPath } from '../../util/findings/finding.js';
import { compileSchema, nameOf, nearestKeyHint } from '../../util/formats/json-schema.js';
import { messageOf, nearest, quote } from '../../util/text.js';
import { feedProblems, type Problem } from './profile-feeds.js';

function attempt(at: JsonPath, complaint: string, hint: string, work: () => unknown): Problem[] {
  try {
    work();
    return [];
  } catch (error) {
    const place = error instanceof ExpressionError ? error.at : at;
    return [[place, `${nameOf(place)} ${complaint}: ${messageOf(error)}.`, hint]];
  }
}

function schemaProblems({
  manifest,
  entry_schema: entry,
  extra_schema: extra,
  feeds = [],
  checks = [],
}: HostProfile): Problem[] {
  const schemas: [JsonPath, object | undefined][] = [
    [['manifest', 'schema'], manifest?.schema],
    [['entry_schema'], entry],
    [['extra_schema'], extra],
    ...checks.flatMap((check, index) =>
      (['when', 'schema'] as const).map((key): [JsonPath, object | undefined] => [['checks', index, key], check[key]]),
    ),
    ...feeds.map((feed, index): [JsonPath, object | undefined] => [
      ['feeds', index, 'schema'],
      typeof feed === 'string' ? undefined : feed.schema,
    ]),
  ];
  return schemas.flatMap(([at, schema]) =>
    attempt(at, 'is not a usable JSON Schema', 'Write it for draft 2020-12.', () => schema && compileSchema(schema)),
  );
}

/** A bare word is a name to look up, so `"type": "add-on"` or a typo would give nothing, in silence. */
function unknownNames(template: unknown, at: JsonPath, known: readonly string[]): Problem[] {
  if (typeof template === 'object' && template !== null) {
    if ('$merge' in template) return unknownNames(template.$merge, [...at, '$merge'], known);
    if (!('$each' in template))
      return Object.entries(template).flatMap(([key, inner]) =>
        unknownNames(inner, [...at, Array.isArray(template) ? Number(key) : key], known),
      );
    const { $each: list, $as: body } = template as Record<string, unknown>;
    return [
      ...unknownNames(list, [...at, '$each'], known),
      ...(list === 'versions' ? unknownNames(body, [...at, '$as'], known) : []),
    ];
  }
  const name = typeof template === 'string' ? /^([a-z_]\w*)([.-][\w.-]*)?$/i.exec(template)?.[1] : undefined;
  if (name === undefined || [...known, 'true', 'false', 'null'].includes(name)) return [];
  const guess = nearest(name, known);
  return [
    [
      at,
      `${nameOf(at)} looks up ${quote(name)}, which has no value there.`,
      `${guess ? `The nearest name is ${quote(guess)}. ` : ''}Fixed text needs single quotes too, as in "'${template as string}'".`,
    ],
  ];
}

function expressionProblems({ feeds = [], imports = [] }: HostProfile): Problem[] {
  const parse = (at: JsonPath, work: () => unknown): Problem[] =>
    attempt(
      at,
      'is not a usable expression',
      `Every string here is JSONata. Fixed text needs single quotes too, as in "'text'".`,
      work,
    );
  return [
    ...feeds.flatMap((feed, index) => {
      if (typeof feed === 'string') return [];
      const at = ['feeds', index];
      const further = { plugin: ['versions'], file: ['file'], version: [], package: [] }[feed.each ?? 'plugin'];
      const names = [...VERSION_NAMES, ...further, ...(feed.choice ? ['limits'] : [])];
      return [
        ...parse(at, () => new DeclaredFeed(feed, at)),
        ...(['where', 'newest_per', 'record'] as const).flatMap((key) => unknownNames(feed[key], [...at, key], names)),
        ...unknownNames(
          feed.document,
          [...at, 'document'],
          isPerPlugin(feed) ? ['records', 'id', 'version', 'registry'] : DOCUMENT_NAMES,
        ),
      ];
    }),
    ...imports.flatMap((templates, index) => [
      ...parse(['imports', index], () =>
        compileTemplate({ ...templates, name: null, ignore: null }, ['imports', index]),
      ),
      ...(templates.further_files !== undefined || (templates.records !== undefined && templates.entry)
        ? []
        : [[['imports', index], 'The import needs "records" and "entry".', 'Add them.'] as Problem]),
      ...Object.keys(templates.entry ?? {}).flatMap((key): Problem[] =>
        (ENTRY_KEYS as readonly string[]).includes(key)
          ? []
          : [
              [
                ['imports', index, 'entry', key],
                `${quote(key)} is not a field of an entry.`,
                nearestKeyHint(key, ENTRY_KEYS),
              ],
            ],
      ),
    ]),
  ];
}

function* manifestProblems({ manifest }: HostProfile): Generator<Problem> {
  if (!manifest) return;
  for (const [index, file] of manifest.files.entries()) {
    const message = `The ending of ${quote(file)} does not say how to read it.`;
    if (syntaxOf(file, manifest) === undefined)
      yield [['manifest', 'files', index], message, 'Set "syntax" to json, toml, ini, xml, yaml or text.'];
  }
  const hint = 'Write "a.b" for the first item of the list a that has b, or "a.0.b" for its first item.';
  const texts = Object.keys(manifest.in_text ?? {});
  for (const [field, places] of Object.entries(manifest.fields))
    for (const [index, place] of places.entries())
      if (place.startsWith('$text.') && !texts.includes(place.split('.')[1] ?? ''))
        yield [
          ['manifest', 'fields', field, index],
          `"in_text" has nothing for ${quote(place)}.`,
          nearestKeyHint(place.slice('$text.'.length), texts),
        ];
      else if (/\[.*\]|\$\w+\(/.test(place))
        yield [
          ['manifest', 'fields', field, index],
          `${quote(place)} is an expression, where a dotted path is wanted.`,
          hint,
        ];
}

function patternProblems({ ids, manifest, brings_in: rules = [] }: HostProfile): Problem[] {
  const patterns: [JsonPath, string | undefined][] = [
    [['ids', 'pattern'], ids && `(?:${ids.pattern})`],
    [['manifest', 'comments'], manifest?.comments],
    ...Object.entries(manifest?.in_text ?? {}).map(([name, { pattern }]): [JsonPath, string] => [
      ['manifest', 'in_text', name, 'pattern'],
      pattern,
    ]),
    ...rules.map(({ only }, index): [JsonPath, string | undefined] => [['brings_in', index, 'only'], only]),
  ];
  return patterns.flatMap(([at, pattern]) =>
    attempt(
      at,
      'is not a regular expression',
      'Write it as JavaScript does with the u flag.',
      () => pattern && textPattern(pattern),
    ),
  );
}

export function checkProfile(host: HostProfile, file: string): Finding[] {
  return [
    ...patternProblems(host),
    ...schemaProblems(host),
    ...manifestProblems(host),
    ...feedProblems(host),
    ...expressionProblems(host),
  ].map(([at, message, hint]) => finding('config-invalid', message, hint, { file, at }));
}
