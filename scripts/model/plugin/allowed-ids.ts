/** Ids and versions, where a profile has rules of its own for them. */
import { type Finding, finding, type JsonPath } from '../../util/findings/finding.js';
import { nameOf } from '../../util/formats/json-schema.js';
import { isRecord, memoize } from '../../util/plain-data.js';
import { quote, sameIgnoringCase } from '../../util/text.js';
import type { HostProfile } from '../generated/host.js';
import { isPluginId } from '../published/v1.js';
import { isBound } from '../version/host-bounds.js';
import { isSemver, isVersionIn, type Numbering } from '../version/version.js';
import { slugOf } from './folder-names.js';

const DEFAULT_IDS = { pattern: '[a-z0-9-]{1,50}', description: 'It should be 1 to 50 of a-z, 0-9 and "-".' };
const SAFE_IDS =
  'Whatever the app allows, an id is up to 200 of letters, digits and . _ @ -, starts with a letter or digit, and can be the name of a folder and of a branch.';

export const idPattern = memoize((pattern) => new RegExp(`^(?:${pattern})$`, 'u'));

export const hasOwnNames = ({ ids, versions, app_versions: bounds }: HostProfile): boolean =>
  ids !== undefined || versions === 'numbers' || bounds === 'numbers';

export const isAllowedId = (id: string, { ids = DEFAULT_IDS }: HostProfile): boolean =>
  isPluginId(id) && idPattern(ids.pattern).test(id);

export const appNumbering = (host: HostProfile): Numbering | undefined => host.app_versions ?? host.versions;

export const sameId = ({ ids }: HostProfile, a: string, b: string): boolean =>
  ids?.ignore_case ? sameIgnoringCase(a, b) : a === b;

export const versionAdvice = (numbering: Numbering | undefined): string =>
  numbering === 'numbers'
    ? 'Write one to four numbers with no "v", such as "1.2" or "1.2.0.4".'
    : 'Write three numbers with no "v", such as "1.2.0".';

/** Values of another type are the schema's to report. */
export function checkNames(entry: Record<string, unknown>, file: string, host: HostProfile): Finding[] {
  const findings: Finding[] = [];
  const check = (at: JsonPath, value: unknown, adviceOn: (text: string) => string | false): void => {
    const advice = typeof value === 'string' && adviceOn(value);
    if (advice)
      findings.push(
        finding('field-invalid', `${nameOf(at)} is ${quote(value)}, which is not allowed.`, advice, { file, at }),
      );
  };
  const { pattern, description } = host.ids ?? DEFAULT_IDS;
  const onId = (id: string): string | false =>
    isPluginId(id) ? !idPattern(pattern).test(id) && description : `${description} ${SAFE_IDS}`;
  check(['id'], entry.id, onId);
  for (const id of isRecord(entry.dependencies) ? Object.keys(entry.dependencies) : [])
    check(['dependencies', id], id, onId);
  if (isRecord(entry.deprecated)) check(['deprecated', 'replaced_by'], entry.deprecated.replaced_by, onId);

  for (const key of ['latest_version', 'version'])
    check(
      [key],
      entry[key],
      (text) => !(text.length <= 100 && isVersionIn(host.versions, text)) && versionAdvice(host.versions),
    );
  const numbering = appNumbering(host);
  for (const key of ['min_core_version', 'max_core_version', 'below_core_version'])
    check(
      [key],
      entry[key],
      (text) => !(numbering === 'numbers' ? isBound(text) : isSemver(text)) && versionAdvice(numbering),
    );
  return findings;
}

/** Whether every package says whose it is, so that its bytes cannot be listed as another plugin's. */
export const packagesNameTheirId = ({ manifest, wrapper_folder: wrapper }: HostProfile): boolean =>
  wrapper === 'id' || (manifest?.fields.id !== undefined && !manifest.optional);

/** A folder's name as it is, where the app allows that as an id. */
export function idFromName(whole: string, { ids }: HostProfile): string {
  const name = ids?.drop_prefix && whole.startsWith(ids.drop_prefix) ? whole.slice(ids.drop_prefix.length) : whole;
  return ids && isPluginId(name) && idPattern(ids.pattern).test(name) ? name : slugOf(name);
}
