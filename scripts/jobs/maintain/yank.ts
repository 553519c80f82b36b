import type { HostProfile } from '../../model/config/settings.js';
import type { Entry } from '../../model/plugin/entry.js';
import { textOnlyIn } from '../../model/plugin/listing-text.js';
import {
  entryFile,
  findVersion,
  isWithdrawnForSecurity,
  notYanked,
  type Plugin,
  type Version,
} from '../../model/plugin/plugin.js';
import { listedAs } from '../../model/plugin/standing.js';
import { isRange, isWithin, satisfies } from '../../model/version/range.js';
import { byVersion, isSemver, isVersion } from '../../model/version/version.js';
import { requireVersion, splitTarget } from '../../registry/read/find-plugins.js';
import { type JobOptions, openRegistry, type Registry, resultOf } from '../../registry/read/open.js';
import { scanTree } from '../../registry/scan/whole-tree.js';
import { asWarning, Failure, type Finding, finding, misuse } from '../../util/findings/finding.js';
import { locate } from '../../util/findings/locate.js';
import type { FileTree } from '../../util/fs/file-tree.js';
import { own } from '../../util/plain-data.js';
import { quoteAll } from '../../util/text.js';
import { assertFields, type EditResult, openForEditing, withFields, writeEdits } from './edit-entries.js';

export interface YankOptions extends JobOptions {
  /** `ID@VERSION` or `ID@RANGE` */
  target: string;
  reason?: string;
  security?: boolean;
  undo?: boolean;
}

export interface YankResult extends EditResult {
  /** The highest version's entry among those that were named. */
  file: string;
  versions: string[];
  /** The plugin's latest version from now on. */
  latest: string | null;
  /** Versions of other plugins that no version on offer now satisfies. */
  stranded: { id: string; version: string }[];
}

/** `1.2` is a range, unless a version has that very name. */
const isExact = (plugin: Plugin, wanted: string): boolean =>
  isSemver(wanted.replace(/^v/, '')) || findVersion(plugin, wanted.replace(/^v/, '')) !== undefined;

/** A range takes prereleases too: withdrawing `*` must leave nothing on offer. */
function versionsNamed(plugin: Plugin, wanted: string, unreadable: Finding[], tree: FileTree): Version[] {
  const exact = wanted.replace(/^v/, '');
  const isNamed = (version: string): boolean =>
    isExact(plugin, wanted) || !isRange(wanted) ? version === exact : isVersion(version) && isWithin(version, wanted);
  const broken = unreadable.filter(({ file }) => isNamed(file?.split('/')[4] ?? ''));
  const named = plugin.versions.filter(({ version }) => isNamed(version));
  if (broken.length > 0 && named.length === 0) throw new Failure(locate(broken, tree));
  return named.length > 0 ? named : [requireVersion(plugin, wanted)];
}

/** Later versions that `sync` or `add` filled in from one that now turns out to be unsafe. */
export function inheritedWords(plugin: Plugin, withdrawn: readonly Version[], host: HostProfile): Finding[] {
  const earlier = plugin.versions.filter(
    (each) => withdrawn.every((other) => byVersion(each, other) < 0) && !isWithdrawnForSecurity(each),
  );
  return notYanked(earlier.length > 0 ? plugin.versions : []).flatMap((version) => {
    const keys = textOnlyIn(version, withdrawn, earlier, host);
    const message = `${version.version} stays on offer, and has ${quoteAll(keys)} from what you are withdrawing.`;
    const place = { file: version.file, at: keys[0]?.split('.') };
    return keys.length > 0 ? [asWarning(finding('withdrawn-text-kept', message, 'Check each one.', place))] : [];
  });
}

async function findStranded(
  registry: Registry,
  id: string,
  versions: readonly Version[],
): Promise<{ warnings: Finding[]; stranded: YankResult['stranded'] }> {
  const { findings, digests } = await scanTree(registry);
  const warnings = findings.filter(({ code, at }) => code === 'dependency-yanked' && at?.[1] === id);
  const stranded = digests.flatMap((digest) =>
    digest.dependencies
      .filter(
        ([dependant, needs]) =>
          versions.some(({ version }) => satisfies(version, own(needs, id) ?? '')) &&
          warnings.some(({ file }) => file === entryFile(digest.path, dependant)),
      )
      .map(([dependant]) => ({ id: digest.id, version: dependant })),
  );
  return { warnings, stranded };
}

export function withYanks(
  plugin: Plugin,
  named: readonly Version[],
  yankOf: (version: Version) => Entry['yanked'],
): Plugin {
  const edited = withFields(plugin, (each) => named.includes(each) && { yanked: yankOf(each) });
  // Otherwise the version that takes over would bring back a badge that was taken away.
  return named.some(yankOf) && listedAs(edited).verified && !listedAs(plugin).verified
    ? withFields(
        plugin,
        (each) => named.includes(each) && { yanked: yankOf(each), verified: each.entry.verified ?? false },
      )
    : edited;
}

/** Withdraws versions, or brings them back. Their entries and pins stay. */
export async function yank({
  target,
  reason = '',
  security = false,
  undo = false,
  ...options
}: YankOptions): Promise<YankResult> {
  const [id, wanted] = splitTarget(target);
  if (!wanted) throw misuse('Say which version.', `Write ${id}@VERSION, or '${id}@*' for all.`);
  if (!undo && reason === '') throw misuse('A yank needs a reason, which users will see.', 'Pass --reason "...".');
  const registry = openRegistry(options);
  const { tree, settings } = registry;
  if (!undo) assertFields({ yanked: { reason } }, settings);
  const { plugin, unreadable } = openForEditing(registry, id);
  const named = versionsNamed(plugin, wanted, unreadable, tree);

  const yankOf = (version: Version): Entry['yanked'] => {
    if (undo) return undefined;
    if (!isWithdrawnForSecurity(version)) return { reason, ...(security && { security }) };
    // Rewording a security withdrawal needs review, so a range leaves it alone, and nothing lifts it in passing.
    return isExact(plugin, wanted) ? { reason, security: true } : version.entry.yanked;
  };
  const edited = withYanks(plugin, named, yankOf);
  const written = writeEdits(registry, plugin, edited);

  const { warnings, stranded } = await findStranded(registry, id, named);
  const inherited = security && !undo ? inheritedWords(edited, written, settings.host) : [];
  return {
    ...resultOf([...unreadable.map(asWarning), ...inherited, ...warnings], tree),
    file: named.at(-1)?.file ?? '',
    files: written.map(({ file }) => file),
    versions: named.map(({ version }) => version),
    latest: listedAs(edited).latest?.version ?? null,
    stranded,
  };
}
