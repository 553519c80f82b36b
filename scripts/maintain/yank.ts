import { Failure, type Finding, hasErrors, misuse } from '../model/finding.js';
import { entryFile, latestOf, withVersion } from '../model/plugin.js';
import { withoutUndefined } from '../model/values.js';
import { satisfies } from '../model/version.js';
import { requirePlugin, requireVersion, splitTarget } from '../registry/find-plugins.js';
import { type JobOptions, type JobResult, openRegistry, resultOf } from '../registry/open.js';
import { scanTree } from '../registry/scan.js';
import { checkEntry } from '../rules/entry.js';
import { rewriteEntry } from '../tree/write.js';

export interface YankOptions extends JobOptions {
  /** `ID@VERSION` */
  target: string;
  reason?: string;
  security?: boolean;
  undo?: boolean;
}

export interface YankResult extends JobResult {
  file: string;
  /** The plugin's latest version from now on. */
  latest: string | null;
  /** Versions of other plugins that no version on offer now satisfies. */
  stranded: { id: string; version: string }[];
}

/** Withdraws a version, or brings it back. Its entry and pins stay. */
export async function yank({
  target,
  reason,
  security = false,
  undo = false,
  ...options
}: YankOptions): Promise<YankResult> {
  const [id, name] = splitTarget(target);
  if (!name) throw misuse('Say which version.', `Write ${id}@VERSION.`);
  if (!undo && reason === undefined)
    throw misuse('A yank needs a reason, which users will see.', 'Pass --reason "...".');
  const registry = openRegistry(options);
  // Withdrawing is urgent, so other faults of the plugin do not stand in its way.
  const plugin = requirePlugin(
    registry,
    id,
    ({ file, code }) => !(file?.endsWith(`/${name}/plugin.json`) && /^(json|file)-/.test(code)),
  );
  const version = requireVersion(plugin, name);
  // Rewording the reason must not quietly lift a security withdrawal.
  const isSecurity = security || version.entry.yanked?.security;
  const yanked = undo ? undefined : { reason: reason ?? '', ...(isSecurity && { security: true }) };
  const problems: Finding[] = [];
  checkEntry({ ...version.entry, yanked }, version.file, registry.settings, problems);
  const wrong = problems.filter(({ at }) => at?.[0] === 'yanked').map((each) => ({ ...each, file: null }));
  if (hasErrors(wrong)) throw new Failure(wrong, 2);

  const changed = { ...version, entry: withoutUndefined({ ...version.entry, yanked }) };
  rewriteEntry(registry.root, changed);

  const { findings, outlines } = await scanTree(registry);
  const warnings = findings.filter(({ code, at }) => code === 'dependency-yanked' && at?.[1] === id);
  const stranded = outlines.flatMap((outline) =>
    outline.dependencies
      .filter(
        ([dependant, needs]) =>
          satisfies(version.version, needs[id] ?? '') &&
          warnings.some(({ file }) => file === entryFile(outline.path, dependant)),
      )
      .map(([dependant]) => ({ id: outline.id, version: dependant })),
  );
  return {
    ...resultOf(warnings, registry.source),
    file: version.file,
    latest: latestOf(withVersion(plugin, changed).versions)?.version ?? null,
    stranded,
  };
}
