import type { Release } from '../../remote/github/releases.js';
import type { Plugin } from '../../model/plugin/plugin.js';
import { comparePrecedence, isVersion } from '../../model/version/version.js';
import { approvedState, fingerprintOf, type Note } from '../../registry/read/skipped-releases.js';
import type { Assessor } from './judge-release.js';
import { HeldPulls } from './held-pulls.js';
import { Notebook } from './sync-state.js';
import { RepositoryView } from './repository-view.js';

/** Whether what an earlier run noted of a plugin's releases still holds. */
export class NoteCheck {
  /** @param current The plugin, with what this run has listed so far. */
  constructor(
    private readonly follower: Assessor & { heldPulls?: HeldPulls },
    private readonly view: RepositoryView,
    private readonly notebook: Notebook,
    private readonly current: () => Plugin,
  ) {}

  fingerprint(release: Release, { outcome, version, needs = [] }: Pick<Note, 'outcome' | 'version' | 'needs'>): string {
    const { registry, outlines } = this.follower;
    const approved =
      outcome === 'held' && isVersion(version)
        ? approvedState(this.current(), (each) => comparePrecedence(each, version) <= 0)
        : this.current().versions[0]?.version;
    const installable = needs.map((id) => {
      const { versions, yanked = [], unpinned = [] } = outlines.get(id) ?? {};
      return versions?.filter((each) => !yanked.includes(each) && !unpinned.includes(each));
    });
    return fingerprintOf(release, registry.settings, [approved, this.view.found.repository.id, installable]);
  }

  /** The notes of held releases, without those that are known to be gone. */
  held(): Note[] {
    const { headings, found } = this.view;
    const exists = ({ tag }: Note): boolean => !found.hasAllHeadings || headings.some((each) => each.tag === tag);
    return this.notebook.notes.filter((note) => note.outcome === 'held' && exists(note));
  }

  /** Whether a note still says what a new download would. */
  stands(note: Note, release: Release | undefined): boolean {
    const lacksPull = note.outcome === 'held' && this.follower.heldPulls && note.pull === undefined;
    if (
      lacksPull ||
      (note.rival !== undefined && !this.held().some(({ tag }) => tag === note.rival)) ||
      note.fingerprint === '' ||
      !(note.file ?? `${this.current().path}/`).startsWith(`${this.current().path}/`)
    )
      return false;
    return !release || note.fingerprint === this.fingerprint(release, note);
  }
}
