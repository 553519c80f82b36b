// Making and removing releases of the registry's own repository.
import { releaseJson } from './read-routes.js';

const route = (method, path, handle, prefix = '') => [
  new RegExp(`^${method} ${prefix}/repos/acme/registry/releases${path}$`),
  handle,
];
const own = (github) => github.find('acme/registry');
const byId = (github, id) => own(github).releases.find((each) => each.id === Number(id));
const shown = (github, release, status = 200) => release && [status, releaseJson(github, own(github), release)];
const isFrozen = (github, { draft }) => github.hasImmutableReleases && !draft;
const refuse = (message) => [422, { message }];

export const releaseRoutes = [
  route('POST', '', (github, { body: { tag_name: tag, draft, prerelease } }) =>
    (github.usedTags ??= new Set()).has(tag)
      ? refuse('tag_name was used by an immutable release')
      : github.usedTags.add(tag) &&
        shown(github, github.release('acme/registry', tag, {}, { id: github.newId(), draft, prerelease }), 201),
  ),
  route('GET', '/(\\d+)', (github, _, id) => shown(github, byId(github, id))),
  route('PATCH', '/(\\d+)', (github, { body: { draft } }, id) =>
    shown(github, Object.assign(byId(github, id), { draft })),
  ),
  route('DELETE', '/(\\d+)', (github, _, id) => {
    if (!byId(github, id)) return undefined;
    own(github).releases = own(github).releases.filter((each) => each.id !== Number(id));
    return [204];
  }),
  route('DELETE', '/assets/(\\d+)', (github, _, id) => {
    const release = own(github).releases.find(({ assets }) => assets.some((each) => each.id === Number(id)));
    if (!release) return undefined;
    if (isFrozen(github, release)) return refuse('Cannot delete asset from an immutable release');
    release.assets = release.assets.filter((each) => each.id !== Number(id));
    return [204];
  }),
  route(
    'POST',
    '/(\\d+)/assets',
    (github, { url, body: bytes, request }, id) => {
      const [release, name] = [byId(github, id), url.searchParams.get('name')];
      if (!request.headers['content-length']) return [400, { message: 'Bad Content-Length' }];
      if (isFrozen(github, release)) return refuse('Cannot upload assets to an immutable release');
      if (release.assets.some((each) => each.name === name)) return refuse('already_exists');
      release.assets.push({
        id: github.newId(),
        name,
        bytes,
        state: 'uploaded',
        downloads: 0,
        createdAt: release.publishedAt,
      });
      return [201, {}];
    },
    '/uploads',
  ),
];
