import type { Version } from '../../model/plugin/plugin.js';
import { compareCopy, filesToCopy, NO_FOLDERS } from '../../remote/sources/copy-folder.js';
import { firstInspection, type InspectedPackage } from '../../remote/sources/inspect-release.js';
import type { Inspector } from '../../remote/sources/inspector.js';
import { findingsOf, isServiceFault } from '../../util/findings/finding.js';
import { messageOf } from '../../util/text.js';
import { type CopyFacts, isUnknown, type Unknown } from '../case.js';

/** Holds a version's package/ against the commit that it says it is a copy of. */
export async function checkCopy(
  { sourceOf }: Pick<Inspector, 'sourceOf'>,
  { entry }: Version,
  packages: InspectedPackage[] | Unknown,
): Promise<CopyFacts | Unknown | undefined> {
  const { copied_from: from, repository } = entry;
  if (!from) return undefined;
  if (isUnknown(packages)) return packages;
  const folders = sourceOf(repository).foldersOf?.(repository);
  if (!folders) return { unknown: NO_FOLDERS };
  const original = await filesToCopy({ sourceOf }, repository, from).catch((error: unknown) => {
    if (findingsOf(error).some(isServiceFault)) throw error;
    return { unknown: `${messageOf(error)} A private repository needs PLUGDEX_READ_TOKEN.` };
  });
  if (isUnknown(original)) return original;
  return {
    ...compareCopy(firstInspection(packages).files, original),
    isOwnCommit: await folders.isOnRef(from.commit, from),
  };
}
