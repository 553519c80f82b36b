import type { RepositoryName } from '../../model/plugin/repository.js';
import type { ReleaseHeading } from '../../model/version/release-tags.js';
import type { Reply } from '../sources/reply.js';
import { MAX_RELEASE_PAGES, type RemoteRelease } from '../sources/source.js';
import type { GitHub } from './api.js';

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
