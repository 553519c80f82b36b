/** The servers besides GitHub, as far as they can be known offline. remote/sources/ has how each kind is asked. */
import type { ConfigFile } from '../generated/config.js';
import type { Entry } from '../generated/entry.js';
import { isOnGitHub, originOfUrl } from './repository.js';

export type Server = NonNullable<ConfigFile['sources']>[number];

interface KindFacts {
  /** What stands between a repository's address and a tag, for a file's page and for its bytes. */
  paths?: { page: string; bytes: string };
  /** It puts every package into one folder. */
  wraps?: true;
  /** How a release stops being a prerelease, where it has no mark to take off. */
  toStable?: string;
}

export const SERVER_KINDS: Record<NonNullable<Entry['released_from']>['kind'], KindFacts> = {
  gitea: { paths: { page: 'src/tag', bytes: 'raw/tag' } },
  gitlab: { paths: { page: '-/blob', bytes: '-/raw' } },
  npm: { wraps: true, toStable: 'Make it `latest` with `npm dist-tag add`' },
  address: {},
};

/** The most exact one, since a forge may serve npm below its own address. */
export const serverOf = (url: string, servers: readonly Server[]): Server | undefined =>
  servers.filter((each) => url.startsWith(`${each.url}/`)).sort((a, b) => b.url.length - a.url.length)[0];

export const mayBeAsked = (url: string, servers: readonly Server[]): boolean =>
  isOnGitHub(url) || serverOf(url, servers) !== undefined;

const likelyKind = (host: string): Server['kind'] =>
  host.includes('gitlab') ? 'gitlab' : /npm|registry/.test(host) ? 'npm' : 'gitea';

export function lineForSources(url: string, kind = likelyKind(originOfUrl(url))): string {
  const line = `"sources": [{ "kind": "${kind}", "url": "${originOfUrl(url)}" }]`;
  return `A maintainer can add ${line} to registry.config.json. The kinds are gitea (also for Forgejo and Codeberg), gitlab and npm.`;
}

export const notASource = (url: string): string =>
  `${url} is not on GitHub, and its server is not among this registry's "sources".`;
