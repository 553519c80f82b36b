import type { Settings } from '../../model/config/settings.js';
import { CHECKSUMS, type Entry, type Pin, writtenPin } from '../../model/plugin/entry.js';
import type { Plugin } from '../../model/plugin/plugin.js';
import { isOnGitHub, repositoryName } from '../../model/plugin/repository.js';
import { SERVER_KINDS } from '../../model/plugin/servers.js';
import { readTag } from '../../model/version/release-tags.js';
import { inspectArchive } from '../../packages/inspect-archive.js';
import { comparePlatforms, type Inspection } from '../../packages/inspect-contents.js';
import { Failure, type Finding, findingsOf, refusal } from '../../util/findings/finding.js';
import { unique, withoutUndefined } from '../../util/plain-data.js';
import { grouped, quote } from '../../util/text.js';
import { type AssetChoice, type AssetPlan, planAssets, withoutGuessing } from './choose-assets.js';
import { asDownload, type Download, lossIn, withDownload } from './download.js';
import type { Inspector } from './inspector.js';
import { knownAssets, lastReleaseBefore } from './release-habits.js';
import type { RemoteRelease, Repository, RepositoryDetails } from './source.js';

export interface InspectedPackage {
  /** The pin of the bytes that were inspected. An in-tree package has its published path for a URL. */
  pin: Pin & { size: number };
  inspection: Inspection;
}

type Expected = Partial<Pin> & { url: string };

function checkBytes(expected: Expected, actual: Download, says: string): void {
  const hint = 'Published bytes must not change. Put the original back, or yank this version and release a new one.';
  for (const kind of ['sha256', ...CHECKSUMS] as const) {
    if (expected[kind] && expected[kind] !== actual[kind])
      throw refusal(
        'hash-mismatch',
        `${expected.url} has the ${kind} ${actual[kind] ?? ''}, but ${says} ${expected[kind]}.`,
        hint,
      );
  }
  if (expected.size !== undefined && expected.size !== actual.size) {
    throw refusal(
      'size-mismatch',
      `${expected.url} has ${grouped(actual.size)} bytes, but ${says} ${grouped(expected.size)}.`,
      expected.sha256 ? 'The hash is right, so correct the size.' : 'Upload the asset again.',
    );
  }
}

/** The hash is checked before the archive is opened. */
async function inspectDownload(inspector: Inspector, expected: Expected, says: string): Promise<InspectedPackage> {
  const { settings, env } = inspector;
  // A server that states no SHA-256 can be held to this one on each run, with no download.
  const wanted = unique([
    ...(settings.host.checksums ?? []),
    ...(expected.wrapped && expected.sha512 ? ['sha512' as const] : []),
  ]);
  const checksums = CHECKSUMS.filter((kind) => expected[kind] ?? wanted.includes(kind));
  async function inspect(download: Download, url: string): Promise<InspectedPackage> {
    checkBytes({ ...expected, url }, download, says);
    const inspection = await inspectArchive(
      download.archive,
      { ...inspector, isWrapped: expected.wrapped },
      expected.platform,
    );
    const pin = withoutUndefined({
      url: expected.url,
      sha256: download.sha256,
      size: download.size,
      platform: expected.platform,
      extra: expected.extra,
      ...Object.fromEntries(wanted.map((kind) => [kind, download[kind]])),
    });
    return { pin, inspection };
  }
  const { url, sha256 } = expected;
  let actual: string | undefined;
  try {
    return await withDownload({ ...expected, checksums }, settings, env, (download) => {
      actual = download.sha256;
      return inspect(download, url);
    });
  } catch (error) {
    const how = actual === sha256 ? undefined : lossIn(findingsOf(error));
    const copy = how && sha256 ? inspector.onLoss?.({ url, sha256 }, how) : undefined;
    if (copy === undefined) throw error;
    return /^https?:/.test(copy)
      ? withDownload({ ...expected, url: copy, checksums }, settings, env, (download) => inspect(download, copy))
      : inspect(asDownload(copy, checksums), copy);
  }
}

export async function inspectAll(
  inspector: Inspector,
  expected: readonly Expected[],
  says: string,
): Promise<InspectedPackage[]> {
  const packages: InspectedPackage[] = [];
  const findings: Finding[] = [];
  for (const each of expected) {
    try {
      packages.push(await inspectDownload(inspector, each, says));
    } catch (error) {
      findings.push(
        ...findingsOf(error).map((found) =>
          each.platform ? { ...found, message: `${each.platform}: ${found.message}` } : found,
        ),
      );
    }
  }
  findings.push(...comparePlatforms(packages.map(({ pin, inspection }) => ({ platform: pin.platform, inspection }))));
  if (findings.length > 0) throw new Failure(findings);
  return packages;
}

/** @param id The plugin that is meant, where it is not listed yet. */
export function planRelease(
  release: RemoteRelease,
  repository: string,
  { host }: Settings,
  plugin?: Plugin,
  id = plugin?.id,
): AssetPlan {
  const last = lastReleaseBefore(plugin, release.tag);
  return planAssets(
    release.assets.map(({ name }) => name),
    host,
    {
      id,
      ownNames: [repositoryName(repository).repo, id ?? []].flat(),
      known: last ? knownAssets(last) : [],
      numbers: [readTag(release.tag).spelt ?? []].flat(),
    },
  );
}

export const assetsToInspect = (
  release: RemoteRelease,
  repository: string,
  settings: Settings,
  plugin: Plugin,
): AssetChoice[] => withoutGuessing(planRelease(release, repository, settings, plugin));

/** Downloads and inspects the chosen assets of a release. Throws a Failure if any is unusable. */
export function inspectRelease(
  inspector: Inspector,
  release: RemoteRelease,
  choices: readonly AssetChoice[],
): Promise<InspectedPackage[]> {
  const wrapped = release.source && SERVER_KINDS[release.source.kind].wraps;
  const expected = choices.flatMap(({ name, platform }) => {
    const named = release.assets.filter((asset) => asset.name === name);
    if (named.length > 1)
      throw refusal(
        'asset-ambiguous',
        `The release has ${named.length} assets named ${quote(name)}.`,
        'Delete all but one.',
      );
    return named.map(({ url, size, sha256, sha512 }) => ({ url, size, sha256, sha512, platform, wrapped }));
  });
  return inspectAll(inspector, expected, release.source ? 'its server states' : 'GitHub states');
}

export function withPins(
  entry: Entry,
  packages: readonly InspectedPackage[],
  repository: Repository,
  release?: RemoteRelease,
): Entry {
  return withoutUndefined({
    ...entry,
    packages: packages.map(({ pin }) => writtenPin(pin)),
    distribution: undefined,
    source: release?.source,
    repository_id: repository.id,
    repository_owner_id: repository.ownerId,
    published_at: release?.publishedAt ?? entry.published_at,
  });
}

export const repositoryNotFound = (url: string): Failure =>
  refusal(
    'repository-not-found',
    isOnGitHub(url) ? `GitHub has no public repository at ${url}.` : `There is nothing public at ${url}.`,
    'Check the address, and that the repository is public.',
    { at: ['repository'] },
  );

export async function requireRepository({ sourceOf }: Inspector, url: string): Promise<RepositoryDetails> {
  const repository = await sourceOf(url).findRepository(url);
  if (!repository) throw repositoryNotFound(url);
  return repository;
}

/** Platforms are known to agree by the time this is called, so any one speaks for all. */
export function firstInspection(packages: readonly InspectedPackage[]): Inspection {
  if (!packages[0]) throw new Error('No package was inspected');
  return packages[0].inspection;
}
