import { type JobOptions, openRegistry, resultOf } from '../../registry/read/open.js';
import { asWarning } from '../../util/findings/finding.js';
import { type EditResult, openForEditing, withFields, writeEdits } from './edit-entries.js';

/** Sets or clears `verified` in every version, so that no yank or unyank changes it. A revocation also covers versions to come. */
export function badge({ id, revoke = false, ...options }: JobOptions & { id: string; revoke?: boolean }): EditResult {
  const registry = openRegistry(options);
  const { plugin, unreadable } = openForEditing(registry, id);
  const edited = withFields(plugin, ({ entry }) =>
    revoke ? entry.verified && { verified: false, badge_revoked: true } : { verified: true, badge_revoked: undefined },
  );
  const files = writeEdits(registry, plugin, edited).map(({ file }) => file);
  return { ...resultOf(unreadable.map(asWarning), registry.tree), files };
}
