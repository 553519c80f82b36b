import type { PublishedRoot } from '../model/published/v1.js';
import { differs } from '../util/plain-data.js';
import { Chain } from './chain.js';
import { hasCode, RegistryError } from './errors.js';
import { toRoot } from './records.js';
import { verifiedPayload } from './signature.js';
import { fetchBytes } from './transport.js';

/** Where verified files are kept between calls. A `Map` will do; to outlast a restart, wrap a store of your own. */
export interface Cache {
  get(key: string): string | null | undefined | Promise<string | null | undefined>;
  set(key: string, value: string): unknown;
}

export interface Connection {
  url: string;
  /** Undefined for an unsigned registry. */
  keys?: readonly string[];
  fetch: typeof fetch;
  headers?: Record<string, string>;
  cache: Cache;
  now: () => number;
  retryDelayMs: number;
  onStale?: (cause: RegistryError) => void;
}

const ATTEMPTS = 3;
const MAX_ROOT_BYTES = 2 * 1024 * 1024;
const MAX_FILE_BYTES = 128 * 1024 * 1024;

/** Gets a trustworthy root for each question, and falls back to the last good copy when the registry cannot give one. */
export class Session {
  readonly #rootPath: string;
  /** Also in memory, so that a cache that fails or lags cannot open the way to a rollback. */
  #newest?: PublishedRoot;

  constructor(private readonly connection: Connection) {
    this.#rootPath = connection.keys ? 'v1/root.jws' : 'v1/root.json';
  }

  // The cache only saves requests, so a full or broken one must not fail the app.
  async #recall(path: string): Promise<string | undefined> {
    try {
      return (await this.connection.cache.get(this.connection.url + path)) ?? undefined;
    } catch {
      return undefined;
    }
  }

  async #remember(path: string, text: string): Promise<void> {
    try {
      await this.connection.cache.set(this.connection.url + path, text);
    } catch {
      // As above.
    }
  }

  async #open(text: string): Promise<PublishedRoot> {
    const { keys } = this.connection;
    return toRoot(keys ? await verifiedPayload(text, keys) : text);
  }

  /** Stored roots are verified again, so that dropping a stolen key also drops any serial that it signed. */
  async #storedRoot(slot: string): Promise<PublishedRoot | undefined> {
    const text = await this.#recall(`${this.#rootPath}#${slot}`);
    return text === undefined ? undefined : this.#open(text).catch(() => undefined);
  }

  #isExpired(root: PublishedRoot): boolean {
    return this.connection.keys !== undefined && Date.parse(root.expires) <= this.connection.now();
  }

  #fetch(path: string, maxBytes: number, revalidate: boolean): Promise<Uint8Array | undefined> {
    const { fetch: send, url, headers } = this.connection;
    return fetchBytes(send, url + path, { maxBytes, headers, revalidate });
  }

  async #freshRoot(): Promise<{ root: PublishedRoot; text: string }> {
    const { keys, url } = this.connection;
    const bytes = await this.#fetch(this.#rootPath, MAX_ROOT_BYTES, true);
    // Whoever can alter the files can also remove the signature, so with keys there is no way back to root.json.
    if (!bytes)
      throw keys
        ? new RegistryError('unsigned', `${url} has no signature.`)
        : new RegistryError('not-found', `There is no registry at ${url}.`);
    const text = new TextDecoder().decode(bytes);
    // A hotel's login page, or a CDN's error page, with status 200.
    if (text.trimStart().startsWith('<')) throw new RegistryError('network', `${url} answers with a web page.`);
    const root = await this.#open(text);
    if (!keys) {
      // With no signature a serial proves nothing, so the newest is simply the last that was seen.
      if (differs(root, this.#newest)) await this.#remember(`${this.#rootPath}#newest`, text);
      return { root: (this.#newest = root), text };
    }

    const stored = await this.#storedRoot('newest');
    for (const seen of [stored, this.#newest]) {
      if (seen && root.serial < seen.serial)
        throw new RegistryError(
          'rollback',
          `The registry has serial ${root.serial}, after this client saw ${seen.serial}.`,
        );
      // Nothing says which of the two is the later one, and taking either in turn could undo a yank.
      if (seen?.serial === root.serial && differs([seen.index, seen.shards], [root.index, root.shards]))
        throw new RegistryError(
          'rollback',
          `The registry has other content than before under the serial ${root.serial}.`,
        );
    }
    if (this.#isExpired(root))
      throw new RegistryError(
        'expired',
        `The registry's signature expired on ${root.expires}. Check this machine's clock.`,
      );
    this.#newest = root;
    if (root.serial > (stored?.serial ?? -1)) await this.#remember(`${this.#rootPath}#newest`, text);
    return { root, text };
  }

  async #online<T>(ask: (chain: Chain) => Promise<T>, isRetry: boolean): Promise<T> {
    const { root, text } = await this.#freshRoot();
    const chain = new Chain(root, {
      cached: (path) => this.#recall(path),
      fetch: (path, hash) => this.#fetch(isRetry ? `${path}?sha256=${hash}` : path, MAX_FILE_BYTES, true),
    });
    const answer = await ask(chain);
    // Only now, so that half of a newer registry never displaces part of the last good copy.
    for (const [path, content] of chain.fetched) await this.#remember(path, content);
    const last = await this.#recall(`${this.#rootPath}#last`);
    if (last !== text) {
      if (last !== undefined) await this.#remember(`${this.#rootPath}#earlier`, last);
      await this.#remember(`${this.#rootPath}#last`, text);
    }
    return answer;
  }

  async #offline<T>(ask: (chain: Chain) => Promise<T>, cause: RegistryError, onlyNewest: boolean): Promise<T> {
    const stored = await Promise.all(
      (onlyNewest ? ['newest', 'last'] : ['last', 'earlier']).map((slot) => this.#storedRoot(slot)),
    );
    const seen = [this.#newest, ...stored].filter((root) => root !== undefined);
    const newest = this.connection.keys ? seen.sort((a, b) => b.serial - a.serial) : seen;
    for (const root of onlyNewest ? newest.slice(0, 1) : stored) {
      if (!root || this.#isExpired(root)) continue;
      try {
        const answer = await ask(
          new Chain(root, { cached: (path) => this.#recall(path), fetch: () => Promise.resolve(undefined) }),
        );
        this.connection.onStale?.(cause);
        return answer;
      } catch (error) {
        if (!(error instanceof RegistryError)) throw error;
      }
    }
    throw cause;
  }

  /** Answers one question from one root. A CDN serves old and new files side by side for a while, so it retries. */
  async read<T>(ask: (chain: Chain) => Promise<T>, onlyNewest = false): Promise<T> {
    for (let attempt = 1; ; attempt++) {
      try {
        return await this.#online(ask, attempt > 1);
      } catch (error) {
        if (!hasCode(error, 'integrity', 'network', 'rollback')) throw error;
        if (attempt === ATTEMPTS && error.code === 'rollback') throw error;
        if (attempt === ATTEMPTS) return this.#offline(ask, error, onlyNewest);
        await new Promise((resolve) => setTimeout(resolve, this.connection.retryDelayMs * attempt));
      }
    }
  }

  /** For choosing what to install. An older copy could offer what a root that was seen since has withdrawn. */
  readNewest<T>(ask: (chain: Chain) => Promise<T>): Promise<T> {
    return this.read(ask, true);
  }
}
