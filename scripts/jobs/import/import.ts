import { join, relative, resolve, sep } from 'node:path';
import { feedPaths } from '../../model/config/settings.js';
import validateConfig from '../../model/generated/config-validator.js';
import type { ConfigFile } from '../../model/generated/config.js';
import type { Entry } from '../../model/generated/entry.js';
import { pinsOf } from '../../model/plugin/entry.js';
import { parseRepository, repositoryUrl } from '../../model/plugin/repository.js';
import { builtInHost, builtInHosts, CONFIG_FILE, readChecked } from '../../registry/read/load-settings.js';
import { type JobOptions, type JobResult, openRegistry, type Registry, resultOf } from '../../registry/read/open.js';
import { listPluginPaths } from '../../registry/read/read-plugin.js';
import { readStats, writeStats } from '../../registry/read/stats-file.js';
import { allowedOrigins } from '../../remote/sources/download.js';
import { Failure, type Finding, finding, findingsOf, misuse, refusal } from '../../util/findings/finding.js';
import type { Validator } from '../../util/formats/json-schema.js';
import { writeFileAtomic } from '../../util/fs/atomic.js';
import { RateLimited } from '../../util/http/retry.js';
import { differs, isRecord, own, toJsonFile, unique } from '../../util/plain-data.js';
import { quote, quoteAll } from '../../util/text.js';
import { type Destination, itemsOf, recognises, unreadKeys } from './declared-import.js';
import { dotXFeedImporter, dotXSourceImporter } from './dot-x.js';
import { type ImportFile, readImportFile } from './import-file.js';
import { importOne } from './import-record.js';
import type { Imported, Importer, Item } from './importer.js';
import { verifyWiseImporter } from './verifywise.js';

export interface ImportOptions extends JobOptions {
  file: string;
  /** For records that name no repository. */
  repository?: string;
}

export interface ImportResult extends JobResult {
  imported: { id: string; version: string }[];
  /** Ids that were listed already. */
  unchanged: string[];
  /** How many of the imported versions still need `pin`. */
  unpinned: number;
}

const IMPORTERS = [dotXFeedImporter, dotXSourceImporter, verifyWiseImporter];

const wrongHost = (format: string, host: string): Failure =>
  misuse(`This is ${format}, which the registry's host does not read.`, `Set "host" to "${host}" in ${CONFIG_FILE}.`);

function codedItems(
  importer: Importer,
  records: readonly unknown[],
  file: ImportFile,
  { settings, fallback }: Destination,
): Item[] {
  if (!feedPaths(settings.host).includes(importer.feed)) throw wrongHost(importer.name, importer.host);
  if (importer.needsRepository && !fallback)
    throw misuse(
      `${importer.name} names no repository, and each entry needs one.`,
      'Pass --repository OWNER/REPO, or set GITHUB_REPOSITORY.',
    );
  return records.map((record, index) => ({
    label: isRecord(record) ? quote(record.id ?? record.key ?? index + 1) : `Record ${index + 1}`,
    place: file.placeOf(record),
    convert() {
      if (!isRecord(record)) throw refusal('field-invalid', 'It is not an object.', 'Remove it.');
      return importer.convert(record, fallback ?? '');
    },
  }));
}

/** Nothing is guessed: a file is read only by an import that says it is its own. */
async function recognise(file: ImportFile, destination: Destination): Promise<{ items: Item[]; unread: string[] }> {
  const { host } = destination.settings;
  for (const profile of host.imports ?? [])
    if (await recognises(profile, file))
      return {
        items: await itemsOf(profile, file, destination),
        unread: unreadKeys(file.data, profile).filter((key) => key !== 'categories'),
      };
  for (const name of builtInHosts())
    for (const profile of builtInHost(name).imports ?? [])
      if (await recognises(profile, file)) throw wrongHost(profile.name, name);
  const records: unknown = isRecord(file.data) ? file.data.plugins : file.data;
  const importer =
    Array.isArray(records) &&
    IMPORTERS.find((each) => records.filter(isRecord).some((record) => each.recognises(record)));
  if (importer) return { items: codedItems(importer, records, file, destination), unread: [] };
  const known = [...(host.imports ?? []), ...IMPORTERS.filter(({ feed }) => feedPaths(host).includes(feed))].map(
    ({ name }) => name,
  );
  throw refusal(
    'import-unrecognised',
    'The file lists no plugin in a format that can be imported.',
    `${known.length > 0 ? `Give ${known.join(', or ')}. Or describe` : 'Describe'} its format under "imports" in a host profile.`,
    { file: file.name, line: 1, column: 1 },
  );
}

/** Records of one version for different platforms become one entry, in the place of the first. */
async function convertAll(items: readonly Item[]): Promise<{ item: Item; outcome: Imported | Failure }[]> {
  const converted: { item: Item; outcome: Imported | Failure }[] = [];
  const perPlatform = new Map<string, NonNullable<Entry['packages']>>();
  for (const item of items) {
    try {
      const outcome = await item.convert();
      const { id, latest_version: version, packages } = outcome.entry;
      const key = JSON.stringify([id, version]);
      const earlier = perPlatform.get(key);
      if (earlier && packages?.[0]?.platform) earlier.push(...packages);
      else converted.push({ item, outcome });
      if (!earlier && packages?.[0]?.platform) perPlatform.set(key, packages);
    } catch (error) {
      converted.push({ item, outcome: new Failure(findingsOf(error)) });
    }
  }
  return converted;
}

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
  const path = resolve(options.file);
  const file = readImportFile(path, relative(root, path).split(sep).join('/'), settings.limits);
  const fallback = parseRepository(options.repository ?? registry.env.GITHUB_REPOSITORY ?? settings.repository ?? '');
  const destination = { settings, fallback: fallback && repositoryUrl(fallback) };
  const { items, unread } = await recognise(file, destination);

  const paths = listPluginPaths(tree);
  const stats = readStats(tree);
  const newCounts = new Map<string, NonNullable<Imported['counts']>>();
  const outcome: Pick<ImportResult, 'imported' | 'unchanged' | 'unpinned'> = {
    imported: [],
    unchanged: [],
    unpinned: 0,
  };
  const findings = new Map<string, Finding>();
  // A plugin's versions would all say the same.
  const report = (each: Finding): unknown => findings.has(each.message) || findings.set(each.message, each);
  const lose = (message: string, place: Item['place'], hint = 'Check that your app can do without it.'): unknown =>
    report(finding('not-imported', message, hint, { file: file.name, ...place }));
  const lost = adoptCategories(file.data, registry);
  registry = openRegistry(options);
  destination.settings = registry.settings;
  if (lost.length > 0)
    lose(
      `The categories ${quoteAll(lost)} differ from this registry's.`,
      file.placeOf(isRecord(file.data) && file.data.categories),
      `Copy the file's "categories" into ${CONFIG_FILE}.`,
    );
  if (unread.length > 0) lose(`The file's ${quoteAll(unread)} cannot be carried over.`, file.placeOf(file.data));

  const converted = await convertAll(items);
  for (const [index, { item, outcome: imported }] of converted.entries()) {
    const { label, place } = item;
    const warn = (message: string): void => void lose(`${label}: ${message}`, place);
    try {
      if (imported instanceof Failure) throw imported;
      const version = await importOne(registry, path, imported, paths, warn);
      const { id } = imported.entry;
      if (version === undefined) outcome.unchanged.push(id);
      else outcome.imported.push({ id, version });
      if (version !== undefined && imported.entry.distribution && pinsOf(imported.entry).length === 0)
        outcome.unpinned++;
      if (imported.counts && !own(stats.plugins, id)) newCounts.set(id, imported.counts);
      if (imported.dropped.length > 0) warn(`${quoteAll(imported.dropped, 30)} cannot be carried over.`);
      for (const remark of [...(imported.remarks ?? []), ...originRemark(imported.entry, registry)]) warn(remark);
    } catch (error) {
      for (const each of findingsOf(error))
        report({
          ...each,
          file: file.name,
          ...place,
          at: undefined,
          message: `${label} is not imported. ${each.message}`,
        });
      // What is imported is kept, and running it again goes on from there.
      if (error instanceof RateLimited) break;
    }
    options.onProgress?.(index + 1, converted.length, 'Importing');
  }
  if (newCounts.size > 0) writeStats(root, stats, [...Object.entries(stats.plugins), ...newCounts]);
  return { ...resultOf([...findings.values()], tree), ...outcome, unchanged: unique(outcome.unchanged) };
}

function originRemark({ distribution }: Entry, { settings, env }: Registry): string[] {
  const origin =
    distribution?.url !== undefined && URL.canParse(distribution.url) ? new URL(distribution.url).origin : undefined;
  return origin === undefined || allowedOrigins(settings, env).includes(origin)
    ? []
    : [`Its package is on ${origin}. Add that to "download_origins" in the config, or \`plugdex pin\` cannot pin it.`];
}
