import { sha256 } from '../../util/fs/hash.js';
import type { Found } from '../../remote/github/survey-query.js';
import { isPinned, type Plugin } from '../../model/plugin/plugin.js';
import { differs } from '../../util/plain-data.js';
import type { Registry } from '../../registry/read/open-registry.js';
import {
  type Bookmark,
  type Note,
  type NotesFile,
  readNotesFile,
  writeNotesFile,
} from '../../registry/read/skipped-releases.js';

/** How long a bookmark is believed. A release that comes as another goes, both far down the list, leaves no other sign. */
const BOOKMARK_MS = 7 * 86_400_000;

const markOf = (plugin: Plugin, { mark, repository }: Found): string =>
  sha256(JSON.stringify([mark, repository.id, plugin.versions.map((each) => [each.version, isPinned(each)])])).slice(
    0,
    16,
  );

/** One plugin's notes during a run. Each change is written at once, so that a killed run loses none. */
export class Notebook {
  #file: NotesFile;

  constructor(
    private readonly registry: Registry,
    private readonly id: string,
    private readonly dryRun: boolean,
  ) {
    this.#file = readNotesFile(registry.source, id);
  }

  get notes(): Note[] {
    return this.#file.releases;
  }

  get retired(): Note[] {
    return this.#file.retired;
  }

  find(tag: string): Note | undefined {
    return this.notes.find((each) => each.tag === tag);
  }

  #update(changes: Partial<NotesFile>): void {
    const file = { ...this.#file, ...changes };
    if (differs(file, this.#file) && !this.dryRun) writeNotesFile(this.registry.root, this.id, file);
    this.#file = file;
  }

  /** A held note that goes may leave a pull request behind, and is retired until that is seen to. */
  set(tag: string, note: Note | undefined): void {
    const old = this.find(tag);
    if (!differs(old, note)) return;
    const isSameOffer =
      note?.outcome === 'held' &&
      old?.version === note.version &&
      old?.branch === note.branch &&
      !differs(old?.hashes ?? note.hashes, note.hashes);
    const leaves = old?.file !== undefined || old?.pull !== undefined;
    this.#update({
      releases: [...this.notes.filter((each) => each !== old), ...(note ? [note] : [])],
      retired: leaves && !(isSameOffer && note.file) ? [...this.retired, old] : this.retired,
    });
  }

  replaceRetired(note: Note, next: Note | undefined): void {
    this.#update({ retired: this.retired.flatMap((each) => (each === note ? (next ?? []) : [each])) });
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
