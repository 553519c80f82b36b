import { GitHub } from '../github/api.js';
import type { Release } from '../github/releases.js';
import { findRepository, type RepositoryDetails } from '../github/repositories.js';
import { type InspectedPackage, repositoryNotFound } from '../inspect/release-assets.js';
import type { Contents } from '../model/contents.js';
import type { CopiedFrom } from '../model/entry.js';
import type { Finding } from '../model/finding.js';
import { type RepositoryName, repositoryUrl } from '../model/repository.js';
import type { Inspection } from '../rules/package-contents.js';

/** Where a new version comes from: a release, a repository's folder, or a local one. */
export interface Origin {
  inspection: Inspection;
  /** Guesses, for what its package does not say. */
  suggested: { id: string; version?: string; repository?: string };
  /** Where GitHub was asked. */
  repository?: RepositoryDetails;
  release?: { release: Release; packages: InspectedPackage[] };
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
