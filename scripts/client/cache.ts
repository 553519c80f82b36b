/** Where verified files are kept between calls. A `Map` will do; to outlast a restart, wrap a store of your own. */
export interface Cache {
  get(key: string): string | null | undefined | Promise<string | null | undefined>;
  set(key: string, value: string): unknown;
}

/** One registry's part of a cache. The cache only saves requests, so a full or broken one must not fail the app. */
export class Stored {
  constructor(
    private readonly cache: Cache,
    private readonly url: string,
  ) {}

  async recall(path: string): Promise<string | undefined> {
    try {
      return (await this.cache.get(this.url + path)) ?? undefined;
    } catch {
      return undefined;
    }
  }

  async remember(path: string, text: string): Promise<void> {
    try {
      await this.cache.set(this.url + path, text);
    } catch {
      // As above.
    }
  }
}
