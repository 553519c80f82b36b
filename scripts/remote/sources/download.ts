import { createHash } from 'node:crypto';
import { readFileSync, statSync } from 'node:fs';
import { type FileHandle, mkdtemp, open, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Limits, Settings } from '../../model/config/settings.js';
import type { PackageLoss, PinnedBytes } from '../../model/package/copies.js';
import { type Checksum, CHECKSUMS, type Pin } from '../../model/plugin/entry.js';
import { originOfUrl } from '../../model/plugin/repository.js';
import type { Archive } from '../../packages/archive/archive-file.js';
import { packageTooLarge } from '../../packages/archive/read-folder.js';
import type { Env } from '../../util/env.js';
import type { Code } from '../../util/findings/codes.js';
import { type Finding, refusal } from '../../util/findings/finding.js';
import { checksumsOf, sha256OfFile } from '../../util/fs/hash.js';
import { dropBody, type HttpResponse, isRedirect, request } from '../../util/http/request.js';
import { isTransientStatus, Transient, waitFromHeaders, withRetries } from '../../util/http/retry.js';
import { grouped, messageOf, quote } from '../../util/text.js';

const GITHUB_ORIGINS = [
  'https://github.com',
  'https://release-assets.githubusercontent.com',
  'https://objects.githubusercontent.com',
  'https://github-releases.githubusercontent.com',
];
const MAX_REDIRECTS = 5;
/** Larger packages go to a temporary file, since a zip is read from its end. */
const IN_MEMORY_BYTES = 8 * 1024 * 1024;

export interface Download extends Partial<Record<Checksum, string>> {
  archive: Archive;
  size: number;
  sha256: string;
}

export interface DownloadRequest {
  url: string;
  /** The size that the pin or the server states. A shorter answer with no length of its own is a broken transfer. */
  size?: number;
  /** Further hashes to work out. */
  checksums?: readonly Checksum[];
}

export function allowedOrigins(settings: Settings, env: Env): string[] {
  const configured = [env.GITHUB_SERVER_URL, env.GITHUB_API_URL ?? 'https://api.github.com'].flatMap((url) =>
    url && URL.canParse(url) ? [new URL(url).origin] : [],
  );
  return [
    ...GITHUB_ORIGINS,
    ...configured,
    ...settings.downloadOrigins,
    ...settings.sources.map(({ url }) => originOfUrl(url)),
  ];
}

/** Every hop is checked before it is contacted. No credential is ever sent. */
async function respond(start: string, settings: Settings, env: Env): Promise<HttpResponse> {
  const checkHop = ({ origin, protocol }: URL, hop: number): void => {
    if (allowedOrigins(settings, env).includes(origin) && /^https?:$/.test(protocol)) return;
    const message = `The package ${hop ? 'redirects to' : 'is on'} ${quote(origin)}, where this registry does not download from.`;
    const hint = 'Attach it to a GitHub release, or ask a maintainer to add the origin to "download_origins".';
    throw refusal('origin-not-allowed', message, hint);
  };
  const headers = { accept: 'application/octet-stream', 'accept-encoding': 'identity' };
  const wanted = { headers, checkHop, redirects: MAX_REDIRECTS, idleSeconds: settings.limits.idle_seconds };
  const response = await request(new URL(start), wanted, env);
  const { status } = response;
  if (status === 200) return response;
  dropBody(response);
  if (isTransientStatus(status) || status === 403)
    throw new Transient(`status ${status}`, waitFromHeaders(response.headers));
  const [message, hint] = isRedirect(response)
    ? [`redirects more than ${MAX_REDIRECTS} times`, 'Use the address of the file itself.']
    : [
        `answers with status ${status}`,
        'Check that the release and its asset exist, and that the repository is public.',
      ];
  throw refusal('download-failed', `${start} ${message}.`, hint);
}

async function* chunksOf({ body }: HttpResponse): AsyncIterable<Buffer> {
  try {
    yield* body as AsyncIterable<Buffer>;
  } catch (error) {
    throw new Transient(`the transfer broke off (${messageOf(error)})`);
  }
}

async function receive(
  response: HttpResponse,
  wanted: DownloadRequest,
  limits: Limits,
  spillPath: () => Promise<string>,
): Promise<Download> {
  const sha256 = createHash('sha256');
  const others = (wanted.checksums ?? []).map((kind) => ({ kind, hash: createHash(kind) }));
  const held: Buffer[] = [];
  let spill: { path: string; file: FileHandle } | undefined;
  let size = 0;
  try {
    if (Number(response.headers['content-length']) > limits.package_bytes) throw packageTooLarge(limits);
    for await (const chunk of chunksOf(response)) {
      if (
        size === 0 &&
        !/\.(html?|xml|svg)$/i.test(wanted.url) &&
        /^\s*<(!doctype|html|head|body|\?xml)/i.test(chunk.toString('utf8', 0, 256).replace(/^\ufeff/, ''))
      )
        throw new Transient('a web page came in place of the package');
      size += chunk.length;
      if (size > limits.package_bytes) throw packageTooLarge(limits);
      sha256.update(chunk);
      for (const { hash } of others) hash.update(chunk);
      held.push(chunk);
      if (size <= IN_MEMORY_BYTES) continue;
      if (!spill) {
        const path = await spillPath();
        spill = { path, file: await open(path, 'w') };
      }
      for (const part of held.splice(0)) await spill.file.writeFile(part);
    }
  } finally {
    dropBody(response);
    await spill?.file.close();
  }
  if (response.headers['content-length'] === undefined && size < (wanted.size ?? 0))
    throw new Transient(`the transfer ended after ${grouped(size)} of ${grouped(wanted.size ?? 0)} bytes`);
  return {
    archive: spill?.path ?? Buffer.concat(held),
    size,
    sha256: sha256.digest('hex'),
    ...Object.fromEntries(others.map(({ kind, hash }) => [kind, hash.digest('hex')])),
  };
}

/** The one downloader. The download lives only until `use` returns. */
export async function withDownload<T>(
  wanted: DownloadRequest,
  settings: Settings,
  env: Env,
  use: (download: Download) => Promise<T>,
): Promise<T> {
  let folder: string | undefined;
  const spillPath = async (): Promise<string> =>
    join((folder ??= await mkdtemp(join(tmpdir(), 'plugdex-'))), 'package');
  try {
    const attempt = async (): Promise<Download> =>
      receive(await respond(wanted.url, settings, env), wanted, settings.limits, spillPath);
    return await use(await withRetries(`Downloading ${wanted.url}`, env, attempt));
  } finally {
    if (folder) await rm(folder, { recursive: true, force: true, maxRetries: 3 });
  }
}

/** What a failed download says of its address. An outage says nothing. */
export function lossIn(findings: readonly Finding[]): PackageLoss | undefined {
  const has = (...codes: Code[]): boolean => findings.some(({ code }) => codes.includes(code));
  return has('download-failed') ? 'gone' : has('hash-mismatch') ? 'replaced' : undefined;
}

export type Expected = Partial<Pin> & { url: string };

export function checkBytes(expected: Expected, actual: Download, says: string): void {
  const hint = 'Published bytes must not change. Put the original back, or yank this version and release a new one.';
  for (const kind of ['sha256', ...CHECKSUMS] as const) {
    if (expected[kind] && expected[kind] !== actual[kind])
      throw refusal(
        'hash-mismatch',
        `${expected.url} has the ${kind} ${actual[kind] ?? ''}, but ${says} ${expected[kind]}.`,
        hint,
      );
  }
  if (expected.size !== undefined && expected.size !== actual.size) {
    throw refusal(
      'size-mismatch',
      `${expected.url} has ${grouped(actual.size)} bytes, but ${says} ${grouped(expected.size)}.`,
      expected.sha256 ? 'The hash is right, so correct the size.' : 'Upload the asset again.',
    );
  }
}

/** A download that has the pinned hash. Throws a Failure for any other. */
export const withPinnedDownload = <T>(
  pin: PinnedBytes & DownloadRequest,
  settings: Settings,
  env: Env,
  use: (download: Download) => Promise<T>,
): Promise<T> =>
  withDownload(pin, settings, env, (download) => {
    checkBytes({ url: pin.url, sha256: pin.sha256 }, download, 'the entry pins');
    return use(download);
  });

/** A file that needs no download. */
export const asDownload = (path: string, checksums: readonly Checksum[]): Download => ({
  archive: path,
  size: statSync(path).size,
  sha256: sha256OfFile(path),
  ...(checksums.length > 0 && checksumsOf(readFileSync(path), checksums)),
});
