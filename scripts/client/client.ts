import { describePermission, type PermissionInfo } from '../model/plugin/permissions.js';
import type { PluginSearch } from '../model/published/search.js';
import type { PluginSummary, PublishedPackage, PublishedPlugin } from '../model/published/v1.js';
import { baseUrlOf, checkRange, checkSituation, expect } from './arguments.js';
import type { Cache } from './cache.js';
import { requireListed, type Snapshot } from './chain.js';
import { download, type DownloadOptions, type Save } from './download.js';
import { RegistryError } from './errors.js';
import { toPermissions, toSummaries } from './records.js';
import type { Environment, InstalledPlugin, Situation } from './resolve/options.js';
import { resolveUpdates, type UpdatePlan, type UpdateRequest } from './resolve/resolve-updates.js';
import { type Resolution, resolve } from './resolve/resolve.js';
import { statusesApart, type UpdateStatus, withdrawalsIn } from './resolve/updates.js';
import { type RootQuestion, Session } from './session.js';
import { keyMaterial, type PublicKey } from './signature.js';
import { collect, sha256Hex } from './transport.js';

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
  /** Use a registry or a mirror whose signature has expired. It may lack withdrawals, so ask the user first. */
  allowExpired?: boolean;
  /** Called when an answer comes from the last good copy, or from an expired one. */
  onStale?: (cause: RegistryError) => void;
  /** The wait before the first retry. The default is 500. */
  retryDelayMs?: number;
  /** The clock, in milliseconds since 1970. */
  now?: () => number;
}

export interface Cancellable {
  /** The call ends with its reason as soon as it aborts. */
  signal?: AbortSignal;
}

export interface ResolveOptions extends Environment, Cancellable {
  /** A semver range, or `latest` to leave a prerelease. */
  range?: string;
  installed?: readonly InstalledPlugin[];
}

export interface DescribedPermission extends PermissionInfo {
  name: string;
}

/** Each call reads from one root, and throws a RegistryError if it cannot answer. */
export interface RegistryClient extends Readonly<Environment> {
  /** Every plugin that has a version on offer, by id. */
  list(options?: Cancellable): Promise<PluginSummary[]>;
  /** Best match first. */
  search(query: string, options?: Cancellable): Promise<PluginSummary[]>;
  get(id: string, options?: Cancellable): Promise<PublishedPlugin>;
  resolve(id: string, options?: ResolveOptions): Promise<Resolution>;
  /** A withdrawal that the cache has heard of is reported even when the registry cannot be trusted. */
  checkUpdates(installed: readonly InstalledPlugin[], options?: Environment & Cancellable): Promise<UpdateStatus[]>;
  /** With no network: those of `installed` that the cache, however old, knows to be withdrawn for security. */
  withdrawalsInCache(installed: readonly InstalledPlugin[]): Promise<UpdateStatus[]>;
  /** The newest versions that all of `installed` can have together. */
  resolveUpdates(
    installed: readonly InstalledPlugin[],
    options?: Environment & Cancellable & Pick<UpdateRequest, 'ids' | 'keepPermissions'>,
  ): Promise<UpdatePlan>;
  /** Each permission in the registry's words, with its risk. */
  describePermissions(names: readonly string[], options?: Cancellable): Promise<DescribedPermission[]>;
  /** The package's bytes, once they match its hash. */
  download(release: { package: PublishedPackage }, options?: DownloadOptions): Promise<Uint8Array>;
  /** The same, without holding the bytes. Use what `save` was given only once this has returned. */
  stream(release: { package: PublishedPackage }, save: Save, options?: DownloadOptions): Promise<void>;
  /** Answers a question of your own from the newest root. `ask` may be called again if a file lags behind its root. */
  read<T>(ask: (registry: Snapshot) => Promise<T>, options?: Pick<RootQuestion<T>, 'signal' | 'held'>): Promise<T>;
  /** The address of the registry that this one says it is a mirror of. Nothing vouches for that. */
  mirrorOf(options?: Cancellable): Promise<string | undefined>;
  /** The base URL, with a slash at its end. */
  readonly url: string;
  /** The `x` of each key that it was given. */
  readonly keys: readonly string[] | undefined;
}

export function createClient(options: ClientOptions): RegistryClient {
  const {
    maxPackageBytes = 256 * 1024 * 1024,
    retryDelayMs = 500,
    now = Date.now,
    cache = new Map<string, string>(),
  } = options;
  const url = baseUrlOf(options.url, options.fetch !== undefined);
  // An unset variable or a misspelt option must not turn verification off.
  expect(
    !('key' in options) && (!('keys' in options) || (Array.isArray(options.keys) && options.keys.length > 0)),
    '"keys" must be a list of at least one key. Leave it out for an unsigned registry.',
  );
  const keys = options.keys?.map(keyMaterial);
  // A browser's own fetch refuses to be called as another object's method.
  const send: typeof fetch = (...args) => (options.fetch ?? fetch)(...args);
  const session = new Session({ ...options, url, keys, fetch: send, cache, now, retryDelayMs, maxPackageBytes });
  let searchable: { hash: string; search: PluginSearch<PluginSummary> } | undefined;

  const browse = <T>(ask: (registry: Snapshot) => Promise<T>, { signal }: Cancellable = {}): Promise<T> =>
    session.read({ ask, signal });
  const read: RegistryClient['read'] = (ask, { signal, held } = {}) =>
    session.read({ ask, signal, held, onlyNewest: true });

  function situationOf(
    { hostVersion = options.hostVersion, platform = options.platform }: Environment,
    installed: readonly InstalledPlugin[],
    { root }: Snapshot,
  ): Situation {
    const situation = { hostVersion, platform, installed };
    checkSituation(situation, root.numbering);
    return situation;
  }

  async function search(query: string, registry: Snapshot): Promise<PluginSummary[]> {
    if (query.trim() === '') return toSummaries(await registry.index());
    if (searchable?.hash !== registry.root.index) {
      // It is as large as all the rest, and many apps never search.
      const [loaded, index] = await Promise.all([import('../model/published/search.js'), registry.index()]);
      searchable = {
        hash: registry.root.index,
        search: new loaded.PluginSearch<PluginSummary>().add(toSummaries(index)),
      };
    }
    return searchable.search.find(query);
  }

  return {
    platform: options.platform,
    hostVersion: options.hostVersion,
    url,
    keys,
    read,
    mirrorOf: async (given) => (await session.mirrorMark(given?.signal))?.registry,
    stream: (release, save, given = {}) => download(session, release.package, save, given),
    async download(release, given = {}) {
      let bytes: Uint8Array = new Uint8Array();
      await download(session, release.package, async (chunks) => sha256Hex((bytes = await collect(chunks))), given);
      return bytes;
    },
    list: (given) => browse(async (registry) => toSummaries(await registry.index()), given),
    get: (id, given) => browse((registry) => requireListed(registry, id), given),
    search: (query, given) => browse((registry) => search(query, registry), given),
    async resolve(id, { range, installed = [], ...given } = {}) {
      checkRange(range);
      return read(async (registry) => {
        const request = { ...situationOf(given, installed, registry), id, range };
        await requireListed(registry, id);
        return resolve(request, registry.plugin);
      }, given);
    },
    resolveUpdates: (installed, given = {}) =>
      read(
        (registry) => resolveUpdates({ ...given, ...situationOf(given, installed, registry) }, registry.plugin),
        given,
      ),
    describePermissions: (names, given) =>
      browse(async (registry) => {
        const permissions = toPermissions(await registry.index());
        return names.map((name) => ({ name, ...describePermission(name, { permissions }) }));
      }, given),
    checkUpdates: (installed, given = {}) =>
      session.read({
        signal: given.signal,
        ask: (registry) => statusesApart(situationOf(given, installed, registry), registry.plugin),
        askOfOld: (registry) => withdrawalsIn(installed, registry.plugin),
      }),
    withdrawalsInCache: async (installed) =>
      (await session.askStored((registry) => withdrawalsIn(installed, registry.plugin)))?.filter(
        ({ yanked }) => yanked?.security,
      ) ?? [],
  };
}
