import type * as Toml from 'smol-toml';
import { cargoToRange } from '../model/cargo.js';
import { decodeText, isPlainUtf8 } from '../model/decode.js';
import type { Entry } from '../model/entry.js';
import { Failure, type Finding, finding, findingsOf, refusal } from '../model/finding.js';
import { parseJson } from '../model/json.js';
import { lazyLibrary } from '../model/lazy.js';
import type { HostProfile, Limits } from '../model/settings.js';
import { messageOf, quote } from '../model/text.js';
import { isRecord, isStringList, own, unique, withoutUndefined } from '../model/values.js';
import { isRange, isVersionIn } from '../model/version.js';
import { versionAdvice } from './entry-names.js';
import { checkSchema, compileSchema } from './schema.js';

type ManifestProfile = NonNullable<HostProfile['manifest']>;

const TEXT_FIELDS = [
  'id',
  'version',
  'name',
  'author',
  'description',
  'repository',
  'homepage',
  'license',
  'host_version',
  'min_core_version',
  'max_core_version',
  'below_core_version',
  'api_version',
  'main',
] as const;

/** What a package says of itself, in the entry's terms. */
export type Manifest = Partial<Record<(typeof TEXT_FIELDS)[number], string>> &
  Pick<Entry, 'dependencies' | 'extra'> & { file: string; permissions: string[] };

const toml = lazyLibrary<typeof Toml>('smol-toml');

function parseToml(bytes: Buffer, file: string): unknown {
  const text = decodeText(bytes, file);
  try {
    return toml().parse(text);
  } catch (error) {
    const { line, column } = error as Partial<Toml.TomlError>;
    throw refusal(
      'manifest-invalid',
      `${messageOf(error).split('\n')[0] ?? ''}.`,
      /\r(?!\n)|\u00a0|^```/.test(text)
        ? 'TOML allows no code fence, no-break space or lone carriage return. Remove it.'
        : 'Correct the TOML.',
      {
        line,
        column,
      },
    );
  }
}

/** The values at those of the dotted paths that have one. */
function lookUpAll(data: unknown, places: readonly string[] = []): unknown[] {
  return places
    .map((place) => place.split('.').reduce((value, key) => (isRecord(value) ? own(value, key) : undefined), data))
    .filter((value) => value !== undefined && value !== null);
}

const lookUp = (data: unknown, places?: readonly string[]): unknown => lookUpAll(data, places)[0];

/** Reads `{ id: range }`, or a list of `{ plugin_id, version }`. Undefined for any other shape. */
function toDependencies(value: unknown): Entry['dependencies'] {
  const pairs = Array.isArray(value)
    ? value.map((each: unknown) => (isRecord(each) ? [each.plugin_id ?? each.id, each.version ?? '*'] : []))
    : isRecord(value)
      ? Object.entries(value)
      : [[]];
  const isValid = (pair: unknown[]): pair is [string, string] =>
    typeof pair[0] === 'string' && typeof pair[1] === 'string';
  if (!pairs.every(isValid)) return undefined;
  return Object.fromEntries(pairs.map(([id, range]) => [id, isRange(range) ? range : (cargoToRange(range) ?? range)]));
}

/** Undefined if one list cannot be read, or two give a plugin different ranges. */
export function mergeDependencies(lists: readonly Entry['dependencies'][]): Entry['dependencies'] {
  const pairs = lists.flatMap((each) => Object.entries(each ?? {}));
  const merged = Object.fromEntries(pairs);
  return lists.includes(undefined) || pairs.some(([id, range]) => merged[id] !== range) ? undefined : merged;
}

function extractFields(data: unknown, file: string, host: HostProfile, profile: ManifestProfile): Manifest {
  const problems: Finding[] = [];
  const invalid = (message: string, hint: string): void =>
    void problems.push(finding('manifest-invalid', message, hint));
  const nameOf = (field: keyof ManifestProfile['fields']): string => quote(profile.fields[field]?.[0]);
  const manifest: Manifest = { file, permissions: [] };

  for (const field of TEXT_FIELDS) {
    const value = lookUp(data, profile.fields[field]);
    if (typeof value === 'string') manifest[field] = value;
    else if (value !== undefined && /version|^id$|^main$/.test(field))
      invalid(`${nameOf(field)} must be a string, but is ${quote(value)}.`, 'Put the value in quotes.');
    else if (field === 'id' || (field === 'version' && !profile.version_optional))
      invalid(`${nameOf(field)} is missing.`, 'Add it.');
  }
  if (host.versions === 'numbers') manifest.version &&= manifest.version.replace(/^v\.?(?=\d)/i, '');
  if (manifest.version !== undefined && !isVersionIn(host.versions, manifest.version))
    invalid(
      `${nameOf('version')} is ${quote(manifest.version)}, which is not ${host.versions === 'numbers' ? 'a version' : 'strict semver'}.`,
      versionAdvice(host.versions),
    );

  if (manifest.host_version !== undefined && profile.range_syntax === 'cargo') {
    const range = cargoToRange(manifest.host_version);
    if (range === undefined)
      invalid(
        `${nameOf('host_version')} is ${quote(manifest.host_version)}, which ${host.title} cannot read.`,
        'Join comparators with commas, as in ">=1.0.0, <2.0.0", and do not use "||".',
      );
    manifest.host_version = range;
  }

  // An app may read another of the places than we would, so what any of them asks for counts.
  const permissions = lookUpAll(data, profile.fields.permissions);
  if (permissions.every(isStringList)) {
    const implied = Object.entries(host.permissions ?? {}).filter(
      ([, { granted_by_fields: places }]) => lookUp(data, places) !== undefined,
    );
    manifest.permissions = unique([...permissions.flat(), ...implied.map(([name]) => name)]);
  } else
    invalid(
      `${nameOf('permissions')} must be a list of strings, but is ${quote(permissions.find((each) => !isStringList(each)))}.`,
      'Write it like ["read", "net"].',
    );

  const dependencies = mergeDependencies(lookUpAll(data, profile.fields.dependencies).map(toDependencies));
  if (!dependencies)
    invalid(
      `${nameOf('dependencies')} cannot be read as plugin ids with version ranges.`,
      'Give each dependency an id and one range.',
    );
  else if (Object.keys(dependencies).length > 0) manifest.dependencies = dependencies;

  const extra = withoutUndefined(
    Object.fromEntries(Object.entries(profile.extra ?? {}).map(([key, places]) => [key, lookUp(data, places)])),
  );
  if (Object.keys(extra).length > 0) manifest.extra = extra;

  if (problems.length > 0) throw new Failure(problems);
  return manifest;
}

/** Reads a package's manifest as its host would. Throws a Failure with everything that is wrong with it. */
export function readManifest(
  file: string,
  bytes: Buffer,
  host: HostProfile,
  profile: ManifestProfile,
  limits: Limits,
): Manifest {
  try {
    if (profile.refuse_byte_order_mark && !isPlainUtf8(bytes)) {
      throw refusal(
        'manifest-invalid',
        `It has a byte-order mark or is UTF-16, and ${host.title} refuses both.`,
        'Save it as UTF-8 without a BOM.',
      );
    }
    const data = file.endsWith('.toml') ? parseToml(bytes, file) : parseJson(bytes, file, limits.json_depth);
    const broken = profile.schema ? checkSchema(compileSchema(profile.schema), data, null) : [];
    if (broken.length > 0) throw new Failure(broken);
    return extractFields(data, file, host, profile);
  } catch (error) {
    throw new Failure(
      findingsOf(error).map(({ line, column, message, hint }) =>
        finding(
          'manifest-invalid',
          `In the package's ${file}${line ? `, line ${line}, column ${column ?? 1}` : ''}: ${message}`,
          hint,
        ),
      ),
    );
  }
}
