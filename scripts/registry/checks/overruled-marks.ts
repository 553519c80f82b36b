import type { Plugin } from '../../model/plugin/plugin.js';
import { listedAs } from '../../model/plugin/standing.js';
import { type Finding, finding } from '../../util/findings/finding.js';
import { quoteAll } from '../../util/text.js';

function overruledBadge(plugin: Plugin): Finding[] {
  const { id, versions } = plugin;
  const marked = versions.findLast(({ entry }) => entry.verified && !entry.yanked);
  if (!marked || listedAs(plugin).verified) return [];
  return [
    finding(
      'mark-overruled',
      `${marked.version} says "verified", but other versions overrule it, so "${id}" is not verified.`,
      `Remove it, or have a registry maintainer run \`plugdex badge ${id}\`.`,
      { file: marked.file, at: ['verified'] },
    ),
  ];
}

/** Whoever deprecated the plugin may never have seen a higher version. */
export function versionsAboveDeprecation({ id, versions }: Plugin): Finding[] {
  const index = versions.findLastIndex(({ entry }) => entry.deprecated);
  const marked = versions[index];
  const above = marked ? versions.slice(index + 1).filter(({ entry }) => !entry.yanked) : [];
  if (!marked || above.length === 0) return [];
  return [
    finding(
      'mark-overruled',
      `${marked.version} says "deprecated", which holds for all of "${id}". On offer without that notice: ${quoteAll(above.map(({ version }) => version))}.`,
      `Yank what should not have been listed. Then run \`plugdex deprecate ${id}\` again, with --reason to keep the notice or --undo to lift it.`,
      { file: marked.file, at: ['deprecated'] },
    ),
  ];
}

/** Versions that disagree on a badge or a deprecation would otherwise do so in silence. */
export const checkOverruledMarks = (plugin: Plugin): Finding[] => [
  ...overruledBadge(plugin),
  ...versionsAboveDeprecation(plugin),
];
