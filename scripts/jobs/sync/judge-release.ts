import { checkRecordsOf } from '../../feeds/check-records.js';
import { type Actor, isUnknown } from '../../gate/case.js';
import { gatherFacts, type Inquiry, type Neighbourhood } from '../../gate/facts/gather.js';
import { Identities } from '../../gate/facts/identities.js';
import { ListedPackages } from '../../gate/facts/listed-packages.js';
import { baselineOf } from '../../gate/install-steps.js';
import { judgePlugin, verdictOf } from '../../gate/judge.js';
import { adding } from '../../gate/plugin-change.js';
import { renderReport } from '../../gate/report/pull-request.js';
import { reportOn } from '../../gate/report/version-report.js';
import type { Block } from '../../model/plugin/block.js';
import { uncovered } from '../../model/plugin/permissions.js';
import {
  findEqualVersion,
  findVersion,
  isPinned,
  newVersion,
  type Plugin,
  type Version,
} from '../../model/plugin/plugin.js';
import { SERVER_KINDS } from '../../model/plugin/servers.js';
import { hashesOf, isTransferred, NO_PAST, type Past, type Standing, standingOf } from '../../model/plugin/standing.js';
import { versionNamedBy } from '../../model/version/release-tags.js';
import { comparePrecedence, isPrerelease } from '../../model/version/version.js';
import { withPackageExtra } from '../../packages/package-extra.js';
import type { PluginDigest } from '../../registry/checks/plugin-digest.js';
import type { Registry } from '../../registry/read/open.js';
import { checkProposal, readPlugins } from '../../registry/read/read-plugin.js';
import { readSkippedFile } from '../../registry/read/skipped-releases.js';
import { checkAmongOthers, withRelated } from '../../registry/scan/dependency-closure.js';
import { carriedOver, withPackageFacts } from '../../registry/write/carry-over.js';
import { type Documents, documentsFor, readmeOfRelease } from '../../registry/write/documents.js';
import { withNewListing } from '../../registry/write/listing.js';
import { firstInspection, type InspectedPackage, withPins } from '../../remote/sources/inspect-release.js';
import { compareAll } from '../../remote/sources/inspect-version.js';
import type { Inspector } from '../../remote/sources/inspector.js';
import type { RemoteRelease, Repository } from '../../remote/sources/source.js';
import { Failure, type Finding, hasErrors, isError, outage, refusal } from '../../util/findings/finding.js';
import { quote } from '../../util/text.js';

export interface Judge {
  registry: Registry;
  inspector: Inspector;
  digests: ReadonlyMap<string, PluginDigest>;
  pastOf: Neighbourhood['pastOf'];
  blocks: readonly Block[];
  now: number;
}

export interface Judgement {
  version: Version;
  /** What goes beside its entry. */
  files: Documents;
  /** Why a person must look. Empty if the version passes. */
  doubts: Finding[];
  /** The pull request's body, for a version that does not pass. */
  report?: string;
}

/** The package is usable, but not until the registry has these plugins in other versions. */
export class UnmetDependencies extends Failure {
  constructor(
    findings: Finding[],
    readonly needs: string[],
  ) {
    super(findings);
  }
}

/** The package has the number of a version that is listed. */
export class NumberTaken extends Failure {
  constructor(
    findings: Finding[],
    readonly hasSameBytes: boolean,
  ) {
    super(findings);
  }
}

const unusable = (message: string, hint: string): Failure => refusal('release-unusable', message, hint);

function proposeVersion(
  plugin: Plugin,
  standing: Standing,
  repository: Repository,
  release: RemoteRelease,
  packages: InspectedPackage[],
  { settings }: Registry,
): Version {
  const inspection = firstInspection(packages);
  const version = inspection.manifest?.version ?? versionNamedBy(release.tag, settings.host.versions);
  if (version === undefined) throw unusable('Neither its tag nor its package names a version.', 'Tag it like v1.2.0.');
  const prior = (settings.host.versions === 'numbers' ? findEqualVersion : findVersion)(plugin, version);
  const lowest = plugin.versions[0]?.version ?? version;
  if (prior && (isPinned(prior) || prior.entry.yanked)) {
    const { diagnostics } = unusable(
      `Its package says ${version}, which is already listed.`,
      `Raise the version in ${inspection.manifest?.file ?? 'the tag'}, and upload the package again or publish a new release.`,
    );
    throw new NumberTaken(
      diagnostics,
      packages.every(({ pin }) => hashesOf(prior).includes(pin.sha256)),
    );
  }
  if (!prior && comparePrecedence(version, lowest) < 0)
    throw unusable(
      `Its package says ${version}, which is below the lowest listed version, ${lowest}.`,
      'If it is meant to be listed, submit it with `plugdex add --tag`.',
    );
  if (!prior && release.prerelease && !isPrerelease(version))
    throw unusable(
      `It is marked as a prerelease, but ${quote(version)} would reach users as a stable version.`,
      `${(release.source && SERVER_KINDS[release.source.kind].toStable) ?? 'Take the mark off the release'}, or give it a version like ${version}-beta.1.`,
    );

  // An unpinned entry keeps what a person wrote, and gains only what its package needs on top.
  const base = prior
    ? {
        ...prior.entry,
        permissions: [
          ...(prior.entry.permissions ?? []),
          ...uncovered(inspection.permissions, prior.entry.permissions),
        ],
        ...(inspection.manifest?.dependencies && {
          dependencies: { ...prior.entry.dependencies, ...inspection.manifest.dependencies },
        }),
      }
    : {
        ...withPackageFacts(carriedOver(plugin, standing, version), inspection, settings.host),
        repository: repository.url,
        // The badge vouched for the old owner.
        ...(standing.verified && isTransferred(standing.repository, repository) && { verified: false }),
      };
  return newVersion(
    plugin.path,
    withPackageExtra(withPins(base, packages, repository, release), packages, plugin, settings.host),
  );
}

const SYNC: Actor = { login: 'sync', isRegistryMaintainer: false, isSync: true };

const pathsOf = (digests: Judge['digests']): string[] => [...digests.values()].map(({ path }) => path);

function neighbourhoodOf({ registry, digests }: Judge, past: Past | undefined, listed: ListedPackages): Neighbourhood {
  const { tree, settings } = registry;
  const read = (paths: readonly string[]): Plugin[] => readPlugins(tree, paths, settings);
  return {
    read,
    pastOf: () => past,
    notesOf: (id) => readSkippedFile(tree, id),
    withDependencies: (plugin) => withRelated([plugin], [], [plugin.path], () => pathsOf(digests), read),
    namesakes: () => [...digests.values()],
    bytes: () => [...digests.values()].flatMap(({ bytes }) => bytes),
    open: (plugin, version) => listed.open(plugin, version),
  };
}

/** A version that `sync` has drafted. */
export interface Draft {
  version: Version;
  packages: InspectedPackage[];
  known: NonNullable<Inquiry['known']>;
  /** What speaks against it apart from the gate. */
  doubts: Finding[];
}

/** Judges a version by the gate, as an owner's change. Throws a Failure if it cannot be listed at all. */
export async function judgeDraft(
  judge: Judge,
  plugin: Plugin,
  { version, packages, known, doubts: further }: Draft,
): Promise<Omit<Judgement, 'files'>> {
  const { registry, inspector, digests, blocks, now } = judge;
  const { settings } = registry;
  const problems = [
    ...compareAll(packages, version.entry, settings),
    ...checkProposal(plugin.path, version, plugin.versions, settings),
  ];
  if (!hasErrors(problems)) problems.push(...(await checkRecordsOf(plugin, version, settings)));
  if (hasErrors(problems)) throw new Failure(problems.filter(isError));
  const unmet = checkAmongOthers(registry, plugin, version, pathsOf(digests)).filter(isError);
  if (unmet.length > 0) throw new UnmetDependencies(unmet, Object.keys(version.entry.dependencies ?? {}));

  const listed = new ListedPackages(inspector);
  listed.add(version, { packages, findings: [] });
  const change = adding(plugin, version);
  const identities = new Identities(inspector, SYNC.login);
  const neighbourhood = neighbourhoodOf(judge, judge.pastOf(plugin), listed);
  const facts = await gatherFacts(change, { ...inspector, neighbourhood, identities, actor: SYNC, blocks, now, known });
  // These may pass by themselves, so nobody is asked yet.
  const faults = [...identities.faults, ...listed.faults];
  if (faults.length > 0) throw new Failure(faults, 3);
  if (isUnknown(facts.past))
    throw outage(facts.past.unknown, 'The next run tries again. In GitHub Actions, check out with `fetch-depth: 0`.');
  const doubts = [...judgePlugin(change, SYNC, facts), ...further];
  if (hasErrors(doubts))
    throw new UnmetDependencies(
      doubts.filter(isError),
      [...facts.dependencies.keys()].filter((id) => id !== plugin.id),
    );
  if (doubts.length === 0) return { version, doubts };

  const baseline = baselineOf(change, version.version);
  const previous = baseline && (await listed.open(plugin, baseline));
  const versions = [reportOn(change, version, settings.host, { packages }, previous)];
  return {
    version,
    doubts,
    report: renderReport({ verdict: verdictOf(doubts), diagnostics: doubts, versions }, settings.host),
  };
}

export interface Arrival {
  repository: Repository;
  release: RemoteRelease;
  packages: InspectedPackage[];
  doubtsOn: (version: string) => Finding[];
}

/** Drafts a release's version, and judges that. */
export async function judgeRelease(
  judge: Judge,
  plugin: Plugin,
  { repository, release, packages, doubtsOn }: Arrival,
): Promise<Judgement> {
  const { registry, inspector } = judge;
  const standing = standingOf(plugin, judge.pastOf(plugin) ?? NO_PAST);
  const inspection = firstInspection(packages);
  const proposed = proposeVersion(plugin, standing, repository, release, packages, registry);
  const isNew = !findVersion(plugin, proposed.version);
  const version = isNew
    ? { ...proposed, entry: await withNewListing(proposed.entry, inspection, standing.shown, plugin, inspector) }
    : proposed;
  const judged = await judgeDraft(judge, plugin, {
    version,
    packages,
    known: { repository, release },
    doubts: doubtsOn(version.version),
  });
  // An entry that a person wrote keeps the pages that they gave it.
  if (!isNew) return { ...judged, files: [] };
  const readme = await readmeOfRelease(inspector, inspection, repository, release.tag);
  const notes = [release.notes, inspection.manifest?.notes].find(Boolean);
  return { ...judged, files: documentsFor(registry, plugin, version, { readme, notes }) };
}
