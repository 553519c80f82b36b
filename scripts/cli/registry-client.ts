import { statSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import type { ClientOptions } from '../client/client.js';
import { hasCode } from '../client/errors.js';
import { createClient, type RegistryClient, RegistryError, type RegistryErrorCode } from '../client/index.js';
import type { Access } from '../client/install/folder-clients.js';
import { type FailedUpdate, fileCache } from '../client/install/index.js';
import { folderUrl, withFiles } from '../client/install/read-files.js';
import type { Env } from '../util/env.js';
import { Failure, type Finding, finding, hasErrors, isError, misuse } from '../util/findings/finding.js';
import { decodeText } from '../util/formats/text-encoding.js';
import { readLimited } from '../util/fs/file-tree.js';
import { unlessMissing } from '../util/fs/system-error.js';
import { fetchFor } from '../util/http/as-fetch.js';
import { headersFrom } from '../util/http/headers.js';
import { withoutUndefined } from '../util/plain-data.js';
import { messageOf, nearest, quote } from '../util/text.js';
import type { Context, Option, Outcome } from './command.js';

export interface ClientFlags {
  registry?: string;
  key?: string[];
  headerEnv?: string;
  allowExpired?: boolean;
  hostVersion?: string;
  platform?: string;
}

export const accessOptions = (
  registry: Omit<Option, 'flags'> = { help: "the registry's address, or a mirror's folder", required: true },
): Option[] => [
  { flags: '--registry <url>', ...registry },
  {
    flags: '--key <file>',
    help: 'a public key to trust, as a file or as text; unsigned data is then refused (repeatable)',
    repeatable: true,
  },
  { flags: '--header-env <name>', help: 'a variable that holds "Name: value", for a private registry' },
  { flags: '--allow-expired', help: 'use it although its signature has expired, so that it may lack withdrawals' },
];

export const ENVIRONMENT_OPTIONS: Option[] = [
  { flags: '--host-version <version>', help: "the app's version" },
  { flags: '--platform <os-arch>', help: 'the platform (default: this machine)' },
];

export type Hints = Partial<Record<RegistryErrorCode, string>>;

const HINTS: Hints = {
  network: 'Check the address and your connection. A private registry needs --header-env.',
  'not-found':
    "--registry is the folder that holds v1/, and `plugdex search` finds ids. If a package is gone, tell the registry's maintainers.",
  'no-match':
    'See `plugdex info` for its versions. If installed plugins are in the way, `plugdex update` moves them together.',
  'invalid-argument': 'Correct it and run the command again.',
  'consent-required': 'To agree, run the command again with --yes.',
  'not-ours': 'Move that folder away, or choose another --dir.',
  'in-use': 'Remove those first, or pass --force.',
  busy: 'Nothing was changed.',
  expired: "If the clock is right, tell the registry's maintainers. --allow-expired uses it all the same.",
  'bad-signature':
    "Nothing was trusted or changed. If the registry's maintainers have given out a new key, pass it with --key.",
  withdrawn: 'Choose another version with `plugdex install ID`, or drop the plugin with `plugdex uninstall ID`.',
  'other-registry': 'To take a plugin from there all the same, run `plugdex install ID` with that --registry.',
};

/** These say more than the code does. */
const HINTS_BY_CAUSE: [RegExp, string][] = [
  [/ is pinned to /, 'Pass --pin to move the pin, or --no-pin to lift it.'],
  [
    /is replaced only if you install/,
    'Install that dependency first, with this --registry. It then replaces the one that you have.',
  ],
  [/^This mirror holds only/, 'Add the plugin with `plugdex mirror ID`, or name the registry itself with --registry.'],
  [
    /^This mirror's signature/,
    'Run `plugdex mirror` again where there is a network. To use it as it is, pass --allow-expired.',
  ],
  [/it was rolled back/, 'To take that version again, name it: `plugdex install ID@VERSION`.'],
  [/^The folder has seen list /, 'If that is a mirror, run `plugdex mirror` again. If not, do not use that address.'],
  [/ has fewer lists of keys than /, 'If its maintainers have started their keys anew, mirror it into a new --out.'],
  [/^file:\S+ (is gone|does not match)/, 'The mirror is damaged or incomplete. Run `plugdex mirror` again.'],
];

function readKey(typed: string, path: string): string {
  const bytes = readLimited(path, 16 * 1024);
  if (bytes) return decodeText(bytes, path);
  if (/^[\w-]{43}$/.test(typed)) return typed;
  throw misuse(
    `There is no key file ${path}.`,
    'Give the public file that `plugdex keygen` wrote, or the 43 characters of its "x".',
  );
}

function addressOf(typed: string, path: string): string {
  if (/^(https?|file):/i.test(typed.trim())) return typed;
  if (unlessMissing(() => statSync(path))?.isDirectory()) return folderUrl(path);
  throw new RegistryError('invalid-argument', `${typed} is not an http or https URL, and no folder.`);
}

/** Only what the flags say, so that it can be laid over what a folder remembers. */
export const accessFrom = ({ path }: Context, { registry, key, headerEnv }: ClientFlags): Partial<Access> =>
  withoutUndefined({
    url: registry === undefined ? undefined : addressOf(registry, path(registry)),
    keys: key?.map((typed) => readKey(typed, path(typed))),
    header_env: headerEnv,
  });

const staleFinding = ({ code, message }: RegistryError): Finding =>
  code === 'expired'
    ? finding('registry-stale', `${message} It is used all the same.`, 'Get a fresh copy when you can.')
    : finding('registry-stale', `This answer comes from the last good copy. ${message}`, 'Try again later for news.');

/** A variable that a folder remembers may be unset today. That costs only its own registry, once that is asked. */
function transportFor(
  env: Env,
  header: string | undefined,
  isNamed: boolean,
): Pick<ClientOptions, 'fetch' | 'headers'> {
  const send = withFiles(fetchFor(env));
  try {
    return { fetch: send, headers: header === undefined ? undefined : headersFrom(env, header) };
  } catch (cause) {
    if (isNamed) throw cause;
    return { fetch: () => Promise.reject(new RegistryError('invalid-argument', messageOf(cause), { cause })) };
  }
}

/** @param diagnostics Is told if an answer is not fresh. */
export const connector =
  ({ job: { env } }: Context, { allowExpired, headerEnv }: ClientFlags, diagnostics: Finding[]) =>
  ({ url, keys, header_env: header }: Access): RegistryClient =>
    createClient({
      url,
      allowExpired,
      ...transportFor(env, header, header === headerEnv),
      // Only a signature makes a remembered root worth anything: it is what stops a rollback between two runs.
      ...(keys && {
        keys,
        cache: fileCache(join(env.XDG_CACHE_HOME ?? join(env.HOME ?? homedir(), '.cache'), 'plugdex')),
      }),
      retryDelayMs: Number(env.PLUGDEX_SECOND_MS ?? 1000) / 2,
      onStale: (cause) => {
        if (!diagnostics.some(({ code }) => code === 'registry-stale')) diagnostics.push(staleFinding(cause));
      },
    });

/** The client of the registry that the flags name. */
export const connect = (context: Context, flags: ClientFlags, diagnostics: Finding[]): RegistryClient =>
  connector(context, flags, diagnostics)({ url: '', ...accessFrom(context, flags) });

/** @param hints Say it better for one command. */
export function findingOfClient({ code, message, cause, passedOver }: RegistryError, hints: Hints = {}): Finding {
  // The fault is in a file or a variable of the user's own.
  const [placed] = code !== 'unsafe-package' && cause instanceof Failure ? cause.diagnostics : [];
  const [, ofCause] =
    HINTS_BY_CAUSE.find(([pattern]) => pattern.test([message, ...passedOver.map((each) => each.message)].join())) ?? [];
  const hint =
    ofCause ??
    hints[code] ??
    HINTS[code] ??
    "Nothing was trusted or changed. If it lasts, tell the registry's maintainers.";
  return placed ?? finding(code === 'network' ? 'service-unavailable' : 'client-refused', message, hint);
}

/** For one plugin's package or record, while the rest went ahead. */
export function findingOfFailure({ id, version, error }: FailedUpdate, verb: string): Finding {
  const ofPackage = "Tell the plugin's author, or the registry's maintainers.";
  const hints: Hints = {
    'not-found': ofPackage,
    integrity: ofPackage,
    'unsafe-package': ofPackage,
    network: 'Try again later.',
  };
  const found = findingOfClient(
    error,
    version === undefined ? { 'not-found': 'Check that its registry or mirror is there, and has it.' } : hints,
  );
  return { ...found, message: `${id}${version === undefined ? '' : `@${version}`} was not ${verb}. ${found.message}` };
}

export interface Answer {
  data: object;
  lines: string[];
}

const withoutRepeats = (findings: Finding[]): Finding[] =>
  findings.filter(({ message }, index) => findings.findIndex((each) => each.message === message) === index);

/** Words the client's errors as findings. */
export async function answering(work: (diagnostics: Finding[]) => Promise<Answer>, hints?: Hints): Promise<Outcome> {
  const diagnostics: Finding[] = [];
  try {
    const { data, lines } = await work(diagnostics);
    return { result: { ok: !hasErrors(diagnostics), diagnostics, ...data }, lines };
  } catch (error) {
    if (error instanceof Failure) throw new Failure([...error.diagnostics, ...diagnostics], error.status);
    if (!(error instanceof RegistryError)) throw error;
    const told = diagnostics.some(isError)
      ? diagnostics
      : withoutRepeats([findingOfClient(error, hints), ...diagnostics]);
    const result = { ok: false, diagnostics: told, error: error.code };
    return { result, status: error.code === 'invalid-argument' || told[0]?.code === 'usage' ? 2 : undefined };
  }
}

export const withClient = (
  context: Context,
  flags: ClientFlags,
  use: (client: RegistryClient, diagnostics: Finding[]) => Promise<Answer>,
): Promise<Outcome> => answering((diagnostics) => use(connect(context, flags, diagnostics), diagnostics));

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
