import type { RepositoryName } from '../../model/plugin/repository.js';
import type { ReleaseHeading } from '../../model/version/release-tags.js';
import { comparePrecedence, isVersion, versionOfTag } from '../../model/version/version.js';
import type { GitHub } from './api.js';
import type { Reply } from './reply.js';

export interface Asset {
  name: string;
  url: string;
  size: number;
  /** GitHub has no digest for assets uploaded before June 2025. */
  sha256?: string;
  downloads: number;
}

export interface RemoteRelease extends ReleaseHeading {
  assets: Asset[];
  /** Its text. Only REST is asked for it. */
  notes?: string;
  /** Some asset has not arrived whole. Only REST can tell. */
  isUploading?: boolean;
  /** When the release or one of its assets last arrived. An asset can be swapped long after the release. */
  touchedAt: number;
}

/** The names of the fields, which differ between REST and GraphQL. */
type Spelling = Record<'tag' | 'published' | 'prerelease' | 'url' | 'downloads' | 'created', string>;

const REST: Spelling = {
  tag: 'tag_name',
  published: 'published_at',
  prerelease: 'prerelease',
  url: 'browser_download_url',
  downloads: 'download_count',
  created: 'created_at',
};

export const toHeading = (reply: Reply, names: Spelling): ReleaseHeading => ({
  tag: reply.at(names.tag).text(),
  publishedAt: reply.at(names.published).time(),
  prerelease: reply.at(names.prerelease).flag(),
});

export function toRelease(reply: Reply, assets: Reply[], names: Spelling): RemoteRelease {
  const { tag, publishedAt, prerelease } = toHeading(reply, names);
  const uploads = assets.map((asset) => asset.at(names.created).orNone()?.time() ?? publishedAt);
  return {
    tag,
    publishedAt,
    prerelease,
    touchedAt: Math.max(...[publishedAt, ...uploads].map(Date.parse)),
    assets: assets.map((asset) => ({
      name: asset.at('name').text(),
      url: asset.at(names.url).url(),
      size: asset.at('size').number(),
      sha256: /^sha256:([0-9a-f]{64})$/.exec(asset.at('digest').orNone()?.text() ?? '')?.[1],
      downloads: asset.at(names.downloads).orNone()?.number() ?? 0,
    })),
  };
}

function fromRest(reply: Reply | undefined): RemoteRelease | undefined {
  if (!reply || reply.at('draft').flag()) return undefined;
  const assets = reply.at('assets').items();
  const uploaded = assets.filter((asset) => asset.at('state').text() === 'uploaded');
  const { touchedAt } = toRelease(reply, assets, REST);
  return {
    ...toRelease(reply, uploaded, REST),
    touchedAt,
    notes: reply.at('body').orNone()?.text(),
    isUploading: uploaded.length < assets.length,
  };
}

/** Only a guard against a list without end. */
export const MAX_RELEASE_PAGES = 500;

/** Published releases, in no promised order. Undefined if the repository is not there. */
export async function listReleases(
  github: GitHub,
  { owner, repo }: RepositoryName,
  maxPages = MAX_RELEASE_PAGES,
): Promise<RemoteRelease[] | undefined> {
  const replies = await github.list('/repos/{owner}/{repo}/releases', { owner, repo }, maxPages);
  return replies?.flatMap((reply) => fromRest(reply) ?? []);
}

export async function findReleaseByTag(
  github: GitHub,
  { owner, repo }: RepositoryName,
  tag: string,
): Promise<RemoteRelease | undefined> {
  return fromRest(await github.find('/repos/{owner}/{repo}/releases/tags/{tag}', { owner, repo, tag }));
}

/** GitHub's "latest", or the last published one where there are only prereleases. */
export async function findLatestRelease(github: GitHub, name: RepositoryName): Promise<RemoteRelease | undefined> {
  const latest = fromRest(
    await github.find('/repos/{owner}/{repo}/releases/latest', { owner: name.owner, repo: name.repo }),
  );
  return (
    latest ??
    (await listReleases(github, name, 1))?.sort((a, b) => Date.parse(b.publishedAt) - Date.parse(a.publishedAt))[0]
  );
}

/** Also takes `my-plugin-v1.2.0` and `1.2`. The package's manifest has the last word. */
export function tagMayName(tag: string, version: string): boolean {
  const named = versionOfTag(tag, 'numbers');
  if (named !== undefined)
    return (
      named === version ||
      (!named.includes('+') && isVersion(version) && comparePrecedence(named, version) === 0 && !version.includes('+'))
    );
  return tag.endsWith(version) && /[-_/@]v?$/i.test(tag.slice(0, -version.length));
}

export async function findReleaseOfVersion(
  github: GitHub,
  name: RepositoryName,
  version: string,
  id: string,
): Promise<RemoteRelease | undefined> {
  const tagged =
    (await findReleaseByTag(github, name, `v${version}`)) ?? (await findReleaseByTag(github, name, version));
  if (tagged) return tagged;
  const fitting = (await listReleases(github, name))?.filter(({ tag }) => tagMayName(tag, version));
  return fitting?.find(({ tag }) => tag.startsWith(id)) ?? fitting?.[0];
}
