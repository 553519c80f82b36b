import { join } from 'node:path';
import type { Settings } from '../../model/config/settings.js';
import { type Entry, formatEntry } from '../../model/plugin/entry.js';
import type { Plugin, Version } from '../../model/plugin/plugin.js';
import { checkEntry } from '../../registry/checks/entry.js';
import { requirePlugin } from '../../registry/read/find-plugins.js';
import type { JobResult, Registry } from '../../registry/read/open.js';
import { Failure, type Finding, isError, unplaced } from '../../util/findings/finding.js';
import { replaceFiles } from '../../util/fs/atomic.js';
import { withoutUndefined } from '../../util/plain-data.js';

export interface EditResult extends JobResult {
  /** The entries that were rewritten. Empty if all was as asked. */
  files: string[];
}

/** The errors that kept an entry from being read as one of the plugin's versions. */
export const unreadableAmong = (errors: readonly Finding[], plugin: Plugin | undefined): Finding[] =>
  errors.filter(({ file }) => file?.endsWith('/plugin.json') && !plugin?.versions.some((each) => each.file === file));

/** Keeping a plugin in check is urgent, so its other faults do not stand in the way. They come back as warnings. */
export function openForEditing(registry: Registry, id: string): { plugin: Plugin; unreadable: Finding[] } {
  const errors: Finding[] = [];
  const plugin = requirePlugin(registry, id, (error) => errors.push(error) > 0);
  return { plugin, unreadable: unreadableAmong(errors, plugin) };
}

/** The plugin with some fields set on some versions. An undefined value removes its key. */
export function withFields(plugin: Plugin, fieldsOf: (version: Version) => Partial<Entry> | false | undefined): Plugin {
  const edit = (version: Version): Version => {
    const entry = withoutUndefined({ ...version.entry, ...fieldsOf(version) });
    return formatEntry(entry) === formatEntry(version.entry) ? version : { ...version, entry };
  };
  return { ...plugin, versions: plugin.versions.map(edit) };
}

/** Throws a Failure unless values from the command line are fit for an entry. */
export function assertFields(fields: Partial<Entry>, settings: Settings): void {
  const findings: Finding[] = [];
  checkEntry(withoutUndefined(fields), '', settings, findings);
  const wrong = findings.filter((each) => isError(each) && String(each.at?.[0]) in fields);
  if (wrong.length > 0) throw new Failure(unplaced(wrong), 2);
}

const editedIn = (before: Plugin, after: Plugin): Version[] =>
  after.versions.filter((each) => !before.versions.includes(each));

/** The entries that differ, as files to write. */
export function editedFiles(
  { root, settings }: Registry,
  before: Plugin,
  after: Plugin,
): [path: string, content: string][] {
  // Indenting could push an entry that was written on one line far over its limit.
  const textOf = (entry: Entry): string =>
    Buffer.byteLength(formatEntry(entry)) > settings.limits.entry_bytes
      ? `${JSON.stringify(entry)}\n`
      : formatEntry(entry);
  return editedIn(before, after).map(({ file, entry }) => [join(root, file), textOf(entry)]);
}

/** Writes the entries that differ, and returns them. */
export function writeEdits(registry: Registry, before: Plugin, after: Plugin): Version[] {
  replaceFiles(editedFiles(registry, before, after));
  return editedIn(before, after);
}
