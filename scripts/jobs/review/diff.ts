import { isUtf8 } from 'node:buffer';
import { formatPatch, type StructuredPatch, structuredPatch } from 'diff';
import { diffFiles, type PackageFile } from '../../model/package/contents.js';
import { diffPermissions, type PermissionChange } from '../../model/plugin/permissions.js';
import type { Plugin } from '../../model/plugin/plugin.js';
import { requirePlugin, requireVersion } from '../../registry/read/find-plugins.js';
import { type JobOptions, type JobResult, openRegistry, resultOf } from '../../registry/read/open.js';
import { placeOfCopy, whereaboutsIn } from '../../registry/read/package-notes.js';
import { type InspectedVersion, inspectVersion } from '../../remote/sources/inspect-version.js';
import { type Inspector, inspectorFor } from '../../remote/sources/inspector.js';
import { asWarning, Failure, misuse } from '../../util/findings/finding.js';
import { locate } from '../../util/findings/locate.js';
import { quoteAll, revealControls } from '../../util/text.js';

export interface FileDiff {
  path: string;
  status: 'added' | 'removed' | 'changed';
  size_before: number | null;
  size_after: number | null;
  /** Only text has line counts and a patch. */
  kind: 'text' | 'binary' | 'minified' | 'huge';
  lines_added?: number;
  lines_removed?: number;
  patch?: string;
}

export interface DiffResult extends JobResult {
  permissions: PermissionChange;
  platform: string | null;
  files: FileDiff[];
}

export interface DiffOptions extends JobOptions {
  id: string;
  /** Without it, every file of `to` counts as added. */
  from?: string;
  to: string;
  platform?: string;
}

const MAX_TEXT_BYTES = 512 * 1024;
const MAX_KEPT_BYTES = 128 * 1024 * 1024;
const MINIFIED_LINE_LENGTH = 2000;
/** Diffing takes time in the square of this. */
const MAX_EDITS = 4000;

function kindOf(file: PackageFile | undefined): FileDiff['kind'] {
  if (!file) return 'text';
  if (!file.bytes || file.size > MAX_TEXT_BYTES) return file.machineCode ? 'binary' : 'huge';
  if (file.bytes.includes(0) || !isUtf8(file.bytes)) return 'binary';
  return file.bytes
    .toString()
    .split('\n')
    .some((line) => line.length > MINIFIED_LINE_LENGTH)
    ? 'minified'
    : 'text';
}

/** A whole file needs no search for edits, and so has no limit on their number. */
function wholeFilePatch(oldFileName: string, newFileName: string, text: string): StructuredPatch {
  const lines =
    text === ''
      ? []
      : text
          .replace(/\n$/, '')
          .split('\n')
          .map((line) => `+${line}`);
  const ending = text === '' || text.endsWith('\n') ? [] : ['\\ No newline at end of file'];
  const hunk = { oldStart: 1, oldLines: 0, newStart: 1, newLines: lines.length, lines: [...lines, ...ending] };
  return {
    oldFileName,
    newFileName,
    oldHeader: undefined,
    newHeader: undefined,
    hunks: lines.length > 0 ? [hunk] : [],
  };
}

function diffFile(path: string, before: PackageFile | undefined, after: PackageFile | undefined): FileDiff {
  const status = !before ? 'added' : !after ? 'removed' : 'changed';
  const summary = { path, status, size_before: before?.size ?? null, size_after: after?.size ?? null } as const;
  const kind = [kindOf(after), kindOf(before)].find((each) => each !== 'text');
  if (kind) return { ...summary, kind };
  const name = (side: string, file?: PackageFile): string => (file ? `${side}/${revealControls(path)}` : '/dev/null');
  const patch = !before
    ? wholeFilePatch(name('a'), name('b', after), after?.bytes?.toString() ?? '')
    : structuredPatch(
        name('a', before),
        name('b', after),
        before.bytes?.toString() ?? '',
        after?.bytes?.toString() ?? '',
        undefined,
        undefined,
        { context: 3, maxEditLength: MAX_EDITS },
      );
  if (!patch) return { ...summary, kind: 'huge' };
  const total = (sign: string): number =>
    patch.hunks.flatMap(({ lines }) => lines).filter((line) => line.startsWith(sign)).length;
  return {
    ...summary,
    kind: 'text',
    lines_added: total('+'),
    lines_removed: total('-'),
    patch: formatPatch(patch).replace(/^(Index: .*\n)?=+\n/, ''),
  };
}

async function open(inspector: Inspector, plugin: Plugin, version: string): Promise<InspectedVersion> {
  let kept = 0;
  const keep = (_: string, size: number): boolean => size <= MAX_TEXT_BYTES && (kept += size) <= MAX_KEPT_BYTES;
  const inspected = await inspectVersion({ ...inspector, keep }, plugin, requireVersion(plugin, version));
  if (inspected.packages.length === 0) throw new Failure(locate(inspected.findings, inspector.tree));
  return inspected;
}

/** Compares two versions of a plugin by what their packages hold and ask for. */
export async function diff(options: DiffOptions): Promise<DiffResult> {
  const registry = openRegistry(options);
  const plugin = requirePlugin(registry, options.id);
  const whereabouts = whereaboutsIn(registry.tree, registry.settings);
  const inspector: Inspector = {
    ...inspectorFor(registry),
    onLoss: (pin) => placeOfCopy(registry.root, whereabouts(plugin.id, pin).copy),
  };
  const [from, to] = await Promise.all([
    options.from === undefined ? undefined : open(inspector, plugin, options.from),
    open(inspector, plugin, options.to),
  ]);
  const platforms = [...to.packages, ...(from?.packages ?? [])].map(({ pin }) => pin.platform);
  const pick = ({ packages }: InspectedVersion, platform?: string): InspectedVersion['packages'][number] | undefined =>
    packages.find(({ pin }) => pin.platform === platform) ?? packages.find(({ pin }) => !pin.platform);
  const platform = options.platform ?? platforms.find((each) => pick(from ?? to, each) && pick(to, each));
  const [before, after] = [
    from ? pick(from, platform)?.inspection.files : new Map<string, PackageFile>(),
    pick(to, platform)?.inspection.files,
  ];
  if (!before || !after)
    throw misuse(
      `${from ? 'The two versions do not both have a' : 'The version has no'} package for ${platform ?? 'any one platform'}.`,
      `There are packages for ${quoteAll([...new Set(platforms.filter(Boolean))])}.`,
    );

  const { added, removed, changed } = diffFiles(before, after);
  return {
    ...resultOf([...(from?.findings ?? []), ...to.findings].map(asWarning), registry.tree),
    permissions: diffPermissions(
      options.from === undefined ? [] : requireVersion(plugin, options.from).entry.permissions,
      requireVersion(plugin, options.to).entry.permissions,
    ),
    platform: platform ?? null,
    files: [...added, ...removed, ...changed].sort().map((path) => diffFile(path, before.get(path), after.get(path))),
  };
}
