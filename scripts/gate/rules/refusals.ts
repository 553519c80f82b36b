/** Refusals: published bytes never change, and what was withdrawn, deleted or declined does not come back unseen. */
import { fixedExtraKeys } from '../../model/config/settings.js';
import { type Entry, INNER_KEYS, pinsKeyOf, pinsOf } from '../../model/plugin/entry.js';
import { pinnedTags } from '../../model/plugin/pinned-assets.js';
import { entryFile, findVersion, isPinned, isWithdrawnForSecurity, type Version } from '../../model/plugin/plugin.js';
import { hashesOf, type Refusal } from '../../model/plugin/standing.js';
import { comparePrecedence } from '../../model/version/version.js';
import { type Finding, finding } from '../../util/findings/finding.js';
import { differs, own } from '../../util/plain-data.js';
import { quoteAll } from '../../util/text.js';
import {
  eachVersion,
  factUnknown,
  isUnknown,
  keyOf,
  openedPackages,
  type PackageFacts,
  type PluginFacts,
  type Rule,
} from '../case.js';
import { getsPackages, type PluginChange } from '../plugin-change.js';

const sortedPins = (entry: Entry, { withAddress }: { withAddress: boolean }): string[] =>
  pinsOf(entry)
    .map(({ url, sha256, platform, extra, name }) =>
      JSON.stringify([withAddress && url, sha256, platform, extra, name]),
    )
    .sort();

const copyOf = ({ copied_from: from }: Entry): unknown => from && INNER_KEYS.copied_from.map((key) => from[key]);

const sourceIn = ({ released_from: source }: Entry): unknown =>
  source && INNER_KEYS.released_from.map((key) => source[key]);

export const publishedBytes = eachVersion(({ version, prior, change, facts, actor }) => {
  if (!prior || !isPinned(prior)) return [];
  const { entry, file } = version;
  const changed = (what: string, key: string): Finding =>
    finding(
      'pin-changed',
      `${change.id}@${version.version} is published, so its ${what} cannot change.`,
      'Undo this and release a new version. To withdraw this one, yank it.',
      { file, at: [key] },
    );
  const pinsDiffer = (withAddress: boolean): boolean =>
    differs(sortedPins(entry, { withAddress }), sortedPins(prior.entry, { withAddress }));
  function pinChange(): Finding {
    const key = pinsKeyOf(entry);
    if (pinsDiffer(false)) return changed('packages', key);
    if (!actor.isRegistryMaintainer)
      return {
        ...changed('packages', key),
        hint: 'Undo this. Only a registry maintainer can give the same bytes another address, so ask one.',
      };
    const message = `${change.id}@${version.version} keeps its hash, and is to be fetched from ${quoteAll(
      pinsOf(entry).map(({ url }) => url),
      3,
    )}.`;
    return finding(
      'pin-repointed',
      message,
      'Check who controls that address. An app that checks no hash gets whatever is there.',
      { file, at: [key] },
    );
  }
  return [
    ...(pinsDiffer(true) ? [pinChange()] : []),
    ...(differs(entry.permissions?.toSorted() ?? [], prior.entry.permissions?.toSorted() ?? [])
      ? [changed('permissions', 'permissions')]
      : []),
    ...(differs(entry.executable, prior.entry.executable) ? [changed('modes', 'executable')] : []),
    ...fixedExtraKeys(facts.settings.host)
      .filter((key) => differs(own(entry.extra, key), own(prior.entry.extra, key)))
      .map((key) => changed(`"extra.${key}"`, 'extra')),
    ...(differs(copyOf(entry), copyOf(prior.entry)) ? [changed('origin', 'copied_from')] : []),
    ...(differs(sourceIn(entry), sourceIn(prior.entry)) ? [changed('origin', 'released_from')] : []),
    ...(change.repacked.includes(version.version) ? [changed('package/ folder', 'id')] : []),
  ];
});

export const deletions: Rule = ({ change: { id, path, before, deleted }, actor }) => {
  return deleted.map((version) => {
    const place = { file: entryFile(before?.path ?? path, version) };
    return actor.isRegistryMaintainer
      ? finding(
          'maintainer-deletion',
          `${id}@${version} is deleted.`,
          'Apps that have it get no notice, which yanking would give them. A transfer or a change of maintainers that only it records is undone.',
          place,
        )
      : finding(
          'version-deleted',
          `${id}@${version} is deleted, which only a registry maintainer may do.`,
          `Put it back, and withdraw it with \`plugdex yank ${id}@${version} --reason "..."\`.`,
          place,
        );
  });
};

/** The withdrawn releases whose files a version could be, packed anew. A hash of the archive alone would miss that. */
export function withdrawnToOpen({ before }: PluginChange, packages: readonly PackageFacts[]): Version[] {
  return packages.every(({ namesVersion }) => namesVersion)
    ? []
    : (before?.versions.filter((each) => isWithdrawnForSecurity(each) && isPinned(each) && !each.inTree) ?? []);
}

const knownHashes = (version: Version, facts: PluginFacts): string[] => [
  ...hashesOf(version),
  ...openedPackages(facts, version).flatMap(({ hashes }) => hashes),
];

export const refusedVersions = eachVersion(({ version, change, facts, was }) => {
  if (!was || !getsPackages(change, version)) return [];
  const { file, entry } = version;
  const declined = facts.declined.get(version.version) ?? [];
  if (isUnknown(declined))
    return [factUnknown(`It is not known whether ${version.version} was declined: ${declined.unknown}`, file)];
  const hashes = knownHashes(version, facts);
  const tags = pinnedTags(entry);
  const bringsBack = (refusal: Refusal): boolean => {
    const listed = findVersion(change.before, refusal.version);
    const theirs = [...refusal.hashes, ...(listed && isWithdrawnForSecurity(listed) ? knownHashes(listed, facts) : [])];
    return (
      comparePrecedence(refusal.version, version.version) === 0 ||
      theirs.some((hash) => hashes.includes(hash)) ||
      tags.some((tag) => tag === refusal.tag)
    );
  };
  return [...was.refusals, ...declined].filter(bringsBack).map((refusal) => {
    const message =
      refusal.version === version.version
        ? `${version.version} was ${refusal.why}, and this brings it back.`
        : `${version.version} brings back ${refusal.version}, which was ${refusal.why}.`;
    return finding('refused-version-returns', message, 'Merge only if that decision no longer holds.', { file });
  });
});

export const reusedBytes = eachVersion(({ version, change, facts }) => {
  if (!getsPackages(change, version)) return [];
  const hashes = knownHashes(version, facts);
  const sibling = change.after?.versions.find(
    (each) =>
      each !== version &&
      !findVersion(change.before, each.version)?.entry.yanked?.security &&
      hashesOf(each).some((hash) => hashes.includes(hash)),
  );
  const twin = sibling ? keyOf(sibling) : hashes.map((hash) => facts.foreignBytes.get(hash)).find(Boolean);
  const hint = 'Yanking one would leave the other on offer. Merge only if the same code is meant to be listed twice.';
  return twin
    ? [finding('bytes-reused', `${version.version} has the same bytes as ${twin}.`, hint, { file: version.file })]
    : [];
});
