import { homedir } from 'node:os';
import { join } from 'node:path';
import { hasCode } from '../client/errors.js';
import { createClient, type RegistryClient, RegistryError, type RegistryErrorCode } from '../client/index.js';
import { currentPlatform, fileCache } from '../client/install/index.js';
import { Failure, type Finding, finding, hasErrors, isError, misuse } from '../util/findings/finding.js';
import { decodeText } from '../util/formats/text-encoding.js';
import { readLimited } from '../util/fs/file-tree.js';
import { fetchFor } from '../util/http/as-fetch.js';
import { headersFrom } from '../util/http/headers.js';
import { withoutUndefined } from '../util/plain-data.js';
import { nearest, quote } from '../util/text.js';
import type { Context, Option, Outcome } from './command.js';

export interface ClientFlags {
  registry?: string;
  key?: string[];
  headerEnv?: string;
  hostVersion?: string;
  platform?: string;
}

/** How to reach a registry, and what to ask it for. A plugin folder keeps this. */
export interface Access {
  url: string;
  keys?: string[];
  /** The variable's name, and never its value. */
  header_env?: string;
  host_version?: string;
  platform?: string;
}

export const clientOptions = (
  registry: Omit<Option, 'flags'> = { help: "the registry's address", required: true },
): Option[] => [
  { flags: '--registry <url>', ...registry },
  {
    flags: '--key <file>',
    help: 'a public key to trust, as a file or as text; unsigned data is then refused (repeatable)',
    repeatable: true,
  },
  { flags: '--header-env <name>', help: 'a variable that holds "Name: value", for a private registry' },
  { flags: '--host-version <version>', help: "the app's version" },
  { flags: '--platform <os-arch>', help: 'the platform (default: this machine)' },
];

const HINTS: Partial<Record<RegistryErrorCode, string>> = {
  network: 'Check the address and your connection. A private registry needs --header-env.',
  'not-found': '--registry is the folder that holds v1/, and `plugdex search` finds ids.',
  'no-match':
    'See `plugdex info` for its versions. If installed plugins are in the way, `plugdex update` moves them together.',
  'invalid-argument': 'Correct it and run the command again.',
  'consent-required': 'To agree, run the command again with --yes.',
  'not-ours': 'Move that folder away, or choose another --dir.',
  'in-use': 'Remove those first, or pass --force.',
};

function readKey(typed: string, path: string): string {
  const bytes = readLimited(path, 16 * 1024);
  if (bytes) return decodeText(bytes, path);
  if (/^[\w-]{43}$/.test(typed)) return typed;
  throw misuse(
    `There is no key file ${path}.`,
    'Give the public file that `plugdex keygen` wrote, or the 43 characters of its "x".',
  );
}

/** Only what the flags say, so that it can be laid over what a folder remembers. */
export const accessFrom = ({ path }: Context, flags: ClientFlags): Partial<Access> =>
  withoutUndefined({
    url: flags.registry,
    keys: flags.key?.map((typed) => readKey(typed, path(typed))),
    header_env: flags.headerEnv,
    host_version: flags.hostVersion,
    platform: flags.platform,
  });

/** @param diagnostics Is told if an answer is not fresh. */
export function connect(
  { job: { env } }: Context,
  { url, keys, header_env: header, ...access }: Access,
  diagnostics: Finding[] = [],
): RegistryClient {
  return createClient({
    url,
    hostVersion: access.host_version,
    platform: access.platform ?? currentPlatform(),
    fetch: fetchFor(env),
    ...(header !== undefined && { headers: headersFrom(env, header) }),
    // Only a signature makes a remembered root worth anything: it is what stops a rollback between two runs.
    ...(keys && {
      keys,
      cache: fileCache(join(env.XDG_CACHE_HOME ?? join(env.HOME ?? homedir(), '.cache'), 'plugdex')),
    }),
    retryDelayMs: Number(env.PLUGDEX_SECOND_MS ?? 1000) / 2,
    onStale: ({ message }) => {
      if (!diagnostics.some(({ code }) => code === 'registry-stale'))
        diagnostics.push(
          finding(
            'registry-stale',
            `This answer comes from the last good copy. ${message}`,
            'Try again later for news.',
          ),
        );
    },
  });
}

export function findingOfClient({ code, message }: RegistryError): Finding {
  const hint = HINTS[code] ?? "Nothing was trusted or changed. If it lasts, tell the registry's maintainers.";
  return finding(code === 'network' ? 'service-unavailable' : 'client-refused', message, hint);
}

export interface Answer {
  data: object;
  lines: string[];
}

/** Words the client's errors as findings. */
export async function answering(work: (diagnostics: Finding[]) => Promise<Answer>): Promise<Outcome> {
  const diagnostics: Finding[] = [];
  try {
    const { data, lines } = await work(diagnostics);
    return { result: { ok: !hasErrors(diagnostics), diagnostics, ...data }, lines };
  } catch (error) {
    if (error instanceof Failure) throw new Failure([...error.diagnostics, ...diagnostics], error.status);
    if (!(error instanceof RegistryError)) throw error;
    const told = diagnostics.some(isError) ? diagnostics : [findingOfClient(error), ...diagnostics];
    const result = { ok: false, diagnostics: told, error: error.code };
    return { result, status: error.code === 'invalid-argument' ? 2 : undefined };
  }
}

export const withClient = (
  context: Context,
  flags: ClientFlags,
  use: (client: RegistryClient, diagnostics: Finding[]) => Promise<Answer>,
): Promise<Outcome> =>
  answering((diagnostics) =>
    use(connect(context, { url: '', ...accessFrom(context, flags) }, diagnostics), diagnostics),
  );

/** If the work fails because an id is not listed, this finds the one that was probably meant. */
export async function suggesting<T>(
  client: RegistryClient,
  id: string,
  diagnostics: Finding[],
  work: Promise<T>,
): Promise<T> {
  try {
    return await work;
  } catch (error) {
    const ids = hasCode(error, 'not-found')
      ? await client.list().then(
          (all) => all.map((each) => each.id),
          () => undefined,
        )
      : undefined;
    if (!ids || ids.includes(id) || !(error instanceof RegistryError)) throw error;
    const guess = nearest(id, ids);
    diagnostics.push({
      ...findingOfClient(error),
      hint: guess ? `The nearest id is ${quote(guess)}.` : '`plugdex search` finds ids.',
    });
    throw error;
  }
}
