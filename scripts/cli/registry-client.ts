import { homedir } from 'node:os';
import { join } from 'node:path';
import { createClient, type RegistryClient, RegistryError, type RegistryErrorCode } from '../client/index.js';
import { currentPlatform, fileCache } from '../client/node/index.js';
import { decodeText } from '../model/decode.js';
import { type Finding, finding, misuse } from '../model/finding.js';
import { fetchFor } from '../net/connection.js';
import { headersFrom } from '../net/headers.js';
import { readLimited } from '../tree/source.js';
import type { Context, Option, Outcome } from './command.js';

export interface ClientFlags {
  registry: string;
  key?: string[];
  headerEnv?: string;
  hostVersion?: string;
  platform?: string;
}

export const CLIENT_OPTIONS: Option[] = [
  { flags: '--registry <url>', help: "the registry's base URL", required: true },
  {
    flags: '--key <file>',
    help: 'a public key to trust; unsigned data is then refused (repeatable)',
    repeatable: true,
  },
  { flags: '--header-env <name>', help: 'a variable that holds "Name: value", for a private registry' },
  { flags: '--host-version <version>', help: "the app's version" },
  { flags: '--platform <os-arch>', help: 'the platform (default: this machine)' },
];

const HINTS: Partial<Record<RegistryErrorCode, string>> = {
  network: 'Check the address and your connection. A private registry needs --header-env.',
  'not-found': '--registry is the folder that holds v1/, and `plugdex search` finds ids.',
  'no-match': 'See `plugdex info` for its versions.',
  'invalid-argument': 'Correct it and run the command again.',
  'consent-required': 'To agree, run the command again with --yes.',
  'not-ours': 'Move that folder away, or choose another --dir.',
};

function readKey(path: string): string {
  const bytes = readLimited(path, 16 * 1024);
  if (!bytes) throw misuse(`There is no key file ${path}.`, 'Give the public file that `plugdex keygen` wrote.');
  return decodeText(bytes, path);
}

/** Runs a command on top of the client, and words the client's errors as findings. */
export async function withClient(
  { job: { env }, path }: Context,
  flags: ClientFlags,
  use: (client: RegistryClient) => Promise<{ data: object; lines: string[] }>,
): Promise<Outcome> {
  const diagnostics: Finding[] = [];
  try {
    const client = createClient({
      url: flags.registry,
      ...(flags.key && { keys: flags.key.map((file) => readKey(path(file))) }),
      hostVersion: flags.hostVersion,
      platform: flags.platform ?? currentPlatform(),
      fetch: fetchFor(env),
      ...(flags.headerEnv !== undefined && { headers: headersFrom(env, flags.headerEnv) }),
      // Only a signature makes a remembered root worth anything: it is what stops a rollback between two runs.
      ...(flags.key && {
        cache: fileCache(join(env.XDG_CACHE_HOME ?? join(env.HOME ?? homedir(), '.cache'), 'plugdex')),
      }),
      retryDelayMs: Number(env.PLUGDEX_SECOND_MS ?? 1000) / 2,
      onStale: (cause) => {
        if (diagnostics.length === 0)
          diagnostics.push(
            finding(
              'registry-stale',
              `This answer comes from the last good copy. ${cause.message}`,
              'Try again later for news.',
            ),
          );
      },
    });
    const { data, lines } = await use(client);
    return { result: { ok: true, diagnostics, ...data }, lines };
  } catch (error) {
    if (!(error instanceof RegistryError)) throw error;
    const { code, message } = error;
    const hint = HINTS[code] ?? "Nothing was trusted or changed. If it lasts, tell the registry's maintainers.";
    const result = {
      ok: false,
      diagnostics: [finding(code === 'network' ? 'service-unavailable' : 'client-refused', message, hint)],
      error: code,
    };
    return { result, status: code === 'invalid-argument' ? 2 : undefined };
  }
}
