import type { HostProfile } from '../../model/generated/host.js';
import { diffFiles, type FileChanges, type PackageFile } from '../../model/package/contents.js';
import type { Entry, Pin } from '../../model/plugin/entry.js';
import { diffPermissions, type PermissionChange } from '../../model/plugin/permissions.js';
import { findVersion, type Version } from '../../model/plugin/plugin.js';
import type { InspectedPackage } from '../../remote/sources/inspect-release.js';
import type { InspectedVersion } from '../../remote/sources/inspect-version.js';
import { differs } from '../../util/plain-data.js';
import { isUnknown, type Unknown } from '../case.js';
import { baselineOf } from '../install-steps.js';
import type { PluginChange } from '../plugin-change.js';
import { type CodeReport, reportOnCode } from './code-report.js';

/** What a maintainer is shown of one version. */
export interface VersionReport {
  id: string;
  version: string;
  name: string;
  repository: string;
  action: 'added' | 'edited' | 'yanked';
  /** What the change newly says against a listed version. */
  withdraws?: 'security' | 'yank' | 'deprecation';
  /** The version that permissions and files are compared with. */
  previous: string | null;
  permissions: PermissionChange;
  packages: Pin[];
  files?: FileChanges;
  /** Why the previous version's files are not known. */
  files_unknown?: string;
  /** What its code was found to do. */
  code?: CodeReport;
  /** For an edited entry, the keys that differ. */
  edited?: string[];
  /** For an unpinned entry. */
  completed?: Entry;
  file: string;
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

function withdrawalIn({ yanked, deprecated }: Entry, prior: Entry): VersionReport['withdraws'] {
  if (yanked?.security && !prior.yanked?.security) return 'security';
  return yanked && !prior.yanked ? 'yank' : deprecated && !prior.deprecated ? 'deprecation' : undefined;
}

export function reportOn(
  change: PluginChange,
  { version, entry, file }: Version,
  host: HostProfile,
  inspected?: Omit<InspectedVersion, 'findings'>,
  previous?: InspectedPackage[] | Unknown,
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
    withdraws: prior && withdrawalIn(entry, prior.entry),
    previous: baseline?.version ?? null,
    permissions: diffPermissions((prior ?? baseline)?.entry.permissions, entry.permissions),
    packages: packages.map(({ pin }) => pin),
    ...(packages.length > 0 &&
      (isUnknown(previous) ? { files_unknown: previous.unknown } : { files: changedFiles(previous ?? [], packages) })),
    code: reportOnCode(packages, isUnknown(previous) ? undefined : previous, entry.permissions ?? [], host),
    ...(prior && { edited: keys.filter((key) => differs(entry[key], prior.entry[key])) }),
    ...(inspected?.completed && { completed: inspected.completed }),
  };
}
