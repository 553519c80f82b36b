import type { Contents } from '../../model/package/contents.js';
import type { CopiedFrom } from '../../model/plugin/entry.js';
import { repositoryAddress } from '../../model/plugin/repository.js';
import type { Inspection } from '../../packages/inspect-contents.js';
import { askGit } from '../../registry/git/git.js';
import type { Registry } from '../../registry/read/open.js';
import type { InspectedPackage } from '../../remote/sources/inspect-release.js';
import type { RemoteRelease, RepositoryDetails } from '../../remote/sources/source.js';
import type { Finding } from '../../util/findings/finding.js';

/** Where a new version comes from: a release, a repository's folder, or a local one. */
export interface Submission {
  inspection: Inspection;
  /** Guesses, for what its package does not say. */
  suggested: { id: string; version?: string; repository?: string };
  /** Where its server was asked. */
  repository?: RepositoryDetails;
  release?: { release: RemoteRelease; packages: InspectedPackage[] };
  /** For the bare address of an archive. */
  addressed?: InspectedPackage[];
  /** For a package that goes into the tree. */
  contents?: Contents;
  copiedFrom?: CopiedFrom;
  readme?: Uint8Array;
  warnings?: Finding[];
}

/** For a package that comes from no repository: the one that it or its folder names, or else the registry's own. */
export function likelyRepository(
  { root, settings, env }: Registry,
  { manifest }: Inspection,
  folder?: string,
): string | undefined {
  const remoteOf = (cwd: string | undefined): string | undefined => cwd && askGit(cwd, 'remote', 'get-url', 'origin');
  return (
    repositoryAddress(manifest?.repository ?? '') ??
    repositoryAddress(remoteOf(folder) ?? '') ??
    repositoryAddress(settings.repository ?? env.GITHUB_REPOSITORY ?? '') ??
    repositoryAddress(remoteOf(root) ?? '')
  );
}
