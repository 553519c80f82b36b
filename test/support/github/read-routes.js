import { sha256 } from '../archives.js';

export const digestOf = (asset) => (asset.noDigest ? null : `sha256:${sha256(asset.bytes)}`);

/** GitHub orders releases by the date of the tagged commit, which need not be when they were published. */
export const byCommitDate = (releases) =>
  releases.toSorted((a, b) => Date.parse(b.createdAt ?? b.publishedAt) - Date.parse(a.createdAt ?? a.publishedAt));

export const tokenOf = ({ request }) => request?.headers.authorization?.split(' ')[1];

export function paged({ url }, items) {
  const size = Math.min(100, Number(url.searchParams.get('per_page') ?? 30));
  const page = Number(url.searchParams.get('page') ?? 1);
  return [
    200,
    items.slice((page - 1) * size, page * size),
    items.length > page * size ? { link: `<${url.pathname}?page=${page + 1}>; rel="next"` } : {},
  ];
}

export const releaseJson = (github, repository, release) => ({
  id: release.id,
  upload_url: `${github.url}/uploads/repos/acme/registry/releases/${release.id}/assets{?name,label}`,
  tag_name: release.tag,
  body: release.body ?? null,
  draft: release.draft ?? false,
  prerelease: release.prerelease ?? false,
  published_at: release.draft ? null : release.publishedAt,
  assets: release.assets.map((asset) => ({
    id: asset.id,
    name: asset.name,
    size: asset.bytes.length,
    state: asset.state,
    digest: digestOf(asset),
    download_count: asset.downloads,
    created_at: asset.createdAt,
    browser_download_url: github.assetUrl(repository, release.draft ? { tag: 'untagged-1' } : release, asset),
  })),
});

function underRepository(github, call, repository, rest = '') {
  if (!repository || (repository.onlyFor ?? tokenOf(call)) !== tokenOf(call)) return undefined;
  if (repository.owner.refuses?.includes(tokenOf(call)))
    return [403, { message: 'The organization has an IP allow list enabled' }];
  const { id, name, owner, archived, releases, description = null } = repository;
  const one = (release) => release && [200, releaseJson(github, repository, release)];
  if (rest === '')
    return [
      200,
      {
        id,
        name,
        full_name: `${owner.login}/${name}`,
        owner,
        archived,
        description,
        default_branch: 'main',
        license: null,
      },
    ];
  const readme = rest === '/readme' && repository.readmes?.[call.url.searchParams.get('ref')];
  if (readme) return [200, { name: 'README.md', encoding: 'base64', content: Buffer.from(readme).toString('base64') }];
  if (rest === '/releases')
    return paged(
      call,
      byCommitDate(releases).map((release) => releaseJson(github, repository, release)),
    );
  if (rest === '/releases/latest') return one(releases.find(({ draft, prerelease }) => !draft && !prerelease));
  return one(releases.find(({ draft, tag }) => !draft && rest === `/releases/tags/${tag}`));
}

const findAsset = (repository, tag, name) =>
  repository?.releases.find((each) => each.tag === tag && !each.draft)?.assets.find((each) => each.name === name);
const byId = (github, id) => github.repositories.find((each) => each.id === Number(id));
const byLogin = (github, login) => github.accounts.find((each) => each.login.toLowerCase() === login.toLowerCase());

export const readRoutes = [
  [
    /^GET \/repos\/([^/]+\/[^/]+)(\/.*)?$/,
    (github, call, name, rest = '') => {
      const moved = github.redirects.get(name.toLowerCase());
      return moved
        ? [301, {}, { location: `${github.url}/repositories/${moved.id}${rest}${call.url.search}` }]
        : underRepository(github, call, github.find(name), rest);
    },
  ],
  [
    /^GET \/repositories\/(\d+)(\/.*)?$/,
    (github, call, id, rest) => underRepository(github, call, byId(github, id), rest),
  ],
  [
    /^GET \/users\/(.+)\/orgs$/,
    (github, _, login) =>
      byLogin(github, login) && [200, github.accounts.filter(({ publicMembers }) => publicMembers.includes(login))],
  ],
  [/^GET \/users\/(.+)$/, (github, _, login) => byLogin(github, login) && [200, byLogin(github, login)]],
  [/^GET \/user$/, () => [403, { message: 'Resource not accessible by integration' }]],
  [
    /^GET \/orgs\/(.+)\/public_members\/(.+)$/,
    (github, _, org, login) => (byLogin(github, org)?.publicMembers.includes(login) ? [204] : undefined),
  ],
  [
    /^GET \/([^/]+\/[^/]+)\/releases\/download\/(.+)\/([^/]+)$/,
    (github, _, name, tag, file) =>
      findAsset(github.find(name), tag, file) && [
        302,
        {},
        { location: `/assets/${github.find(name).id}/${encodeURIComponent(tag)}/${encodeURIComponent(file)}` },
      ],
  ],
  [
    /^GET \/assets\/(\d+)\/(.+)\/([^/]+)$/,
    (github, { request }, id, tag, file) => {
      // The storage behind GitHub's redirect refuses a request that brings credentials.
      if (request.headers.authorization) return [400, { message: 'Only one auth mechanism allowed' }];
      github.downloads.push(`${byId(github, id).name}@${tag}`);
      return [200, findAsset(byId(github, id), tag, file).bytes];
    },
  ],
];
