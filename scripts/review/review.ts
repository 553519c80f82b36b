import { resolve } from 'node:path';
import { Identities } from '../evidence/identities.js';
import {
  type Actor,
  isUnknown,
  type Ownership,
  type PackageFacts,
  type PluginChange,
  type PluginFacts,
  type Unknown,
} from '../gate/facts.js';
import { judgeAuthor, judgeNewcomer } from '../gate/identity.js';
import { factUnknown, judgeOutsideFiles, judgePlugin, judgeSignOffs, type Verdict, verdictOf } from '../gate/judge.js';
import { baselineOf, needsInspection } from '../gate/version-rules.js';
import { findPull, isSyncBranch, ownRepository, SYNC_ACTOR } from '../github/pulls.js';
import { type Inspector, inspectorFor } from '../inspect/inspector.js';
import { inspectVersion } from '../inspect/listed-version.js';
import { type Finding, hasErrors, isServiceFault, misuse } from '../model/finding.js';
import { authorFolderOf } from '../model/names.js';
import { findVersion, repositoryOf } from '../model/plugin.js';
import { quote } from '../model/text.js';
import { unique } from '../model/values.js';
import { inParallel } from '../net/parallel.js';
import { type JobOptions, type JobResult, resultOf } from '../registry/open.js';
import { renderReport } from '../report/pull-request.js';
import {
  githubOrigins,
  inspectPrevious,
  packageFacts,
  reportOn,
  type VersionReport,
} from '../report/version-report.js';
import { commitsBetween } from '../tree/history.js';
import { BaseRegistry } from './base-registry.js';
import { type Change, readChange } from './change.js';

export interface ReviewOptions extends JobOptions {
  /** The branch that the change would be merged into. */
  base: string;
  /** The default is `HEAD`. */
  head?: string;
  /** The GitHub login of the pull request's author. */
  actor: string;
  /** The pull request's number. It shows whether the head is a branch of the registry itself. */
  pull?: number;
}

export interface ReviewResult extends JobResult {
  verdict: Verdict;
  /** False if a service failed, so that running again may give another verdict. */
  complete: boolean;
  /** The commit that was judged. */
  head: string;
  versions: VersionReport[];
  /** How many files the change touches. */
  changed_files: number;
  /** The report, as Markdown. */
  report: string;
}

interface Session {
  change: Change;
  baseRegistry: BaseRegistry;
  inspector: Inspector;
  identities: Identities;
  actor: Actor;
  madeBySync: boolean;
}

/** Enough to find the actor among an author folder's owners, without a request for each of a prolific author's plugins. */
const RESIDENTS_ASKED = 5;

/** Only someone with write access can push such a branch to the registry, and a fork's bot cannot open a pull request here. */
async function wasMadeBySync(
  { github, env, settings }: Inspector,
  identities: Identities,
  { head = '', actor, pull }: ReviewOptions,
): Promise<boolean | Unknown> {
  if (pull === undefined || !(env.GITHUB_REPOSITORY ?? settings.repository))
    return actor === SYNC_ACTOR && isSyncBranch(head.replace(/^(refs\/heads\/|(refs\/remotes\/)?origin\/)/, ''));
  const found = await identities.orUnknown(() => findPull(github, ownRepository(env, settings), pull));
  return isUnknown(found)
    ? found
    : found !== undefined && !found.isFromFork && isSyncBranch(found.branch) && found.author.login === actor;
}

async function inspectChange(
  plugin: PluginChange,
  { change, inspector }: Session,
): Promise<{ findings: Finding[]; packages: Map<string, PackageFacts>; reports: VersionReport[] }> {
  const outcome = {
    findings: [] as Finding[],
    packages: new Map<string, PackageFacts>(),
    reports: [] as VersionReport[],
  };
  const { before, after, touched } = plugin;
  for (const version of after?.versions.filter((each) => touched.includes(each.version)) ?? []) {
    const isBroken = hasErrors(change.findings.filter(({ file }) => file === version.file));
    if (!after || isBroken || !needsInspection(plugin, version)) {
      outcome.reports.push(reportOn(plugin, version));
      continue;
    }
    const baseline = baselineOf(plugin, version.version);
    const [inspected, previous] = await Promise.all([
      inspectVersion(inspector, after, version),
      before && baseline && inspectPrevious({ ...inspector, source: change.base }, before, baseline),
    ]);
    outcome.findings.push(...inspected.findings);
    outcome.packages.set(version.version, packageFacts(inspected.packages, baseline, previous));
    outcome.reports.push(reportOn(plugin, version, inspected, previous));
  }
  return outcome;
}

/** The repositories that the changed versions name anew, and the one that the plugin had. */
function repositoriesToConfirm(plugin: PluginChange): string[] {
  const { before, after, touched } = plugin;
  const identity = (entry?: { repository: string; repository_id?: number; repository_owner_id?: number }): string =>
    JSON.stringify([entry?.repository, entry?.repository_id, entry?.repository_owner_id]);
  const named = (after?.versions ?? [])
    .filter((version) => touched.includes(version.version))
    .filter((version) => {
      const prior = findVersion(before, version.version);
      // An in-tree package does not come from the repository, which for an internal registry is often private.
      if (version.inTree && version.entry.repository_id === undefined) return false;
      return needsInspection(plugin, version) || identity(prior?.entry) !== identity(version.entry);
    });
  return named.length > 0
    ? unique([...named.map(({ entry }) => entry.repository), ...(before ? [repositoryOf(before).url] : [])])
    : [];
}

async function ownershipOf(
  { before, after }: PluginChange,
  { identities, actor, madeBySync }: Session,
): Promise<Ownership> {
  if (before) return madeBySync || actor.isRegistryMaintainer ? 'owner' : identities.owns(before);
  return after ? identities.ownsRepository(after) : 'stranger';
}

async function reviewPlugin(
  plugin: PluginChange,
  session: Session,
): Promise<{ findings: Finding[]; reports: VersionReport[] }> {
  const { identities, inspector, actor, baseRegistry } = session;
  const [{ findings, packages, reports }, ownership, repositories] = await Promise.all([
    inspectChange(plugin, session),
    ownershipOf(plugin, session),
    Promise.all(repositoriesToConfirm(plugin).map(async (url) => [url, await identities.repository(url)] as const)),
  ]);
  const facts: PluginFacts = {
    ownership,
    packages,
    repositories: new Map(repositories),
    githubOrigins: githubOrigins(inspector.env),
    host: inspector.settings.host,
  };
  findings.push(...judgePlugin(plugin, actor, facts));

  for (const version of plugin.before ? (plugin.after?.versions ?? []) : []) {
    const isNewName = !plugin.before?.versions.some(({ entry }) => entry.author === version.entry.author);
    if (isNewName) findings.push(...judgeAuthor(plugin.path, version, baseRegistry.pluginPaths));
  }
  if (!plugin.before && plugin.after) {
    const folder = authorFolderOf(plugin.path);
    const residents = baseRegistry.pluginPaths
      .filter((path) => authorFolderOf(path) === folder)
      .slice(0, RESIDENTS_ASKED);
    const folderOwnership = new Map(
      residents.length > 0 ? [[folder, await identities.ownsAny(baseRegistry.read(residents))]] : [],
    );
    findings.push(
      ...judgeNewcomer(plugin.after, actor, ownership, { pluginPaths: baseRegistry.pluginPaths, folderOwnership }),
    );
  }
  return { findings, reports };
}

const DEPENDS_ON_ROLE: Finding['code'][] = ['not-owner', 'protected-field', 'version-deleted', 'sign-off-missing'];

/** A service's failure is not the contributor's fault, and not a pass either. */
function withoutBlame(each: Finding, role: Unknown | undefined): Finding {
  if (isServiceFault(each)) return factUnknown(`The package could not be checked. ${each.message}`, each.file);
  if (!role || !DEPENDS_ON_ROLE.includes(each.code)) return each;
  return factUnknown(`${each.message} The author's role could not be established: ${role.unknown}`, each.file);
}

/** Judges a change. Both trees are read as git data: the head is never checked out or run. */
export async function review(options: ReviewOptions): Promise<ReviewResult> {
  const { env = process.env, actor: login } = options;
  if (!/^[\w-]{1,39}(\[bot\])?$/.test(login))
    throw misuse(
      `${quote(login)} is not a GitHub login.`,
      "Pass the login of the pull request's author, without the @.",
    );
  const root = resolve(options.root ?? '.');
  const change = readChange(root, options.base, options.head ?? 'HEAD');
  const { settings, merged, baseCommit, headCommit } = change;
  const inspector = inspectorFor({ source: merged, settings, env });
  const identities = new Identities(inspector.github, login);
  const baseRegistry = new BaseRegistry(change);
  const isMaintainer = await identities.isAmong(settings.maintainers);
  const actor = { login, isRegistryMaintainer: isMaintainer === true };
  const bySync = await wasMadeBySync(inspector, identities, options);
  const session: Session = {
    change,
    baseRegistry,
    inspector,
    identities,
    actor,
    madeBySync: bySync === true,
  };

  const reviewed = await inParallel(
    change.plugins,
    (plugin) => reviewPlugin(plugin, session),
    'Reviewing',
    options.onProgress,
  );
  const found = [
    ...change.findings,
    ...baseRegistry.check(),
    ...reviewed.flatMap(({ findings }) => findings),
    ...judgeOutsideFiles(change.outsideFiles),
    ...(settings.dco && !session.madeBySync ? judgeSignOffs(commitsBetween(root, baseCommit, headCommit)) : []),
  ];
  const settled = found.map((each) => withoutBlame(each, [isMaintainer, bySync].find(isUnknown)));
  const distinct = new Map(
    settled.map((each) => [
      JSON.stringify([each.code, each.file, each.code.startsWith('repository-') || each.message]),
      each,
    ]),
  );
  const { ok, diagnostics } = resultOf([...distinct.values()], merged);
  const outcome = {
    verdict: verdictOf(diagnostics),
    complete: !identities.sawOutage && !found.some(isServiceFault),
    head: headCommit,
    changed_files: change.fileCount,
    versions: reviewed.flatMap(({ reports }) => reports),
  };
  return { ok, diagnostics, ...outcome, report: renderReport({ ...outcome, diagnostics }, settings.host) };
}
