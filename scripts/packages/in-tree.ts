import type { Contents } from '../model/contents.js';
import { type Finding, findingsOf } from '../model/finding.js';
import { besideEntry, type Version } from '../model/plugin.js';
import type { Settings } from '../model/settings.js';
import { compareWithEntry, inspectContents } from '../rules/package-contents.js';
import type { Source } from '../tree/source.js';
import { contentsOfFolder } from './folder.js';

export const inTreeContents = (source: Source, version: Version, settings: Settings): Contents =>
  contentsOfFolder(source, besideEntry(version, 'package'), settings.limits);

/** A yanked package need only be safe to pack: it may have been withdrawn because its host now refuses it. */
export function checkInTree(source: Source, version: Version, settings: Settings): Finding[] {
  try {
    const contents = inTreeContents(source, version, settings);
    return version.entry.yanked
      ? []
      : compareWithEntry(inspectContents(contents, settings), version.entry, settings.host);
  } catch (error) {
    return findingsOf(error);
  }
}

export const inTreePackagePath = (id: string, version: string): string => `packages/${id}/${version}.zip`;
