import { newestOf, notYanked } from '../../model/plugin/plugin.js';
import { type JobOptions, openRegistry, resultOf } from '../../registry/read/open.js';
import { asWarning, misuse, refusal } from '../../util/findings/finding.js';
import { withoutUndefined } from '../../util/plain-data.js';
import { assertFields, type EditResult, openForEditing, withFields, writeEdits } from './edit-entries.js';

export interface DeprecateOptions extends JobOptions {
  id: string;
  reason?: string;
  replacedBy?: string;
  undo?: boolean;
}

/** Retires and freezes a plugin, or lifts that. Its versions stay on offer. */
export function deprecate({ id, reason, replacedBy, undo = false, ...options }: DeprecateOptions): EditResult {
  if (undo && (reason ?? replacedBy) !== undefined)
    throw misuse('--undo removes the notice, so it takes no --reason or --replaced-by.', 'Use one or the other.');
  if (!undo && reason === undefined)
    throw misuse('A deprecation needs a reason, which users will see.', 'Pass --reason "...".');
  if (replacedBy === id)
    throw misuse(`"${id}" cannot replace itself.`, 'Name another plugin, or leave --replaced-by out.');
  const registry = openRegistry(options);
  const deprecated = reason === undefined ? undefined : withoutUndefined({ reason, replaced_by: replacedBy });
  assertFields({ deprecated }, registry.settings);
  const { plugin, unreadable } = openForEditing(registry, id);
  if (replacedBy !== undefined && notYanked(openForEditing(registry, replacedBy).plugin.versions).length === 0)
    throw refusal(
      'not-installable',
      `Every version of "${replacedBy}" is withdrawn, so nobody could use it instead.`,
      'Name another plugin, or leave --replaced-by out.',
    );

  const edited = withFields(plugin, (each) => (undo || each === newestOf(plugin)) && { deprecated });
  const files = writeEdits(registry, plugin, edited).map(({ file }) => file);
  return { ...resultOf(unreadable.map(asWarning), registry.tree), files };
}
