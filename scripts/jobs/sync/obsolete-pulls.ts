import { findVersion, type Plugin } from '../../model/plugin/plugin.js';
import { hashesOf } from '../../model/plugin/standing.js';
import { branchOf } from '../../registry/read/skipped-releases.js';
import type { HeldPulls } from './held-pulls.js';
import type { SyncState } from './sync-state.js';

/** Closes the pull requests of retired releases, and remembers only those that were declined. Returns what it did. */
export async function closeObsoletePulls(plugin: Plugin, state: SyncState, heldPulls: HeldPulls): Promise<string[]> {
  const { id } = plugin;
  const writes: string[] = [];
  for (const skip of state.retired.filter(({ isDeclined }) => !isDeclined)) {
    const branch = branchOf(id, skip);
    const successor = state.skipped.find((each) => each.outcome === 'held' && branchOf(id, each) === branch);
    if (successor && successor.pull === undefined) continue;
    const isRenewed = successor?.pull !== undefined && !(await heldPulls.isDeclined(successor.pull));
    const result = isRenewed ? 'none' : await heldPulls.withdraw(branch);
    if (result === 'closed') writes.push(`close the pull request for ${id}@${skip.version ?? ''}`);
    const listed = findVersion(plugin, skip.version ?? '');
    const staysOut =
      result === 'declined' && !(listed && (skip.hashes ?? []).every((hash) => hashesOf(listed).includes(hash)));
    if (result !== 'later') state.replaceRetired(skip, staysOut ? { ...skip, isDeclined: true } : undefined);
  }
  return writes;
}
