/** GitLab, through /api/v4. */
import { decodePart, fileNameIn } from '../../../model/plugin/repository.js';
import type { RepositoryClaim } from '../../../model/plugin/standing.js';
import { writtenTime } from '../../../util/clock.js';
import type { PagedServer, ServerKind } from '../paged-source.js';
import { Reply } from '../reply.js';
import { ServerApi } from '../server-api.js';
import type { RemoteRelease } from '../source.js';

const PAGE_SIZE = 100;

/** A link can lead anywhere. These are the places that only the project's own members fill. */
function isProjectsOwn(link: string, { url, id }: RepositoryClaim, api: ServerApi): boolean {
  const { href } = new URL(link);
  const names = [encodeURIComponent(api.pathOf(url)), ...(id === undefined ? [] : [String(id)])];
  const places = [
    ...['uploads', '-/jobs', '-/package_files'].map((each) => `${url}/${each}/`),
    ...names.flatMap((name) => [
      `${api.url}/-/project/${name}/uploads/`,
      ...['packages', 'jobs'].map((each) => `${api.url}/api/v4/projects/${name}/${each}/`),
    ]),
  ];
  const place = places.find((each) => href.toLowerCase().startsWith(each.toLowerCase()));
  return place !== undefined && !/(^|[/\\])\.\.([/\\]|$)/.test(decodePart(href.slice(place.length)));
}

/**
 * A link's label is free text, so it counts only where the address does not name the file: it ends as in
 * `package_files/7/download`, or as another link's does.
 */
function nameOfLink(url: string, label: string | undefined, all: readonly { url: string }[]): string {
  const name = fileNameIn(url);
  const isTelling = name.includes('.') && all.filter((each) => fileNameIn(each.url) === name).length === 1;
  return !isTelling && label !== undefined && /^\w[\w+.-]{0,99}\.\w{1,9}$/.test(label) ? label : name;
}

function gitlabRelease(reply: Reply, repository: RepositoryClaim, api: ServerApi): RemoteRelease | undefined {
  if (reply.at('upcoming_release').flag()) return undefined;
  // The author sets `released_at`, to any date.
  const [tag, createdAt] = [reply.at('tag_name').text(), new Date(reply.at('created_at').time())];
  const links = reply
    .at('assets')
    .at('links')
    .items()
    .map((each) => ({ url: each.at('url').text(), label: each.at('name').ifText() }));
  return {
    tag,
    publishedAt: writtenTime(createdAt),
    prerelease: false,
    touchedAt: createdAt.getTime(),
    isUploading: false,
    notes: reply.at('description').orNone()?.text(),
    // Its `direct_asset_url` may answer with a page.
    assets: links
      .filter(({ url }) => /^https?:\/\//.test(url) && URL.canParse(url))
      .map(({ url, label }) => ({
        name: nameOfLink(url, label, links),
        url: new URL(url).href,
        stamp: url,
        isElsewhere: !isProjectsOwn(url, repository, api),
      })),
    source: { kind: 'gitlab', repository: repository.url, tag },
  };
}

function openGitLab(api: ServerApi): PagedServer {
  const routeOf = ({ url, id }: RepositoryClaim): string =>
    `api/v4/projects/${id ?? encodeURIComponent(api.pathOf(url))}`;
  return {
    countsDownloads: false,
    async findRepository(url) {
      const { reply } = (await api.find(routeOf({ url }))) ?? {};
      return (
        reply && {
          id: reply.at('id').number(),
          url: api.urlOf(reply.at('path_with_namespace')),
          ownerId: reply.at('namespace').at('id').number(),
          archived: reply.at('archived').flag(),
          description: reply.at('description').orNone()?.text(),
        }
      );
    },
    async page(repository, number) {
      const answer = await api.find(
        `${routeOf(repository)}/releases?order_by=created_at&sort=desc&per_page=${PAGE_SIZE}&page=${number}`,
      );
      return (
        answer && {
          releases: answer.reply.items().flatMap((each) => gitlabRelease(each, repository, api) ?? []),
          hasMore: answer.header('x-next-page') !== '' || answer.header('link').includes('rel="next"'),
          total: answer.header('x-total'),
        }
      );
    },
    async findRelease(repository, tag) {
      const answer = await api.find(`${routeOf(repository)}/releases/${encodeURIComponent(tag)}`);
      return answer && gitlabRelease(answer.reply, repository, api);
    },
    findReadme: (repository, tag) =>
      api.bytes(`${routeOf(repository)}/repository/files/README.md/raw?ref=${encodeURIComponent(tag)}`),
  };
}

export const GITLAB: ServerKind = {
  open: openGitLab,
  readPath(typed) {
    const [path = '', rest = ''] = typed.split('/-/');
    const isProject = path.includes('/') && !/^(api|-)\/|\/uploads\/[0-9a-f]{32}\//.test(path);
    return isProject
      ? {
          path,
          tag: /^(?:releases|tags)\/(?!permalink\/)(.+?)(?:\/downloads\/.*|\/)?$/.exec(rest)?.[1],
          isFolder: /^tree\/[^/]+\/./.test(rest),
        }
      : undefined;
  },
};
