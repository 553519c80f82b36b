/** Records that some versions' packages may not be passed on. */
import type { Registry } from '../../registry/read/open.js';
import { changePackageNotes, readPackageNotes } from '../../registry/read/package-notes.js';
import type { Selected } from '../../registry/scan/load-plugins.js';
import { type Finding, finding, misuse } from '../../util/findings/finding.js';
import { memoize } from '../../util/plain-data.js';
import { quote } from '../../util/text.js';
import { packagesAmong, type PinnedPackage, sharerOf } from './plan.js';

const nameOf = ({ id, version }: PinnedPackage): string => `${id}@${version.version}`;

/** Returns a warning for each file that stays, because a version that was not named has the same bytes. */
export function markRemoved(
  registry: Registry,
  named: readonly Selected[],
  all: readonly Selected[],
  reason: string,
): Finding[] {
  const inTree = named.find(({ version }) => version.inTree);
  if (inTree)
    throw misuse(
      `${inTree.plugin.id}@${inTree.version.version} is in the registry's tree, so it has no copy to remove.`,
      "Delete that version's folder, which ends its hosting. Name the other versions one by one.",
    );
  const notesOf = memoize((id) => readPackageNotes(registry.tree, id));
  const targets = packagesAmong(named, notesOf);
  const names = new Set(targets.map(nameOf));
  const others = packagesAmong(all, notesOf).filter((each) => !names.has(nameOf(each)));
  return targets.flatMap((target) => {
    const [{ id, version, pin }, sharer] = [target, sharerOf(target, others)];
    if (sharer)
      return finding(
        'still-on-offer',
        `${quote(pin.name ?? '')} of ${nameOf(target)} keeps its copy, since ${nameOf(sharer)} has the same file.`,
        'If that file has to go too, name each version that has it.',
        { file: version.file },
      );
    changePackageNotes(registry, id, (notes) => ({ ...notes, removed: { ...notes.removed, [pin.sha256]: reason } }));
    return [];
  });
}
