import { type Entry, pinsOf } from '../model/entry.js';
import { type Finding, finding } from '../model/finding.js';
import { uncovered } from '../model/permissions.js';
import { findVersion, isPinned, predecessorOf, shownOf, type Version } from '../model/plugin.js';
import { parseAssetUrl, repositoryUrl, sameRepository } from '../model/repository.js';
import { quote, quoteAll } from '../model/text.js';
import { differs, own } from '../model/values.js';
import { liveRepository, owners } from './control.js';
import {
  type Actor,
  confirmedRepository,
  isUnknown,
  type PluginChange,
  type PluginFacts,
  type VersionCase,
} from './facts.js';

const sortedPins = (entry: Entry): string[] =>
  pinsOf(entry)
    .map(({ url, sha256, platform }) => JSON.stringify([url, sha256, platform]))
    .sort();

/** Only what is already on the base branch is approved, and a version that this change yanks no longer counts. */
export function baselineOf(
  { before, after }: Pick<PluginChange, 'before' | 'after'>,
  version: string,
): Version | undefined {
  return predecessorOf(
    before?.versions.filter((each) => !findVersion(after, each.version)?.entry.yanked) ?? [],
    version,
  );
}

/** Whether a change gives a version new packages, or new claims that its packages must agree with. */
export function needsInspection(change: PluginChange, { version, entry, inTree }: Version): boolean {
  const prior = findVersion(change.before, version);
  if (!prior) return true;
  const claims = (each: Entry): unknown => [
    pinsOf(each),
    each.distribution?.url,
    each.permissions?.toSorted() ?? [],
    each.dependencies ?? {},
  ];
  return inTree !== prior.inTree || differs(claims(entry), claims(prior.entry));
}

function publishedBytes({ version, prior: same, change, facts }: VersionCase): Finding[] {
  const prior = same ?? findVersion(change.movedFrom, version.version);
  if (!prior || !isPinned(prior)) return [];
  const { entry, file } = version;
  const changed = (what: string, key: string): Finding =>
    finding(
      'pin-changed',
      `${change.id}@${version.version} is published, so its ${what} cannot change.`,
      'Undo this and release a new version. To withdraw this one, yank it.',
      { file, at: [key] },
    );
  return [
    ...(differs(sortedPins(entry), sortedPins(prior.entry))
      ? [changed('packages', entry.distribution ? 'distribution' : 'packages')]
      : []),
    ...(differs(entry.permissions?.toSorted() ?? [], prior.entry.permissions?.toSorted() ?? [])
      ? [changed('permissions', 'permissions')]
      : []),
    ...(facts.host.pinned_extra ?? [])
      .filter((key) => differs(own(entry.extra, key), own(prior.entry.extra, key)))
      .map((key) => changed(`"extra.${key}"`, 'extra')),
    ...(change.repacked.includes(version.version) ? [changed('package/ folder', 'id')] : []),
  ];
}

function protectedFields({ version: { entry, file }, prior, change: { before }, actor }: VersionCase): Finding[] {
  if (actor.isRegistryMaintainer) return [];
  const approved = (prior ?? (before && shownOf(before)))?.entry;
  const defaults = { verified: false, downloads: 0 };
  return (['verified', 'downloads'] as const).flatMap((key) => {
    const [was, now] = [approved?.[key] ?? defaults[key], entry[key] ?? defaults[key]];
    if (was === now) return [];
    return [
      finding(
        'protected-field',
        `"${key}" goes from ${String(was)} to ${String(now)}, which only a registry maintainer may decide.`,
        `Write "${key}": ${String(was)}.`,
        { file, at: [key] },
      ),
    ];
  });
}

function reach({ version: { version, entry, file }, prior, change }: VersionCase): Finding[] {
  // For a new plugin everything is new, and the report lists it.
  if (!change.before) return [];
  const baseline = prior ?? baselineOf(change, version);
  const than = baseline
    ? prior
      ? 'its entry on the base branch'
      : baseline.version
    : 'any lower version that is on offer';
  const findings: Finding[] = [];
  const wider = uncovered(entry.permissions, baseline?.entry.permissions);
  if (wider.length > 0 && !(prior && isPinned(prior))) {
    findings.push(
      finding(
        'permissions-widened',
        `${version} asks for more than ${than}: ${quoteAll(wider)}.`,
        'Merge only if the plugin has a good reason to need this.',
        { file, at: ['permissions'] },
      ),
    );
  }
  const added = Object.keys(entry.dependencies ?? {}).filter(
    (id) => own(baseline?.entry.dependencies, id) === undefined,
  );
  if (added.length > 0) {
    findings.push(
      finding(
        'dependency-added',
        `${version} brings in ${quoteAll(added)}, unlike ${than}.`,
        'Apps install these too, with their own permissions. Check what they ask for.',
        { file, at: ['dependencies'] },
      ),
    );
  }
  if (prior?.entry.yanked?.security && !entry.yanked?.security) {
    findings.push(
      finding(
        'security-yank-undone',
        `${version} was withdrawn for security, and this lifts that.`,
        'Its bytes are the same, so merge only if the withdrawal was a mistake.',
        { file, at: ['yanked'] },
      ),
    );
  }
  return findings;
}

function newPackages({ version, prior, change, facts }: VersionCase): Finding[] {
  if ((prior && isPinned(prior)) || !needsInspection(change, version)) return [];
  const { entry, file } = version;
  const findings: Finding[] = [];
  if (!isPinned(version)) {
    findings.push(
      finding(
        'version-unpinned',
        `${version.version} has no pin, so its package could still be swapped.`,
        'Ask for the completed entry from the report, or merge and let `sync` pin it.',
        { file },
      ),
    );
  }

  const live = confirmedRepository(facts, entry.repository);
  const homes = [entry.repository, ...(live ? [live.url] : [])];
  for (const url of [...new Set([...pinsOf(entry).map((pin) => pin.url), entry.distribution?.url ?? []].flat())]) {
    const asset = parseAssetUrl(url);
    if (
      asset &&
      facts.githubOrigins.includes(asset.origin) &&
      homes.some((home) => sameRepository(home, repositoryUrl(asset)))
    )
      continue;
    findings.push(
      finding(
        'package-outside-repository',
        `${quote(url)} is not a release asset of ${entry.repository}.`,
        'Users will take it for that code. Check who controls the address.',
        { file, at: [entry.packages ? 'packages' : 'distribution'] },
      ),
    );
  }

  const { nativeFiles = [], hadNativeCode = false } = facts.packages.get(version.version) ?? {};
  if (nativeFiles.length > 0 && !facts.host.native_library && hadNativeCode !== true) {
    const where = isUnknown(hadNativeCode)
      ? `, and whether the previous version did is not known: ${hadNativeCode.unknown}`
      : change.before
        ? ' where there was none.'
        : '.';
    findings.push(
      finding(
        'native-code-added',
        `${version.version} holds native code (${quoteAll(nativeFiles, 5)})${where}`,
        'Permissions do not confine native code. Check where it comes from.',
        { file },
      ),
    );
  }
  return findings;
}

const RULES = [publishedBytes, protectedFields, owners, liveRepository, reach, newPackages];

export function judgeVersion(version: Version, change: PluginChange, actor: Actor, facts: PluginFacts): Finding[] {
  const subject: VersionCase = { version, prior: findVersion(change.before, version.version), change, actor, facts };
  return RULES.flatMap((rule) => rule(subject));
}
