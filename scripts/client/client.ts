import { describePermission, type PermissionInfo } from '../model/plugin/permissions.js';
import { PluginSearch } from '../model/published/search.js';
import { isPluginId, type PluginSummary, type PublishedPackage, type PublishedPlugin } from '../model/published/v1.js';
import { isRange } from '../model/version/range.js';
import { isVersionIn } from '../model/version/version.js';
import type { Chain } from './chain.js';
import { hasCode, RegistryError } from './errors.js';
import { toPermissions, toSummaries } from './records.js';
import { resolveUpdates, type UpdatePlan, type UpdateRequest } from './resolve-updates.js';
import { type Environment, type InstalledPlugin, type Resolution, resolve } from './resolve.js';
import { type Cache, Session } from './session.js';
import { keyMaterial, type PublicKey } from './signature.js';
import { fetchBytes, sha256Hex } from './transport.js';
import { type UpdateStatus, updateStatus } from './updates.js';

export interface ClientOptions extends Environment {
  /** The registry's base URL: the folder that holds `v1/`. */
  url: string;
  /** The keys to trust. With this option, unsigned data is never used. */
  keys?: readonly PublicKey[];
  fetch?: typeof fetch;
  /** Sent to the registry's own origin only. */
  headers?: Record<string, string>;
  /** The default lasts as long as the client. Rollback protection lasts as long as the cache. */
  cache?: Cache;
  /** The default is 256 MiB. */
  maxPackageBytes?: number;
  /** Called when an answer comes from the last good copy, because the registry was unreachable or inconsistent. */
  onStale?: (cause: RegistryError) => void;
  /** The wait before the first retry. The default is 500. */
  retryDelayMs?: number;
  /** The clock, in milliseconds since 1970. */
  now?: () => number;
}

export interface ResolveOptions extends Environment {
  /** A semver range, or `latest` to leave a prerelease. */
  range?: string;
  installed?: readonly InstalledPlugin[];
}

export interface DownloadOptions {
  onProgress?: (received: number, total: number | undefined) => void;
  signal?: AbortSignal;
}

export interface DescribedPermission extends PermissionInfo {
  name: string;
}

/** Each call reads from one root, and throws a RegistryError if it cannot answer. */
export interface RegistryClient {
  /** Every plugin that has a version on offer, by id. */
  list(): Promise<PluginSummary[]>;
  /** Best match first. */
  search(query: string): Promise<PluginSummary[]>;
  get(id: string): Promise<PublishedPlugin>;
  resolve(id: string, options?: ResolveOptions): Promise<Resolution>;
  checkUpdates(installed: readonly InstalledPlugin[], options?: Environment): Promise<UpdateStatus[]>;
  /** The newest versions that all of `installed` can have together. */
  resolveUpdates(
    installed: readonly InstalledPlugin[],
    options?: Omit<UpdateRequest, 'installed'>,
  ): Promise<UpdatePlan>;
  /** Each permission in the registry's words, with its risk. */
  describePermissions(names: readonly string[]): Promise<DescribedPermission[]>;
  /** The package's bytes, once they match its hash. */
  download(release: { package: PublishedPackage }, options?: DownloadOptions): Promise<Uint8Array>;
  readonly platform: string | undefined;
  /** The base URL, with a slash at its end. */
  readonly url: string;
}

function expect(isRight: boolean, message: string): void {
  if (!isRight) throw new RegistryError('invalid-argument', message);
}

function webUrl(address: string, base?: string): URL {
  try {
    const url = new URL(address, base);
    if (/^https?:$/.test(url.protocol)) return url;
  } catch {
    // Reported below.
  }
  throw new RegistryError('invalid-argument', `${address} is not an http or https URL.`);
}

async function requirePlugin(chain: Chain, id: string): Promise<PublishedPlugin> {
  const plugin = isPluginId(id) ? await chain.plugin(id) : undefined;
  if (!plugin) throw new RegistryError('not-found', `The registry has no plugin ${JSON.stringify(id)}.`);
  return plugin;
}

export function createClient(options: ClientOptions): RegistryClient {
  const {
    headers,
    maxPackageBytes = 256 * 1024 * 1024,
    retryDelayMs = 500,
    now = Date.now,
    cache = new Map<string, string>(),
    onStale,
  } = options;
  const base = webUrl(options.url);
  // People paste the address of a feed, or of a page.
  const url =
    base.origin + base.pathname.replace(/(\/v1|\/\.[\w-]+)?\/[^/]+\.(json|jws|xml|html)$/, '').replace(/\/?$/, '/');
  // An unset variable or a misspelt option must not turn verification off.
  expect(
    !('key' in options) && (!('keys' in options) || (Array.isArray(options.keys) && options.keys.length > 0)),
    '"keys" must be a list of at least one key. Leave it out for an unsigned registry.',
  );
  const send = options.fetch ?? ((...args): Promise<Response> => fetch(...args));
  const session = new Session({
    url,
    keys: options.keys?.map(keyMaterial),
    fetch: send,
    headers,
    cache,
    now,
    retryDelayMs,
    onStale,
  });
  let searchable: { hash: string; search: PluginSearch<PluginSummary> } | undefined;

  function environmentOf(
    { hostVersion = options.hostVersion, platform = options.platform }: Environment,
    installed: readonly InstalledPlugin[],
    { root: { numbering } }: Chain,
  ): Environment {
    expect(
      hostVersion === undefined || isVersionIn(numbering, hostVersion),
      `The host version ${String(hostVersion)} is not ${numbering ? 'a version' : 'three numbers'}, such as 1.5.0.`,
    );
    for (const { id, version } of installed)
      expect(isVersionIn(numbering, version), `The installed version of ${id} is not a version.`);
    return { hostVersion, platform };
  }

  async function download(
    { package: { url: address, sha256, size } }: { package: PublishedPackage },
    { onProgress, signal }: DownloadOptions = {},
  ): Promise<Uint8Array> {
    const target = webUrl(address, url);
    if ((size ?? 0) > maxPackageBytes)
      throw new RegistryError('too-large', `${target.href} has ${size ?? 0} bytes, and the cap is ${maxPackageBytes}.`);
    const mismatch = new RegistryError('integrity', `${target.href} does not match the approved hash.`);
    const transfer = {
      maxBytes: size ?? maxPackageBytes,
      headers: target.origin === base.origin ? headers : undefined,
      onProgress: (received: number) => onProgress?.(received, size),
      signal,
    };
    const bytes = await fetchBytes(send, target.href, transfer).catch((error: unknown) => {
      throw hasCode(error, 'too-large') && size !== undefined ? mismatch : error;
    });
    if (!bytes) throw new RegistryError('not-found', `${target.href} is gone.`);
    if ((await sha256Hex(bytes)) !== sha256) throw mismatch;
    return bytes;
  }

  return {
    platform: options.platform,
    url,
    download,
    list: () => session.read(async (chain) => toSummaries(await chain.index())),
    get: (id) => session.read((chain) => requirePlugin(chain, id)),
    search: (query) =>
      session.read(async (chain) => {
        if (query.trim() === '') return toSummaries(await chain.index());
        if (searchable?.hash !== chain.root.index)
          searchable = {
            hash: chain.root.index,
            search: new PluginSearch<PluginSummary>().add(toSummaries(await chain.index())),
          };
        return searchable.search.find(query);
      }),
    async resolve(id, { range: typed, installed = [], ...given } = {}) {
      const range = typed === 'latest' ? undefined : typed;
      expect(range === undefined || isRange(range), `${String(range)} is not a semver range.`);
      return session.readNewest(async (chain) => {
        const request = {
          ...environmentOf(given, installed, chain),
          id,
          range,
          wantsStable: typed === 'latest',
          installed,
        };
        await requirePlugin(chain, id);
        return resolve(request, chain.plugin);
      });
    },
    resolveUpdates: (installed, given = {}) =>
      session.readNewest((chain) =>
        resolveUpdates({ ...given, ...environmentOf(given, installed, chain), installed }, chain.plugin),
      ),
    describePermissions: (names) =>
      session.read(async (chain) => {
        const permissions = toPermissions(await chain.index());
        return names.map((name) => ({ name, ...describePermission(name, { permissions }) }));
      }),
    async checkUpdates(installed, given = {}) {
      return session.read((chain) => {
        const environment = environmentOf(given, installed, chain);
        return Promise.all(installed.map((plugin) => updateStatus(plugin, installed, environment, chain.plugin)));
      });
    },
  };
}
