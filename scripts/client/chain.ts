import type { KeyList } from '../model/published/key-list.js';
import { isPluginId, PUBLISHED_RULES, type PublishedPlugin, type PublishedRoot } from '../model/published/v1.js';
import { isRecord, memoize, own } from '../util/plain-data.js';
import { RegistryError } from './errors.js';
import { malformed, parseObject, toPlugin } from './records.js';
import { sha256Hex } from './transport.js';

export interface FileSource {
  cached(path: string): Promise<string | undefined>;
  fetch(path: string, hash: string): Promise<Uint8Array | undefined>;
  /** A copy that the caller has. */
  held?: (path: string) => string | undefined;
  rootFiles(): Promise<[path: string, text: string][]>;
}

/** The registry as one root describes it. */
export interface Snapshot {
  readonly root: PublishedRoot;
  /** The lists of keys that the client has followed, in order. */
  readonly keyLists: readonly KeyList[];
  /** Undefined means that the root vouches for the plugin's absence. */
  readonly plugin: (id: string) => Promise<PublishedPlugin | undefined>;
  /** Every plugin, also one that has nothing on offer. */
  ids(): Promise<string[]>;
  index(): Promise<Record<string, unknown>>;
  /** What it judges packages by. Undefined unless the root vouches for that. */
  rules(): Promise<Record<string, unknown> | undefined>;
  /** By path: the text of each file that has been read, and of the root in each form that the registry has. */
  files(): Promise<Map<string, string>>;
}

/** Every file is checked against its hash, so old and new are never mixed. */
export class Chain implements Snapshot {
  readonly #read = new Map<string, string>();
  /** Verified files that the cache does not have yet. */
  readonly fetched = new Map<string, string>();

  constructor(
    readonly root: PublishedRoot,
    readonly keyLists: readonly KeyList[],
    private readonly source: FileSource,
  ) {}

  async #file(path: string, hash: unknown): Promise<Record<string, unknown>> {
    if (typeof hash !== 'string') throw malformed(path);
    for (const recall of [() => this.source.held?.(path), () => this.source.cached(path)]) {
      const copy = await recall();
      if (copy === undefined || (await sha256Hex(copy)) !== hash) continue;
      this.#read.set(path, copy);
      return parseObject(copy, path);
    }
    const bytes = await this.source.fetch(path, hash);
    if (!bytes || (await sha256Hex(bytes)) !== hash)
      throw new RegistryError(
        'integrity',
        `${path} ${bytes ? 'does not match its hash' : 'is missing'}. The registry is being updated, or has been tampered with.`,
      );
    const text = new TextDecoder().decode(bytes);
    this.fetched.set(path, text);
    this.#read.set(path, text);
    return parseObject(text, path);
  }

  async rules(): Promise<Record<string, unknown> | undefined> {
    return this.root.rules === undefined ? undefined : this.#file(PUBLISHED_RULES, this.root.rules);
  }

  async files(): Promise<Map<string, string>> {
    return new Map([...(await this.source.rootFiles()), ...this.#read]);
  }

  index(): Promise<Record<string, unknown>> {
    return this.#file('v1/index.json', this.root.index);
  }

  readonly #shard = memoize(async (name): Promise<Record<string, unknown>> => {
    const hash = own(this.root.shards, name);
    const { plugins } = hash === undefined ? { plugins: {} } : await this.#file(`v1/shards/${name}.json`, hash);
    if (!isRecord(plugins)) throw malformed(`v1/shards/${name}.json`);
    return plugins;
  });

  async ids(): Promise<string[]> {
    const ids: string[] = [];
    for (const name of Object.keys(this.root.shards).filter((each) => /^[\da-f]{1,8}$/.test(each)))
      ids.push(...Object.keys(await this.#shard(name)).filter(isPluginId));
    return ids;
  }

  readonly plugin = memoize(async (id): Promise<PublishedPlugin | undefined> => {
    const hash = own(await this.#shard((await sha256Hex(id)).slice(0, this.root.shard_digits)), id);
    return hash === undefined ? undefined : toPlugin(await this.#file(`v1/plugins/${id}.json`, hash), id);
  });
}

export async function requireListed({ plugin: load }: Pick<Snapshot, 'plugin'>, id: string): Promise<PublishedPlugin> {
  const plugin = isPluginId(id) ? await load(id) : undefined;
  if (!plugin) throw new RegistryError('not-found', `The registry has no plugin ${JSON.stringify(id)}.`);
  return plugin;
}
