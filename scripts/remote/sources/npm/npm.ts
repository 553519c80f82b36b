/** A registry of npm packages. A package stands for a repository, and each of its versions for a release. */
import { decodePart, fileNameIn, tidyRepositoryUrl } from '../../../model/plugin/repository.js';
import { writtenTime } from '../../../util/clock.js';
import { unlessRefused } from '../../../util/findings/finding.js';
import { memoize, withoutUndefined } from '../../../util/plain-data.js';
import type { PagedServer, ServerKind } from '../paged-source.js';
import { Reply } from '../reply.js';
import { ServerApi } from '../server-api.js';
import type { RemoteRelease, RepositoryDetails } from '../source.js';

interface NpmPackage {
  repository: RepositoryDetails;
  /** The newest first. */
  releases: RemoteRelease[];
  latest?: string;
}

const NAME =
  /^((?:@[\w.~-]+\/)?[\w~-][\w.~-]*)(?:@([^/]+)|\/(?:v\/)?(\d[^/]*)|\/-\/.*?-(\d+\.\d+\.\d+[^/]*)\.tgz)?\/?$/;

function npmRelease(document: Reply, version: string, url: string): RemoteRelease {
  const reply = document.at('versions').at(version);
  const [dist, time] = [reply.at('dist'), new Date(document.at('time').at(version).time())];
  const { href } = new URL(dist.at('tarball').url());
  const digest = /(?:^| )sha512-([\w+/]{86}==)/.exec(dist.at('integrity').orNone()?.text() ?? '')?.[1];
  const sha512 = digest && Buffer.from(digest, 'base64').toString('hex');
  const publisher = reply.at('_npmUser').orNone()?.at('name').orNone()?.text();
  const isElsewhere = !decodePart(href).startsWith(`${url}/-/`) || decodePart(href).includes('/../');
  return {
    tag: version,
    publishedAt: writtenTime(time),
    prerelease: false,
    touchedAt: time.getTime(),
    isUploading: false,
    assets: [{ name: fileNameIn(href), url: href, sha512, stamp: sha512, isElsewhere }],
    source: withoutUndefined({ kind: 'npm' as const, repository: url, tag: version, publisher }),
  };
}

async function readPackage(api: ServerApi, url: string): Promise<NpmPackage | undefined> {
  const { reply } = (await api.find(api.pathOf(url).replace('/', '%2f'))) ?? {};
  // A package that was unpublished keeps a document, with no versions.
  const versions = reply?.at('versions').orNone()?.keys() ?? [];
  if (!reply || versions.length === 0) return undefined;
  return {
    repository: {
      // There is no id. A name that is given up and taken again has a new time of creation.
      id: Date.parse(reply.at('time').at('created').time()),
      url,
      archived: false,
      description: unlessRefused(() => reply.at('description').orNone()?.text()),
    },
    releases: versions.map((each) => npmRelease(reply, each, url)).sort((a, b) => b.touchedAt - a.touchedAt),
    latest: reply.at('dist-tags').orNone()?.at('latest').orNone()?.text(),
  };
}

function openNpm(api: ServerApi): PagedServer {
  const read = memoize((url) => readPackage(api, tidyRepositoryUrl(url)));
  return {
    countsDownloads: false,
    findRepository: async (url) => (await read(url))?.repository,
    async page({ url }) {
      const found = await read(url);
      return found && { releases: found.releases, hasMore: false };
    },
    findRelease: async ({ url }, tag) => (await read(url))?.releases.find((each) => each.tag === tag),
    async findLatestRelease({ url }) {
      const { releases = [], latest } = (await read(url)) ?? {};
      return releases.find(({ tag }) => tag === latest) ?? releases[0];
    },
    // It is in the package.
    findReadme: () => Promise.resolve(undefined),
  };
}

export const NPM: ServerKind = {
  open: openNpm,
  readPath(typed) {
    const [, path, ...versions] = NAME.exec(decodePart(typed).replace(/^-\/web\/detail\//, '')) ?? [];
    return path === undefined ? undefined : { path, tag: versions.find((each) => each && each !== 'latest') };
  },
};
