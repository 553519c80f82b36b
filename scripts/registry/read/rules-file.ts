/** What a package is judged by, as one file: a registry publishes it, and a plugin's repository keeps it. */
import { readFileSync } from 'node:fs';
import { DEFAULT_LIMITS, type Settings } from '../../model/config/settings.js';
import type { HostProfile } from '../../model/generated/host.js';
import { Failure, findingsOf } from '../../util/findings/finding.js';
import { parseJson } from '../../util/formats/json.js';
import { bundled } from '../../util/fs/bundled.js';
import { differs, isRecord, own, toJsonFile } from '../../util/plain-data.js';
import { builtInHost, builtInHosts, CONFIG_FILE, loadSettings } from './load-settings.js';

const PROFILE = 'host.json';

const knownKeys = (schema: string, value: Record<string, unknown>, part?: string): Record<string, unknown> => {
  type Schema = { properties: Record<string, Schema | undefined> };
  const whole = JSON.parse(readFileSync(bundled('schemas', `${schema}.schema.json`), 'utf8')) as Schema;
  const { properties } = (part === undefined ? undefined : whole.properties[part]) ?? whole;
  return Object.fromEntries(Object.entries(value).filter(([key]) => own(properties, key)));
};

/** Expressions and commands are programs, so a profile travels without them. */
const withoutExpressions = (host: object): object => ({
  ...host,
  $schema: undefined,
  feeds: undefined,
  imports: undefined,
  starter_build: undefined,
});

/** A built-in host's name, or else the profile. */
export const portableHost = (host: HostProfile): string | object =>
  builtInHosts().find((name) => !differs(builtInHost(name), host)) ?? withoutExpressions(host);

export const rulesOf = ({ host, limits, categories, minReleaseAgeHours, codeCheck }: Settings): object => ({
  host: portableHost(host),
  limits: { ...limits, backslashes: undefined },
  categories: categories.length > 0 ? categories : undefined,
  min_release_age_hours: minReleaseAgeHours,
  code_check: codeCheck,
});

/** @param host A built-in one's name, or a profile's bytes. Throws a Failure that stands on `file`. */
export function settingsWith(host: string | Buffer, config: object, file: string): Settings {
  const files = new Map([
    [CONFIG_FILE, Buffer.from(toJsonFile({ ...config, host: typeof host === 'string' ? host : PROFILE }))],
    [PROFILE, Buffer.from(host)],
  ]);
  try {
    return loadSettings({ list: () => [], read: (path) => files.get(path) });
  } catch (error) {
    throw new Failure(
      findingsOf(error).map((each) => ({ ...each, file })),
      2,
    );
  }
}

/** Keys that a later Plugdex added are passed over. */
export function readRules(bytes: Uint8Array, file: string): Settings {
  const rules = parseJson(bytes, file, DEFAULT_LIMITS.json_depth);
  const { host = 'generic', limits, ...config } = isRecord(rules) ? rules : {};
  return settingsWith(
    isRecord(host) ? Buffer.from(toJsonFile(withoutExpressions(knownKeys('host', host)))) : String(host),
    { ...knownKeys('config', config), limits: isRecord(limits) ? knownKeys('config', limits, 'limits') : undefined },
    file,
  );
}
