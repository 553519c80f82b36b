import { withoutOwnName } from '../../model/package/platform.js';
import { idFromName } from '../../model/plugin/allowed-ids.js';
import type { Plugin } from '../../model/plugin/plugin.js';
import { isOnGitHub, repositoryName } from '../../model/plugin/repository.js';
import { plainName, readTag, versionNamedBy } from '../../model/version/release-tags.js';
import { comparePrecedence } from '../../model/version/version.js';
import type { Registry } from '../../registry/read/open.js';
import { readmeOfRelease } from '../../registry/write/documents.js';
import { firstInspection, inspectRelease, requireRepository } from '../../remote/sources/inspect-release.js';
import { inspectorFor } from '../../remote/sources/inspector.js';
import { habitsOf } from '../../remote/sources/release-habits.js';
import type { RemoteRelease, Repository, Source } from '../../remote/sources/source.js';
import type { TypedProject } from '../../remote/sources/typed-source.js';
import { refusal } from '../../util/findings/finding.js';
import { quote } from '../../util/text.js';
import { settleAssets } from './ask-assets.js';
import type { Interview } from './questions.js';
import type { Submission } from './submission.js';

export interface ReleaseRequest {
  repository: TypedProject;
  tag?: string;
  assets?: readonly string[];
  /** Which of the repository's plugins is meant. */
  id?: string;
  /** The listed plugin with an id, whose pins may settle which release and which asset. */
  findListed: (id: string) => Plugin | undefined;
}

/** Of a repository that may hold several plugins: the newest release that is tagged or named for this one. */
async function findLatestOf(
  source: Source,
  repository: Repository,
  named: string | undefined,
  listed: Plugin | undefined,
): Promise<RemoteRelease | undefined> {
  const latest = await source.findLatestRelease(repository);
  const id = named ?? listed?.id;
  if (!latest || id === undefined) return latest;
  const prefixes = [...(listed ? habitsOf(listed).floors.keys() : []), plainName(id)];
  const hasAsset = ({ assets }: RemoteRelease): boolean =>
    assets.some((asset) => withoutOwnName(asset.name, [id]) !== withoutOwnName(asset.name, []));
  const isTagged = ({ tag }: RemoteRelease): boolean => prefixes.includes(readTag(tag).prefix);
  if (readTag(latest.tag).prefix === plainName(id) || (isTagged(latest) && (named === undefined || hasAsset(latest))))
    return latest;
  const all = (await source.listReleases(repository)) ?? [];
  const own = [all.filter((each) => isTagged(each) && hasAsset(each)), all.filter(isTagged), all.filter(hasAsset)].find(
    ({ length }) => length > 0,
  );
  if (!own || own.includes(all.find(({ tag }) => tag === latest.tag) ?? latest)) return latest;
  const ascending = own.toSorted(
    (a, b) =>
      Date.parse(a.publishedAt) - Date.parse(b.publishedAt) ||
      comparePrecedence(readTag(a.tag).number ?? '0.0.0', readTag(b.tag).number ?? '0.0.0'),
  );
  return ascending.findLast(({ prerelease }) => !prerelease) ?? ascending.at(-1);
}

export async function fromRelease(
  registry: Registry,
  request: ReleaseRequest,
  interview: Interview,
): Promise<Submission> {
  const typed = request.repository;
  const inspector = inspectorFor(registry);
  const repository = await requireRepository(inspector, typed.url);
  const source = inspector.sourceOf(repository.url);
  const name = repositoryName(repository.url);

  const listed = request.findListed(request.id ?? name.repo.toLowerCase());
  const latest = (request.tag ?? typed.tag) ? undefined : await findLatestOf(source, repository, request.id, listed);
  const tag =
    request.tag ??
    typed.tag ??
    (latest &&
      (await interview.settle(undefined, {
        flag: 'tag',
        label: 'Which release? Give its tag.',
        suggestion: latest.tag,
      })));
  const otherSpelling = (text: string): string => (text.startsWith('v') ? text.slice(1) : `v${text}`);
  const release =
    tag === undefined || tag === latest?.tag
      ? latest
      : ((await source.findRelease(repository, tag)) ?? (await source.findRelease(repository, otherSpelling(tag))));
  if (!release)
    throw refusal(
      'release-not-found',
      `${repository.url} has no published release${tag ? ` tagged ${quote(tag)}` : ''}.`,
      `Publish one with the package attached. A draft or a bare tag is not enough.${isOnGitHub(repository.url) ? ' To list a folder of the repository, give its address: .../tree/BRANCH/FOLDER.' : ''}`,
    );

  const wanted = {
    release,
    repository: repository.url,
    flags: request.assets ?? [],
    typedAsset: typed.asset,
    listed,
    id: request.id,
  };
  const packages = await inspectRelease(inspector, release, await settleAssets(wanted, registry.settings, interview));
  return {
    inspection: firstInspection(packages),
    repository,
    release: { release, packages },
    readme: await readmeOfRelease(inspector, firstInspection(packages), repository, release.tag),
    suggested: {
      id: idFromName(name.repo, registry.settings.host),
      version: versionNamedBy(release.tag, registry.settings.host.versions),
      repository: repository.url,
    },
  };
}
