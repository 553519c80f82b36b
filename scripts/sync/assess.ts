import { carriedOver, withPackageFacts } from '../draft/carry-over.js';
import type { PluginChange } from '../gate/facts.js';
import { judgePlugin, verdictOf } from '../gate/judge.js';
import { baselineOf } from '../gate/version-rules.js';
import type { Release } from '../github/releases.js';
import type { Repository } from '../github/repositories.js';
import type { Inspector } from '../inspect/inspector.js';
import { compareAll } from '../inspect/listed-version.js';
import {
  assetsToInspect,
  firstInspection,
  type InspectedPackage,
  inspectRelease,
  withPins,
} from '../inspect/release-assets.js';
import { Failure, type Finding, hasErrors, isError, refusal } from '../model/finding.js';
import { uncovered } from '../model/permissions.js';
import {
  findVersion,
  isPinned,
  newVersion,
  type Plugin,
  repositoryOf,
  type Version,
  withVersion,
} from '../model/plugin.js';
import { quote } from '../model/text.js';
import { comparePrecedence, isPrerelease, versionOfTag } from '../model/version.js';
import { checkAmongOthers } from '../registry/dependency-closure.js';
import type { Registry } from '../registry/open.js';
import { checkProposal } from '../registry/read-plugin.js';
import { renderReport } from '../report/pull-request.js';
import { githubOrigins, inspectPrevious, packageFacts, type Previous, reportOn } from '../report/version-report.js';

export interface Assessor {
  registry: Registry;
  inspector: Inspector;
  pluginPaths: readonly string[];
}

export interface Assessment {
  version: Version;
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

const unusable = (message: string): Failure => refusal('release-unusable', message, '');

function proposeVersion(
  plugin: Plugin,
  repository: Repository,
  release: Release,
  packages: InspectedPackage[],
  { settings }: Registry,
): Version {
  const inspection = firstInspection(packages);
  const version = inspection.manifest?.version ?? versionOfTag(release.tag);
  if (version === undefined) throw unusable('Neither its tag nor its package names a version.');
  const prior = findVersion(plugin, version);
  if (prior && (isPinned(prior) || prior.entry.yanked))
    throw unusable(`Its package says ${version}, which is already listed.`);
  if (!prior && comparePrecedence(version, plugin.versions[0]?.version ?? version) < 0)
    throw unusable(`Its package says ${version}, which is below the lowest listed version.`);
  if (!prior && release.prerelease && !isPrerelease(version))
    throw unusable(`It is marked as a prerelease, but ${quote(version)} would reach users as a stable version.`);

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
        ...withPackageFacts(carriedOver(plugin, version), inspection, settings.host),
        repository: repository.url,
      };
  return newVersion(plugin.path, withPins(base, packages, repository, release));
}

/** Downloads a release and judges it by the gate, as an owner's change. Throws a Failure if it cannot be listed at all. */
export async function assess(
  { registry, inspector, pluginPaths }: Assessor,
  plugin: Plugin,
  repository: Repository,
  release: Release,
): Promise<Assessment> {
  const { settings, env } = registry;
  const packages = await inspectRelease(inspector, release, assetsToInspect(release, repository.url, settings, plugin));
  const version = proposeVersion(plugin, repository, release, packages, registry);
  const problems = [
    ...compareAll(packages, version.entry, settings),
    ...checkProposal(plugin.path, version, plugin.versions, settings),
  ];
  if (hasErrors(problems)) throw new Failure(problems.filter(isError));
  const unmet = checkAmongOthers(registry, plugin, version, pluginPaths).filter(isError);
  if (unmet.length > 0) throw new UnmetDependencies(unmet, Object.keys(version.entry.dependencies ?? {}));

  const change: PluginChange = {
    id: plugin.id,
    path: plugin.path,
    before: plugin,
    after: withVersion(plugin, version),
    touched: [version.version],
    deleted: [],
    repacked: [],
    unreadable: [],
  };
  const baseline = baselineOf(change, version.version);
  const judge = (previous?: Previous): Finding[] =>
    judgePlugin(
      change,
      { login: 'sync', isRegistryMaintainer: false },
      {
        ownership: 'owner',
        repositories: new Map(
          [repositoryOf(plugin).url, repository.url, version.entry.repository].map((url) => [url, repository]),
        ),
        packages: new Map([[version.version, packageFacts(packages, baseline, previous)]]),
        githubOrigins: githubOrigins(env),
        host: settings.host,
      },
    );
  // Not knowing the previous package is the stricter case, so it is fetched only for a release that then falls short.
  if (judge().length === 0) return { version, doubts: [] };
  const previous = baseline && (await inspectPrevious(inspector, plugin, baseline));
  const doubts = judge(previous);
  if (hasErrors(doubts)) throw new Failure(doubts.filter(isError));
  const report = renderReport(
    { verdict: verdictOf(doubts), diagnostics: doubts, versions: [reportOn(change, version, { packages }, previous)] },
    settings.host,
  );
  return { version, doubts, report };
}
