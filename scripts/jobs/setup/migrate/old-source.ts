/** Which registry a repository holds, and where its feed is. */
import { existsSync, statSync } from 'node:fs';
import { basename, dirname, posix, relative, sep } from 'node:path';
import { feedsOf, type HostProfile } from '../../../model/config/settings.js';
import { withCheckout } from '../../../registry/git/checkout.js';
import { askGit } from '../../../registry/git/git.js';
import { Failure, finding, misuse } from '../../../util/findings/finding.js';
import { unique } from '../../../util/plain-data.js';
import { quoteAll } from '../../../util/text.js';
import { findOldFiles, type OldFile } from '../old-registry/find-feeds.js';
import { listedByGit } from '../old-registry/repository-files.js';

/** Pages' own convention for a site that is not on the default branch. */
const SITE_BRANCHES = ['origin/gh-pages', 'gh-pages'];

export interface OldSource {
  /** `site` is the branch gh-pages, and `outside` a file that someone has downloaded. */
  place: 'repository' | 'site' | 'outside';
  /** On this machine: what the paths start from. */
  folder: string;
  feed: OldFile;
  host: HostProfile;
  /** The feed, with its like where each plugin has a file, and the lists that it was made from. */
  imported: OldFile[];
  /** The paths that hold the very same feed. */
  copies: string[];
  /** Other files in the app's format, such as a testing channel. */
  others: OldFile[];
}

function choose(
  found: readonly OldFile[],
  hosts: ReadonlyMap<string, HostProfile>,
): Omit<OldSource, 'place' | 'folder'> | undefined {
  const [feed] = found;
  const host = feed && hosts.get(feed.host);
  if (!feed || !host) return undefined;
  const text = JSON.stringify(feed.file.data);
  const own = found.filter((each) => each.host === feed.host);
  const copies = own.filter(({ file }) => JSON.stringify(file.data) === text);
  const isOneOfMany = feedsOf(host).some(({ git }) => git !== undefined);
  const parts = own.filter(({ path }) => isOneOfMany && posix.dirname(path) === posix.dirname(feed.path));
  const lists = own.filter((each) => each !== feed && each.profile.latest_release);
  const imported = unique([feed, ...parts, ...lists]);
  const others = found.filter((each) => !imported.includes(each) && !copies.includes(each));
  const rivals = others.filter((each) => each.hasFeedName === feed.hasFeedName && !each.profile.latest_release);
  if (rivals.some((each) => each.path === feed.path))
    throw misuse(
      `${feed.path} could be the feed of ${quoteAll(unique([feed, ...rivals].map((each) => each.host)))}.`,
      'Say which with --host.',
    );
  if (rivals.some(({ path }) => path.split('/').length <= feed.path.split('/').length))
    throw misuse(
      `Several files could be the feed: ${quoteAll([feed, ...rivals].map(({ path }) => path))}.`,
      'Name the one that your app fetches with --feed.',
    );
  return {
    feed,
    host,
    imported,
    copies: copies.map(({ path }) => path),
    others: others.filter((each) => own.includes(each)),
  };
}

/** Lends the old registry's files. Throws a Failure if there are none. */
export async function withOldSource<T>(
  root: string,
  paths: readonly string[],
  hosts: [string, HostProfile][],
  named: string | undefined,
  work: (source: OldSource) => Promise<T>,
): Promise<T> {
  const inside = named && relative(root, named).split(sep).join('/');
  if (named && !(existsSync(named) && statSync(named).isFile()))
    throw misuse(`There is no file ${named}.`, 'Check the path.');
  const isOutside = named !== undefined && !paths.includes(inside ?? '');
  const folder = isOutside ? dirname(named) : root;
  const here = await findOldFiles(folder, isOutside ? [basename(named)] : inside ? [inside] : paths, hosts);
  const { unreadable } = here;
  const chosen = choose(here.found, new Map(hosts));
  if (chosen && !chosen.feed.profile.latest_release)
    return work({ ...chosen, folder, place: isOutside ? 'outside' : 'repository' });

  const branch = named
    ? undefined
    : SITE_BRANCHES.find((each) => askGit(root, 'rev-parse', '--verify', '--quiet', each));
  const done =
    branch &&
    (await withCheckout(root, branch, async (site) => {
      const files = listedByGit(root, 'ls-tree', '-r', '-z', branch).flatMap(
        (line) => /^100\S+ \S+ \S+\t(.*)/s.exec(line)?.[1] ?? [],
      );
      const there = choose((await findOldFiles(site, files, hosts)).found, new Map(hosts));
      return there && { result: await work({ ...there, folder: site, place: 'site' }) };
    }));
  if (done) return done.result;
  // A feed that cannot be read must not be passed over for the list that it was made from.
  if (chosen && unreadable.length === 0)
    return work({ ...chosen, folder, place: isOutside ? 'outside' : 'repository' });
  const hint =
    'If the feed is built in CI, download it and pass --feed FILE. For an app that Plugdex does not know, write a profile with "imports" and pass --host FILE. For a new registry, run `plugdex init`.';
  const message = named
    ? `${named} is no feed that a profile can import.`
    : 'No file here is a feed that a profile can import.';
  throw new Failure([...unreadable, finding('import-unrecognised', message, hint)]);
}
