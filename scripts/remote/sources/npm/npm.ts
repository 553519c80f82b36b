/** A registry of npm packages. A package stands for a repository, and each of its versions for a release. */
import { decodePart, fileNameIn, tidyRepositoryUrl } from '../../../model/plugin/repository.js';
import type { RepositoryClaim } from '../../../model/plugin/standing.js';
import { comparePrecedence, isVersion } from '../../../model/version/version.js';
import { writtenTime } from '../../../util/clock.js';
import { refusal } from '../../../util/findings/finding.js';
import { memoize, withoutUndefined } from '../../../util/plain-data.js';
import type { PagedServer, ServerKind } from '../paged-source.js';
import { Reply } from '../reply.js';
import { ServerApi } from '../server-api.js';
import type { RemoteRelease, RepositoryDetails } from '../source.js';

interface NpmPackage {
  repository: RepositoryDetails;
  /** The newest first. */
  releases: RemoteRelease[];
  /** Versions, by names such as `latest` and `next`. */
  labels: Map<string, string>;
}

const NAME =
  /^((?:@[\w.~-]+\/)?[\w~-][\w.~-]*)(?:@([^/]+)|\/(?:v\/)?(\d[^/]*)|\/-\/.*?-(\d+\.\d+\.\d+[^/]*)\.tgz)?\/?$/;

function npmRelease(document: Reply, version: string, url: string, latest = version): RemoteRelease {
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
    // As after `npm publish --tag next`.
    prerelease: isVersion(version) && isVersion(latest) && comparePrecedence(version, latest) > 0,
    isFinal: true,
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
  const [times, tags] = [reply.at('time').orNone(), reply.at('dist-tags').orNone()];
  if (!times?.at('created').orNone())
    throw refusal(
      'repository-not-found',
      `${api.url} does not say when ${api.pathOf(url)} was created, so it could not be told from a later package of that name.`,
      'Publish it on a server that does, or attach it to a release.',
    );
  const labels = new Map(tags?.keys().map((name) => [name, tags.at(name).text()]));
  const latest =
    reply
      .at('versions')
      .at(labels.get('latest') ?? '')
      .orNone() ?? reply;
  return {
    repository: {
      // There is no id. A name that is given up and taken again has a new time of creation.
      id: Date.parse(times.at('created').time()),
      url,
      // An empty message takes a deprecation back.
      archived: Boolean(latest.at('deprecated').ifText()),
      description: latest.at('description').ifText(),
      license: latest.at('license').ifText(),
    },
    releases: versions
      .filter((each) => times.at(each).orNone())
      .map((each) => npmRelease(reply, each, url, labels.get('latest')))
      .sort((a, b) => b.touchedAt - a.touchedAt),
    labels,
  };
}

function openNpm(api: ServerApi): PagedServer {
  const read = memoize((url) => readPackage(api, tidyRepositoryUrl(url)));
  async function findRelease({ url }: RepositoryClaim, name: string): Promise<RemoteRelease | undefined> {
    const { releases = [], labels } = (await read(url)) ?? {};
    return releases.find(({ tag }) => tag === name) ?? releases.find(({ tag }) => tag === labels?.get(name));
  }
  return {
    countsDownloads: false,
    findRepository: async (url) => (await read(url))?.repository,
    async page({ url }) {
      const found = await read(url);
      return found && { releases: found.releases, hasMore: false };
    },
    findRelease,
    findLatestRelease: async (repository) =>
      (await findRelease(repository, 'latest')) ?? (await read(repository.url))?.releases[0],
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
