/** Which registry a repository holds, and where its feed is. */
import { statSync } from 'node:fs';
import { basename, dirname, posix, relative, sep } from 'node:path';
import { feedsOf, type HostProfile } from '../../../model/config/settings.js';
import { withCheckout } from '../../../registry/git/checkout.js';
import { askGit } from '../../../registry/git/git.js';
import { Failure, type Finding, finding, misuse } from '../../../util/findings/finding.js';
import { unlessMissing } from '../../../util/fs/system-error.js';
import { differs, unique } from '../../../util/plain-data.js';
import { quoteAll } from '../../../util/text.js';
import { findOldFiles, type OldFile } from '../old-registry/find-feeds.js';
import { listedByGit } from '../old-registry/repository-files.js';

/** Pages' own convention for a site that is not on the default branch. */
const SITE_BRANCH = 'gh-pages';

export interface OldSource {
  /** `site` is the branch gh-pages, and `outside` a file that someone has downloaded. */
  place: 'repository' | 'site' | 'outside';
  /** On this machine: what the paths start from. */
  folder: string;
  /** All that is in that folder. */
  paths: readonly string[];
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
  named?: string,
): Omit<OldSource, 'place' | 'folder' | 'paths'> | undefined {
  const feed = found.find(({ path }) => path === (named ?? path));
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
  if (named === undefined && rivals.some(({ path }) => path.split('/').length <= feed.path.split('/').length))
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

type Hosts = [string, HostProfile][];

async function lookIn(
  where: Pick<OldSource, 'place' | 'folder' | 'paths'>,
  hosts: Hosts,
  named?: string,
): Promise<{ source?: OldSource; unreadable: Finding[] }> {
  const { found, unreadable } = await findOldFiles(where.folder, where.paths, hosts, named);
  const chosen = choose(found, new Map(hosts), named);
  return { source: chosen && { ...where, ...chosen }, unreadable };
}

function lookAtFile(root: string, paths: readonly string[], hosts: Hosts, file: string): ReturnType<typeof lookIn> {
  if (!unlessMissing(() => statSync(file))?.isFile()) throw misuse(`There is no file ${file}.`, 'Check the path.');
  const inside = relative(root, file).split(sep).join('/');
  return paths.includes(inside)
    ? lookIn({ place: 'repository', folder: root, paths }, hosts, inside)
    : lookIn({ place: 'outside', folder: dirname(file), paths: [basename(file)] }, hosts, basename(file));
}

function unrecognised(unreadable: readonly Finding[], named: string | undefined): Failure {
  const hint =
    'If the feed is built in CI, download it and pass --feed FILE. For an app that Plugdex does not know, write a profile with "imports" and pass --host FILE. For a new registry, run `plugdex init`.';
  const message = named
    ? `${named} is no feed that a profile can import.`
    : 'No file here is a feed that a profile can import.';
  return new Failure([...unreadable, finding('import-unrecognised', message, hint)]);
}

/**
 * Lends the old registry's files. Throws a Failure if there are none, or it is not clear which.
 * @param named A file, or the name of the site's branch.
 */
export async function withOldSource<T>(
  root: string,
  paths: readonly string[],
  hosts: Hosts,
  named: string | undefined,
  work: (source: OldSource) => Promise<T>,
): Promise<T> {
  const wantsBranch = named !== undefined && basename(named) === SITE_BRANCH;
  const here =
    named === undefined || wantsBranch
      ? await lookIn({ place: 'repository', folder: root, paths: wantsBranch ? [] : paths }, hosts)
      : await lookAtFile(root, paths, hosts, named);
  const feedHere = here.source?.feed.profile.latest_release ? undefined : here.source;
  function decide(onBranch?: OldSource): Promise<T> {
    if (feedHere && onBranch && differs(feedHere.feed.file.data, onBranch.feed.file.data))
      throw misuse(
        `${feedHere.feed.path} and the branch ${SITE_BRANCH} have different feeds.`,
        `Settings > Pages shows which one is served. Pass --feed ${feedHere.feed.path}, or --feed ${SITE_BRANCH}.`,
      );
    // A feed that cannot be read must not be passed over for the list that it was made from.
    const source = feedHere ?? onBranch ?? (here.unreadable.length === 0 ? here.source : undefined);
    if (!source) throw unrecognised(here.unreadable, named);
    return work(source);
  }
  const refs = named === undefined || wantsBranch ? [`origin/${SITE_BRANCH}`, SITE_BRANCH] : [];
  const branch = refs.find((each) => askGit(root, 'rev-parse', '--verify', '--quiet', each));
  if (!branch) return decide();
  return withCheckout(root, branch, async (folder) => {
    const files = listedByGit(root, 'ls-tree', '-r', '-z', branch).flatMap(
      (line) => /^100\S+ \S+ \S+\t(.*)/s.exec(line)?.[1] ?? [],
    );
    return decide((await lookIn({ place: 'site', folder, paths: files }, hosts)).source);
  });
}
