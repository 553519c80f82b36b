import { findEqualVersion } from '../../model/plugin/plugin.js';
import { comparePrecedence, isVersion } from '../../model/version/version.js';
import { git } from '../../registry/git/git.js';
import { requirePlugin, splitTarget } from '../../registry/read/find-plugins.js';
import { type JobOptions, type JobResult, openRegistry, resultOf } from '../../registry/read/open.js';
import { finding, misuse, wrongSetUp } from '../../util/findings/finding.js';
import { unique } from '../../util/plain-data.js';
import { quote, quoteAll } from '../../util/text.js';
import { type LoggedEvent, readEvents } from './events.js';

export interface LogResult extends JobResult {
  /** Oldest first. */
  events: LoggedEvent[];
  /** False in a shallow clone. */
  complete: boolean;
}

/** What happened to one version, to a plugin, or to all. A version's log has what happened to its whole plugin too. */
export function log({ target, ...options }: JobOptions & { target?: string }): LogResult {
  const registry = openRegistry(options);
  git(registry.root, 'rev-parse', '--git-dir');
  const [id, typed] = target === undefined ? [] : splitTarget(target);
  const wanted = typed?.replace(/^v/, '');
  if (id === '' || id?.includes('/') || (wanted !== undefined && !isVersion(wanted)))
    throw misuse(
      `${quote(target)} is not a plugin or one of its versions.`,
      'Write ID or ID@VERSION, such as notes@1.2.0.',
    );
  const { events: all, cutAt } = readEvents(registry, id);
  const events = all.filter(({ version }) => !wanted || !version || comparePrecedence(version, wanted) === 0);
  const isUnknown = id !== undefined && !events.some(({ version }) => version !== undefined);
  // What is in the tree and in no commit yet has an empty log.
  if (isUnknown && (all.length === 0 || wanted)) {
    const plugin = all.length === 0 ? requirePlugin(registry, id, () => true) : undefined;
    if (wanted && !(plugin && findEqualVersion(plugin, wanted)))
      throw wrongSetUp(
        'not-listed',
        `No commit here has listed ${id}@${wanted}.`,
        `The commits know: ${quoteAll(unique(all.flatMap(({ version }) => version ?? [])).reverse()) || 'none'}.`,
      );
  }
  const warnings = cutAt
    ? [
        finding(
          'history-cut',
          `This clone is shallow, so what happened up to ${cutAt.id.slice(0, 7)} is not known, nor by whom.`,
          'Run `git fetch --unshallow`.',
        ),
      ]
    : [];
  return { ...resultOf(warnings, registry.tree), events, complete: !cutAt };
}
