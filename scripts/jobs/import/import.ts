import { join, resolve } from 'node:path';
import validateConfig from '../../model/generated/config-validator.js';
import type { ConfigFile } from '../../model/generated/config.js';
import type { Entry } from '../../model/generated/entry.js';
import { pinsOf } from '../../model/plugin/entry.js';
import { parseRepository, repositoryUrl } from '../../model/plugin/repository.js';
import { CONFIG_FILE, readChecked } from '../../registry/read/load-settings.js';
import { type JobOptions, type JobResult, openRegistry, type Registry, resultOf } from '../../registry/read/open.js';
import { listPluginPaths } from '../../registry/read/read-plugin.js';
import { readStats, writeStats } from '../../registry/read/stats-file.js';
import { allowedOrigins } from '../../remote/sources/download.js';
import { blocksOn } from '../../model/plugin/block.js';
import { NO_PAST, standingOf } from '../../model/plugin/standing.js';
import { readBlocks } from '../../registry/read/blocks.js';
import { requirePlugin } from '../../registry/read/find-plugins.js';
import { projectOnSource } from '../../remote/sources/typed-source.js';
import {
  asWarning,
  Failure,
  type Finding,
  finding,
  findingsOf,
  isServiceFault,
  misuse,
} from '../../util/findings/finding.js';
import type { Validator } from '../../util/formats/json-schema.js';
import { writeFileAtomic } from '../../util/fs/atomic.js';
import { RateLimited } from '../../util/http/retry.js';
import { differs, isRecord, own, toJsonFile, unique } from '../../util/plain-data.js';
import { count, quote, quoteAll } from '../../util/text.js';
import { KEEP_IN_EXTRA } from './declared-import.js';
import { importOne } from './import-record.js';
import type { Imported, Remark } from './imported.js';
import { convertAll } from './merge-records.js';
import { recognise } from './recognise.js';

export interface ImportOptions extends JobOptions {
  /** A file, or a folder of them. */
  file: string;
  /** For records that name no repository. */
  repository?: string;
  /** The address that the file was served from, for packages with relative addresses. */
  baseUrl?: string;
}

export interface ImportResult extends JobResult {
  imported: { id: string; version: string }[];
  /** Ids that were listed already. */
  unchanged: string[];
  /** How many of the imported versions still need `pin`. */
  unpinned: number;
}

/** After so many records in a row that a service failed on, the others that need one are not tried. */
const MOST_OUTAGES = 2;

/** The file's categories become the registry's, unless the config has its own. Returns the ids that are then lost. */
function adoptCategories(data: unknown, { root, tree, settings }: Registry): string[] {
  const theirs = (isRecord(data) && Array.isArray(data.categories) ? data.categories : [])
    .filter(isRecord)
    .map(({ id, name, description }) => ({ id, name, description }));
  const differing = theirs.filter((category) => !settings.categories.some((each) => !differs(each, category)));
  const config = readChecked(tree, CONFIG_FILE, validateConfig) as ConfigFile;
  const merged = { ...config, categories: theirs };
  if (differing.length === 0 || config.categories || !(validateConfig as Validator)(merged))
    return differing.map(({ id }) => String(id));
  writeFileAtomic(join(root, CONFIG_FILE), toJsonFile(merged));
  return [];
}

/** Brings another registry's plugins in. One that cannot be carried over is named and stops no other. */
export async function importRegistry(options: ImportOptions): Promise<ImportResult> {
  let registry = openRegistry(options);
  const { root, tree, settings } = registry;
  const { baseUrl } = options;
  if (baseUrl !== undefined && !URL.canParse(baseUrl))
    throw misuse(`--base-url is ${quote(baseUrl)}.`, 'Give a full address.');
  const named = options.repository ?? registry.env.GITHUB_REPOSITORY ?? settings.repository ?? '';
  const onGitHub = parseRepository(named);
  const fallback = onGitHub ? repositoryUrl(onGitHub) : projectOnSource(named, settings.sources)?.url;
  const base = baseUrl?.replace(/(?<!\/|\.(json|xml|ya?ml))$/, '/');
  const destination = { settings, fallback, base };
  const { items, files, findings: ofFiles } = await recognise(resolve(options.file), registry, destination);
  const paths = listPluginPaths(tree);
  const stats = readStats(tree);
  const blocks = [...readBlocks(tree).blocks.values()];
  const newCounts = new Map<string, NonNullable<Imported['counts']>>();
  const outcome: Pick<ImportResult, 'imported' | 'unchanged' | 'unpinned'> = {
    imported: [],
    unchanged: [],
    unpinned: 0,
  };
  const findings = new Map<string, Finding>();
  // A plugin's versions would all say the same.
  const report = (each: Finding): unknown => findings.has(each.message) || findings.set(each.message, each);
  for (const file of files.slice(0, 1)) {
    const lost = adoptCategories(file.data, registry);
    const place = { file: file.name, ...file.placeOf(isRecord(file.data) && file.data.categories) };
    const hint = `Copy the file's "categories" into ${CONFIG_FILE}.`;
    if (lost.length > 0)
      report(finding('not-imported', `The categories ${quoteAll(lost)} differ from this registry's.`, hint, place));
  }
  registry = openRegistry(options);
  destination.settings = registry.settings;

  const converted = await convertAll(items);
  let [outages, untried] = [0, 0];
  for (const [index, { item, outcome: imported }] of converted.entries()) {
    const { label, file, place } = item;
    const warn = ({ message, hint }: Remark): void =>
      void report(finding('not-imported', `${label}: ${message}`, hint, { file: file.name, ...place }));
    const asksGitHub =
      !(imported instanceof Failure) && (imported.fromRelease ?? (imported.adding && imported.folder === undefined));
    if (asksGitHub && outages >= MOST_OUTAGES && ++untried) continue;
    options.onProgress?.(index, converted.length, 'Importing');
    try {
      if (imported instanceof Failure) throw imported;
      const version = await importOne(registry, file.path, imported, paths, warn);
      const { id } = imported.entry;
      if (asksGitHub && version !== undefined) outages = 0;
      if (version === undefined) outcome.unchanged.push(id);
      else outcome.imported.push({ id, version });
      if (version !== undefined && !imported.folder && !asksGitHub && pinsOf(imported.entry).length === 0)
        outcome.unpinned++;
      if (imported.counts && !own(stats.plugins, id)) newCounts.set(id, imported.counts);
      const [block] =
        version === undefined || blocks.length === 0
          ? []
          : blocksOn(
              standingOf(
                requirePlugin(registry, id, () => true),
                NO_PAST,
              ),
              blocks,
            );
      if (block)
        report(
          asWarning(
            finding(
              'account-blocked',
              `${id}@${version ?? ''} is imported, but ${block.login} controls it and is blocked.`,
              'Delete its folder, unless you know who made it.',
              { file: file.name, ...place },
            ),
          ),
        );
      if (imported.dropped.length > 0)
        warn({ message: `${quoteAll(imported.dropped, 30)} cannot be carried over.`, hint: KEEP_IN_EXTRA });
      for (const remark of [...imported.remarks, ...originRemark(imported.entry, registry)]) warn(remark);
    } catch (error) {
      for (const each of findingsOf(error))
        report({
          ...each,
          file: file.name,
          ...place,
          at: undefined,
          message: `${label} is not imported. ${each.message}`,
        });
      if (findingsOf(error).some(isServiceFault)) outages = error instanceof RateLimited ? MOST_OUTAGES : outages + 1;
    }
  }
  options.onProgress?.(converted.length, converted.length, 'Importing');
  if (untried > 0) {
    const message = `${count(untried, 'more record')} could not be imported, because requests to GitHub kept failing.`;
    report(
      finding(
        'service-unavailable',
        message,
        'What is imported is kept. Run the import again, and it goes on from there.',
      ),
    );
  }
  if (newCounts.size > 0) writeStats(root, stats, [...Object.entries(stats.plugins), ...newCounts]);
  return { ...resultOf([...ofFiles, ...findings.values()], tree), ...outcome, unchanged: unique(outcome.unchanged) };
}

function originRemark(entry: Entry, { settings, env }: Registry): Remark[] {
  const urls = [entry.distribution?.url ?? [], ...pinsOf(entry).map(({ url }) => url)].flat();
  return unique(urls.filter((url) => URL.canParse(url)).map((url) => new URL(url).origin))
    .filter((origin) => !allowedOrigins(settings, env).includes(origin))
    .map((origin) => ({
      message: `Its package is on ${origin}, where \`plugdex pin\` and \`plugdex verify\` do not download from.`,
      hint: 'Add that to "download_origins" in the config.',
    }));
}
