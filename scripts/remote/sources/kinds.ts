/** Which source answers for an address. A new kind of server is a folder beside this file, and a row here. */
import type { Settings } from '../../model/config/settings.js';
import { isOnGitHub } from '../../model/plugin/repository.js';
import { lineForSources, notASource, type Server, serverOf } from '../../model/plugin/servers.js';
import type { RepositoryClaim } from '../../model/plugin/standing.js';
import type { Env } from '../../util/env.js';
import { Failure, refusal } from '../../util/findings/finding.js';
import { GitHub } from '../github/api.js';
import { githubSource } from '../github/github-source.js';
import { GITEA } from './gitea/gitea.js';
import { GITLAB } from './gitlab/gitlab.js';
import { NPM } from './npm/npm.js';
import { pagedSource, type ServerKind } from './paged-source.js';
import { ServerApi } from './server-api.js';
import type { Source } from './source.js';

export const KINDS: Record<Server['kind'], ServerKind> = { gitea: GITEA, gitlab: GITLAB, npm: NPM };

export const serverNotAllowed = (url: string): Failure =>
  refusal('origin-not-allowed', notASource(url), lineForSources(url), { at: ['repository'] });

const refuse = ({ url }: RepositoryClaim): Promise<never> => Promise.reject(serverNotAllowed(url));

/** Stands for every server that the config does not name, and asks nobody. */
const UNLISTED = pagedSource({
  countsDownloads: false,
  findRepository: (url) => refuse({ url }),
  page: refuse,
  findRelease: refuse,
  findReadme: refuse,
});

export function sourcesFor(github: GitHub, { sources, limits }: Settings, env: Env): (url: string) => Source {
  const home = githubSource(github);
  const others = new Map(
    sources.map((each) => [each, pagedSource(KINDS[each.kind].open(new ServerApi(each, env, limits.idle_seconds)))]),
  );
  return (url) => {
    const server = serverOf(url, sources);
    return isOnGitHub(url) ? home : ((server && others.get(server)) ?? UNLISTED);
  };
}
