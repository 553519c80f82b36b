import type { PackageFacts, PluginChange } from '../gate/facts.js';
import { baselineOf } from '../gate/version-rules.js';
import type { Inspector } from '../inspect/inspector.js';
import { type InspectedVersion, inspectVersion } from '../inspect/listed-version.js';
import type { InspectedPackage } from '../inspect/release-assets.js';
import { diffFiles, type FileChanges, type PackageFile } from '../model/contents.js';
import { type Entry, type Pin, pinsOf } from '../model/entry.js';
import { diffPermissions, type PermissionChange } from '../model/permissions.js';
import { findVersion, type Plugin, type Version } from '../model/plugin.js';
import type { Env } from '../model/settings.js';
import { differs } from '../model/values.js';

/** What a maintainer is shown of one version. */
export interface VersionReport {
  id: string;
  version: string;
  name: string;
  repository: string;
  action: 'added' | 'edited' | 'yanked';
  /** The version that permissions and files are compared with. */
  previous: string | null;
  permissions: PermissionChange;
  packages: Pin[];
  files?: FileChanges;
  /** Why the previous version's files are not known. */
  files_unknown?: string;
  /** For an edited entry, the keys that differ. */
  edited?: string[];
  /** For an unpinned entry. */
  completed?: Entry;
  file: string;
}

export const githubOrigins = ({ GITHUB_SERVER_URL: server }: Env): string[] => [
  'https://github.com',
  ...(server && URL.canParse(server) ? [new URL(server).origin] : []),
];

/** The previous version's packages, which the change is not to blame for. */
export type Previous = { packages: InspectedPackage[] } | { unknown: string };

export async function inspectPrevious(inspector: Inspector, plugin: Plugin, version: Version): Promise<Previous> {
  const { packages, findings } = await inspectVersion(inspector, plugin, version);
  return packages.length > 0 ? { packages } : { unknown: findings[0]?.message ?? 'It has no package.' };
}

const nativeFilesOf = (packages: readonly InspectedPackage[]): string[] => [
  ...new Set(packages.flatMap(({ inspection }) => inspection.nativeFiles)),
];

export function packageFacts(
  packages: readonly InspectedPackage[],
  baseline: Version | undefined,
  previous: Previous | undefined,
): PackageFacts {
  // An unpinned version's release can be swapped at will, so what it holds today was never approved.
  const isApproved = baseline !== undefined && (baseline.inTree || pinsOf(baseline.entry).length > 0);
  const hadNativeCode =
    !previous || !isApproved ? false : 'unknown' in previous ? previous : nativeFilesOf(previous.packages).length > 0;
  return { nativeFiles: nativeFilesOf(packages), hadNativeCode };
}

/** Where there is a package for each platform, each path is given once if any platform changes it. */
function changedFiles(before: readonly InspectedPackage[], after: readonly InspectedPackage[]): FileChanges {
  const each = after.map(({ pin, inspection }) => {
    const counterpart = before.find((other) => other.pin.platform === pin.platform) ?? before[0];
    return diffFiles(counterpart?.inspection.files ?? new Map<string, PackageFile>(), inspection.files);
  });
  const merge = (kind: keyof FileChanges): string[] => [...new Set(each.flatMap((changes) => changes[kind]))].sort();
  return { added: merge('added'), removed: merge('removed'), changed: merge('changed') };
}

export function reportOn(
  change: PluginChange,
  { version, entry, file }: Version,
  inspected?: Omit<InspectedVersion, 'findings'>,
  previous?: Previous,
): VersionReport {
  const prior = findVersion(change.before, version);
  const baseline = baselineOf(change, version);
  const keys = Object.keys({ ...prior?.entry, ...entry }) as (keyof Entry)[];
  const packages = inspected?.packages ?? [];
  return {
    id: change.id,
    version,
    file,
    name: entry.name,
    repository: entry.repository,
    action: !prior ? 'added' : entry.yanked && !prior.entry.yanked ? 'yanked' : 'edited',
    previous: baseline?.version ?? null,
    permissions: diffPermissions((prior ?? baseline)?.entry.permissions, entry.permissions),
    packages: packages.map(({ pin }) => pin),
    ...(packages.length > 0 &&
      (previous && 'unknown' in previous
        ? { files_unknown: previous.unknown }
        : { files: changedFiles(previous?.packages ?? [], packages) })),
    ...(prior && { edited: keys.filter((key) => differs(entry[key], prior.entry[key])) }),
    ...(inspected?.completed && { completed: inspected.completed }),
  };
}
