import { readFileSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import type { RegistryClient } from '../../client/index.js';
import { type Verdict, verdictOf } from '../../gate/judge.js';
import { type CodeReport, reportOnCode } from '../../gate/report/code-report.js';
import type { Settings } from '../../model/config/settings.js';
import { versionOf } from '../../model/plugin/entry.js';
import { packageTooLarge } from '../../packages/archive/read-folder.js';
import type { JobResult } from '../../registry/read/open.js';
import type { InspectedPackage } from '../../remote/sources/inspect-release.js';
import { hasErrors, misuse } from '../../util/findings/finding.js';
import { unlessMissing } from '../../util/fs/system-error.js';
import { type HostChoice, settingsFor } from './choose-host.js';
import { compareWithListed } from './compare-with-listed.js';
import { archiveOfFolder, type FolderOptions } from './folder-archive.js';
import { type JudgedPackage, judgePackage } from './judge-package.js';

export interface CheckOptions extends HostChoice, FolderOptions {
  /** An archive or a folder. */
  path: string;
  tag?: string;
  /** The registry to compare with, and its rules if it publishes them. */
  registry?: { client: RegistryClient; settings?: Settings };
}

export interface CheckResult extends JobResult {
  /** The app's name. */
  host: string;
  id: string | null;
  version: string | null;
  sha256: string;
  size: number;
  files: string[];
  permissions: string[];
  native_files: string[];
  /** Absent if the registry does not read code. */
  code?: CodeReport;
  /** These are there only with a registry. */
  verdict?: Verdict;
  previous?: string | null;
  min_release_age_hours?: number;
}

async function readPackage(options: CheckOptions): Promise<{ settings: Settings; judged: JudgedPackage }> {
  const { path, id, tag, host, registry } = options;
  const stats = unlessMissing(() => statSync(path));
  if (!stats) throw misuse(`There is no file or folder ${path}.`, "Give the plugin's archive, or its folder.");
  const settings =
    (host === undefined ? registry?.settings : undefined) ??
    settingsFor(options, stats.isDirectory() ? path : dirname(path));
  if (stats.isDirectory()) {
    const { archive, warnings } = await archiveOfFolder(path, settings, options);
    const judged = await judgePackage(archive, settings, { id, tag, readsCode: true });
    return { settings, judged: { ...judged, findings: [...judged.findings, ...warnings] } };
  }
  if (stats.size > settings.limits.package_bytes) throw packageTooLarge(settings.limits);
  return { settings, judged: await judgePackage(readFileSync(path), settings, { path, id, tag, readsCode: true }) };
}

/** Judges a package as a registry would, before it is released. */
export async function check(options: CheckOptions): Promise<CheckResult> {
  const { settings, judged } = await readPackage(options);
  const { pin, inspection, entry, findings } = judged;
  const codeAfter = (previous?: InspectedPackage[]): CodeReport | undefined =>
    reportOnCode([judged], previous, inspection.permissions, settings.host);
  const described = {
    host: settings.host.title,
    id: entry?.id ?? inspection.id ?? null,
    version: entry ? versionOf(entry) : (inspection.manifest?.version ?? null),
    sha256: pin.sha256,
    size: pin.size,
    files: [...inspection.files.keys()],
    permissions: inspection.permissions,
    native_files: inspection.nativeFiles,
  };
  if (!options.registry) return { ok: !hasErrors(findings), diagnostics: findings, ...described, code: codeAfter() };
  if (!entry && !hasErrors(findings))
    throw misuse(
      'The package does not say which plugin and version it is.',
      'Pass --id and --tag, so that it can be compared.',
    );

  const compared =
    entry && !hasErrors(findings)
      ? await compareWithListed(options.registry.client, judged, entry, settings)
      : undefined;
  const diagnostics = [...findings, ...(compared?.findings ?? [])];
  return {
    ok: !hasErrors(diagnostics),
    diagnostics,
    ...described,
    code: codeAfter(compared?.previousPackages),
    verdict: verdictOf(diagnostics),
    previous: compared?.previous?.version ?? null,
    min_release_age_hours: settings.minReleaseAgeHours,
  };
}
