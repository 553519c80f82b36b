/** A whole source, made of a server that is asked for one repository and one page of releases at a time. */
import { originOfUrl } from '../../model/plugin/repository.js';
import type { RepositoryClaim } from '../../model/plugin/standing.js';
import { readTag } from '../../model/version/release-tags.js';
import { isPrerelease } from '../../model/version/version.js';
import { findingsOf, isOutage, outage } from '../../util/findings/finding.js';
import { OutageWatch } from '../../util/http/parallel.js';
import { RateLimited } from '../../util/http/retry.js';
import { sha256 } from '../../util/sha256.js';
import { ServerApi } from './server-api.js';
import {
  type Found,
  MAX_RELEASE_PAGES,
  type RemoteRelease,
  type Source,
  type SurveyAnswer,
  type SurveyTarget,
} from './source.js';

export interface ReleasePage {
  /** The newest first. */
  releases: RemoteRelease[];
  hasMore: boolean;
  /** How many there are in all, where the server says. */
  total?: string;
}

export interface PagedServer extends Omit<Source, 'listReleases' | 'findLatestRelease' | 'survey'> {
  /** @param number From 1. */
  page(repository: RepositoryClaim, number: number): Promise<ReleasePage | undefined>;
  /** The default is the newest that is no prerelease. */
  findLatestRelease?: Source['findLatestRelease'];
}

/** What people paste below a server's address. */
export interface TypedPath {
  /** Of the repository. */
  path: string;
  tag?: string;
  asset?: string;
  /** It is the page of a folder in the repository. */
  isFolder?: boolean;
}

export interface ServerKind {
  open(api: ServerApi): PagedServer;
  readPath(path: string): TypedPath | undefined;
}

/** Few, since such a server is often a small one. */
const ASKED_AT_ONCE = 5;

async function readOn(
  server: PagedServer,
  repository: RepositoryClaim,
  first: ReleasePage,
  maxPages: number,
): Promise<ReleasePage> {
  const byTag = new Map(first.releases.map((each) => [each.tag, each]));
  let { hasMore } = first;
  for (let number = 2; hasMore && number <= maxPages; number++) {
    const [page, known] = [await server.page(repository, number), byTag.size];
    for (const each of page?.releases ?? []) byTag.set(each.tag, each);
    if (!page || (page.hasMore && page.releases.length > 0 && byTag.size === known))
      throw outage(`The list of releases of ${repository.url} does not go on as it should.`);
    ({ hasMore } = page);
  }
  return { releases: [...byTag.values()], hasMore };
}

async function surveyOne(server: PagedServer, { url, wantsAllHeadings }: SurveyTarget): Promise<SurveyAnswer> {
  try {
    const repository = await server.findRepository(url);
    const first = repository && (await server.page(repository, 1));
    if (!repository || !first) return { kind: 'missing' };
    const mark = sha256(JSON.stringify([first.total, first.releases.map(({ tag }) => tag)])).slice(0, 16);
    const found = ({ releases, hasMore }: ReleasePage): Found => ({
      kind: 'found',
      repository,
      releases,
      hasMore,
      headings: releases,
      hasAllHeadings: !hasMore,
      ...(first.hasMore && { mark, pageSize: first.releases.length }),
    });
    const wantsRest = first.hasMore && wantsAllHeadings?.(found(first));
    return found(wantsRest ? await readOn(server, repository, first, MAX_RELEASE_PAGES) : first);
  } catch (error) {
    const [fault] = findingsOf(error);
    if (!fault || error instanceof RateLimited) throw error;
    return { kind: 'unknown', why: fault.message, isOutage: isOutage(fault), hint: fault.hint };
  }
}

export const pagedSource = (server: PagedServer): Source => ({
  async findLatestRelease(repository) {
    const first = await server.page(repository, 1);
    const isStable = ({ prerelease, tag }: RemoteRelease): boolean =>
      !prerelease && !isPrerelease(readTag(tag).number ?? '0.0.0');
    if (!first || first.releases.some(isStable)) return first?.releases.find(isStable);
    return (await readOn(server, repository, first, MAX_RELEASE_PAGES)).releases.find(isStable) ?? first.releases[0];
  },
  ...server,
  async listReleases(repository, maxPages = MAX_RELEASE_PAGES) {
    const first = await server.page(repository, 1);
    return first && (await readOn(server, repository, first, maxPages)).releases;
  },
  async *survey<Target extends SurveyTarget>(targets: readonly Target[]) {
    const watch = new OutageWatch();
    for (let from = 0; from < targets.length; from += ASKED_AT_ONCE) {
      if (watch.isDown)
        throw outage(`${originOfUrl(targets[from]?.url ?? '')} keeps failing, for one repository after another.`);
      const batch = await Promise.all(
        targets
          .slice(from, from + ASKED_AT_ONCE)
          .map(async (each): Promise<[Target, SurveyAnswer]> => [each, await surveyOne(server, each)]),
      );
      for (const [, answer] of batch) watch.record(answer.kind === 'unknown' && answer.isOutage);
      yield batch;
    }
  },
});
