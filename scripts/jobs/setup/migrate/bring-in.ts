/** Fills the trial copy with the old registry's plugins, and builds it. */
import { existsSync, readFileSync } from 'node:fs';
import { join, posix, relative, resolve, sep } from 'node:path';
import glob from 'fast-glob';
import { SUBMIT_FORM, WITHDRAW_FORM } from '../../../model/config/forms.js';
import { feedPaths, TRACKED_FEED } from '../../../model/config/settings.js';
import type { ConfigFile } from '../../../model/generated/config.js';
import { pinsOf } from '../../../model/plugin/entry.js';
import { CONFIG_FILE } from '../../../registry/read/load-settings.js';
import { type JobOptions, openRegistry, type Registry } from '../../../registry/read/open.js';
import { listPluginPaths, readPlugin } from '../../../registry/read/read-plugin.js';
import { allowedOrigins } from '../../../remote/sources/download.js';
import { asWarning, type Finding, finding, isServiceFault } from '../../../util/findings/finding.js';
import { parseJson } from '../../../util/formats/json.js';
import { diskTree } from '../../../util/fs/file-tree.js';
import { toJsonFile, unique } from '../../../util/plain-data.js';
import { count } from '../../../util/text.js';
import { type ImportFile, importRegistry, readImportFile } from '../../import/index.js';
import { build, sitePathOf } from '../../publish/index.js';
import { pin } from '../../submit/index.js';
import { ASIDE } from '../old-registry/find-feeds.js';
import type { RepositoryFiles } from '../old-registry/repository-files.js';
import { oldAddressesOf, strandedPackages, successorOf } from './addresses.js';
import { feedDifferences } from './feed-differences.js';
import type { OldSource } from './old-source.js';
import type { Trial } from './trial.js';

const ENTRY = /^plugins\/[^/]\/[^/]+\/[^/]+\/[^/]+\/plugin\.json$/;

/** Plugdex reads every folder in plugins/, and replaces dist/ whole. */
export function clearFolders(trial: Trial, root: string, { paths }: RepositoryFiles, source: OldSource): void {
  const disk = diskTree(root);
  const isOurs = (name: string): boolean =>
    name.startsWith('_') || paths.some((path) => path.startsWith(`plugins/${name}/`) && ENTRY.test(path));
  // These only draw a warning where they are, and a feed may give their raw addresses.
  const hasOnlyArchives = (name: string): boolean =>
    paths
      .filter((path) => path.startsWith(`plugins/${name}/`))
      .every((path) => /^([^/]+\/){2,3}[^/]+\.(zip|tgz|tar\.gz)$/.test(path));
  for (const { name, kind } of disk.list('plugins'))
    if (kind === 'file' ? name.endsWith('.json') : !isOurs(name) && !hasOnlyArchives(name))
      trial.move(`plugins/${name}`, `${ASIDE}/plugins/${name}`, 'plugins/ holds only entries');
  for (const form of [SUBMIT_FORM, WITHDRAW_FORM].map((name) => `.github/ISSUE_TEMPLATE/${name}`))
    if (disk.read(form, Infinity)?.includes('The workflow Forms') === false)
      trial.move(form, form.replace('.yml', '-own.yml'), 'Plugdex has a form of that name');
  if (existsSync(join(root, 'dist', '.plugdex-output'))) return;
  for (const path of disk.list('dist').map(({ name }) => `dist/${name}`))
    if (!source.copies.includes(path) && path !== `dist/${TRACKED_FEED}`)
      trial.move(path, `${ASIDE}/${path}`, 'each build replaces dist/');
}

function editConfig(trial: Trial, edit: (config: ConfigFile) => ConfigFile): void {
  const config = parseJson(readFileSync(join(trial.root, CONFIG_FILE)), CONFIG_FILE, 64) as ConfigFile;
  trial.write(CONFIG_FILE, toJsonFile(edit(config)), 'edit', 'names the old addresses');
}

function packageAddresses({ tree, settings }: Registry): string[] {
  return listPluginPaths(tree)
    .flatMap((path) => readPlugin(tree, path, settings).plugin?.versions ?? [])
    .flatMap(({ entry }) => [entry.distribution?.url ?? [], pinsOf(entry).map(({ url }) => url)].flat(2))
    .filter((url) => URL.canParse(url));
}

/** The new site takes the old one's place, so it has to serve that one's packages. Returns their folder. */
function keepPackages(trial: Trial, source: OldSource, served: readonly string[]): string | undefined {
  if (source.place === 'site')
    for (const path of served.filter((each) => existsSync(join(source.folder, each))))
      trial.copyIn(join(source.folder, path), `${ASIDE}/site/${path}`);
  const folders = [posix.dirname(source.feed.path), '.', 'docs', 'public', 'site'];
  const held = (folder: string): number => served.filter((path) => existsSync(join(trial.root, folder, path))).length;
  const [best = '.'] = [...folders, ASIDE, `${ASIDE}/dist`, `${ASIDE}/site`].sort((a, b) => held(b) - held(a));
  return served.length > 0 ? best : undefined;
}

/** Returns what was noticed on the way. A record that cannot be imported is a warning, since the plan shows its loss. */
export async function importOldRegistry(
  trial: Trial,
  source: OldSource,
  repository: RepositoryFiles,
  options: JobOptions,
): Promise<Finding[]> {
  const job = { env: options.env, onProgress: options.onProgress, root: trial.root };
  const { settings } = openRegistry(job);
  const findings: Finding[] = [];
  // The entries that the old feed was built from say more than it does.
  const hasEntries = repository.paths.some((path) => ENTRY.test(path)) && feedPaths(settings.host).length === 0;
  const files = hasEntries ? [] : source.imported.map(({ file }) => file.path);
  const base = settings.url && new URL(source.place === 'site' ? source.feed.path : '', settings.url).href;
  for (const file of files) {
    const { diagnostics } = await importRegistry({ ...job, file, repository: settings.repository, baseUrl: base });
    const named = (name: string): string => relative(source.folder, resolve(trial.root, name)).split(sep).join('/');
    findings.push(
      ...diagnostics
        // The origins are allowed below.
        .filter(({ hint }) => !hint.includes('"download_origins"'))
        .map((each) => ({ ...each, file: each.file?.startsWith('..') ? named(each.file) : each.file })),
    );
  }

  const registry = openRegistry(job);
  const addresses = packageAddresses(registry);
  const allowed = allowedOrigins(settings, registry.env);
  const origins = unique(addresses.map((url) => new URL(url).origin)).filter((each) => !allowed.includes(each));
  const readme = repository.paths
    .filter((path) => /^readme/i.test(path))
    .map(repository.textOf)
    .join('\n');
  const old = oldAddressesOf(source, readme, settings);
  const packages = keepPackages(trial, source, unique(addresses.flatMap((url) => sitePathOf(url, settings) ?? [])));
  editConfig(trial, (config) => ({
    ...config,
    ...(origins.length > 0 && { download_origins: [...(config.download_origins ?? []), ...origins] }),
    old_addresses: { ...old.addresses, packages },
  }));
  if (origins.length > 0)
    findings.push(
      finding(
        'setting-unwise',
        `The old feed has packages on ${count(origins.length, 'server')} that the config now allows: ${origins.join(', ')}.`,
        'Take any that you do not trust out of "download_origins".',
        { file: CONFIG_FILE },
      ),
    );
  return [
    ...findings.map((each) => (isServiceFault(each) ? each : asWarning(each))),
    ...old.findings,
    ...strandedPackages(addresses, trial.moved, source.paths, settings),
  ];
}

/** Builds the copy. Where the app's feed offers only what is pinned, the packages are downloaded first. */
export async function buildTrial(trial: Trial, source: OldSource, options: JobOptions): Promise<Finding[]> {
  const job = { env: options.env, onProgress: options.onProgress, root: trial.root };
  // It is about to be written anew, and must not be taken for another's file.
  for (const path of source.copies.filter((each) => source.place === 'repository' && each.startsWith('dist/')))
    trial.remove(path, 'each build replaces dist/');
  const run = (): ReturnType<typeof build> =>
    build({ ...job, site: false, cache: false, keepGoing: true, allowShrink: true });
  const first = await run();
  if (!first.feeds.some(({ missing }) => missing.unpinned)) return first.diagnostics;
  const { diagnostics } = await pin(job);
  return [...diagnostics.map((each) => (isServiceFault(each) ? each : asWarning(each))), ...(await run()).diagnostics];
}

export function compareFeeds(trial: Trial, source: OldSource): ReturnType<typeof feedDifferences> {
  const { settings } = openRegistry({ root: trial.root });
  const [dist, feed] = [join(trial.root, 'dist'), successorOf(source, settings)];
  const read = (path: string): ImportFile => readImportFile(join(dist, path), { root: dist, settings });
  const old = source.imported.filter(({ profile }) => profile === source.feed.profile).map(({ file }) => file);
  return feedDifferences(
    [old, glob.sync(glob.escapePath(feed), { cwd: dist, dot: true }).map(read)],
    source.feed.profile,
    settings,
  );
}
