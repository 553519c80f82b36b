/** Follows a registry's lists of keys, as in section 5.3 of the TUF specification, "Update the root role". */
import { isKeyList, KEY_LIMITS, type KeyList, publishedKeyList, statementOf } from '../model/published/key-list.js';
import { Stored } from './cache.js';
import { RegistryError } from './errors.js';
import { malformed, parseObject } from './records.js';
import { hasSigned } from './signature.js';

export async function isSignedBy(list: KeyList, keys: readonly string[]): Promise<boolean> {
  for (const { key, signature } of list.signatures)
    if (keys.includes(key) && (await hasSigned(key, statementOf(list), signature))) return true;
  return false;
}

/** The keys to trust after some lists. It never changes; reading one more list gives another ring. */
class KeyRing {
  /** @param texts Every list that was read. @param lists Those that were taken. */
  constructor(
    private readonly shipped: readonly string[],
    readonly texts: readonly string[] = [],
    readonly lists: readonly KeyList[] = [],
  ) {}

  get version(): number {
    return this.lists.at(-1)?.version ?? 0;
  }

  /** Until a list is taken, the app's own keys sign both the registry and that list. */
  get signing(): readonly string[] {
    return this.lists.at(-1)?.signing ?? this.shipped;
  }

  async with(text: string): Promise<KeyRing> {
    const [version, last] = [this.texts.length + 1, this.lists.at(-1)];
    const path = publishedKeyList(version);
    const list = parseObject(text, path);
    if (!isKeyList(list, version)) throw malformed(path);
    const isSound = (await isSignedBy(list, last?.root ?? this.shipped)) && (await isSignedBy(list, list.root));
    if (!isSound && last)
      throw new RegistryError(
        'bad-signature',
        `${path} is not signed by a root key of the list before it and of its own.`,
      );
    // An app may ship a root key of a later list, so lists are passed over until one has its signature.
    return new KeyRing(this.shipped, [...this.texts, text], isSound ? [...this.lists, list] : this.lists);
  }
}

const SLOT = 'v1/keys#lists';

/** The newest ring that a client has seen, also after a restart. It never goes back. */
export class TrustedKeys {
  #ring: KeyRing;

  constructor(
    shipped: readonly string[],
    private readonly stored: Stored,
  ) {
    this.#ring = new KeyRing(shipped);
  }

  #take(ring: KeyRing): boolean {
    const isNewer = ring.version > this.#ring.version;
    if (isNewer) this.#ring = ring;
    return isNewer;
  }

  /** Stored lists are checked again, so that an app which ships other keys drops what those do not lead to. */
  async current(): Promise<KeyRing> {
    const texts = (await this.stored.recall(SLOT))?.split('\0') ?? [];
    try {
      let ring = this.#ring;
      for (const text of texts.slice(ring.version, KEY_LIMITS.lists)) this.#take((ring = await ring.with(text)));
    } catch (error) {
      if (!(error instanceof RegistryError)) throw error;
    }
    return this.#ring;
  }

  /** Each list is stored as soon as it is taken, so that a later fault cannot bring a dropped key back. */
  async follow(last: number, fetchText: (path: string) => Promise<string | undefined>): Promise<KeyRing> {
    if (last > KEY_LIMITS.lists)
      throw new RegistryError('too-large', `The registry has more than ${KEY_LIMITS.lists} lists of keys.`);
    for (let ring = await this.current(); ring.texts.length < last;) {
      const path = publishedKeyList(ring.texts.length + 1);
      const text = await fetchText(path);
      if (text === undefined)
        throw new RegistryError(
          'integrity',
          `${path} is missing. The registry is being updated, or has been tampered with.`,
        );
      ring = await ring.with(text);
      await this.current();
      if (this.#take(ring)) await this.stored.remember(SLOT, ring.texts.join('\0'));
    }
    return this.#ring;
  }
}
