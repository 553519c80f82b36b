import { basename } from 'node:path';
import { readLocalFolder } from '../draft/local-folder.js';
import { findLatestRelease, findReleaseByTag, type Release } from '../github/releases.js';
import { findRepository, type RepositoryDetails } from '../github/repositories.js';
import { inspectorFor } from '../inspect/inspector.js';
import {
  assetsToInspect,
  firstInspection,
  type InspectedPackage,
  inspectRelease,
  repositoryNotFound,
} from '../inspect/release-assets.js';
import type { Contents } from '../model/contents.js';
import { findingsOf, misuse, refusal } from '../model/finding.js';
import { slugOf } from '../model/names.js';
import type { Plugin } from '../model/plugin.js';
import { parseRepository, repositoryName, repositoryUrl } from '../model/repository.js';
import { quote, quoteAll } from '../model/text.js';
import { versionOfTag } from '../model/version.js';
import type { Registry } from '../registry/open.js';
import type { AssetChoice } from '../rules/assets.js';
import { inspectContents, type Inspection } from '../rules/package-contents.js';
import { originOf } from '../tree/git.js';
import { splitList } from './listing-questions.js';
import type { Interview } from './questions.js';

/** Where a new version comes from: a release, or a local folder. */
export interface Origin {
  inspection: Inspection;
  /** Guesses, for hosts whose packages have no manifest to say. */
  suggested: { id: string; version?: string; repository?: string };
  release?: { repository: RepositoryDetails; release: Release; packages: InspectedPackage[] };
  contents?: Contents;
}

export function fromFolder({ root, env, settings }: Registry, folder: string): Origin {
  const contents = readLocalFolder(folder, settings.limits);
  const inspection = inspectContents(contents, settings);
  const name =
    parseRepository(inspection.manifest?.repository ?? '') ??
    originOf(folder) ??
    parseRepository(settings.repository ?? env.GITHUB_REPOSITORY ?? '') ??
    originOf(root);
  return { inspection, contents, suggested: { id: slugOf(basename(folder)), repository: name && repositoryUrl(name) } };
}

function parseAssetFlags(flags: readonly string[], release: Release): AssetChoice[] {
  const names = release.assets.map(({ name }) => name);
  return flags.map((flag) => {
    const [, name = flag, platform] = /^(.+)=([a-z]+-[a-z0-9]+)$/.exec(flag) ?? [];
    if (!names.includes(name))
      throw misuse(`The release has no asset ${quote(name)}.`, `It has ${quoteAll(names, 30) || 'none'}.`);
    return { name, platform };
  });
}

async function settleAssets(
  registry: Registry,
  release: Release,
  repository: string,
  flags: readonly string[],
  interview: Interview,
  listed?: Plugin,
): Promise<AssetChoice[]> {
  if (flags.length > 0) return parseAssetFlags(flags, release);
  try {
    return assetsToInspect(release, repository, registry.settings, listed);
  } catch (error) {
    const [first] = findingsOf(error);
    if (first?.code !== 'asset-ambiguous' || !interview.canAsk) throw error;
    const names = release.assets.map(({ name }) => name);
    const check = (answer: string): string | undefined =>
      splitList(answer).length > 0 && splitList(answer).every((each) => names.includes(each.replace(/=.*/, '')))
        ? undefined
        : `Choose from ${names.join(', ')}.`;
    const label = `${first.message} Type the package's NAME, or NAME=OS-ARCH for each platform, separated by commas.`;
    return parseAssetFlags(splitList(await interview.settle(undefined, { flag: 'asset', label, check })), release);
  }
}

export interface ReleaseRequest {
  repository: string;
  tag?: string;
  assets?: readonly string[];
  /** A listed plugin that a repository's name suggests, whose pins may settle which asset is which. */
  findListed: (repo: string) => Plugin | undefined;
}

export async function fromRelease(registry: Registry, request: ReleaseRequest, interview: Interview): Promise<Origin> {
  const typed = parseRepository(request.repository);
  if (!typed)
    throw misuse(
      `${quote(request.repository)} is not a GitHub repository.`,
      'Give https://github.com/OWNER/REPO, or use --from for a local folder.',
    );
  const inspector = inspectorFor(registry);
  const { github } = inspector;
  const repository = await findRepository(github, typed);
  if (!repository) throw repositoryNotFound(repositoryUrl(typed));
  const name = repositoryName(repository.url);

  const latest = (request.tag ?? typed.tag) ? undefined : await findLatestRelease(github, name);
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
      : ((await findReleaseByTag(github, name, tag)) ?? (await findReleaseByTag(github, name, otherSpelling(tag))));
  if (!release)
    throw refusal(
      'release-not-found',
      `${repository.url} has no published release${tag ? ` tagged ${quote(tag)}` : ''}.`,
      'Publish one with the package attached. A draft or a bare tag is not enough.',
    );

  const packages = await inspectRelease(
    inspector,
    release,
    await settleAssets(
      registry,
      release,
      repository.url,
      request.assets ?? [],
      interview,
      request.findListed(name.repo),
    ),
  );
  return {
    inspection: firstInspection(packages),
    release: { repository, release, packages },
    suggested: { id: slugOf(name.repo), version: versionOfTag(release.tag), repository: repository.url },
  };
}
