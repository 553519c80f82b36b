import { isPinned, lacksChecksums, lacksSize } from '../../model/plugin/plugin.js';
import { type JobOptions, type JobResult, openRegistry, resultOf } from '../../registry/read/open.js';
import { checkProposal } from '../../registry/read/read-plugin.js';
import { selectVersions } from '../../registry/scan/load-plugins.js';
import { parseShard } from '../../registry/scan/shards.js';
import { rewriteEntry } from '../../registry/write/write-entry.js';
import { inspectEach, type VerifiedVersion } from '../../remote/sources/inspect-many.js';
import { inspectorFor } from '../../remote/sources/inspector.js';
import { Failure, hasErrors, inFile } from '../../util/findings/finding.js';

export interface PinResult extends JobResult {
  pinned: VerifiedVersion[];
}

/** Completes unpinned entries from their releases. It never changes a pinned hash, and never adds a permission. */
export async function pin(options: JobOptions & { targets?: readonly string[] } = {}): Promise<PinResult> {
  const registry = openRegistry(options);
  const { selected, errors } = await selectVersions(registry, options.targets ?? [], parseShard());
  const unpinned = selected.filter(
    ({ version, isNamed }) =>
      (!isPinned(version) || lacksSize(version) || lacksChecksums(version, registry.settings.host.checksums)) &&
      (isNamed || !version.entry.yanked),
  );
  const { findings, sound } = await inspectEach(
    inspectorFor(registry),
    unpinned,
    options.onProgress,
    ({ plugin, version }, { completed = version.entry }) => {
      const pinned = { ...version, entry: completed };
      const problems = checkProposal(plugin.path, pinned, plugin.versions, registry.settings);
      if (hasErrors(problems)) throw new Failure(inFile(problems, version.file));
      rewriteEntry(registry.root, pinned);
    },
  );
  return { ...resultOf([...errors, ...findings], registry.tree), pinned: sound };
}
