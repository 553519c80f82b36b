import type { RegistryClient } from '../client/index.js';
import { withFiles } from '../client/install/read-files.js';
import { fetchBytes } from '../client/transport.js';
import type { Settings } from '../model/config/settings.js';
import { PUBLISHED_RULES } from '../model/published/v1.js';
import { readRules } from '../registry/read/rules-file.js';
import { type Finding, finding } from '../util/findings/finding.js';
import { fetchFor } from '../util/http/as-fetch.js';
import { headersFrom } from '../util/http/headers.js';
import type { Context, Option } from './command.js';
import type { ClientFlags } from './registry-client.js';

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

/** Undefined for a registry that does not publish them, or whose signature does not cover them. */
export async function rulesAt(
  { job: { env } }: Context,
  client: RegistryClient,
  { headerEnv }: ClientFlags,
  diagnostics: Finding[],
): Promise<Settings | undefined> {
  const file = client.url + PUBLISHED_RULES;
  if (client.keys) {
    const rules = await client.read((registry) => registry.rules());
    const message = `The signature of ${client.url} does not cover its rules, so they are not used.`;
    if (!rules)
      diagnostics.push(finding('registry-stale', message, 'Pass --host, or ask its maintainers to upgrade Plugdex.'));
    return rules && readRules(Buffer.from(JSON.stringify(rules)), file);
  }
  const headers = headerEnv === undefined ? undefined : headersFrom(env, headerEnv);
  const bytes = await fetchBytes(withFiles(fetchFor(env)), file, { maxBytes: 1024 * 1024, headers });
  return bytes && readRules(bytes, file);
}
