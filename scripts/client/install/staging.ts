/** Downloads and unpacks versions beside their places. Nothing that an app sees is changed. */
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import pLimit from 'p-limit';
import { manifestsAmong } from '../../model/package/wrapper-folder.js';
import { allEnded } from '../../util/all-ended.js';
import { discard, scratchPath, stageFolder } from '../../util/fs/atomic.js';
import type { RegistryClient } from '../client.js';
import { RegistryError } from '../errors.js';
import type { Release } from '../resolve/options.js';
import type { Order } from './consent.js';
import type { Unpacked } from './folder/commit.js';
import { fetchPackage } from './folder/fetch-package.js';
import { hasJournal } from './folder/journal.js';
import { assertInstalledByUs, type PackageFiles, readReceipt } from './folder/receipts.js';
import type { Handover } from './folder/user-files.js';
import { DownloadProgress, type OnDownload } from './progress.js';

export const DOWNLOADS_AT_ONCE = 4;

const keyOf = ({ id, version, package: pin }: Release): string => `${id} ${version} ${pin.sha256}`;

export class Staging {
  /** Why each release that failed did. */
  readonly #faults = new Map<string, RegistryError>();
  readonly #ready = new Map<string, { folder: string; after: PackageFiles }>();
  readonly #made: string[] = [];
  readonly #progress: DownloadProgress;
  readonly #before = new Map<string, Pick<Handover, 'before' | 'isUnsafe'>>();

  constructor(private readonly options: { dir: string; onProgress?: OnDownload; signal?: AbortSignal }) {
    this.#progress = new DownloadProgress(options.onProgress);
  }

  faultOf(release: Release): RegistryError | undefined {
    return this.#faults.get(keyOf(release));
  }

  #read(
    client: RegistryClient,
    release: Pick<Release, 'id' | 'version' | 'package' | 'unpack'>,
    folder?: string,
    onProgress?: (received: number) => void,
  ): Promise<PackageFiles> {
    const { dir, signal } = this.options;
    return fetchPackage(client, release, {
      scratch: scratchPath(join(dir, release.id), 'new'),
      folder,
      onProgress,
      signal,
    });
  }

  /** What an installed plugin's package brought. For a receipt that does not say, that package is fetched again. */
  async installedFiles(client: RegistryClient, id: string): Promise<Pick<Handover, 'before' | 'isUnsafe'>> {
    const receipt = readReceipt(this.options.dir, id);
    if (!receipt || receipt.files) return { before: receipt?.files };
    const key = `${id} ${receipt.sha256}`;
    const found = this.#before.get(key) ?? {};
    if (this.#before.has(key)) return found;
    this.#before.set(key, found);
    try {
      const { versions, unpack: rules } = await client.get(id, this.options);
      const listed = versions.find(({ version }) => version === receipt.version);
      const pin = listed?.packages.find(({ sha256 }) => sha256 === receipt.sha256);
      found.isUnsafe = listed?.yanked?.security;
      found.before = pin && (await this.#read(client, { ...receipt, package: pin, unpack: rules }));
    } catch (error) {
      if (!(error instanceof RegistryError)) throw error;
    }
    return found;
  }

  async #stage({ client, release }: Order, onProgress: (received: number) => void): Promise<void> {
    try {
      assertInstalledByUs(this.options.dir, release.id);
      const folder = stageFolder(join(this.options.dir, release.id));
      this.#made.push(folder);
      this.#ready.set(keyOf(release), { folder, after: await this.#read(client, release, folder, onProgress) });
    } catch (error) {
      if (!(error instanceof RegistryError)) throw error;
      this.#faults.set(keyOf(release), error);
    }
  }

  /** By id. A release that fails is left out, and `faultOf` says why. */
  async unpackAll(orders: readonly Order[]): Promise<Map<string, Unpacked>> {
    const limit = pLimit(DOWNLOADS_AT_ONCE);
    const fresh = orders
      .filter(({ release }) => !existsSync(this.#ready.get(keyOf(release))?.folder ?? ''))
      .map((order) => ({ order, onProgress: this.#progress.expect(order.release) }));
    await allEnded(fresh.map(({ order, onProgress }) => limit(() => this.#stage(order, onProgress))));
    const unpacked = new Map<string, Unpacked>();
    for (const { id, client, release } of orders) {
      const ready = this.#ready.get(keyOf(release));
      if (!ready) continue;
      const names = manifestsAmong(Object.keys(ready.after), id, release.unpack);
      unpacked.set(id, {
        ...ready,
        ...(await this.installedFiles(client, id)),
        manifests: names.length > 0 ? names : undefined,
      });
    }
    return unpacked;
  }

  discard(): void {
    // While there is a journal, they may be the next run's to put in place.
    if (!hasJournal(this.options.dir)) this.#made.forEach(discard);
  }
}
