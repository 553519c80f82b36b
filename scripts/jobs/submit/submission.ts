import type { Contents } from '../../model/package/contents.js';
import type { CopiedFrom } from '../../model/plugin/entry.js';
import type { Inspection } from '../../packages/inspect-contents.js';
import type { InspectedPackage } from '../../remote/sources/inspect-release.js';
import type { RemoteRelease, RepositoryDetails } from '../../remote/sources/source.js';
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
