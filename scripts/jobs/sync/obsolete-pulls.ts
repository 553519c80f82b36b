import { findVersion, type Plugin } from '../../model/plugin/plugin.js';
import { hashesOf } from '../../model/plugin/standing.js';
import { branchOf } from '../../registry/read/skipped-releases.js';
import type { HeldPulls } from './held-pulls.js';
import type { Notebook } from './sync-state.js';

/** Closes the pull requests of retired notes, and keeps only the notes of those that were declined. Returns what it did. */
export async function closeObsoletePulls(plugin: Plugin, notebook: Notebook, heldPulls: HeldPulls): Promise<string[]> {
  const { id } = plugin;
  const writes: string[] = [];
  for (const note of notebook.retired.filter(({ isDeclined }) => !isDeclined)) {
    const branch = branchOf(id, note);
    const successor = notebook.notes.find((each) => each.outcome === 'held' && branchOf(id, each) === branch);
    if (successor && successor.pull === undefined) continue;
    const isRenewed = successor?.pull !== undefined && !(await heldPulls.isDeclined(successor.pull));
    const result = isRenewed ? 'none' : await heldPulls.withdraw(branch);
    if (result === 'closed') writes.push(`close the pull request for ${id}@${note.version ?? ''}`);
    const listed = findVersion(plugin, note.version ?? '');
    const staysOut =
      result === 'declined' && !(listed && (note.hashes ?? []).every((hash) => hashesOf(listed).includes(hash)));
    if (result !== 'later') notebook.replaceRetired(note, staysOut ? { ...note, isDeclined: true } : undefined);
  }
  return writes;
}
