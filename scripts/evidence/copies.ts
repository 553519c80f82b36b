import { type CopyFacts, isUnknown, type Unknown } from '../gate/facts.js';
import { GitHub } from '../github/api.js';
import { isOnRef } from '../github/contents.js';
import { firstInspection, type InspectedPackage } from '../inspect/release-assets.js';
import { compareCopy, filesToCopy } from '../inspect/repository-folder.js';
import { findingsOf, isServiceFault } from '../model/finding.js';
import type { Version } from '../model/plugin.js';
import { repositoryName } from '../model/repository.js';
import { messageOf } from '../model/text.js';

/** Holds a version's package/ against the commit that it says it is a copy of. */
export async function checkCopy(
  github: GitHub,
  { entry }: Version,
  packages: InspectedPackage[] | Unknown,
): Promise<CopyFacts | Unknown | undefined> {
  const { copied_from: from, repository } = entry;
  if (!from) return undefined;
  if (isUnknown(packages)) return packages;
  const name = repositoryName(repository);
  const original = await filesToCopy(github, repository, from).catch((error: unknown) => {
    if (findingsOf(error).some(isServiceFault)) throw error;
    return { unknown: `${messageOf(error)} A private repository needs PLUGDEX_READ_TOKEN.` };
  });
  if (isUnknown(original)) return original;
  return {
    ...compareCopy(firstInspection(packages).files, original),
    isOwnCommit: await isOnRef(github, name, from.commit, from),
  };
}
