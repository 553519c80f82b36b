import type { Contents } from '../../model/package/contents.js';
import type { CopiedFrom } from '../../model/plugin/entry.js';
import { type RepositoryName, repositoryUrl } from '../../model/plugin/repository.js';
import type { Inspection } from '../../packages/inspect-contents.js';
import { GitHub } from '../../remote/github/api.js';
import type { RemoteRelease } from '../../remote/github/releases.js';
import { findRepository, type RepositoryDetails } from '../../remote/github/repositories.js';
import { type InspectedPackage, repositoryNotFound } from '../../remote/sources/inspect-release.js';
import type { Finding } from '../../util/findings/finding.js';

/** Where a new version comes from: a release, a repository's folder, or a local one. */
export interface Submission {
  inspection: Inspection;
  /** Guesses, for what its package does not say. */
  suggested: { id: string; version?: string; repository?: string };
  /** Where GitHub was asked. */
  repository?: RepositoryDetails;
  release?: { release: RemoteRelease; packages: InspectedPackage[] };
  /** For a package that goes into the tree. */
  contents?: Contents;
  copiedFrom?: CopiedFrom;
  readme?: Uint8Array;
  warnings?: Finding[];
}

export async function requireRepository(github: GitHub, typed: RepositoryName): Promise<RepositoryDetails> {
  const repository = await findRepository(github, typed);
  if (!repository) throw repositoryNotFound(repositoryUrl(typed));
  return repository;
}
