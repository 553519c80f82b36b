/** Finds another registry's files among a repository's, by what the profiles say that they can import. */
import { join, posix } from 'node:path';
import { DEFAULT_LIMITS, type HostProfile, singleFileFeeds } from '../../../model/config/settings.js';
import { builtInHost, builtInHosts } from '../../../registry/read/load-settings.js';
import { type Finding, findingsOf } from '../../../util/findings/finding.js';
import { compareText } from '../../../util/text.js';
import { type ImportFile, importFor, type ImportProfile, readImportFile } from '../../import/index.js';

/** Where `migrate` puts what cannot stay where it is. */
export const ASIDE = 'before-plugdex';

const MOST_FILES_TRIED = 300;
const DEEPEST_FOLDER = 4;
const NEVER_A_FEED =
  /^\.(github|plugdex)\/|(^|\/)(package(-lock)?|[jt]sconfig|[^/]*\.schema)\.json$|(^|\/)(tests?|fixtures?|examples?)\/|^plugins\/_/;

export interface OldFile {
  /** From the top of its folder. */
  path: string;
  file: ImportFile;
  /** The name of the host whose profile reads it. */
  host: string;
  profile: ImportProfile;
  /** It has the name under which the host's feed is published. */
  hasFeedName: boolean;
}

export const knownHosts = (): [string, HostProfile][] => builtInHosts().map((name) => [name, builtInHost(name)]);

const feedNamesOf = (host: HostProfile): string[] => singleFileFeeds(host).map((feed) => posix.basename(feed));

/** The likeliest feed comes first. `unreadable` has the faults of files that are named like one. */
export async function findOldFiles(
  folder: string,
  paths: readonly string[],
  hosts: readonly [string, HostProfile][],
  named?: string,
): Promise<{ found: OldFile[]; unreadable: Finding[] }> {
  const names = new Set(hosts.flatMap(([, host]) => feedNamesOf(host)));
  const isNamed = (path: string): boolean => path === named || names.has(posix.basename(path));
  const depth = (path: string): number => path.split('/').length;
  const candidates = paths
    .filter(
      (path) =>
        path === named ||
        (/\.(json|xml|ya?ml)$/i.test(path) && depth(path) <= DEEPEST_FOLDER && !NEVER_A_FEED.test(path)),
    )
    .sort((a, b) => Number(isNamed(b)) - Number(isNamed(a)) || depth(a) - depth(b) || compareText(a, b))
    .slice(0, MOST_FILES_TRIED);
  const [found, unreadable]: [OldFile[], Finding[]] = [[], []];
  for (const path of candidates) {
    try {
      const file = readImportFile(join(folder, path), { root: folder, settings: { limits: DEFAULT_LIMITS } });
      for (const [name, host] of hosts) {
        const profile = await importFor(file, host);
        if (profile)
          found.push({
            path,
            file,
            host: name,
            profile,
            hasFeedName: feedNamesOf(host).includes(posix.basename(path)),
          });
      }
    } catch (error) {
      const faults = findingsOf(error);
      if (isNamed(path)) unreadable.push(...faults);
    }
  }
  // A list that only names repositories is what a feed was made from.
  const rank = ({ profile, hasFeedName }: OldFile): number => (profile.latest_release ? 2 : hasFeedName ? 0 : 1);
  return { found: found.sort((a, b) => rank(a) - rank(b)), unreadable };
}
