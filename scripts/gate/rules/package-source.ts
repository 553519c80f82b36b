/** Source: packages are pinned, and keep coming from the kind of place that was approved. */
import { INNER_KEYS, pinsKeyOf, pinsOf } from '../../model/plugin/entry.js';
import { pinnedTags } from '../../model/plugin/pinned-assets.js';
import { isPinned, isWithdrawnForSecurity, lacksChecksums, type Version } from '../../model/plugin/plugin.js';
import {
  type AssetAddress,
  fileNameIn,
  isOnGitHub,
  originOfUrl,
  parseAssetUrl,
  repositoryUrl,
  sameRepository,
} from '../../model/plugin/repository.js';
import { readTag } from '../../model/version/release-tags.js';
import { finding } from '../../util/findings/finding.js';
import { unique } from '../../util/plain-data.js';
import { count, quote, quoteAll } from '../../util/text.js';
import { confirmedRepository, eachVersion, factUnknown, isUnknown, type PluginFacts } from '../case.js';
import { getsPackages, needsInspection } from '../plugin-change.js';

const RELEASES = 'GitHub releases';

const urlsOf = ({ entry }: Version): string[] =>
  unique([...pinsOf(entry).map(({ url }) => url), entry.distribution?.url ?? []].flat());

function releaseAsset(url: string, githubOrigins: readonly string[]): AssetAddress | undefined {
  const asset = parseAssetUrl(url);
  return asset && githubOrigins.includes(asset.origin) ? asset : undefined;
}

/** The release assets that a version pins. Undefined if any of its packages is something else. */
export function releaseAssetsOf(version: Version, githubOrigins: readonly string[]): AssetAddress[] | undefined {
  const assets = urlsOf(version).map((url) => releaseAsset(url, githubOrigins));
  return !version.inTree && assets.every((each) => each !== undefined) ? assets : undefined;
}

function placeOf(version: Version, { githubOrigins }: PluginFacts): string {
  const { copied_from: from } = version.entry;
  if (from) {
    const ref =
      from.tag === undefined
        ? `on the branch ${quote(from.branch ?? '')}`
        : `at tags like ${quote(`${readTag(from.tag).prefix}1.0`)}`;
    return `${from.folder === undefined ? 'the top of its repository' : `the folder ${quote(from.folder)}`}, ${ref}`;
  }
  if (version.inTree) return "the registry's tree";
  const { released_from: source, repository } = version.entry;
  const isToBePinned = urlsOf(version).length === 0 && !isOnGitHub(repository);
  if (source?.tag !== undefined || isToBePinned) return `releases on ${originOfUrl(source?.repository ?? repository)}`;
  return releaseAssetsOf(version, githubOrigins) ? RELEASES : 'another address';
}

export const pinned = eachVersion(({ version, change, facts }) => {
  const { checksums } = facts.settings.host;
  if (needsInspection(change, version) && lacksChecksums(version, checksums))
    return [
      finding(
        'version-unpinned',
        `${version.version} lacks the ${checksums?.join(' and ') ?? ''} that the app's feed needs.`,
        'Ask for the completed entry from the report, which `plugdex pin` writes.',
        { file: version.file },
      ),
    ];
  if (!getsPackages(change, version) || isPinned(version)) return [];
  const message = `${version.version} has no pin, so its package could still be swapped.`;
  const hint = 'Ask for the completed entry from the report, or merge and let `sync` pin it.';
  return [finding('version-unpinned', message, hint, { file: version.file })];
});

export const ownReleases = eachVersion(({ version, change, facts }) => {
  if (!getsPackages(change, version)) return [];
  const { entry, file } = version;
  const live = confirmedRepository(facts, entry.repository);
  const homes = [entry.repository, ...(live ? [live.url] : [])];
  const release = facts.releases.get(version.version);
  if (isUnknown(release))
    return [
      {
        ...factUnknown(`The release of ${version.version} could not be confirmed: ${release.unknown}`),
        file,
        at: ['released_from'],
      },
    ];
  function isOwn(url: string): boolean {
    if (release && !isUnknown(release)) return release.assets.some((each) => each.url === url && !each.isElsewhere);
    const asset = releaseAsset(url, facts.githubOrigins);
    return asset !== undefined && homes.some((home) => sameRepository(home, repositoryUrl(asset)));
  }
  return urlsOf(version).flatMap((url) => {
    if (isOwn(url)) return [];
    return [
      finding(
        'package-outside-repository',
        `${quote(url)} is not a release asset of ${entry.repository}.`,
        'Users will take it for that code. Check who controls the address.',
        { file, at: [pinsKeyOf(entry)] },
      ),
    ];
  });
});

/** People read a release, so loose files have to be that release's, each under its own name. */
export const wholeRelease = eachVersion(({ version, change, facts, was }) => {
  const { entry, file } = version;
  if (!entry.loose_files || !getsPackages(change, version)) return [];
  const names = entry.loose_files.map(({ name }) => name);
  const release = facts.releases.get(version.version);
  const assets = isUnknown(release) ? undefined : release?.assets;
  const nameAt = (url: string): string => assets?.find((each) => each.url === url)?.name ?? fileNameIn(url);
  const renamed = entry.loose_files.find(({ name, url }) => nameAt(url) !== name);
  const dropped =
    was?.lastListed.entry.loose_files?.map(({ name }) => name).filter((name) => !names.includes(name)) ?? [];
  const tags = unique(pinnedTags(entry));
  return [
    tags.length > 1 && `has files from several releases: ${quoteAll(tags)}`,
    renamed && `installs ${quote(nameAt(renamed.url))} as ${quote(renamed.name)}`,
    dropped.length > 0 && `has no ${quoteAll(dropped)}, which ${was?.lastListed.version ?? ''} had`,
  ]
    .filter((each) => typeof each === 'string')
    .map((what) =>
      finding(
        'source-changed',
        `${version.version} ${what}.`,
        'Users would not get what the release shows. Merge only if the owner meant this.',
        { file, at: ['loose_files'] },
      ),
    );
});

export const sameSource = eachVersion(({ version, change, facts, was }) => {
  // Any other address is already a point for review, every time.
  const isElsewhere =
    !version.inTree && !facts.releases.has(version.version) && !releaseAssetsOf(version, facts.githubOrigins);
  if (!was || isElsewhere || !getsPackages(change, version)) return [];
  const [approved, place] = [placeOf(was.lastListed, facts), placeOf(version, facts)];
  if (approved === place) return [];
  return [
    finding(
      'source-changed',
      `${version.version} comes from ${place}, but ${was.lastListed.version} came from ${approved}.`,
      'Other people can put code there, and it decides what `sync` follows. Merge only if the owner meant this.',
      { file: version.file },
    ),
  ];
});

/** What an entry says of its source decides what is followed, how it is unpacked, and who may publish the next one. */
export const trueSource = eachVersion(({ version, change, facts }) => {
  const {
    entry: { released_from: source, repository },
    file,
  } = version;
  if (!source || !getsPackages(change, version)) return [];
  const release = facts.releases.get(version.version);
  if (isUnknown(release)) return [];
  const isTrue = release
    ? INNER_KEYS.released_from.every((key) => source[key] === release.source?.[key])
    : source.kind === 'address' && !releaseAssetsOf(version, facts.githubOrigins);
  const hint = 'Delete the version, and run `plugdex add` again.';
  return isTrue
    ? []
    : [
        finding('source-changed', `"released_from" is not what ${repository} says of ${version.version}.`, hint, {
          file,
          at: ['released_from'],
        }),
      ];
});

/** Where a package has no owner with an id, its publishers stand for one. */
export const knownPublisher = eachVersion(({ version: { version, entry, file }, change: { before }, facts }) => {
  const release = facts.releases.get(version);
  if (!before || !release || isUnknown(release)) return [];
  const approved = before.versions
    .filter((each) => isPinned(each) && !isWithdrawnForSecurity(each))
    .flatMap(({ entry: { released_from: source } }) =>
      source && sameRepository(source.repository ?? '', entry.repository) ? [source.publisher] : [],
    );
  const publisher = release.source?.publisher;
  const hasNames = [publisher, ...approved].some((each) => each !== undefined);
  if (!hasNames || approved.includes(publisher)) return [];
  return [
    finding(
      'publisher-changed',
      `${version} was published by ${publisher === undefined ? 'someone whom its server does not name' : quote(publisher)}, who published no listed version.`,
      'Their later versions will pass. Merge only if the owner meant this.',
      { file, at: ['released_from'] },
    ),
  ];
});

export const trueCopy = eachVersion(({ version: { version, entry, file }, facts }) => {
  const copy = facts.copies.get(version);
  const place = { file, at: ['copied_from'] };
  if (!copy) return [];
  if (isUnknown(copy))
    return [
      { ...factUnknown(`The copy in ${version} could not be compared with its commit: ${copy.unknown}`), ...place },
    ];
  const { altered, lacking, isOwnCommit } = copy;
  if (altered.length + lacking > 0) {
    const how = [
      altered.length > 0 && `${quoteAll(altered, 5)} is added or changed`,
      lacking > 0 && `it lacks ${count(lacking, 'file')}`,
    ];
    const message = `package/ is not that commit's folder: ${how.filter(Boolean).join(', and ')}.`;
    return [
      finding(
        'copy-differs',
        message,
        'Delete the version, and run `plugdex add` again. Commit package/ with `git add --force`.',
        place,
      ),
    ];
  }
  const message = `The commit is on no branch or tag that the entry names, so it may be a fork's and not from ${entry.repository}.`;
  return isOwnCommit ? [] : [finding('package-outside-repository', message, 'Check who made that commit.', place)];
});
