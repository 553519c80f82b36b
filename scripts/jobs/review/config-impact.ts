import type { Settings } from '../../model/config/settings.js';
import { lastSegment, pluginPathOf } from '../../model/plugin/folder-names.js';
import { checkAcrossPlugins } from '../../registry/checks/across-plugins.js';
import { Scanner } from '../../registry/scan/scanner.js';
import { type Finding, finding, isError } from '../../util/findings/finding.js';
import type { FileTree } from '../../util/fs/file-tree.js';
import { differs, groupBy } from '../../util/plain-data.js';
import { count, quote, quoteAll } from '../../util/text.js';
import type { BaseRegistry } from './base-registry.js';
import type { Change } from './change.js';

const MAX_PLUGINS_NAMED = 20;

const sameFault = (a: Finding, b: Finding): boolean => a.code === b.code && a.file === b.file && !differs(a.at, b.at);

/** The errors of some plugins under some settings, each by itself and all together. */
function errorsUnder(settings: Settings, folders: readonly [FileTree, string][]): Finding[] {
  const scanner = new Scanner(settings);
  for (const [tree, path] of folders) scanner.read(tree, [path]).next();
  return [...scanner.part.findings, ...checkAcrossPlugins(scanner.part.digests)].filter(isError);
}

/**
 * The change's own findings, and the plugins that its config or profile would break. An entry may be adapted to a new
 * config in the same change, since a person reviews that config in any case.
 */
export function withConfigImpact(
  { settings, newSettings, findings, plugins, merged }: Change,
  base: BaseRegistry,
): Finding[] {
  if (!newSettings) return findings;
  const untouched = base.treeOf(base.untouchedPaths);
  const folders = [
    ...base.untouchedPaths.map((path): [FileTree, string] => [untouched, path]),
    ...plugins.map(({ path }): [FileTree, string] => [merged, path]),
  ];
  const errors = errorsUnder(newSettings, folders);
  const affected = new Set(errors.map(({ file }) => pluginPathOf(file)));
  const known = groupBy(
    errorsUnder(
      settings,
      folders.filter(([, path]) => affected.has(path)),
    ),
    ({ file }) => pluginPathOf(file),
  );
  const fresh = errors.filter((each) => !known.get(pluginPathOf(each.file))?.some((old) => sameFault(old, each)));
  const broken = [...groupBy(fresh, ({ file }) => pluginPathOf(file))];

  const hint = 'It would be left out of the store. Mend its entries in this change, or keep the old setting.';
  const named = broken
    .slice(0, MAX_PLUGINS_NAMED)
    .map(([path, [first]]) =>
      finding(
        'config-breaks-plugin',
        `The new settings break ${quote(lastSegment(path))}: ${first?.message ?? ''}`,
        hint,
        { file: first?.file },
      ),
    );
  const rest = broken.slice(MAX_PLUGINS_NAMED).map(([path]) => lastSegment(path));
  const summary = `They also break ${count(rest.length, 'more plugin')}: ${quoteAll(rest, 200)}.`;
  const isMended = (each: Finding): boolean =>
    each.code.startsWith('field-') &&
    each.file?.startsWith('plugins/') === true &&
    !errors.some((still) => sameFault(still, each));
  return [
    ...findings.filter((each) => !isMended(each)),
    ...named,
    ...(rest.length > 0
      ? [finding('config-breaks-plugin', summary, 'Run `plugdex validate` on this branch to see why.')]
      : []),
  ];
}
