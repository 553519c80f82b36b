import { KEY_LIMITS, publishedKeyList } from '../model/published/key-list.js';
import { MIRROR_MARK, type MirrorMark } from '../model/published/mirror.js';
import type { PublishedRoot } from '../model/published/v1.js';
import { differs } from '../util/plain-data.js';
import { type Cache, Stored } from './cache.js';
import { Chain, type FileSource } from './chain.js';
import { hasCode, RegistryError } from './errors.js';
import { TrustedKeys } from './key-ring.js';
import { toMirrorMark, toRoot } from './records.js';
import { listsNamedBy, payloadOf, verifiedPayload } from './signature.js';
import { fetchBytes, unlessAborted, wait } from './transport.js';

export interface Connection {
  url: string;
  /** Undefined for an unsigned registry. */
  keys?: readonly string[];
  fetch: typeof fetch;
  headers?: Record<string, string>;
  cache: Cache;
  now: () => number;
  retryDelayMs: number;
  maxPackageBytes: number;
  allowExpired?: boolean;
  onStale?: (cause: RegistryError) => void;
}

export interface RootQuestion<T> {
  ask: (chain: Chain) => Promise<T>;
  signal?: AbortSignal;
  held?: FileSource['held'];
  /** For choosing what to install. An older copy could offer what a root that was seen since has withdrawn. */
  onlyNewest?: boolean;
  /** Asked of each stored root, however old, when no root can be trusted. Undefined is no answer. */
  askOfOld?: (chain: Chain) => Promise<T | undefined>;
}

const ATTEMPTS = 3;
/** A registry that hangs must not hold back a download from elsewhere. */
const MARK_PATIENCE_MS = 5000;
const MAX_ROOT_BYTES = 2 * 1024 * 1024;
const MAX_FILE_BYTES = 128 * 1024 * 1024;

/** Gets a trustworthy root for each question, and falls back to the last good copy when the registry cannot give one. */
export class Session {
  readonly #rootPath: string;
  /** Also in memory, so that a cache that fails or lags cannot open the way to a rollback. */
  #newest?: string;
  readonly #stored: Stored;
  readonly #keys?: TrustedKeys;

  #mirror?: { mark?: MirrorMark };

  constructor(readonly connection: Connection) {
    this.#stored = new Stored(connection.cache, connection.url);
    this.#keys = connection.keys && new TrustedKeys(connection.keys, this.#stored);
    this.#rootPath = connection.keys ? 'v1/root.jws' : 'v1/root.json';
  }

  async #open(text: string): Promise<PublishedRoot> {
    const ring = await this.#keys?.current();
    return toRoot(ring ? await verifiedPayload(text, ring.signing) : text);
  }

  /** Earlier roots are verified again, so that dropping a stolen key also drops any serial that it signed. */
  async #reopen(text: string | undefined): Promise<PublishedRoot | undefined> {
    return text === undefined ? undefined : this.#open(text).catch(() => undefined);
  }

  async #storedRoot(slot: string): Promise<PublishedRoot | undefined> {
    return this.#reopen(await this.#stored.recall(`${this.#rootPath}#${slot}`));
  }

  async #chain(root: PublishedRoot, source: Omit<FileSource, 'cached'>): Promise<Chain> {
    const lists = (await this.#keys?.current())?.lists ?? [];
    return new Chain(root, lists, { ...source, cached: (path) => this.#stored.recall(path) });
  }

  async #keyList(path: string, signal?: AbortSignal): Promise<string | undefined> {
    const bytes = await this.#fetch(path, KEY_LIMITS.bytes, signal);
    return bytes && new TextDecoder().decode(bytes);
  }

  #isExpired(root: PublishedRoot): boolean {
    return this.connection.keys !== undefined && Date.parse(root.expires) <= this.connection.now();
  }

  #fetch(path: string, maxBytes: number, signal?: AbortSignal, patienceMs?: number): Promise<Uint8Array | undefined> {
    const { fetch: send, url, headers } = this.connection;
    return fetchBytes(send, url + path, { maxBytes, headers, revalidate: true, signal, patienceMs });
  }

  /** Undefined unless the address is a mirror's. It is asked for only where the answer matters. */
  async mirrorMark(signal?: AbortSignal): Promise<MirrorMark | undefined> {
    try {
      this.#mirror ??= { mark: toMirrorMark(await this.#fetch(MIRROR_MARK, MAX_ROOT_BYTES, signal, MARK_PATIENCE_MS)) };
    } catch (error) {
      if (!(error instanceof RegistryError)) throw error;
    }
    return this.#mirror?.mark;
  }

  async #checkExpiry(root: PublishedRoot, signal?: AbortSignal): Promise<void> {
    if (!this.#isExpired(root)) return;
    const message = (await this.mirrorMark(signal))
      ? `This mirror's signature expired on ${root.expires}, so it may lack withdrawals that came since.`
      : `The registry's signature expired on ${root.expires}. Check this machine's clock.`;
    const error = new RegistryError('expired', message);
    if (!this.connection.allowExpired) throw error;
    this.connection.onStale?.(error);
  }

  async #freshRoot(signal?: AbortSignal): Promise<{ root: PublishedRoot; text: string }> {
    const { keys, url } = this.connection;
    const bytes = await this.#fetch(this.#rootPath, MAX_ROOT_BYTES, signal);
    // Whoever can alter the files can also remove the signature, so with keys there is no way back to root.json.
    if (!bytes)
      throw keys && !url.startsWith('file:')
        ? new RegistryError('unsigned', `${url} has no signature.`)
        : new RegistryError('not-found', `There is no ${keys ? 'signed ' : ''}registry at ${url}.`);
    const text = new TextDecoder().decode(bytes);
    // A hotel's login page, or a CDN's error page, with status 200.
    if (text.trimStart().startsWith('<')) throw new RegistryError('network', `${url} answers with a web page.`);
    await this.#keys?.follow(listsNamedBy(text), (path) => this.#keyList(path, signal));
    const root = await this.#open(text);
    if (!keys) {
      // With no signature a serial proves nothing, so the newest is simply the last that was seen.
      if (text !== this.#newest) await this.#stored.remember(`${this.#rootPath}#newest`, text);
      return { root, text: (this.#newest = text) };
    }

    const stored = await this.#storedRoot('newest');
    for (const seen of [stored, await this.#reopen(this.#newest)]) {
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
    await this.#checkExpiry(root, signal);
    this.#newest = text;
    if (root.serial > (stored?.serial ?? -1)) await this.#stored.remember(`${this.#rootPath}#newest`, text);
    return { root, text };
  }

  async #fetchFile(path: string, query: string, signal?: AbortSignal): Promise<Uint8Array | undefined> {
    const bytes = await this.#fetch(path + query, MAX_FILE_BYTES, signal);
    if (!bytes && path.startsWith('v1/plugins/') && (await this.mirrorMark(signal))?.plugins)
      throw new RegistryError(
        'not-found',
        `This mirror holds only some plugins, and ${path.slice(11, -5)} is not among them.`,
      );
    return bytes;
  }

  /** A client with no key hands on the signature all the same, once it is sure that it is this root's. */
  async #rootFiles(root: PublishedRoot, text: string, signal?: AbortSignal): Promise<[string, string][]> {
    const { keys } = this.connection;
    const jws = keys ? text : new TextDecoder().decode(await this.#fetch('v1/root.jws', MAX_ROOT_BYTES, signal));
    const payload = payloadOf(jws);
    if (payload === undefined) return [['v1/root.json', text]];
    if (!keys && payload !== text)
      throw new RegistryError('integrity', 'v1/root.jws is not of v1/root.json. The registry is being updated.');
    const files: [string, string][] = [
      ['v1/root.json', payload],
      ['v1/root.jws', jws],
    ];
    const known = (await this.#keys?.current())?.texts;
    for (let version = 1; version <= Math.min(root.key_list ?? 0, KEY_LIMITS.lists); version++) {
      const path = publishedKeyList(version);
      const list = known?.[version - 1] ?? (await this.#keyList(path, signal));
      if (list === undefined) throw new RegistryError('integrity', `${path} is missing.`);
      files.push([path, list]);
    }
    return files;
  }

  async #online<T>({ ask, signal, held }: RootQuestion<T>, isRetry: boolean): Promise<T> {
    const { root, text } = await this.#freshRoot(signal);
    const chain = await this.#chain(root, {
      fetch: (path, hash) => this.#fetchFile(path, isRetry ? `?sha256=${hash}` : '', signal),
      held,
      rootFiles: () => this.#rootFiles(root, text, signal),
    });
    const answer = await ask(chain);
    // Only now, so that half of a newer registry never displaces part of the last good copy.
    for (const [path, content] of chain.fetched) await this.#stored.remember(path, content);
    const last = await this.#stored.recall(`${this.#rootPath}#last`);
    if (last !== text) {
      if (last !== undefined) await this.#stored.remember(`${this.#rootPath}#earlier`, last);
      await this.#stored.remember(`${this.#rootPath}#last`, text);
    }
    return answer;
  }

  #storedRoots(...slots: string[]): Promise<(PublishedRoot | undefined)[]> {
    return Promise.all(slots.map((slot) => this.#storedRoot(slot)));
  }

  /** The last good copies that may answer, best first. */
  async #lastGood(onlyNewest?: boolean): Promise<PublishedRoot[]> {
    const { keys, allowExpired } = this.connection;
    const stored = await (onlyNewest ? this.#storedRoots('newest', 'last') : this.#storedRoots('last', 'earlier'));
    const seen = [onlyNewest ? await this.#reopen(this.#newest) : undefined, ...stored].filter(
      (root) => root !== undefined,
    );
    const roots = onlyNewest ? (keys ? seen.sort((a, b) => b.serial - a.serial) : seen).slice(0, 1) : seen;
    return roots.filter((root) => allowExpired === true || !this.#isExpired(root));
  }

  async #fromCache<T>(
    roots: readonly (PublishedRoot | undefined)[],
    ask: (chain: Chain) => Promise<T | undefined>,
  ): Promise<T | undefined> {
    for (const root of roots) {
      const source = {
        fetch: () => Promise.resolve(undefined),
        rootFiles: () => Promise.reject(new RegistryError('network', 'A stored root is not handed on.')),
      };
      try {
        const answer = root && (await ask(await this.#chain(root, source)));
        if (answer !== undefined) return answer;
      } catch (error) {
        if (!(error instanceof RegistryError)) throw error;
      }
    }
    return undefined;
  }

  /** Asks each stored root, however old, until one has an answer. */
  async askStored<T>(ask: (chain: Chain) => Promise<T | undefined>): Promise<T | undefined> {
    return this.#fromCache(await this.#storedRoots('newest', 'last', 'earlier'), ask);
  }

  async #offline<T>({ ask, onlyNewest, askOfOld }: RootQuestion<T>, cause: RegistryError): Promise<T> {
    const answer =
      (hasCode(cause, 'integrity', 'network')
        ? await this.#fromCache(await this.#lastGood(onlyNewest), ask)
        : undefined) ??
      (askOfOld && (await this.askStored(askOfOld)));
    if (answer === undefined) throw cause;
    this.connection.onStale?.(cause);
    return answer;
  }

  /** Answers one question from one root. A CDN serves old and new files side by side for a while, so it retries. */
  async read<T>(question: RootQuestion<T>): Promise<T> {
    const { signal } = question;
    for (let attempt = 1; ; attempt++) {
      try {
        return await unlessAborted(this.#online(question, attempt > 1), signal);
      } catch (error) {
        if (!hasCode(error, 'integrity', 'network', 'rollback', 'expired')) throw error;
        if (attempt === ATTEMPTS || error.code === 'expired') return this.#offline(question, error);
        await wait(this.connection.retryDelayMs * attempt, signal);
      }
    }
  }
}
