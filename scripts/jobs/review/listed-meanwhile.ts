import { onlyWithdraws } from '../../gate/plugin-change.js';
import { blocksOn } from '../../model/plugin/block.js';
import { pluginPathOf } from '../../model/plugin/folder-names.js';
import { notYanked } from '../../model/plugin/plugin.js';
import { standingBy } from '../../model/plugin/standing.js';
import { changedFiles } from '../../registry/git/history.js';
import { type Finding, finding } from '../../util/findings/finding.js';
import { unique } from '../../util/plain-data.js';
import { quoteAll } from '../../util/text.js';
import type { BaseRegistry } from './base-registry.js';
import type { Change } from './change.js';

/** The versions that whoever withdraws or blocks has not seen, since they were listed after the change was made. */
export function listedMeanwhile(
  { store, forkCommit, baseCommit, plugins, blockChanges }: Change,
  base: BaseRegistry,
): Finding[] {
  const blocks = blockChanges.flatMap(({ after }) => after ?? []);
  const withdrawing = plugins.filter(onlyWithdraws).map(({ path }) => path);
  if (forkCommit === baseCommit || blocks.length + withdrawing.length === 0) return [];
  const added = new Set(
    changedFiles(store.root, forkCommit, baseCommit)
      .filter(
        ({ path, before }) => !before && path.startsWith(`${store.prefix}plugins/`) && path.endsWith('/plugin.json'),
      )
      .map(({ path }) => path.slice(store.prefix.length)),
  );
  const paths = unique([...added].map(pluginPathOf)).filter((path) => blocks.length > 0 || withdrawing.includes(path));
  return base.read(paths).flatMap((plugin) => {
    const unseen = notYanked(plugin.versions).filter(({ file }) => added.has(file));
    const [block] = blocks.length > 0 ? blocksOn(standingBy(plugin, base.pastOf), blocks) : [];
    if (!unseen[0] || !(block ?? withdrawing.includes(plugin.path))) return [];
    const command = block?.since
      ? `block ${block.login}`
      : `yank ${plugin.id}@${unseen[0].version} --reason "..." --security`;
    return finding(
      'still-on-offer',
      `"${plugin.id}" has got ${quoteAll(unseen.map(({ version }) => version))} since this change was made, and that stays on offer.`,
      `Do not hold this back for it. If it is unsafe too, run \`plugdex ${command}\` next.`,
      { file: unseen[0].file },
    );
  });
}
