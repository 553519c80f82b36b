/** Which app an author's command is about. */
import { existsSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { DEFAULT_LIMITS, type Settings } from '../../model/config/settings.js';
import type { HostProfile } from '../../model/generated/host.js';
import { builtInHosts, CONFIG_FILE, customProfile } from '../../registry/read/load-settings.js';
import { type JobOptions, openRegistry } from '../../registry/read/open.js';
import { readRules, settingsWith } from '../../registry/read/rules-file.js';
import { parseJson } from '../../util/formats/json.js';
import { readLimited } from '../../util/fs/file-tree.js';
import { isRecord } from '../../util/plain-data.js';

/** Under .github/, which is never packed. */
export const REMEMBERED_RULES = '.github/plugdex.json';

export interface HostChoice extends JobOptions {
  /** A built-in host, or the path of a profile. */
  host?: string;
}

export const namedHost = (host: string): Settings =>
  settingsWith(builtInHosts().includes(host) ? host : customProfile(host), {}, basename(host));

function* upFrom(start: string): Generator<string> {
  for (let folder = start; ; folder = dirname(folder)) {
    yield folder;
    if (existsSync(join(folder, '.git')) || dirname(folder) === folder) return;
  }
}

/** The flag, else what `new` left in the plugin's repository, else the registry that the command runs in. */
export function settingsFor({ host, root = '.', env }: HostChoice, path: string): Settings {
  if (host !== undefined) return namedHost(host);
  for (const folder of [...upFrom(path), resolve(root)]) {
    const bytes = readLimited(join(folder, REMEMBERED_RULES), 1024 * 1024);
    if (bytes) return readRules(bytes, REMEMBERED_RULES);
  }
  return existsSync(join(root, CONFIG_FILE)) ? openRegistry({ root, env }).settings : namedHost('generic');
}

/** The id that `new` left, for an app that takes it from the folder's name, which a clone may not keep. */
export function rememberedId(folder: string): string | undefined {
  const bytes = readLimited(join(folder, REMEMBERED_RULES), 1024 * 1024);
  const rules = bytes && parseJson(bytes, REMEMBERED_RULES, DEFAULT_LIMITS.json_depth);
  return isRecord(rules) && typeof rules.id === 'string' ? rules.id : undefined;
}

/** What a release should call the package. Undefined for an app whose packages live in the tree. */
export function assetNameFor({ assets, archives = ['zip'] }: HostProfile, id: string): string | undefined {
  const names = assets.flatMap(({ patterns, per_platform: perPlatform }) =>
    patterns.map((pattern) => pattern.replace('*', perPlatform ? `${id}-linux-x64` : id).replaceAll('*', '')),
  );
  return names.find((name) => archives.includes('zip') && name.endsWith('.zip')) ?? names[0];
}
