import type { HostProfile } from '../../model/generated/host.js';
import { isNeverPacked, whyNotInTree } from '../../model/package/file-names.js';
import { type ManifestProfile, syntaxOf } from '../../packages/manifest/manifest-syntax.js';
import { wrongSetUp } from '../../util/findings/finding.js';
import { fillPlaceholders } from '../../util/formats/placeholders.js';
import { toXml } from '../../util/formats/xml.js';
import { isRecord, isStringList, own, toJsonFile } from '../../util/plain-data.js';
import { quote } from '../../util/text.js';

/** A new plugin's own files, from its host's profile. */
export type StarterValues = Record<'id' | 'name' | 'author' | 'email' | 'description' | 'version', string>;

function filledJson(template: unknown, values: Record<string, string>): unknown {
  if (typeof template === 'string') return fillPlaceholders(template, values);
  if (Array.isArray(template)) return template.map((each) => filledJson(each, values));
  return isRecord(template)
    ? Object.fromEntries(Object.entries(template).map(([key, each]) => [key, filledJson(each, values)]))
    : template;
}

function nested(fields: ManifestProfile['fields'], values: StarterValues): Record<string, unknown> {
  const data: Record<string, unknown> = {};
  for (const [field, value] of Object.entries(values)) {
    const keys = fields[field as keyof typeof fields]?.[0]?.split('.') ?? [];
    const last = keys.pop();
    if (last === undefined || keys.includes('__proto__')) continue;
    const table = keys.reduce((outer, key) => (outer[key] = own(outer, key) ?? {}) as Record<string, unknown>, data);
    if (isRecord(table)) table[last] = value;
  }
  return data;
}

const toIni = (data: Record<string, unknown>): string =>
  Object.entries(data)
    .flatMap(([section, keys]) => [
      `[${section}]`,
      ...Object.entries(keys as object).map(([key, value]) => `${key}=${String(value)}`),
      '',
    ])
    .join('\n');

/** For a profile with no starter: the fields that it names, where it names them. */
async function plainManifest(profile: ManifestProfile, values: StarterValues): Promise<[string, string]> {
  const file = (profile.files[0] ?? '').replace(/\{id\}|\*/g, values.id);
  const [data, syntax] = [nested(profile.fields, values), syntaxOf(file, profile)];
  if (syntax === 'toml') return [file, `${(await import('smol-toml')).stringify(data)}\n`];
  if (syntax === 'yaml') return [file, (await import('yaml')).stringify(data)];
  return [file, syntax === 'xml' ? toXml(data) : syntax === 'ini' ? toIni(data) : toJsonFile(data)];
}

export async function starterOf({ starter, manifest }: HostProfile, given: StarterValues): Promise<[string, string][]> {
  // A JSON string is also one in JavaScript, Python, C#, Lua, Lisp, TOML and YAML.
  const quoted = Object.entries(given).flatMap(([key, value]): [string, string][] => [
    [`${key}_quoted`, JSON.stringify(value)],
    [`${key}_ini`, value.replaceAll('%', '%%').replace(/\s+/g, ' ')],
  ]);
  const values = { ...given, ...Object.fromEntries(quoted) };
  const files = starter
    ? Object.entries(starter).map(([path, template]): [string, string] => [
        fillPlaceholders(path, values),
        isStringList(template)
          ? `${fillPlaceholders(template.join('\n'), values)}\n`
          : toJsonFile(filledJson(template, values)),
      ])
    : manifest
      ? [await plainManifest(manifest, given)]
      : [];
  // The profile may come from a registry, and must not write a git hook, a workflow, or outside the folder.
  const unsafe = files.find(
    ([path]) => isNeverPacked(path.toLowerCase()) || path.split('/').some((name) => name === '' || whyNotInTree(name)),
  );
  if (unsafe)
    throw wrongSetUp(
      'config-invalid',
      `The profile would write ${quote(unsafe[0])}.`,
      'Its "starter" may name only files that belong in a package.',
    );
  return files;
}
