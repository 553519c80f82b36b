import { isPinned, type Plugin } from '../../model/plugin/plugin.js';
import type { Standing } from '../../model/plugin/standing.js';
import { isStrangers, isUndecided, type Stranger } from '../../model/plugin/strangers.js';
import type { Registry } from '../../registry/read/open.js';
import {
  type Bookmark,
  readSkippedFile,
  type SkippedFile,
  type SkippedRelease,
  writeSkippedFile,
} from '../../registry/read/skipped-releases.js';
import type { Found, Repository } from '../../remote/sources/source.js';
import { differs, unique } from '../../util/plain-data.js';
import { sha256 } from '../../util/sha256.js';

/** How long a bookmark is believed. A release that comes as another goes, both far down the list, leaves no other sign. */
const BOOKMARK_MS = 7 * 86_400_000;

const markOf = (plugin: Plugin, { mark, repository }: Found): string =>
  sha256(JSON.stringify([mark, repository.id, plugin.versions.map((each) => [each.version, isPinned(each)])])).slice(
    0,
    16,
  );

/** One plugin's skipped releases during a run. Each change is written at once, so that a killed run loses none. */
export class SyncState {
  #file: SkippedFile;

  constructor(
    private readonly registry: Registry,
    private readonly id: string,
    private readonly dryRun: boolean,
  ) {
    this.#file = readSkippedFile(registry.tree, id);
  }

  get skipped(): SkippedRelease[] {
    return this.#file.releases;
  }

  get retired(): SkippedRelease[] {
    return this.#file.retired;
  }

  find(tag: string): SkippedRelease | undefined {
    return this.skipped.find((each) => each.tag === tag);
  }

  #update(changes: Partial<SkippedFile>): void {
    const file = { ...this.#file, ...changes };
    if (differs(file, this.#file) && !this.dryRun) writeSkippedFile(this.registry.root, this.id, file);
    this.#file = file;
  }

  /** A held release that goes may leave a pull request behind, and is retired until that is seen to. */
  set(tag: string, skip: SkippedRelease | undefined): void {
    const old = this.find(tag);
    if (!differs(old, skip)) return;
    const isSameOffer =
      skip?.outcome === 'held' &&
      old?.version === skip.version &&
      old?.branch === skip.branch &&
      !differs(old?.hashes ?? skip.hashes, skip.hashes);
    const leaves = old?.file !== undefined || old?.pull !== undefined;
    this.#update({
      strangers: this.#file.strangers.map((each) =>
        each.tag === tag && skip?.hashes ? { ...each, hashes: unique([...(each.hashes ?? []), ...skip.hashes]) } : each,
      ),
      releases: [...this.skipped.filter((each) => each !== old), ...(skip ? [skip] : [])],
      retired: leaves && !(isSameOffer && skip.file) ? [...this.retired, old] : this.retired,
    });
  }

  replaceRetired(skip: SkippedRelease, next: SkippedRelease | undefined): void {
    this.#update({ retired: this.retired.flatMap((each) => (each === skip ? (next ?? []) : [each])) });
  }

  /** Forgets what has been decided. If the repository is in other hands, it remembers what is there. */
  noteStrangers(
    seen: readonly Pick<Stranger, 'tag' | 'listed'>[],
    plugin: Plugin,
    standing: Standing,
    live?: Repository,
  ): void {
    const kept = this.#file.strangers.filter((each) => isUndecided(each, plugin, standing));
    const known = new Set(kept.map(({ tag }) => tag));
    const news =
      live && isStrangers(standing.repository, live)
        ? seen
            .filter(({ tag }) => !known.has(tag))
            .map((each) => ({ ...each, url: live.url, id: live.id, ownerId: live.ownerId }))
        : [];
    this.#update({ strangers: [...kept, ...news] });
  }

  /** Undefined unless the list is as it was when it was last read whole. */
  bookmarkFor(plugin: Plugin, found: Found, now: number): Bookmark | undefined {
    const { bookmark } = this.#file;
    return bookmark?.mark === markOf(plugin, found) && now - Date.parse(bookmark.readAt) < BOOKMARK_MS
      ? bookmark
      : undefined;
  }

  setBookmark(plugin: Plugin, found: Found, content: Omit<Bookmark, 'mark'> | undefined): void {
    this.#update({ bookmark: content && { mark: markOf(plugin, found), ...content } });
  }
}
