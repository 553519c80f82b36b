import type { HostProfile, Limits, Settings } from '../../model/config/settings.js';
import { versionAdvice } from '../../model/plugin/allowed-ids.js';
import type { Entry } from '../../model/plugin/entry.js';
import { cargoToRange } from '../../model/version/cargo-range.js';
import { comparePrecedence, isVersion, isVersionIn } from '../../model/version/version.js';
import { isRangeIn } from '../../model/version/written-range.js';
import { Failure, type Finding, finding, findingsOf, refusal, unlessRefused } from '../../util/findings/finding.js';
import { interpolate, type Sections } from '../../util/formats/ini.js';
import { checkSchema, compileSchema } from '../../util/formats/json-schema.js';
import { decodeLossily, isPlainUtf8 } from '../../util/formats/text-encoding.js';
import { groupBy, isRecord, isStringList, own, unique, withoutUndefined } from '../../util/plain-data.js';
import { editDistance, quote } from '../../util/text.js';
import { type ManifestProfile, parseManifest, syntaxOf } from './manifest-syntax.js';
import { type ManifestData, valuesAt } from './places.js';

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
  Pick<Entry, 'dependencies' | 'extra' | 'tags'> & {
    file: string;
    permissions: string[];
    warnings: Finding[];
    /** What would keep the app from loading it, although it can be read. */
    faults: Finding[];
    raw: ManifestData;
  };

/** The keys of `{ "network": "why" }`, apart from those that are switched off. */
const grantedKeys = (value: unknown): unknown =>
  isRecord(value) ? Object.keys(value).filter((key) => value[key] !== false) : value;

/** A misspelt `permissions` would be no permissions at all, in silence. */
function misspeltKeys(data: unknown, file: string, { fields }: ManifestProfile): Finding[] {
  const places = Object.values(fields)
    .flat()
    .map((place) => place.split('.'));
  return [...groupBy(places, (parts) => parts.slice(0, -1).join('.'))].flatMap(([parent, siblings]) => {
    const [table] = parent === '' ? [data] : valuesAt({ data }, [parent]);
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
function toDependencies(value: unknown, { range_syntax: syntax }: ManifestProfile): Entry['dependencies'] {
  const pairs = Array.isArray(value)
    ? value.map((each: unknown) => (isRecord(each) ? [each.plugin_id ?? each.id, each.version ?? '*'] : []))
    : isRecord(value)
      ? Object.entries(value)
      : [[]];
  const isValid = (pair: unknown[]): pair is [string, string] =>
    typeof pair[0] === 'string' && typeof pair[1] === 'string';
  if (!pairs.every(isValid)) return undefined;
  if (syntax === 'minimum')
    return Object.fromEntries(pairs.map(([id, version]) => [id, version === '*' ? version : `>=${version}`]));
  return Object.fromEntries(
    pairs.map(([id, range]) => [id, isRangeIn('numbers', range) ? range : (cargoToRange(range) ?? range)]),
  );
}

/** Undefined if one list cannot be read, or two give a plugin different ranges. */
export function mergeDependencies(lists: readonly Entry['dependencies'][]): Entry['dependencies'] {
  const pairs = lists.flatMap((each) => Object.entries(each ?? {}));
  const merged = Object.fromEntries(pairs);
  return lists.includes(undefined) || pairs.some(([id, range]) => merged[id] !== range) ? undefined : merged;
}

/** A manifest may list every version so far, in any order. */
const highestOf = (values: unknown[]): unknown[] =>
  values.every(isVersion) ? values.sort(comparePrecedence).slice(-1) : values;

/** What a list of versions says of other versions is not taken, which its author may not expect. */
function unlistedVersion(raw: ManifestData, { file, version = '' }: Manifest, { fields }: ManifestProfile): Finding[] {
  const steps = Object.values(fields)
    .flat()
    .flatMap((place) => /^(.+)\.[^.]+=\{version\}/.exec(place) ?? []);
  const [step, list = ''] = steps;
  if (step === undefined || valuesAt(raw, [list]).length === 0 || valuesAt({ ...raw, version }, [step]).length > 0)
    return [];
  const message = `The package's ${file} does not list ${quote(version)}, so what this version requires is not known.`;
  return [finding('manifest-unused', message, 'Add the version there before you pack it.')];
}

/** @param isWhole False where the package has no manifest's file, and only its source text says something. */
export function extractFields(
  raw: ManifestData,
  file: string,
  host: HostProfile,
  profile: ManifestProfile,
  isWhole = true,
): Manifest {
  const problems: Finding[] = [];
  const invalid = (message: string, hint: string): void =>
    void problems.push(finding('manifest-invalid', message, hint));
  const nameOf = (field: keyof ManifestProfile['fields']): string => quote(profile.fields[field]?.[0]);
  const lookUpAll = (places?: readonly string[]): unknown[] => valuesAt({ ...raw, version: manifest.version }, places);
  const lookUp = (places?: readonly string[]): unknown => lookUpAll(places)[0];
  const manifest: Manifest = {
    file,
    permissions: [],
    warnings: raw.isIni || raw.data === raw.texts ? [] : misspeltKeys(raw.data, file, profile),
    faults: [],
    raw,
  };

  for (const field of TEXT_FIELDS) {
    const all =
      field === 'version'
        ? (profile.fields.version ?? []).flatMap((place) => highestOf(lookUpAll([place])))
        : lookUpAll(profile.fields[field]);
    const value = all.find((each) => each !== '') ?? all[0];
    if (typeof value === 'string') manifest[field] = value;
    else if (value !== undefined && /version|^id$|^main$/.test(field))
      invalid(`${nameOf(field)} must be a string, but is ${quote(value)}.`, 'Put the value in quotes.');
    else if (isWhole && profile.fields[field] && (field === 'id' || (field === 'version' && !profile.version_optional)))
      invalid(`${nameOf(field)} is missing.`, 'Add it.');
  }
  manifest.license &&= manifest.license.replace(/^SPDX:/, '');
  const stated = lookUp(profile.fields.tags);
  const tags = Array.isArray(stated)
    ? stated.map((each: unknown) => (typeof each === 'number' ? String(each) : each))
    : stated;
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

  const dependencies = mergeDependencies(
    lookUpAll(profile.fields.dependencies).map((each) => toDependencies(each, profile)),
  );
  const bound = profile.app_dependency && own(dependencies, profile.app_dependency);
  if (dependencies && bound) {
    Reflect.deleteProperty(dependencies, profile.app_dependency ?? '');
    if (profile.range_syntax === 'minimum') manifest.min_core_version = bound.split('>=')[1];
    else manifest.host_version = bound;
  }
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

  manifest.warnings.push(...unlistedVersion(raw, manifest, profile));
  if (problems.length > 0) throw new Failure(problems);
  return manifest;
}

/** Whether a file that a pattern found is meant as the manifest: it says an id, or failing that a version. */
export function looksLikeManifest(file: string, bytes: Buffer, profile: ManifestProfile, limits: Limits): boolean {
  const { id, version, name } = profile.fields;
  const places = id ?? version ?? name ?? [];
  const data = unlessRefused(() => parseManifest(file, bytes, profile, limits));
  if (data !== undefined)
    return (
      syntaxOf(file, profile) === 'text' ||
      valuesAt({ data, isIni: syntaxOf(file, profile) === 'ini' }, places).length > 0
    );
  // A damaged one has to be found too, so that its author hears what is wrong with it.
  return places.some((place) =>
    decodeLossily(bytes).includes(place.slice(place.lastIndexOf('.') + 1).replace('@', '')),
  );
}

/** Reads a package's manifest as its host would. Throws a Failure with everything that is wrong with it. */
export function readManifest(
  file: string,
  bytes: Buffer,
  texts: ManifestData['texts'],
  { host, limits }: Settings,
  profile: ManifestProfile,
): Manifest {
  try {
    if (profile.refuse_byte_order_mark && !isPlainUtf8(bytes)) {
      throw refusal(
        'manifest-invalid',
        `It has a byte-order mark or is UTF-16, and ${host.title} refuses both.`,
        'Save it as UTF-8 without a BOM.',
      );
    }
    const [syntax, isIni] = [syntaxOf(file, profile), syntaxOf(file, profile) === 'ini'];
    const parsed = syntax === 'text' ? texts : parseManifest(file, bytes, profile, limits);
    const { data, unreadable } =
      isIni && profile.interpolation ? interpolate(parsed as Sections) : { data: parsed, unreadable: [] };
    const broken = profile.schema ? checkSchema(compileSchema(profile.schema), data, null) : [];
    if (broken.length > 0) throw new Failure(broken);
    const faults = unreadable
      .slice(0, 20)
      .map((key) =>
        finding(
          'manifest-invalid',
          `In the package's ${file}: ${quote(key)} has a bare %, so ${host.title} cannot read it.`,
          'Write %% for one %.',
        ),
      );
    return { ...extractFields({ data, isIni, texts }, file, host, profile), faults };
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
