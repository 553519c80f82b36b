import { resolve } from 'node:path';
import { checkRecordsOf } from '../../feeds/check-records.js';
import { factUnknown, isUnknown, type Unknown } from '../../gate/case.js';
import { gatherFacts, type Inquiry } from '../../gate/facts/gather.js';
import { Identities } from '../../gate/facts/identities.js';
import { baselineOf } from '../../gate/install-steps.js';
import { judgePlugin, type Verdict, verdictOf } from '../../gate/judge.js';
import { needsInspection, onlyWithdraws, type PluginChange, touchedVersions } from '../../gate/plugin-change.js';
import { labelsOf } from '../../gate/report/labels.js';
import { foldMove, type MoveReport } from '../../gate/report/move-report.js';
import { renderReport } from '../../gate/report/pull-request.js';
import { reportOn, type VersionReport } from '../../gate/report/version-report.js';
import { judgeBlockChange } from '../../gate/rules/blocks.js';
import { listedMeanwhile } from './listed-meanwhile.js';
import { judgeOutsideFiles, judgeSignOffs } from '../../gate/rules/whole-change.js';
import { notYanked } from '../../model/plugin/plugin.js';
import { commitsBetween } from '../../registry/git/history.js';
import { type JobOptions, type JobResult, resultOf } from '../../registry/read/open.js';
import { inspectVersion } from '../../remote/sources/inspect-version.js';
import { type Inspector, inspectorFor } from '../../remote/sources/inspector.js';
import { type Finding, finding, inFile, isError, isServiceFault, misuse } from '../../util/findings/finding.js';
import { inParallel } from '../../util/http/parallel.js';
import { quote } from '../../util/text.js';
import { BaseRegistry } from './base-registry.js';
import { type Change, readChange } from './change.js';
import { withConfigImpact } from './config-impact.js';
import { proposerOf } from './proposer.js';

export interface ReviewOptions extends JobOptions {
  /** The branch that the change would be merged into. */
  base: string;
  /** The default is `HEAD`. */
  head?: string;
  /** The GitHub login of the pull request's author. */
  actor: string;
  /** The pull request's number. It shows whether `sync` or a form made it. A form's is judged as its issue's author. */
  pull?: number;
}

export interface ReviewResult extends JobResult {
  verdict: Verdict;
  /** False if a service failed, so that running again may give another verdict. */
  complete: boolean;
  /** The commit that was judged. */
  head: string;
  /** The commit that it was judged against. */
  base: string;
  versions: VersionReport[];
  moves: MoveReport[];
  /** How many files the change touches. */
  changed_files: number;
  /** For the pull request: its verdict, and why it waits. */
  labels: string[];
  /** The report, as Markdown. */
  report: string;
}

interface Session {
  change: Change;
  base: BaseRegistry;
  inspector: Inspector;
  inquiry: Inquiry;
}

/** Opens the packages that a change gives a plugin, and those that the report compares them with. */
async function inspectChange(
  plugin: PluginChange,
  { change, base, inspector }: Session,
): Promise<{ findings: Finding[]; reports: VersionReport[] }> {
  const outcome = { findings: [] as Finding[], reports: [] as VersionReport[] };
  const { before, after } = plugin;
  for (const version of touchedVersions(plugin)) {
    const errors = change.findings.filter((each) => each.file === version.file && isError(each));
    if (errors.length > 0) base.packages.add(version, { findings: errors, packages: [] });
    if (!after || errors.length > 0 || !needsInspection(plugin, version)) {
      outcome.reports.push(reportOn(plugin, version, inspector.settings.host));
      continue;
    }
    const baseline = baselineOf(plugin, version.version);
    const [inspected, previous] = await Promise.all([
      inspectVersion(inspector, after, version),
      before && baseline && base.open(before, baseline),
    ]);
    base.packages.add(version, inspected);
    outcome.findings.push(
      ...inspected.findings,
      ...inFile(
        inspected.packages.flatMap(({ inspection }) => inspection.warnings),
        version.file,
      ),
    );
    outcome.reports.push(reportOn(plugin, version, inspector.settings.host, inspected, previous));
  }
  return outcome;
}

/** What passes has to reach the app's feed. Each changed version is tried alone, so that an old fault blocks nothing. */
async function checkFeedRecords(change: PluginChange, { inspector }: Session): Promise<Finding[]> {
  const offered = onlyWithdraws(change) ? [] : notYanked(touchedVersions(change));
  const found = offered.map(async (version) =>
    inFile(await checkRecordsOf(change, version, inspector.settings), version.file),
  );
  return (await Promise.all(found)).flat();
}

async function reviewPlugin(
  plugin: PluginChange,
  session: Session,
): Promise<{ findings: Finding[]; moves: MoveReport[]; versions: VersionReport[] }> {
  const { findings, reports } = await inspectChange(plugin, session);
  const judged = judgePlugin(plugin, session.inquiry.actor, await gatherFacts(plugin, session.inquiry));
  return {
    findings: [...findings, ...judged, ...(await checkFeedRecords(plugin, session))],
    ...foldMove(plugin, reports),
  };
}

/** The offline rules have already said why, and more exactly. */
function repeatsOfflineError({ code, file }: Finding, all: readonly Finding[]): boolean {
  return (
    code === 'not-installable' &&
    all.some((each) => each.file === file && isError(each) && /^(dependency|field)-/.test(each.code))
  );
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
  const { env = process.env } = options;
  if (!/^[\w-]{1,39}(\[bot\])?$/.test(options.actor))
    throw misuse(
      `${quote(options.actor)} is not a GitHub login.`,
      "Pass the login of the pull request's author, without the @.",
    );
  const root = resolve(options.root ?? '.');
  const read = readChange(root, options.base, options.head ?? 'HEAD');
  const { settings, merged, baseCommit, headCommit } = read;
  const inspector = { ...inspectorFor({ tree: merged, settings, env }), readsCode: true };
  const proposer = await proposerOf(inspector, options, headCommit);
  const { login, isSync: bySync } = proposer;
  const identities = new Identities(inspector, login);
  const base = new BaseRegistry(read, inspector);
  const change = { ...read, findings: withConfigImpact(read, base) };
  const blocks = [...read.blocks.blocks.values()];
  const block = bySync === true ? undefined : await identities.blockAmong(blocks);
  const isListed = await identities.isAmong(settings.maintainers);
  const isMaintainer = isListed === true && block ? isUnknown(block) && block : isListed;
  const actor = {
    login,
    isRegistryMaintainer: isMaintainer === true,
    isSync: bySync === true,
    block: isUnknown(block) ? undefined : block,
  };
  const doubt = isUnknown(block)
    ? block
    : read.blocks.errors[0] && { unknown: `${read.blocks.errors[0].file ?? ''} is broken.` };
  const inquiry = { ...inspector, neighbourhood: base, identities, actor, blocks: doubt ?? blocks, now: Date.now() };
  const session: Session = { change, base, inspector, inquiry };

  const reviewed = await inParallel(
    change.plugins,
    (plugin) => reviewPlugin(plugin, session),
    'Reviewing',
    options.onProgress,
  );
  const found = [
    ...change.findings,
    ...base.check(),
    ...reviewed.flatMap(({ findings }) => findings),
    ...change.blockChanges.flatMap((each) => judgeBlockChange(each, actor, settings.maintainers)),
    ...listedMeanwhile(change, base),
    ...(proposer.doubt ? [factUnknown(proposer.doubt)] : []),
    ...judgeOutsideFiles(change.outsideFiles),
    ...(settings.dco && !actor.isSync ? judgeSignOffs(commitsBetween(root, baseCommit, headCommit)) : []),
  ];
  // What made `sync` hold a release, such as a missing platform, is not in the diff. It still needs a person.
  if (actor.isSync && verdictOf(found) === 'pass')
    found.push(finding('release-held', '`sync` held this release.', "The pull request's description says why."));
  const settled = found
    .filter((each) => !repeatsOfflineError(each, found))
    .map((each) => withoutBlame(each, [isMaintainer, bySync].find(isUnknown)));
  const distinct = new Map(settled.map((each) => [JSON.stringify([each.code, each.file, each.message]), each]));
  const { ok, diagnostics } = resultOf([...distinct.values()], merged);
  const outcome = {
    verdict: verdictOf(diagnostics),
    complete: proposer.faults.length + identities.faults.length === 0 && !found.some(isServiceFault),
    head: headCommit,
    base: baseCommit,
    changed_files: change.fileCount,
    versions: reviewed.flatMap(({ versions }) => versions),
    moves: reviewed.flatMap(({ moves }) => moves),
  };
  const labels = labelsOf(
    outcome.verdict,
    diagnostics,
    outcome.versions,
    change.blockChanges.some(({ before, after }) => !before && after),
  );
  return { ok, diagnostics, ...outcome, labels, report: renderReport({ ...outcome, diagnostics }, settings.host) };
}
