import { existsSync, readFileSync } from 'node:fs';
import { join, posix, resolve } from 'node:path';
import { feedPaths, type HostProfile, publishedFeeds, TRACKED_FEED } from '../../../model/config/settings.js';
import validateConfig from '../../../model/generated/config-validator.js';
import type { ConfigFile } from '../../../model/generated/config.js';
import { repositoryUrl } from '../../../model/plugin/repository.js';
import { askGit } from '../../../registry/git/git.js';
import {
  builtInHosts,
  CONFIG_FILE,
  customProfile,
  loadSettings,
  readChecked,
} from '../../../registry/read/load-settings.js';
import type { JobResult } from '../../../registry/read/open.js';
import { asWarning, type Finding, finding, hasErrors, isServiceFault, misuse } from '../../../util/findings/finding.js';
import { locate } from '../../../util/findings/locate.js';
import { parseJson } from '../../../util/formats/json.js';
import { diskTree } from '../../../util/fs/file-tree.js';
import { ownSpecifier } from '../../../util/fs/own-specifier.js';
import { differs, isRecord, toJsonFile } from '../../../util/plain-data.js';
import { count, quoteAll } from '../../../util/text.js';
import { init, type InitOptions, localSteps, nameFromFolder, repositoryFor, settingsSteps } from '../init.js';
import { knownHosts } from '../old-registry/find-feeds.js';
import {
  filesToInstall,
  listedByGit,
  type RepositoryFiles,
  repositoryFiles,
} from '../old-registry/repository-files.js';
import { buildTrial, clearFolders, compareFeeds, importOldRegistry } from './bring-in.js';
import type { FieldChange, PluginDifference } from './feed-differences.js';
import { mendGitignore, mendPackageFile, ownersOfAll, type ScriptChanges, withLines } from './mends.js';
import { type OldSource, withOldSource } from './old-source.js';
import { type Decisions, retireAutomation } from './retire.js';
import { type FileChange, Trial } from './trial.js';

export interface MigrateOptions extends InitOptions, Decisions {
  /** The old feed, where it is not in the repository, or several files could be it. */
  feed?: string;
  dryRun?: boolean;
  /** Go on although plugins would leave the feed. */
  allowShrink?: boolean;
  /** Shows the plan, and returns whether to carry it out. */
  confirm: (plan: MigrateResult) => Promise<boolean>;
}

export interface MigrateResult extends JobResult {
  applied: boolean;
  /** Both are null where the registry has moved in before. */
  host: string | null;
  feed: string | null;
  files: FileChange[];
  plugins: PluginDifference[];
  /** How the feed's own fields differ. */
  fields: FieldChange[];
  /** Old files that nothing uses any more. They are left where they are. */
  unused: string[];
  next: string[];
}

const FEED_COPY = 'released apps fetch it, so each build renews it';
const PACKAGE_LINE = 'plugins/**/package/** -text';

/** A profile is loaded the way a registry loads it, so that its faults are reported alike. */
function hostsToTry(root: string, named: string | undefined, config: ConfigFile | undefined): [string, HostProfile][] {
  if (config?.host !== undefined && config.host !== 'generic')
    return [[config.host, loadSettings(diskTree(root)).host]];
  if (named === undefined) return knownHosts();
  const isBuiltIn = builtInHosts().includes(named);
  const files = new Map<string, Buffer>([
    [CONFIG_FILE, Buffer.from(toJsonFile({ host: isBuiltIn ? named : 'host.json' }))],
  ]);
  if (!isBuiltIn) files.set('host.json', customProfile(named));
  return [[named, loadSettings({ list: () => [], read: (file) => files.get(file) }).host]];
}

/** What `init` is told: the flags, and for the rest, what the old registry says of itself. */
function initOptions(
  root: string,
  { textOf }: RepositoryFiles,
  source: OldSource | undefined,
  options: MigrateOptions,
): InitOptions {
  const repository = repositoryFor(root, options);
  const first = (...paths: string[]): string | undefined => paths.map(textOf).find(Boolean);
  const onBranch = source?.place === 'site' ? diskTree(source.folder).read('CNAME', 1024)?.toString() : undefined;
  const domain = (onBranch ?? first('CNAME', 'docs/CNAME', 'public/CNAME'))?.trim();
  const { data } = source?.feed.file ?? {};
  return {
    env: options.env,
    host: source?.feed.host,
    repository: repository && repositoryUrl(repository),
    // Some apps know a registry by the name in its feed.
    name: options.name ?? (isRecord(data) && typeof data.name === 'string' ? data.name : nameFromFolder(root)),
    url: options.url ?? (domain && /^[\w.-]+$/.test(domain) ? `https://${domain}/` : undefined),
    maintainer: options.maintainer ?? ownersOfAll(first('.github/CODEOWNERS', 'CODEOWNERS', 'docs/CODEOWNERS') ?? ''),
    plugdex: options.plugdex ?? ownSpecifier(root),
  };
}

function mendOwnFiles(trial: Trial, scripts: ScriptChanges, specifier: string, committed: readonly string[]): void {
  const textOf = (path: string): string => trial.tree.read(path, Infinity)?.toString() ?? '';
  const data = parseJson(readFileSync(join(trial.root, 'package.json')), 'package.json', 64);
  const mended = mendPackageFile(data, scripts, specifier);
  if (differs(data, mended)) {
    const text = JSON.stringify(mended, null, /^[ \t]+(?=")/m.exec(textOf('package.json'))?.[0] ?? 2);
    const why = `depends on Plugdex${scripts.size > 0 ? `, which takes the place of the scripts ${quoteAll([...scripts.keys()], 30)}` : ''}`;
    trial.write('package.json', `${text}\n`, scripts.size > 0 ? 'replace' : 'edit', why);
  }
  const ignored = mendGitignore(textOf('.gitignore'), [...filesToInstall(mended), ...committed]);
  trial.write('.gitignore', ignored, 'edit', 'shows git what the workflows need, and hides the rest of dist/');
  if (!textOf('.gitattributes').includes(PACKAGE_LINE))
    trial.write('.gitattributes', withLines(textOf('.gitattributes'), [PACKAGE_LINE]), 'edit', "keeps packages' bytes");
  const npmrc = textOf('.npmrc').replace(/^ *package-lock *= *false.*\r?\n?/m, '');
  if (npmrc !== textOf('.npmrc')) trial.write('.npmrc', npmrc, 'replace', 'the workflows need package-lock.json');
}

function refusals(root: string, files: readonly FileChange[], gone: readonly string[], allowShrink = false): Finding[] {
  const tracked = new Set(listedByGit(root, 'ls-tree', '-r', '-z', '--name-only', 'HEAD'));
  const edited = new Set(listedByGit(root, 'diff', '-z', '--name-only', '--relative', 'HEAD'));
  const atRisk = files.filter(({ path, action, to }) =>
    to === undefined
      ? (action === 'replace' || action === 'remove') && (edited.has(path) || !tracked.has(path))
      : existsSync(join(root, to)),
  );
  return [
    ...atRisk.map(({ path, to }) =>
      to === undefined
        ? finding('uncommitted-changes', 'This file has changes that would be lost.', 'Commit it, or undo them.', {
            file: path,
          })
        : finding('already-exists', `${path} has to move here, and the place is taken.`, 'Move this away.', {
            file: to,
          }),
    ),
    ...(gone.length > 0 && !allowShrink
      ? [
          finding(
            'mass-loss',
            `${count(gone.length, 'plugin')} would leave the feed: ${quoteAll(gone)}.`,
            'The other findings say why. Mend that, or pass --allow-shrink to go on without them.',
          ),
        ]
      : []),
  ];
}

/** A config that `init` wrote with no host takes the one that was recognised. */
function adoptHost(trial: Trial, { feed: { host } }: OldSource): void {
  const earlier = readChecked(trial.tree, CONFIG_FILE, validateConfig) as ConfigFile | undefined;
  if (earlier && (earlier.host ?? 'generic') === 'generic' && builtInHosts().includes(host))
    trial.write(CONFIG_FILE, toJsonFile({ ...earlier, host }), 'edit', 'names the host');
}

function stepsLeft(trial: Trial, { paths }: RepositoryFiles): string[] {
  const settings = loadSettings(trial.tree);
  const documents = paths.filter((path) =>
    /^(readme|contributing)|^\.github\/(issue_template\/|pull_request)/i.test(path),
  );
  const names = documents.map((path) => posix.basename(path)).join(', ');
  return [
    'Run `npm install`, and commit everything, with package-lock.json.',
    ...localSteps(settings, trial.root, []).filter((step) => !step.includes('`npm install`')),
    ...(names
      ? [`Your own documents are as they were. See whether they describe the old way to submit: ${names}.`]
      : []),
    ...settingsSteps(settings, trial.root),
  ];
}

/** A service's failure stops the move only if it costs plugins. It is then the cause, and their loss is not. */
function weighed(findings: readonly Finding[]): Finding[] {
  const isCutOff = findings.some(isServiceFault) && findings.some(({ code }) => code === 'mass-loss');
  const isRepeat = (each: Finding): boolean => isServiceFault(each) && each !== findings.find(isServiceFault);
  return findings
    .filter((each) => !isRepeat(each))
    .map((each) => ((isCutOff ? each.code === 'mass-loss' : isServiceFault(each)) ? asWarning(each) : each));
}

/** Migrates the copy, and says how that differs from the repository. */
async function planOn(
  trial: Trial,
  root: string,
  repository: RepositoryFiles,
  source: OldSource | undefined,
  options: MigrateOptions,
): Promise<MigrateResult> {
  const starting = initOptions(root, repository, source, options);
  if (source) adoptHost(trial, source);
  const known = loadSettings(trial.tree);
  const lists = (source?.imported ?? []).filter(({ profile }) => profile.latest_release).map(({ path }) => path);
  const feeds = source
    ? [...source.copies.filter((path) => !lists.includes(path)), ...feedPaths(source.host)]
    : publishedFeeds(known);
  const usesPages = (known.deploy ?? 'pages') === 'pages';
  const retired = await retireAutomation(trial, repository, { feeds, lists, usesPages }, options);

  const findings = [...retired.undecided];
  if (source) {
    clearFolders(trial, root, repository, source);
    init({ ...starting, root: trial.root });
    findings.push(...(await importOldRegistry(trial, source, repository, options)));
    findings.push(...(await buildTrial(trial, source, options)));
  }
  const isBuilt = source && !hasErrors(findings.filter((each) => !isServiceFault(each)));
  const compared = isBuilt ? await compareFeeds(trial, source) : { plugins: [], fields: [] };

  const copies = Object.keys(loadSettings(trial.tree).oldAddresses.repository);
  for (const path of copies) trial.explain(path, 'replace', FEED_COPY);
  const isKept = (path: string): boolean =>
    !path.startsWith('dist/') || [`dist/${TRACKED_FEED}`, ...copies].includes(path);
  const fresh = trial.changes(isKept).flatMap(({ path, action, to }) => (action === 'remove' ? [] : (to ?? path)));
  mendOwnFiles(trial, retired.scripts, starting.plugdex ?? '', fresh);
  const files = trial.changes(isKept);

  const gone = compared.plugins.filter(({ state }) => state === 'gone').map(({ id }) => id);
  const diagnostics = weighed([...findings, ...refusals(root, files, gone, options.allowShrink)]);
  return {
    ok: !hasErrors(diagnostics),
    diagnostics: locate(diagnostics, trial.tree),
    applied: false,
    host: source?.feed.host ?? null,
    feed: source?.feed.path ?? null,
    files,
    ...compared,
    unused: retired.unused.filter((path) => existsSync(join(trial.root, path))),
    next: source ? stepsLeft(trial, repository) : [],
  };
}

/** So that a run which is cut short can be repeated, the config comes last: it says that the move is done. */
const turnOf = ({ path, action, why }: FileChange): number =>
  action === 'move' ? 0 : path === CONFIG_FILE ? 4 : why === FEED_COPY ? 3 : path.endsWith('/plugin.json') ? 2 : 1;

async function migrateFrom(
  root: string,
  repository: RepositoryFiles,
  source: OldSource | undefined,
  options: MigrateOptions,
): Promise<MigrateResult> {
  const trial = new Trial(root, repository.paths);
  try {
    const plan = await planOn(trial, root, repository, source, options);
    if (!plan.ok || options.dryRun || plan.files.length === 0 || !(await options.confirm(plan))) return plan;
    trial.apply(plan.files.toSorted((a, b) => turnOf(a) - turnOf(b)));
    return { ...plan, applied: true };
  } finally {
    trial.close();
  }
}

/** Turns the clone of another registry into a Plugdex one. It commits nothing, and runs nothing of the repository's. */
export async function migrate(options: MigrateOptions): Promise<MigrateResult> {
  const root = resolve(options.root ?? '.');
  if (askGit(root, 'rev-parse', '--show-prefix') !== '' || !askGit(root, 'rev-parse', '--verify', '--quiet', 'HEAD'))
    throw misuse(
      `${root} is not the top of a git clone.`,
      "Run this in the top folder of your registry's clone, so that git keeps what it replaces.",
    );
  const repository = repositoryFiles(root);
  const config = readChecked(diskTree(root), CONFIG_FILE, validateConfig) as ConfigFile | undefined;
  // Plugdex's own output is no old feed.
  const paths = repository.paths.filter((path) => !config || path !== `dist/${TRACKED_FEED}`);
  const isDecidingOnly = config && (options.keep ?? options.retire) && existsSync(join(root, 'dist', TRACKED_FEED));
  if (config?.old_addresses || isDecidingOnly) return migrateFrom(root, repository, undefined, options);
  return withOldSource(root, paths, hostsToTry(root, options.host, config), options.feed, (source) =>
    migrateFrom(root, repository, source, options),
  );
}
