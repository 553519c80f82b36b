import { readFile } from 'node:fs/promises';
import type { Settings } from '../../model/config/settings.js';
import { areLoose, looseNamesOf, pinOfWhole } from '../../model/package/loose-files.js';
import { CHECKSUMS, type Entry, type Pin, writtenPin } from '../../model/plugin/entry.js';
import type { Plugin } from '../../model/plugin/plugin.js';
import { isOnGitHub, repositoryName } from '../../model/plugin/repository.js';
import { SERVER_KINDS } from '../../model/plugin/servers.js';
import { readTag } from '../../model/version/release-tags.js';
import { packageTooLarge } from '../../packages/archive/read-folder.js';
import { inspectArchive } from '../../packages/inspect-archive.js';
import { comparePlatforms, type Inspection } from '../../packages/inspect-contents.js';
import { inspectLoose } from '../../packages/inspect-loose.js';
import { Failure, type Finding, findingsOf, refusal } from '../../util/findings/finding.js';
import { withoutUndefined } from '../../util/plain-data.js';
import { quote } from '../../util/text.js';
import { type AssetChoice, type AssetPlan, planAssets, withoutGuessing } from './choose-assets.js';
import { asDownload, checkBytes, type Download, type Expected, lossIn, withDownload } from './download.js';
import type { Inspector } from './inspector.js';
import { lastReleaseBefore, namedAssets } from './release-habits.js';
import type { RemoteRelease, Repository, RepositoryDetails } from './source.js';

export interface InspectedPackage {
  /** The pin of the bytes that were inspected. An in-tree package has its published path for a URL. */
  pin: Pin & { size: number };
  inspection: Inspection;
  /** For loose files, which `pin` stands for as a whole. */
  files?: NonNullable<Entry['loose_files']>;
}

/** `use` sees only what has the expected bytes: from their own address, or where that has lost them, from a copy. */
async function withChecked<T>(
  { settings, env, onLoss }: Inspector,
  expected: Expected,
  says: string,
  use: (download: Download) => Promise<T>,
): Promise<T> {
  const checksums = CHECKSUMS.filter((kind) => expected[kind] ?? settings.host.checksums?.includes(kind));
  function checked(download: Download, url: string): Promise<T> {
    checkBytes({ ...expected, url }, download, says);
    return use(download);
  }
  const { url, sha256 } = expected;
  let actual: string | undefined;
  try {
    return await withDownload({ ...expected, checksums }, settings, env, (download) => {
      actual = download.sha256;
      return checked(download, url);
    });
  } catch (error) {
    const how = actual === sha256 ? undefined : lossIn(findingsOf(error));
    const copy = how && sha256 ? onLoss?.({ url, sha256 }, how) : undefined;
    if (copy === undefined) throw error;
    return /^https?:/.test(copy)
      ? withDownload({ ...expected, url: copy, checksums }, settings, env, (download) => checked(download, copy))
      : checked(asDownload(copy, checksums), copy);
  }
}

function inspectDownload(inspector: Inspector, expected: Expected, says: string): Promise<InspectedPackage> {
  const { url, platform, extra, wrapped, sha512 } = expected;
  // A server that states no SHA-256 can be held to this one on each run, with no download.
  const wanted = [...(inspector.settings.host.checksums ?? []), ...(wrapped && sha512 ? ['sha512' as const] : [])];
  return withChecked(inspector, expected, says, async (download) => ({
    inspection: await inspectArchive(download.archive, { ...inspector, isWrapped: wrapped }, platform),
    pin: withoutUndefined({
      url,
      sha256: download.sha256,
      size: download.size,
      platform,
      extra,
      ...Object.fromEntries(wanted.map((kind) => [kind, download[kind]])),
    }),
  }));
}

async function inspectFiles(
  inspector: Inspector,
  expected: readonly Expected[],
  says: string,
): Promise<InspectedPackage> {
  const { limits } = inspector.settings;
  const [contents, files, findings]: [Map<string, Buffer>, NonNullable<Entry['loose_files']>, Finding[]] = [
    new Map<string, Buffer>(),
    [],
    [],
  ];
  for (const each of expected) {
    const { name = '', url } = each;
    await withChecked(inspector, each, says, async ({ archive, sha256, size }) => {
      if (pinOfWhole(files).size + size > limits.package_bytes) throw packageTooLarge(limits);
      files.push({ name, url, sha256, size });
      contents.set(name, typeof archive === 'string' ? await readFile(archive) : archive);
    }).catch((error: unknown) => findings.push(...findingsOf(error)));
  }
  if (findings.length > 0) throw new Failure(findings);
  return { pin: pinOfWhole(files), files, inspection: await inspectLoose(contents, inspector) };
}

export async function inspectAll(
  inspector: Inspector,
  expected: readonly Expected[],
  says: string,
): Promise<InspectedPackage[]> {
  if (areLoose(expected)) return [await inspectFiles(inspector, expected, says)];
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
      known: last ? namedAssets(last) : [],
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
  const isLoose = choices.every(({ name }) => looseNamesOf(inspector.settings.host).includes(name));
  const expected = choices.flatMap(({ name, platform }) => {
    const named = release.assets.filter((asset) => asset.name === name);
    if (named.length > 1)
      throw refusal(
        'asset-ambiguous',
        `The release has ${named.length} assets named ${quote(name)}.`,
        'Delete all but one.',
      );
    return named.map(({ url, size, sha256, sha512 }) => ({
      url,
      size,
      sha256,
      sha512,
      platform,
      wrapped,
      name: isLoose ? name : undefined,
    }));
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
    packages: packages[0]?.files ? undefined : packages.map(({ pin }) => writtenPin(pin)),
    loose_files: packages[0]?.files,
    distribution: undefined,
    released_from: release?.source,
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
