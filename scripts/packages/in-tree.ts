import type { Contents } from '../model/contents.js';
import { type Finding, findingsOf } from '../model/finding.js';
import { besideEntry, type Version } from '../model/plugin.js';
import type { Settings } from '../model/settings.js';
import { compareWithEntry, inspectContents } from '../rules/package-contents.js';
import type { Source } from '../tree/source.js';
import { hashOfFiles } from './contents.js';
import { contentsOfFolder } from './folder.js';

export const inTreeContents = (source: Source, version: Version, settings: Settings): Contents =>
  contentsOfFolder(source, besideEntry(version, 'package'), settings.limits);

/** A yanked package need only be safe to pack: it may have been withdrawn because its host now refuses it. */
export function checkInTree(
  source: Source,
  version: Version,
  settings: Settings,
): { findings: Finding[]; filesHash?: string } {
  try {
    const contents = inTreeContents(source, version, settings);
    const findings = version.entry.yanked
      ? []
      : compareWithEntry(inspectContents(contents, settings), version.entry, settings.host);
    return { findings, filesHash: hashOfFiles(contents.files) };
  } catch (error) {
    return { findings: findingsOf(error) };
  }
}

export const inTreePackagePath = (id: string, version: string): string => `packages/${id}/${version}.zip`;
