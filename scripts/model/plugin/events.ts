/** What a commit did to a plugin, in the words that `log` uses. */
import { pluginPathOf } from './folder-names.js';
import { differs, own } from '../../util/plain-data.js';
import { comparePrecedence } from '../version/version.js';
import { pinsOf } from './entry.js';
import { uncovered } from './permissions.js';
import { isPinned, notYanked, type Plugin, type Version } from './plugin.js';
import { listedAs, statedMaintainers, statedRepository } from './standing.js';

export interface PluginEvent {
  version?: string;
  event:
    | 'listed'
    | 'pinned'
    | 'repointed'
    | 'yanked'
    | 'unyanked'
    | 'deleted'
    | 'deprecated'
    | 'undeprecated'
    | 'badge-granted'
    | 'badge-revoked'
    | 'moved'
    | 'maintainers-changed'
    | 'blocked'
    | 'unblocked';
  /** Over the nearest lower version that was on offer. */
  gained?: { permissions: string[]; dependencies: string[] };
  reason?: string;
  security?: boolean;
  from?: string;
  to?: string;
  account?: string;
}

/** One version's entry, before and after a commit. */
export interface Edit {
  version: string;
  before?: Version;
  after?: Version;
}

function gainOf({ version, entry }: Version, plugin: Plugin | undefined): PluginEvent['gained'] {
  const lower = notYanked(plugin?.versions ?? []).findLast(
    (each) => comparePrecedence(each.version, version) < 0,
  )?.entry;
  return {
    permissions: uncovered(entry.permissions, lower?.permissions),
    dependencies: Object.keys(entry.dependencies ?? {}).filter((id) => own(lower?.dependencies, id) === undefined),
  };
}

const repointings = (before: Version, { version, entry }: Version): PluginEvent[] =>
  pinsOf(entry).flatMap(({ url, sha256 }): PluginEvent | [] => {
    const former = pinsOf(before.entry).flatMap((each) => (each.sha256 === sha256 ? each.url : []));
    return former.length > 0 && !former.includes(url) ? { version, event: 'repointed', from: former[0], to: url } : [];
  });

function eventsOfVersion({ version, before, after }: Edit, plugin: Plugin | undefined): PluginEvent[] {
  if (!after) return before ? [{ version, event: 'deleted' }] : [];
  const { yanked } = after.entry;
  const events: PluginEvent[] = [];
  if (!before) events.push({ version, event: 'listed', gained: gainOf(after, plugin) });
  else if (!isPinned(before) && isPinned(after)) events.push({ version, event: 'pinned' });
  else events.push(...repointings(before, after));
  if (yanked && (yanked.reason !== before?.entry.yanked?.reason || yanked.security !== before.entry.yanked.security))
    events.push({ version, event: 'yanked', reason: yanked.reason, security: yanked.security === true });
  if (!yanked && before?.entry.yanked) events.push({ version, event: 'unyanked' });
  return events;
}

/** A new version is held against the highest one before it. */
function changesOfControl(edits: readonly Edit[], was: Plugin): PluginEvent[] {
  const sayings = [
    ['moved', ({ file }: Version) => pluginPathOf(file)],
    ['moved', ({ entry }: Version) => statedRepository(entry).url],
    ['maintainers-changed', ({ entry }: Version) => statedMaintainers(entry).join(', ') || 'nobody'],
  ] as const;
  return sayings.flatMap(([event, saying]) => {
    const changes = edits.flatMap(({ before = was.versions.at(-1), after }) =>
      before && after && saying(before) !== saying(after) ? [{ event, from: saying(before), to: saying(after) }] : [],
    );
    return changes.slice(-1);
  });
}

/** @param was Undefined for a new plugin, as is `is` for one that is gone. */
export function eventsOf(edits: readonly Edit[], was: Plugin | undefined, is: Plugin | undefined): PluginEvent[] {
  const events = edits.flatMap((edit) => eventsOfVersion(edit, is));
  if (!is) return events;
  const [before, after] = [was && listedAs(was), listedAs(is)];
  if (was) events.push(...changesOfControl(edits, was));
  if (differs(before?.deprecated, after.deprecated))
    events.push(
      after.deprecated ? { event: 'deprecated', reason: after.deprecated.reason } : { event: 'undeprecated' },
    );
  if (after.verified !== (before?.verified ?? false))
    events.push({ event: after.verified ? 'badge-granted' : 'badge-revoked' });
  return events;
}
