import type { Settings } from '../../model/config/settings.js';
import { inTreePackagePath } from '../../model/package/archive-kind.js';
import type { Contents } from '../../model/package/contents.js';
import { checksumsIn, type Entry, pinsKeyOf, pinsOf, versionKeyOf, writtenPin } from '../../model/plugin/entry.js';
import { lacksChecksums, lacksSize, type Plugin, type Version } from '../../model/plugin/plugin.js';
import { isOnGitHub } from '../../model/plugin/repository.js';
import { SERVER_KINDS } from '../../model/plugin/servers.js';
import { pack } from '../../packages/archive/pack.js';
import { inTreeContents } from '../../packages/in-tree.js';
import { withCode } from '../../packages/inspect-code.js';
import { compareWithEntry, inspectContents } from '../../packages/inspect-contents.js';
import { withPackageExtra } from '../../packages/package-extra.js';
import { type Finding, findingsOf, inFile, refusal } from '../../util/findings/finding.js';
import { unique, withoutUndefined } from '../../util/plain-data.js';
import { sha256 } from '../../util/sha256.js';
import {
  assetsToInspect,
  inspectAll,
  type InspectedPackage,
  inspectRelease,
  repositoryNotFound,
  withPins,
} from './inspect-release.js';
import type { Inspector } from './inspector.js';
import { findReleaseOfVersion, type Repository, type Source } from './source.js';

export interface InspectedVersion {
  findings: Finding[];
  /** Empty if a package could not be read. */
  packages: InspectedPackage[];
  /** For an unpinned version with no finding: its entry with the pins filled in. */
  completed?: Entry;
}

/** The address may be that of a file of the version's release, which the entry then names. */
async function withPinsOffGitHub(
  source: Source,
  { entry, version }: Pick<Version, 'entry' | 'version'>,
  packages: readonly InspectedPackage[],
  repository: Repository,
): Promise<Entry> {
  const tag = entry.released_from?.tag;
  const release = await (tag === undefined
    ? findReleaseOfVersion(source, repository, version, entry.id)
    : source.findRelease(repository, tag));
  const isItsFile = release?.assets.some(({ url }) => url === entry.distribution?.url) === true;
  // Its package was opened as it is, which is not how such a server's is installed.
  return isItsFile && !SERVER_KINDS[release.source?.kind ?? 'address'].wraps
    ? withPins(entry, packages, repository, release)
    : { ...withPins(entry, packages, repository), released_from: { kind: 'address' } };
}

async function inspectUnpinned(
  inspector: Inspector,
  plugin: Plugin,
  { entry, version }: Version,
): Promise<Omit<InspectedVersion, 'findings'>> {
  const { settings } = inspector;
  const source = inspector.sourceOf(entry.repository);
  const repository = await source.findRepository(entry.repository);
  if (!repository) throw repositoryNotFound(entry.repository);
  const known =
    entry.repository_id ??
    plugin.versions.findLast((each) => each.entry.repository === entry.repository && each.entry.repository_id)?.entry
      .repository_id;
  if (known !== undefined && known !== repository.id) {
    const message = `${entry.repository} now has the id ${repository.id}, not ${known}: the name was taken over, or the repository was made anew.`;
    throw refusal(
      'repository-taken-over',
      message,
      `If the new repository is to be trusted, set "repository_id" to ${repository.id}.`,
      { at: ['repository'] },
    );
  }
  if (entry.distribution?.url) {
    const packages = await inspectAll(
      inspector,
      [{ url: entry.distribution.url, ...checksumsIn(entry.distribution.checksums ?? {}) }],
      'the entry pins',
    );
    const pinned = isOnGitHub(repository.url)
      ? withPins(entry, packages, repository)
      : await withPinsOffGitHub(source, { entry, version }, packages, repository);
    return { packages, completed: withPackageExtra(pinned, packages, plugin, settings.host) };
  }
  const release = await findReleaseOfVersion(source, repository, version, plugin.id);
  if (!release) {
    throw refusal(
      'release-not-found',
      `${entry.repository} has no published release for ${version}.`,
      `Publish a release tagged v${version} or ${version}. A draft or a bare tag is not enough.`,
      { at: [versionKeyOf(entry)] },
    );
  }
  const packages = await inspectRelease(
    inspector,
    release,
    assetsToInspect(release, entry.repository, settings, plugin),
  );
  return {
    packages,
    completed: withPackageExtra(withPins(entry, packages, repository, release), packages, plugin, settings.host),
  };
}

/** The package that `build` will make of a version's files. */
export async function inspectPacked(
  contents: Contents,
  version: Version,
  inspector: Inspector,
): Promise<InspectedPackage> {
  const archive = await pack(contents);
  return {
    pin: {
      url: inTreePackagePath(version.entry.id, version.version, inspector.settings.host),
      sha256: sha256(archive),
      size: archive.length,
    },
    inspection: await withCode(inspectContents(contents, inspector.settings), contents, inspector, version.entry.extra),
  };
}

/** What the packages and the entry disagree on. Platforms agree with each other, so each finding is made once. */
export function compareAll(packages: readonly InspectedPackage[], entry: Entry, settings: Settings): Finding[] {
  const findings = packages.flatMap(({ pin, inspection }) =>
    compareWithEntry(inspection, entry, settings.host, pin.platform),
  );
  return unique(findings.map(({ message }) => message)).flatMap(
    (message) => findings.find((each) => each.message === message) ?? [],
  );
}

/** Gets a version's packages from wherever they are, inspects them, and compares them with its entry. */
export async function inspectVersion(
  inspector: Inspector,
  plugin: Plugin,
  version: Version,
): Promise<InspectedVersion> {
  const { entry, file } = version;
  const pins = pinsOf(entry);
  try {
    const { packages, completed } = version.inTree
      ? {
          packages: [
            await inspectPacked(inTreeContents(inspector.tree, version, inspector.settings), version, inspector),
          ],
          completed: undefined,
        }
      : pins.length > 0
        ? { packages: await inspectAll(inspector, pins, 'the entry pins'), completed: undefined }
        : await inspectUnpinned(inspector, plugin, version);
    const findings = inFile(compareAll(packages, entry, inspector.settings), file);
    const withChecksums =
      lacksSize(version) || lacksChecksums(version, inspector.settings.host.checksums)
        ? withoutUndefined({ ...entry, distribution: undefined, packages: packages.map(({ pin }) => writtenPin(pin)) })
        : undefined;
    return { findings, packages, completed: findings.length === 0 ? (completed ?? withChecksums) : undefined };
  } catch (error) {
    return {
      findings: inFile(findingsOf(error), file, [pinsKeyOf(entry)]),
      packages: [],
    };
  }
}
