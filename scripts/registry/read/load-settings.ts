import { readdirSync, readFileSync } from 'node:fs';
import { basename, posix } from 'node:path';
import {
  DEFAULT_LIMITS,
  feedPaths,
  feedsOf,
  type HostProfile,
  resolveSettings,
  type Settings,
} from '../../model/config/settings.js';
import validateConfig from '../../model/generated/config-validator.js';
import type { ConfigFile } from '../../model/generated/config.js';
import validateHost from '../../model/generated/host-validator.js';
import { registrySlug } from '../../model/plugin/folder-names.js';
import { Failure, type Finding, finding, findingsOf, misuse } from '../../util/findings/finding.js';
import { locate } from '../../util/findings/locate.js';
import { checkSchema, type Validator } from '../../util/formats/json-schema.js';
import { parseJson } from '../../util/formats/json.js';
import { bundled } from '../../util/fs/bundled.js';
import type { FileTree } from '../../util/fs/file-tree.js';
import { unlessMissing } from '../../util/fs/system-error.js';
import { matchesPattern, quote, quoteAll } from '../../util/text.js';
import { checkProfile } from '../checks/host-profile.js';
import { checkOldAddresses } from '../checks/old-addresses.js';

export const CONFIG_FILE = 'registry.config.json';

const profilesIn = (folder: string): string[] =>
  readdirSync(bundled(folder)).flatMap((name) => /^(.+)\.json$/.exec(name)?.[1] ?? []);

export const builtInHosts = (): string[] => profilesIn('hosts');
export const exampleHosts = (): string[] => profilesIn('hosts/examples');

export const builtInHost = (name: string): HostProfile =>
  JSON.parse(readFileSync(bundled('hosts', `${name}.json`), 'utf8')) as HostProfile;

/** The bytes of a profile that a person names: a file, or one of the examples. */
export function customProfile(host: string): Buffer {
  const bytes = [host, bundled('hosts', 'examples', `${basename(host)}.json`)]
    .map((path) => (path.endsWith('.json') ? unlessMissing(() => readFileSync(path)) : undefined))
    .find(Boolean);
  if (!bytes)
    throw misuse(
      `There is no host profile ${quote(host)}.`,
      `Use one of ${quoteAll([...builtInHosts(), ...exampleHosts()], 40)}, or the path of a profile.`,
    );
  return bytes;
}

/** Reads one of the registry's own JSON files. Undefined if it is absent; throws a Failure if it is wrong. */
export function readChecked(tree: FileTree, file: string, validate: Validator, maxBytes = 1024 * 1024): unknown {
  const bytes = tree.read(file, maxBytes);
  if (!bytes) return undefined;
  const value = parseJson(bytes, file, DEFAULT_LIMITS.json_depth);
  const findings = checkSchema(validate, value, file);
  if (findings.length > 0) throw new Failure(locate(findings, tree));
  return value;
}

const invalid = (message: string, hint: string, file: string, at: (string | number)[]): Finding =>
  finding('config-invalid', message, hint, { file, at });

/** A feed that a profile only names is that of a built-in host, with its further files and its imports. */
function withNamedFeeds(host: HostProfile): HostProfile {
  const names = host.feeds?.filter((each) => typeof each === 'string') ?? [];
  const lenders = (names.length > 0 ? builtInHosts() : [])
    .map(builtInHost)
    .filter((each) => names.some((name) => name === feedPaths(each)[0]));
  if (lenders.length === 0) return host;
  const imports = [host, ...lenders].flatMap((each) => each.imports ?? []);
  return { ...host, feeds: [...(host.feeds ?? []), ...lenders.flatMap(feedsOf)], imports };
}

function loadHost(tree: FileTree, name: string): HostProfile {
  if (builtInHosts().includes(name)) return builtInHost(name);
  const file = posix.normalize(name.replaceAll('\\', '/'));
  // Under plugins/, a change to the profile would not count as a change outside plugins/, and could pass unreviewed.
  const isAllowed = file.endsWith('.json') && !/^(\/|\.\.\/|[a-z]:|plugins\/)/i.test(file);
  const host = isAllowed ? (readChecked(tree, file, validateHost) as HostProfile | undefined) : undefined;
  if (!host) {
    const hint = `Use one of ${quoteAll(builtInHosts(), 40)}, or the relative path of a .json file in this repository, outside plugins/.`;
    throw new Failure([invalid(`There is no host profile ${quote(name)}.`, hint, CONFIG_FILE, ['host'])]);
  }
  const whole = withNamedFeeds(host);
  const findings = checkProfile(whole, file);
  if (findings.length > 0) throw new Failure(findings);
  return whole;
}

function checkUrls({ url, download_origins: origins = [], sources = [] }: ConfigFile): Finding[] {
  const values: [(string | number)[], string | undefined][] = [
    [['url'], url],
    ...origins.map((origin, index): [(string | number)[], string] => [['download_origins', index], origin]),
    ...sources.map((each, index): [(string | number)[], string] => [['sources', index, 'url'], each.url]),
  ];
  return values
    .filter(([, text]) => text !== undefined && !URL.canParse(text))
    .map(([at, text]) => invalid(`${quote(text)} is not a URL.`, 'Copy the address from a browser.', CONFIG_FILE, at));
}

/** An id is taken to mean one thing on an origin. */
function checkSources({ sources = [] }: ConfigFile): Finding[] {
  const forges = sources.map(({ kind, url }) =>
    kind !== 'npm' && URL.canParse(url) ? new URL(url).origin : undefined,
  );
  return forges.flatMap((origin, index) =>
    origin !== undefined && forges.indexOf(origin) < index
      ? invalid(`Two of "sources" are at ${origin}.`, 'Keep one of them.', CONFIG_FILE, ['sources', index])
      : [],
  );
}

/** Throws a Failure with status 2 for a config or profile that is wrong. */
export function loadSettings(tree: FileTree): Settings {
  try {
    const config = (readChecked(tree, CONFIG_FILE, validateConfig) ?? {}) as ConfigFile;
    const findings = [...checkUrls(config), ...checkSources(config)];
    if (findings.length > 0) throw new Failure(findings);
    const settings = resolveSettings(config, loadHost(tree, config.host ?? 'generic'));
    if (settings.host.reserved_names?.some((pattern) => matchesPattern(registrySlug(settings), pattern))) {
      throw new Failure([
        invalid(
          `${settings.host.title} refuses a registry named ${quote(registrySlug(settings))}.`,
          'Choose a "name" of your own.',
          CONFIG_FILE,
          ['name'],
        ),
      ]);
    }
    const misplaced = checkOldAddresses(settings, CONFIG_FILE);
    if (misplaced.length > 0) throw new Failure(misplaced);
    return settings;
  } catch (error) {
    const findings = findingsOf(error).map((each): Finding =>
      each.code.startsWith('field-') ? { ...each, code: 'config-invalid' } : each,
    );
    throw new Failure(locate(findings, tree), 2);
  }
}
