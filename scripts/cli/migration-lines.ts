/** The plan of `migrate`, for a person. */
import type { FieldChange, PluginDifference } from '../jobs/setup/migrate/feed-differences.js';
import type { MigrateResult } from '../jobs/setup/migrate/migrate.js';
import { groupBy } from '../util/plain-data.js';
import { count, shorten } from '../util/text.js';

const shown = (value: unknown, from = 0): string =>
  (from > 0 ? '…' : '') + shorten(JSON.stringify(value).slice(from), 70);

function changeLine({ field, before, after }: FieldChange): string {
  if (after === undefined) return `${field} is dropped (was ${shown(before)})`;
  if (before === undefined) return `${field} is added (${shown(after)})`;
  const [old, fresh] = [JSON.stringify(before), JSON.stringify(after)];
  let shared = 0;
  while (shared < old.length && old[shared] === fresh[shared]) shared++;
  // Two long values would otherwise be cut before they part.
  const from = shared > 50 ? shared - 20 : 0;
  return `${field}: ${shown(before, from)} -> ${shown(after, from)}`;
}

function pluginLines({ id, state, versions_gone: gone, versions_new: fresh, fields }: PluginDifference): string[] {
  if (state !== 'changed') return [`  ${id}: ${{ same: 'the same', gone: 'LEAVES THE FEED', new: 'new' }[state]}`];
  // A field that differs in many versions is shown once.
  const byField = [...groupBy(fields, ({ field }) => field).values()].flatMap(([first, ...more]) =>
    first ? `${changeLine(first)}${more.length > 0 ? `, and in ${count(more.length, 'more record')}` : ''}` : [],
  );
  const lines = [
    ...(gone.length > 0 ? [`no longer offered: ${gone.join(', ')}`] : []),
    ...(fresh.length > 0 ? [`also offered: ${fresh.join(', ')}`] : []),
    ...byField,
  ];
  return [`  ${id}:`, ...lines.map((line) => `    ${line}`)];
}

export function planLines({ host, feed, files, plugins, fields, unused }: MigrateResult): string[] {
  const section = (heading: string, lines: string[]): string[] => (lines.length > 0 ? ['', heading, ...lines] : []);
  return [
    feed === null ? 'This registry has moved in already.' : `Found ${feed}, a feed for the host "${host ?? ''}".`,
    ...section(
      'Files:',
      files.map(
        ({ action, path, to, why }) => `  ${action.padEnd(8)}${path}${to ? ` -> ${to}` : ''}${why ? `  (${why})` : ''}`,
      ),
    ),
    ...section('The new feed, against the old:', [
      ...fields.map((each) => `  ${changeLine(each)}`),
      ...plugins.flatMap(pluginLines),
    ]),
    ...section(
      'No longer used, and yours to delete:',
      unused.map((path) => `  ${path}`),
    ),
  ];
}
