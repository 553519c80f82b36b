/** What the registry needs of a place where plugins are released. Each kind of server has a folder that gives this. */
import type { Account } from '../../model/config/settings.js';
import type { Entry } from '../../model/plugin/entry.js';
import type { RepositoryClaim } from '../../model/plugin/standing.js';
import { type ReleaseHeading, tagMayName } from '../../model/version/release-tags.js';
import type { Folders } from './folders.js';

export interface Repository {
  /** Lasts through a rename. It means something on its own server only. */
  id: number;
  /** Under its present name. */
  url: string;
  ownerId?: number;
  /** Its owner has given it up. */
  archived: boolean;
}

export interface RepositoryDetails extends Repository {
  /** Only where its owner is an account on GitHub, as those who open pull requests are. */
  owner?: Account & { isOrganization: boolean };
  defaultBranch?: string;
  description?: string;
  license?: string;
}

/** A server states what it knows, and the download is held against that. */
export interface Asset {
  name: string;
  url: string;
  size?: number;
  /** GitHub has no digest for assets uploaded before June 2025. */
  sha256?: string;
  sha512?: string;
  /** Where there is no digest: something that changes when another file takes its place. */
  stamp?: string;
  /** With a stamp: when this very file arrived, by the server's clock. */
  uploadedAt?: number;
  downloads?: number;
  /** A link to what the repository does not hold. */
  isElsewhere?: boolean;
}

export interface RemoteRelease extends ReleaseHeading {
  assets: Asset[];
  /** Its text. A survey may leave it out. */
  notes?: string;
  /** Some asset has not arrived whole. Undefined where a survey cannot tell. */
  isUploading?: boolean;
  /** It can gain no asset, so there is nothing to wait for. */
  isFinal?: boolean;
  /** When the release or one of its assets last arrived, by the server's clock. An asset can be swapped long after. */
  touchedAt: number;
  /** What an entry records of it. Absent on GitHub, whose addresses say it all. */
  source?: Entry['released_from'];
}

/** Whether other bytes could take an asset's place with no sign of it in the server's answer, as behind a link. */
export const mayChangeUnseen = ({ assets }: RemoteRelease): boolean =>
  assets.some(({ size, sha256, sha512 }) => (size ?? sha256 ?? sha512) === undefined);

export interface SurveyTarget {
  url: string;
  /** How many of the newest releases are wanted with their assets, from 1 to 100. */
  releases: number;
  /** Further releases that are wanted with their assets. */
  tags?: readonly string[];
  /** Asks for every release's heading too. Given the first page, it says whether the rest is wanted. */
  wantsAllHeadings?: (firstPage: Found) => boolean;
}

export interface Found {
  kind: 'found';
  repository: Repository;
  /** With their assets. */
  releases: RemoteRelease[];
  /** There are more than those. */
  hasMore: boolean;
  headings: ReleaseHeading[];
  /** There are no more than those. */
  hasAllHeadings: boolean;
  /** Changes when a release comes or goes. Not every answer has one. */
  mark?: string;
  /** How many headings come without a further request, if not 100. */
  pageSize?: number;
  /** Where the headings go on. */
  cursor?: string;
}

export type SurveyAnswer =
  | Found
  | { kind: 'missing' }
  /** The server answered for the others, but not for this one. */
  | { kind: 'unknown'; why: string; isOutage: boolean; hint?: string };

/** Only a guard against a list without end. */
export const MAX_RELEASE_PAGES = 500;

/** Undefined always means that the server says there is no such thing. A server that fails throws a Failure. */
export interface Source {
  countsDownloads: boolean;
  /** Follows a rename. Undefined for a repository that is deleted, private or taken down. */
  findRepository(url: string): Promise<RepositoryDetails | undefined>;
  /** Published releases, in no promised order. */
  listReleases(repository: RepositoryClaim, maxPages?: number): Promise<RemoteRelease[] | undefined>;
  findRelease(repository: RepositoryClaim, tag: string): Promise<RemoteRelease | undefined>;
  /** The server's "latest", or the last published one where there are only prereleases. */
  findLatestRelease(repository: RepositoryClaim): Promise<RemoteRelease | undefined>;
  findReadme(repository: RepositoryClaim, tag: string): Promise<Buffer | undefined>;
  /** Absent where folders cannot be copied. */
  foldersOf?: (url: string) => Folders;
  /** Looks at many repositories, a batch at a time, so that an outage loses only what is not yet yielded. */
  survey<Target extends SurveyTarget>(targets: readonly Target[]): AsyncGenerator<[Target, SurveyAnswer][]>;
}

export async function findReleaseOfVersion(
  source: Source,
  repository: RepositoryClaim,
  version: string,
  id: string,
): Promise<RemoteRelease | undefined> {
  const tagged =
    (await source.findRelease(repository, `v${version}`)) ?? (await source.findRelease(repository, version));
  if (tagged) return tagged;
  const fitting = (await source.listReleases(repository))?.filter(({ tag }) => tagMayName(tag, version));
  return fitting?.find(({ tag }) => tag.startsWith(id)) ?? fitting?.[0];
}
