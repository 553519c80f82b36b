import { isPinned, type Plugin } from '../../model/plugin/plugin.js';
import { isStrangers, type RepositoryClaim } from '../../model/plugin/standing.js';
import type { Repository } from '../../remote/github/repositories.js';
import type { Registry } from '../../registry/read/open.js';
import {
  type Bookmark,
  readSkippedFile,
  type SkippedFile,
  type SkippedRelease,
  type Stranger,
  writeSkippedFile,
} from '../../registry/read/skipped-releases.js';
import type { Found } from '../../remote/github/survey-query.js';
import { sha256 } from '../../util/fs/hash.js';
import { differs } from '../../util/plain-data.js';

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
      releases: [...this.skipped.filter((each) => each !== old), ...(skip ? [skip] : [])],
      retired: leaves && !(isSameOffer && skip.file) ? [...this.retired, old] : this.retired,
    });
  }

  replaceRetired(skip: SkippedRelease, next: SkippedRelease | undefined): void {
    this.#update({ retired: this.retired.flatMap((each) => (each === skip ? (next ?? []) : [each])) });
  }

  strangerOf(tag: string): Stranger | undefined {
    return this.#file.strangers.find((each) => each.tag === tag);
  }

  /** Remembers the tags of a repository that is in other hands, since it may come back before anyone has decided. */
  noteStrangers(tags: readonly string[], claim: RepositoryClaim, live: Repository): void {
    if (!isStrangers(claim, live)) return;
    const { url, id, ownerId } = live;
    const news = tags.filter((tag) => !isStrangers(claim, this.strangerOf(tag) ?? { ...claim, id: claim.id ?? id }));
    const kept = this.#file.strangers.filter(({ tag }) => !news.includes(tag));
    this.#update({ strangers: [...kept, ...news.map((tag) => ({ tag, url, id, ownerId }))] });
  }

  keepStrangers(isKept: (tag: string) => boolean): void {
    this.#update({ strangers: this.#file.strangers.filter(({ tag }) => isKept(tag)) });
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
