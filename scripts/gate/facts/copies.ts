import type { Version } from '../../model/plugin/plugin.js';
import { isOnGitHub, repositoryName } from '../../model/plugin/repository.js';
import { GitHub } from '../../remote/github/api.js';
import { isOnRef } from '../../remote/github/contents.js';
import { compareCopy, filesToCopy } from '../../remote/sources/copy-folder.js';
import { firstInspection, type InspectedPackage } from '../../remote/sources/inspect-release.js';
import { findingsOf, isServiceFault } from '../../util/findings/finding.js';
import { messageOf } from '../../util/text.js';
import { type CopyFacts, isUnknown, type Unknown } from '../case.js';

/** Holds a version's package/ against the commit that it says it is a copy of. */
export async function checkCopy(
  github: GitHub,
  { entry }: Version,
  packages: InspectedPackage[] | Unknown,
): Promise<CopyFacts | Unknown | undefined> {
  const { copied_from: from, repository } = entry;
  if (!from) return undefined;
  if (isUnknown(packages)) return packages;
  if (!isOnGitHub(repository)) return { unknown: 'Folders are copied only from GitHub.' };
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
