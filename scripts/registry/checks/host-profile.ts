/** What a profile's schema cannot see. Each finding stands on the value at fault. */
import { DeclaredFeed } from '../../feeds/declared-feed.js';
import { DOCUMENT_NAMES, VERSION_NAMES } from '../../feeds/feed-inputs.js';
import { compileTemplate, ExpressionError } from '../../feeds/template.js';
import { feedPaths } from '../../model/config/settings.js';
import type { HostProfile } from '../../model/generated/host.js';
import { whyNotPortable } from '../../model/package/file-names.js';
import { idPattern } from '../../model/plugin/allowed-ids.js';
import { CHECKSUMS, ENTRY_KEYS } from '../../model/plugin/entry.js';
import { syntaxOf } from '../../packages/manifest/manifest-syntax.js';
import { type Finding, finding, type JsonPath } from '../../util/findings/finding.js';
import { compileSchema, nameOf, nearestKeyHint } from '../../util/formats/json-schema.js';
import { messageOf, nearest, quote } from '../../util/text.js';

/** What a build writes itself. */
const TAKEN =
  /^(v1|plugins|packages|assets|schemas|browse|submit|authors|overview)(\/|$)|^(registry\.json|index\.html|404\.html|feed\.xml|sitemap[\w-]*\.xml|\.nojekyll|\.plugdex-output|\.git(hub)?(\/.*)?)$/i;

type Problem = [at: JsonPath, message: string, hint: string];

function attempt(at: JsonPath, complaint: string, hint: string, work: () => unknown): Problem[] {
  try {
    work();
    return [];
  } catch (error) {
    const place = error instanceof ExpressionError ? error.at : at;
    return [[place, `${nameOf(place)} ${complaint}: ${messageOf(error)}.`, hint]];
  }
}

function schemaProblems({ manifest, entry_schema: entry, extra_schema: extra, feeds = [] }: HostProfile): Problem[] {
  const schemas: [JsonPath, object | undefined][] = [
    [['manifest', 'schema'], manifest?.schema],
    [['entry_schema'], entry],
    [['extra_schema'], extra],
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
      const names = [...VERSION_NAMES, ...((feed.each ?? 'plugin') === 'plugin' ? ['versions'] : [])];
      return [
        ...parse(at, () => new DeclaredFeed(feed, at)),
        ...(['where', 'newest_per', 'record'] as const).flatMap((key) => unknownNames(feed[key], [...at, key], names)),
        ...unknownNames(feed.document, [...at, 'document'], DOCUMENT_NAMES),
      ];
    }),
    ...imports.flatMap((templates, index) => [
      ...parse(['imports', index], () =>
        compileTemplate({ ...templates, name: null, ignore: null }, ['imports', index]),
      ),
      ...Object.keys(templates.entry).flatMap((key): Problem[] =>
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

function* feedProblems(host: HostProfile): Generator<Problem> {
  const paths = feedPaths(host).map((path) => path.toLowerCase());
  for (const [index, feed] of (host.feeds ?? []).entries()) {
    if (typeof feed === 'string') continue;
    const { path, format, document } = feed;
    const [own, at] = [path.toLowerCase(), ['feeds', index]];
    const clashes = paths.some(
      (other, place) => place !== index && (`${other}/`.startsWith(`${own}/`) || own.startsWith(`${other}/`)),
    );
    const unpinned = CHECKSUMS.find(
      (kind) => JSON.stringify(feed.record).includes(`package.${kind}`) && !host.checksums?.includes(kind),
    );
    if (TAKEN.test(path) || clashes || path.split('/').some((name) => whyNotPortable(name))) {
      const message = `A feed cannot be written to ${quote(path)}: the build uses that name, or it is not a usable one.`;
      yield [[...at, 'path'], message, 'Choose another path.'];
    } else if (format === undefined && /\.(?!(json|xml|ya?ml)$)\w+$/.test(path)) {
      const hint = 'Set "format" to json or xml. For a hash beside a feed, set its "checksum_file".';
      yield [[...at, 'path'], `The ending of ${quote(path)} does not say how to write it.`, hint];
    } else if ((format ?? (path.endsWith('.xml') && 'xml')) === 'xml' && document === undefined) {
      yield [
        at,
        'An XML feed needs a root element.',
        'Add a "document" such as { "plugins": { "plugin": "records" } }.',
      ];
    } else if (unpinned) {
      const hint = `Add "checksums": ["${unpinned}"] to the profile.`;
      yield [[...at, 'record'], `The record uses package.${unpinned}, which is not pinned.`, hint];
    }
  }
}

function* manifestProblems({ manifest }: HostProfile): Generator<Problem> {
  if (!manifest) return;
  for (const [index, file] of manifest.files.entries()) {
    const message = `The ending of ${quote(file)} does not say how to read it.`;
    if (syntaxOf(file, manifest) === undefined)
      yield [['manifest', 'files', index], message, 'Set "syntax" to json, toml, ini, xml or yaml.'];
  }
  const hint = 'Write "a.b" for the first item of the list a that has b, or "a.0.b" for its first item.';
  for (const [field, places] of Object.entries(manifest.fields))
    for (const [index, place] of places.entries())
      if (/\[.*\]|\$\w+\(/.test(place))
        yield [
          ['manifest', 'fields', field, index],
          `${quote(place)} is an expression, where a dotted path is wanted.`,
          hint,
        ];
}

export function checkProfile(host: HostProfile, file: string): Finding[] {
  return [
    ...attempt(
      ['ids', 'pattern'],
      'is not a regular expression',
      'Write it as JavaScript does with the u flag.',
      () => host.ids && idPattern(host.ids.pattern),
    ),
    ...schemaProblems(host),
    ...manifestProblems(host),
    ...feedProblems(host),
    ...expressionProblems(host),
  ].map(([at, message, hint]) => finding('config-invalid', message, hint, { file, at }));
}
