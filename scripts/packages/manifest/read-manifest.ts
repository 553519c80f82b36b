import type { HostProfile, Limits } from '../../model/config/settings.js';
import { versionAdvice } from '../../model/plugin/allowed-ids.js';
import type { Entry } from '../../model/plugin/entry.js';
import { cargoToRange } from '../../model/version/cargo-range.js';
import { isRange, isVersionIn } from '../../model/version/version.js';
import { Failure, type Finding, finding, findingsOf, refusal, unlessRefused } from '../../util/findings/finding.js';
import { checkSchema, compileSchema } from '../../util/formats/json-schema.js';
import { decodeLossily, isPlainUtf8 } from '../../util/formats/text-encoding.js';
import { groupBy, isRecord, isStringList, own, unique, withoutUndefined } from '../../util/plain-data.js';
import { editDistance, quote, sameIgnoringCase } from '../../util/text.js';
import { type ManifestProfile, parseManifest, syntaxOf } from './manifest-syntax.js';

const TEXT_FIELDS = [
  'id',
  'version',
  'name',
  'author',
  'description',
  'repository',
  'homepage',
  'license',
  'category',
  'icon',
  'notes',
  'host_version',
  'min_core_version',
  'max_core_version',
  'below_core_version',
  'api_version',
  'main',
] as const;

/** What a package says of itself, in the entry's terms. */
export type Manifest = Partial<Record<(typeof TEXT_FIELDS)[number], string>> &
  Pick<Entry, 'dependencies' | 'extra' | 'tags'> & { file: string; permissions: string[]; warnings: Finding[] };

/** The values at those of the dotted paths that have one. In INI, case does not count and an empty value is none. */
function valuesAt(data: unknown, places: readonly string[], isIni: boolean): unknown[] {
  const step = (value: unknown, key: string): unknown[] => {
    if (Array.isArray(value))
      return /^\d+$/.test(key) ? [value[Number(key)]] : value.flatMap((each) => step(each, key));
    if (!isRecord(value)) return [];
    return [isIni ? Object.entries(value).find(([each]) => sameIgnoringCase(each, key))?.[1] : own(value, key)];
  };
  return places
    .flatMap((place) =>
      place.split('.').reduce<unknown[]>((values, key) => values.flatMap((each) => step(each, key)), [data]),
    )
    .filter((value) => value !== undefined && value !== null && !(isIni && value === ''));
}

/** The keys of `{ "network": "why" }`, apart from those that are switched off. */
const grantedKeys = (value: unknown): unknown =>
  isRecord(value) ? Object.keys(value).filter((key) => value[key] !== false) : value;

/** A misspelt `permissions` would be no permissions at all, in silence. */
function misspeltKeys(data: unknown, file: string, { fields }: ManifestProfile): Finding[] {
  const places = Object.values(fields)
    .flat()
    .map((place) => place.split('.'));
  return [...groupBy(places, (parts) => parts.slice(0, -1).join('.'))].flatMap(([parent, siblings]) => {
    const [table] = parent === '' ? [data] : valuesAt(data, [parent], false);
    const [keys, known] = [
      isRecord(table) ? Object.keys(table).slice(0, 200) : [],
      siblings.map((parts) => parts.at(-1) ?? ''),
    ];
    return keys.flatMap((key) => {
      const isNear = (each: string): boolean =>
        each.length > 5 &&
        key.length < 40 &&
        !keys.includes(each) &&
        editDistance(key.toLowerCase(), each.toLowerCase()) <= 1;
      const meant = known.includes(key) ? undefined : known.find(isNear);
      return meant === undefined
        ? []
        : [
            finding(
              'unknown-key',
              `The package's ${file} has ${quote(key)}, which is ignored.`,
              `It should probably be ${quote(meant)}.`,
            ),
          ];
    });
  });
}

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
  const isIni = syntaxOf(file, profile) === 'ini';
  const lookUpAll = (places: readonly string[] = []): unknown[] => valuesAt(data, places, isIni);
  const lookUp = (places?: readonly string[]): unknown => lookUpAll(places)[0];
  const manifest: Manifest = { file, permissions: [], warnings: isIni ? [] : misspeltKeys(data, file, profile) };

  for (const field of TEXT_FIELDS) {
    const all = lookUpAll(profile.fields[field]);
    const value = all.find((each) => each !== '') ?? all[0];
    if (typeof value === 'string') manifest[field] = value;
    else if (value !== undefined && /version|^id$|^main$/.test(field))
      invalid(`${nameOf(field)} must be a string, but is ${quote(value)}.`, 'Put the value in quotes.');
    else if (profile.fields[field] && (field === 'id' || (field === 'version' && !profile.version_optional)))
      invalid(`${nameOf(field)} is missing.`, 'Add it.');
  }
  manifest.license &&= manifest.license.replace(/^SPDX:/, '');
  const tags = lookUp(profile.fields.tags);
  if (typeof tags === 'string' || isStringList(tags))
    manifest.tags = unique((typeof tags === 'string' ? tags.split(',') : tags).flatMap((tag) => tag.trim() || []));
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
  const permissions = lookUpAll(profile.fields.permissions).map((each) =>
    profile.permissions_object ? grantedKeys(each) : each,
  );
  if (permissions.every(isStringList)) {
    const implied = Object.entries(host.permissions ?? {}).filter(
      ([, { granted_by_fields: places }]) => lookUp(places) !== undefined,
    );
    manifest.permissions = unique([...permissions.flat(), ...implied.map(([name]) => name)]);
  } else
    invalid(
      `${nameOf('permissions')} must be a list of strings, but is ${quote(permissions.find((each) => !isStringList(each)))}.`,
      'Write it like ["read", "net"].',
    );

  const dependencies = mergeDependencies(lookUpAll(profile.fields.dependencies).map(toDependencies));
  if (!dependencies)
    invalid(
      `${nameOf('dependencies')} cannot be read as plugin ids with version ranges.`,
      'Give each dependency an id and one range.',
    );
  else if (Object.keys(dependencies).length > 0) manifest.dependencies = dependencies;

  const extra = withoutUndefined(
    Object.fromEntries(Object.entries(profile.extra ?? {}).map(([key, places]) => [key, lookUp(places)])),
  );
  if (Object.keys(extra).length > 0) manifest.extra = extra;

  if (problems.length > 0) throw new Failure(problems);
  return manifest;
}

/** Whether a file that a pattern found is meant as the manifest: it says an id, or failing that a version. */
export function looksLikeManifest(file: string, bytes: Buffer, profile: ManifestProfile, limits: Limits): boolean {
  const { id, version, name } = profile.fields;
  const places = id ?? version ?? name ?? [];
  const data = unlessRefused(() => parseManifest(file, bytes, profile, limits));
  if (data !== undefined) return valuesAt(data, places, syntaxOf(file, profile) === 'ini').length > 0;
  // A damaged one has to be found too, so that its author hears what is wrong with it.
  return places.some((place) =>
    decodeLossily(bytes).includes(place.slice(place.lastIndexOf('.') + 1).replace('@', '')),
  );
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
    const data = parseManifest(file, bytes, profile, limits);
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
