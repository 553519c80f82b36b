import type { RegistryClient } from '../client/index.js';
import { withFiles } from '../client/install/read-files.js';
import { fetchBytes } from '../client/transport.js';
import type { Settings } from '../model/config/settings.js';
import { PUBLISHED_RULES, readRules } from '../registry/read/rules-file.js';
import { fetchFor } from '../util/http/as-fetch.js';
import { headersFrom } from '../util/http/headers.js';
import type { Context, Option } from './command.js';

export const HOST_OPTION: Option = {
  flags: '--host <name>',
  help: 'the app: a built-in host or the path of a profile (default: the one that `new` was given, else generic)',
};

export const FOLDER_AS_PACKAGE: Option[] = [
  { flags: '--include <pattern>', help: 'also take these files that git ignores (repeatable)', repeatable: true },
  { flags: '--id <id>', help: "the plugin's id, where its package does not say" },
];

export const hostFrom = ({ path }: Context, host: string | undefined): string | undefined =>
  host?.endsWith('.json') ? path(host) : host;

/** Undefined for a registry that was built before it published them. */
export async function rulesAt(
  { job: { env } }: Context,
  { url }: RegistryClient,
  headerEnv?: string,
): Promise<Settings | undefined> {
  const headers = headerEnv === undefined ? undefined : headersFrom(env, headerEnv);
  const bytes = await fetchBytes(withFiles(fetchFor(env)), url + PUBLISHED_RULES, { maxBytes: 1024 * 1024, headers });
  return bytes && readRules(bytes, url + PUBLISHED_RULES);
}
