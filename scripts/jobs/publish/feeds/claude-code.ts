import { registrySlug } from '../../../model/plugin/folder-names.js';
import { repositoryName, tidyRepositoryUrl } from '../../../model/plugin/repository.js';
import { finding } from '../../../util/findings/finding.js';
import { type Downloadable, downloadable, type FeedWriter } from './feed.js';

const isReachable = (url: string): boolean =>
  url.startsWith('https://') && !/^(localhost|127\..*|\[::1\]|169\.254\..*|.*\.localhost)$/.test(new URL(url).hostname);

function record({ plugin, offer: { entry, version }, url, sha256 }: Downloadable): object {
  return {
    name: plugin.id,
    source: { source: 'archive', url, sha256 },
    description: entry.description,
    version,
    author: { name: entry.author },
    homepage: entry.homepage,
    repository: tidyRepositoryUrl(entry.repository),
    license: entry.license,
    category: plugin.summary.category,
    tags: plugin.summary.tags,
  };
}

export const claudeCodeFeed: FeedWriter = {
  write(plugins, settings, warn) {
    const candidates = downloadable(plugins, settings, warn);
    for (const { plugin, url } of candidates.filter((each) => !isReachable(each.url))) {
      warn(
        finding(
          'url-missing',
          `"${plugin.id}" is left out of the app's feed: Claude Code does not fetch ${url}.`,
          'Serve the package over HTTPS, from an address that is not loopback.',
        ),
      );
    }
    return {
      name: registrySlug(settings),
      owner: { name: settings.repository ? repositoryName(settings.repository).owner : settings.name },
      metadata: { description: settings.name },
      plugins: candidates.filter(({ url }) => isReachable(url)).map(record),
    };
  },
};
