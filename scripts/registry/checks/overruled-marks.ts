import type { Plugin } from '../../model/plugin/plugin.js';
import { listedAs } from '../../model/plugin/standing.js';
import { type Finding, finding } from '../../util/findings/finding.js';

/** A badge or a deprecation in a version that does not speak for the plugin would otherwise do nothing, in silence. */
export function checkOverruledMarks(plugin: Plugin): Finding[] {
  const { id, versions } = plugin;
  return (['verified', 'deprecated'] as const).flatMap((key) => {
    const marked = versions.findLast(({ entry }) => entry[key] && !entry.yanked);
    if (!marked || listedAs(plugin)[key]) return [];
    const message = `${marked.version} says "${key}", but other versions overrule it, so "${id}" is not ${key}.`;
    const hint =
      key === 'verified'
        ? `Remove it, or have a registry maintainer run \`plugdex badge ${id}\`.`
        : `Remove it, or run \`plugdex deprecate ${id} --reason "..."\`.`;
    return [finding('mark-overruled', message, hint, { file: marked.file, at: [key] })];
  });
}
