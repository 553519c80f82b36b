/** Gitea and Forgejo, through /api/v1. */
import { fileNameIn } from '../../../model/plugin/repository.js';
import type { RepositoryClaim } from '../../../model/plugin/standing.js';
import { writtenTime } from '../../../util/clock.js';
import type { PagedServer, ServerKind } from '../paged-source.js';
import { Reply } from '../reply.js';
import { ServerApi } from '../server-api.js';
import type { Asset, RemoteRelease } from '../source.js';

const PAGE_SIZE = 50;

function toAsset(reply: Reply, folder: string): Asset {
  const name = reply.at('name').text();
  // Forgejo also attaches links.
  if (reply.at('type').orNone()?.text() === 'external') {
    const url = reply.at('browser_download_url').url();
    return { name: fileNameIn(url), url, stamp: url, isElsewhere: true };
  }
  return {
    name,
    // The server's own address for it changes once any two assets of the release share a name.
    url: `${folder}/${encodeURIComponent(name)}`,
    size: reply.at('size').number(),
    stamp: reply.at('uuid').text(),
    uploadedAt: Date.parse(reply.at('created_at').time()),
    downloads: reply.at('download_count').number(),
  };
}

function giteaRelease(reply: Reply, { url }: RepositoryClaim): RemoteRelease | undefined {
  if (reply.at('draft').flag()) return undefined;
  const [tag, assets] = [reply.at('tag_name').text(), reply.at('assets').orNone()?.items() ?? []];
  // A release can have the date of its commit, which its author sets. An upload has the server's.
  const times = [reply.at('published_at'), ...assets.map((each) => each.at('created_at'))].map((each) =>
    Date.parse(each.time()),
  );
  return {
    tag,
    publishedAt: writtenTime(new Date(Math.max(...times))),
    prerelease: reply.at('prerelease').flag(),
    touchedAt: Math.max(...times),
    isUploading: false,
    notes: reply.at('body').orNone()?.text(),
    assets: assets.map((each) => toAsset(each, `${url}/releases/download/${encodeURIComponent(tag)}`)),
    source: { kind: 'gitea', repository: url, tag },
  };
}

function openGitea(api: ServerApi): PagedServer {
  const routeOf = (url: string): string => `api/v1/repos/${api.pathOf(url)}`;
  return {
    countsDownloads: true,
    async findRepository(url) {
      const { reply } = (api.pathOf(url).split('/').length === 2 && (await api.find(routeOf(url)))) || {};
      return (
        reply && {
          id: reply.at('id').number(),
          url: api.urlOf(reply.at('full_name')),
          ownerId: reply.at('owner').at('id').number(),
          archived: reply.at('archived').flag(),
          description: reply.at('description').orNone()?.text(),
          license: reply.at('licenses').orNone()?.items()[0]?.text(),
        }
      );
    },
    async page(repository, number) {
      const answer = await api.find(`${routeOf(repository.url)}/releases?limit=${PAGE_SIZE}&page=${number}`);
      return (
        answer && {
          releases: answer.reply.items().flatMap((each) => giteaRelease(each, repository) ?? []),
          hasMore: answer.header('link').includes('rel="next"'),
          total: answer.header('x-total-count'),
        }
      );
    },
    async findRelease(repository, tag) {
      const answer = await api.find(`${routeOf(repository.url)}/releases/tags/${encodeURIComponent(tag)}`);
      return answer && giteaRelease(answer.reply, repository);
    },
    findReadme: ({ url }, tag) => api.bytes(`${routeOf(url)}/raw/README.md?ref=${encodeURIComponent(tag)}`),
  };
}

export const GITEA: ServerKind = {
  open: openGitea,
  readPath(typed) {
    const [, path, rest = ''] = /^([^/]+\/[^/]+)(\/.*)?$/.exec(typed) ?? [];
    const [, assetTag, asset] = /^\/releases\/download\/(.+)\/([^/]+)$/.exec(rest) ?? [];
    return path === undefined
      ? undefined
      : {
          path,
          tag: (assetTag === 'latest' ? undefined : assetTag) ?? /^\/(?:releases|src)\/tag\/(.+?)\/?$/.exec(rest)?.[1],
          asset,
          isFolder: /^\/src\/(branch|commit)\/[^/]+\/./.test(rest),
        };
  },
};
