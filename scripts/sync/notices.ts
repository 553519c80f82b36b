/** Decides, without a download, which releases deserve one and what is worth a warning. Pure. */
import { type Release, tagMayName } from '../github/releases.js';
import type { Repository } from '../github/repositories.js';
import { pinsOf } from '../model/entry.js';
import { type Finding, finding } from '../model/finding.js';
import { isPinned, newestOf, type Plugin } from '../model/plugin.js';
import { parseAssetUrl, repositoryUrl, sameRepository } from '../model/repository.js';
import { describeTransfer, isTakenOver, isTransferred, type RepositoryClaim } from '../model/standing.js';
import { compareText, quote } from '../model/text.js';
import { comparePrecedence, versionOfTag } from '../model/version.js';

/** Releases that no pinned version accounts for, lowest version first, so that each is judged against the one before. */
export function unlistedReleases(plugin: Plugin, releases: readonly Release[]): Release[] {
  const lowest = plugin.versions[0]?.version ?? '0.0.0';
  const pinnedTags = new Set(
    plugin.versions.flatMap(({ entry }) => pinsOf(entry).map(({ url }) => parseAssetUrl(url)?.tag)),
  );
  const settled = plugin.versions.filter((version) => isPinned(version) || version.entry.yanked);
  const guess = ({ tag }: Release): string | undefined =>
    versionOfTag(tag) ?? versionOfTag(/\d+\.\d+\.\d+$/.exec(tag)?.[0] ?? `${tag}.0`);

  const wanted = releases.filter(({ tag }) => {
    const named = versionOfTag(tag);
    if (pinnedTags.has(tag) || (named !== undefined && comparePrecedence(named, lowest) < 0)) return false;
    return !settled.some(
      ({ version, entry }) =>
        version === named || (entry.yanked && pinsOf(entry).length === 0 && tagMayName(tag, version)),
    );
  });
  return wanted.sort((a, b) => {
    const [first, second] = [guess(a), guess(b)];
    const byGuess = first && second ? comparePrecedence(first, second) : Number(!first) - Number(!second);
    return byGuess || Date.parse(a.publishedAt) - Date.parse(b.publishedAt) || compareText(a.tag, b.tag);
  });
}

export function repositoryNotices(plugin: Plugin, claim: RepositoryClaim, repository: Repository): Finding[] {
  const { url, id } = claim;
  const place = { file: newestOf(plugin).file, at: ['repository'] };
  if (isTakenOver(claim, repository)) {
    return [
      finding(
        'repository-taken-over',
        `${url} has the id ${repository.id}, not ${id ?? ''}: the name was taken over.`,
        'Its releases are held for review. If the plugin has moved, record that with `plugdex move`; if it is abandoned, deprecate it.',
        place,
      ),
    ];
  }
  if (isTransferred(claim, repository)) {
    const hint = `Its releases are held for review. If you trust its owner, run \`plugdex move ${plugin.id} --repository ${repository.url}\`.`;
    return [finding('repository-changed', describeTransfer(claim, repository), hint, place)];
  }
  return [
    ...(sameRepository(url, repository.url)
      ? []
      : [
          finding(
            'repository-renamed',
            `${url} is now ${repository.url}.`,
            'It keeps working, and new versions get the new name.',
            place,
          ),
        ]),
    ...(repository.archived
      ? [
          finding(
            'repository-archived',
            `${repository.url} is archived.`,
            'Consider marking the plugin "deprecated".',
            place,
          ),
        ]
      : []),
  ];
}

/** Holds GitHub's own digest and size against each pin. Where there is no digest, only a change of size shows. */
export function replacedAssets(plugin: Plugin, repository: Repository, releases: readonly Release[]): Finding[] {
  return plugin.versions
    .filter(({ entry }) => !entry.yanked)
    .flatMap(({ entry, file }) =>
      pinsOf(entry).flatMap(({ url, sha256, size }) => {
        const address = parseAssetUrl(url);
        const isHere =
          address &&
          [repository.url, entry.repository].some((each) => sameRepository(each, repositoryUrl(address))) &&
          (entry.repository_id ?? repository.id) === repository.id;
        const release = isHere ? releases.find(({ tag }) => tag === address.tag) : undefined;
        if (!address || !release) return [];
        const asset = release.assets.find(({ name }) => name === address.name);
        if (asset && (asset.sha256 ?? sha256) === sha256 && asset.size === (size ?? asset.size)) return [];
        const hint =
          'The pin stays, so apps refuse the download. Ask the author to put the original back, or yank the version.';
        return [
          finding(
            'asset-replaced',
            `${quote(address.name)} of the release ${quote(address.tag)} has been ${asset ? 'replaced' : 'removed'} since it was pinned.`,
            hint,
            { file, at: [entry.packages ? 'packages' : 'distribution'] },
          ),
        ];
      }),
    );
}
