import { realpathSync } from 'node:fs';
import { dirname, join, relative, resolve, sep } from 'node:path';
import { documentsFor, readmeIn } from '../draft/documents.js';
import { packageFolderFiles, readLocalFolder } from '../draft/local-folder.js';
import { choosePath } from '../draft/plugin-folder.js';
import { writeFileAtomic } from '../files/atomic.js';
import { unlessMissing } from '../files/system-error.js';
import { decodeText } from '../model/decode.js';
import { type Entry, formatEntry, versionOf } from '../model/entry.js';
import { Failure, type Finding, finding, findingsOf, hasErrors, isError, misuse, refusal } from '../model/finding.js';
import type { ConfigFile } from '../model/generated/config.js';
import { jsonLocator, parseJson } from '../model/json.js';
import { findVersion, newVersion } from '../model/plugin.js';
import { parseRepository, repositoryUrl, sameRepository } from '../model/repository.js';
import { quote, quoteAll } from '../model/text.js';
import { differs, isRecord, own, toJsonFile } from '../model/values.js';
import { findPlugin } from '../registry/find-plugins.js';
import { type JobOptions, type JobResult, openRegistry, type Registry, resultOf } from '../registry/open.js';
import { checkProposal, listPluginPaths } from '../registry/read-plugin.js';
import { CONFIG_FILE, readChecked } from '../registry/settings.js';
import { readStats, writeStats } from '../registry/stats-file.js';
import { checkEntry } from '../rules/entry.js';
import { compareWithEntry, inspectContents } from '../rules/package-contents.js';
import type { Validator } from '../rules/schema.js';
import { add } from '../submit/index.js';
import { readLimited } from '../tree/source.js';
import { createVersion } from '../tree/write.js';
import { dotXFeedImporter, dotXSourceImporter } from './dot-x.js';
import type { Imported, Importer } from './importer.js';
import { verifyWiseImporter } from './verifywise.js';
import validateConfig from '../model/generated/config-validator.js';

export interface ImportOptions extends JobOptions {
  file: string;
  /** For records that name no repository. */
  repository?: string;
}

export interface ImportResult extends JobResult {
  imported: { id: string; version: string }[];
  /** Ids that were listed already. */
  unchanged: string[];
}

const IMPORTERS = [dotXFeedImporter, dotXSourceImporter, verifyWiseImporter];
const MAX_FILE_BYTES = 64 * 1024 * 1024;

function folderBeside(file: string, folder: string): string {
  const base = realpathSync(dirname(file));
  const path = unlessMissing(() => realpathSync(resolve(base, folder)));
  if (!path)
    throw refusal(
      'package-file-missing',
      `Its folder ${quote(folder)} is not beside the file.`,
      'Import from a full checkout of the old registry.',
    );
  // The file is someone else's, and must not get a private folder of this machine published.
  if (!path.startsWith(base + sep))
    throw refusal(
      'archive-unsafe-path',
      `Its folder ${quote(folder)} is outside the old registry.`,
      'Correct the path.',
    );
  return path;
}

function assertSound(findings: readonly Finding[]): void {
  if (hasErrors(findings)) throw new Failure(findings.filter(isError));
}

/** Writes one record. Returns its version, or undefined if the registry has it already. */
async function importOne(
  registry: Registry,
  file: string,
  { entry, folder, fromRelease }: Imported,
  paths: string[],
  warn: (message: string) => void,
): Promise<string | undefined> {
  const { root, env, settings } = registry;
  const findings: Finding[] = [];
  checkEntry(fromRelease ? { ...entry, version: '0.0.0' } : entry, '', settings, findings);
  assertSound(findings);
  const listed = findPlugin(registry, entry.id, paths);
  if (listed && !listed.versions.some((each) => sameRepository(each.entry.repository, entry.repository))) {
    throw refusal(
      'duplicate-id',
      `The id is taken by the plugin in ${listed.path}, which has another repository.`,
      'Give one of them another id.',
    );
  }
  if (fromRelease) {
    if (listed) return undefined;
    const { id, name, author, description, repository, tags, funding_url: fundingUrl } = entry;
    const added = await add({
      root,
      env,
      repository,
      id,
      name,
      author,
      description,
      fundingUrl,
      tags: tags?.join(','),
    });
    paths.push(dirname(added.folder));
    return added.version;
  }

  const same = findVersion(listed, versionOf(entry));
  if (same) {
    if (formatEntry(same.entry) !== formatEntry(entry))
      warn(`${same.file} differs from the record, and is left as it is.`);
    return undefined;
  }
  const contents = folder === undefined ? undefined : readLocalFolder(folderBeside(file, folder), settings.limits);
  const path = listed?.path ?? choosePath(entry, paths);
  const version = newVersion(path, entry, contents !== undefined);
  assertSound([
    ...checkProposal(path, version, listed?.versions ?? [], settings),
    ...(contents ? compareWithEntry(inspectContents(contents, settings), entry, settings.host) : []),
  ]);
  if (
    !createVersion(
      root,
      version,
      contents
        ? [...packageFolderFiles(contents), ...documentsFor(registry, listed, version, { readme: readmeIn(contents) })]
        : [],
    )
  )
    return undefined;
  if (!listed) paths.push(path);
  return version.version;
}

function recognise(data: unknown, file: string): { importer: Importer; records: unknown[] } {
  const records: unknown = isRecord(data) ? data.plugins : data;
  const importer =
    Array.isArray(records) &&
    IMPORTERS.find((each) => records.filter(isRecord).some((record) => each.recognises(record)));
  if (importer) return { importer, records };
  throw refusal(
    'import-unrecognised',
    'The file lists no plugin in a format that can be imported.',
    `Give ${IMPORTERS.map(({ name }) => name).join(', or ')}.`,
    { file, line: 1, column: 1 },
  );
}

function repositoryFor(importer: Importer, { env, settings }: Registry, given: string | undefined): string {
  const name = parseRepository(given ?? env.GITHUB_REPOSITORY ?? settings.repository ?? '');
  if (importer.needsRepository && !name)
    throw misuse(
      `${importer.name} names no repository, and each entry needs one.`,
      'Pass --repository OWNER/REPO, or set GITHUB_REPOSITORY.',
    );
  return name ? repositoryUrl(name) : '';
}

/** The file's categories become the registry's, unless the config has its own. Returns the ids that are then lost. */
function adoptCategories(data: unknown, { root, source, settings }: Registry): string[] {
  const theirs = (isRecord(data) && Array.isArray(data.categories) ? data.categories : [])
    .filter(isRecord)
    .map(({ id, name, description }) => ({ id, name, description }));
  const differing = theirs.filter((category) => !settings.categories.some((each) => !differs(each, category)));
  const config = readChecked(source, CONFIG_FILE, validateConfig) as ConfigFile;
  const merged = { ...config, categories: theirs };
  if (differing.length === 0 || config.categories || !(validateConfig as Validator)(merged))
    return differing.map(({ id }) => String(id));
  writeFileAtomic(join(root, CONFIG_FILE), toJsonFile(merged));
  return [];
}

/** Brings another registry's plugins in. One that cannot be carried over is named and stops no other. */
export async function importRegistry(options: ImportOptions): Promise<ImportResult> {
  let registry = openRegistry(options);
  const { root, source, settings } = registry;
  const path = resolve(options.file);
  const file = relative(root, path).split(sep).join('/');
  const bytes = readLimited(path, MAX_FILE_BYTES, file);
  if (!bytes) throw misuse(`There is no file ${path}.`, 'Check the path.');
  const data = parseJson(bytes, file, settings.limits.json_depth);
  const { importer, records } = recognise(data, file);
  if (!settings.host.feeds?.includes(importer.feed))
    throw misuse(
      `This is ${importer.name}, but the registry's host does not write ${importer.feed}.`,
      `Set "host" to "${importer.host}" in registry.config.json.`,
    );
  const repository = repositoryFor(importer, registry, options.repository);

  const locator = jsonLocator(decodeText(bytes, file));
  const paths = listPluginPaths(source);
  const stats = readStats(source);
  const newCounts = new Map<string, NonNullable<Imported['counts']>>();
  const outcome: Pick<ImportResult, 'imported' | 'unchanged'> = { imported: [], unchanged: [] };
  const findings: Finding[] = [];
  const lost = adoptCategories(data, registry);
  registry = openRegistry(options);
  if (lost.length > 0)
    findings.push(
      finding(
        'not-imported',
        `The categories ${quoteAll(lost)} differ from this registry's.`,
        'Copy the file\'s "categories" into registry.config.json.',
        { file, ...locator(['categories']) },
      ),
    );

  for (const [index, record] of records.entries()) {
    const place = { file, ...locator(isRecord(data) ? ['plugins', index] : [index]) };
    const label = isRecord(record) ? quote(record.id ?? record.key ?? index + 1) : `Record ${index + 1}`;
    const warn = (message: string): void =>
      void findings.push(
        finding('not-imported', `${label}: ${message}`, 'Check that your app can do without it.', place),
      );
    try {
      if (!isRecord(record)) throw refusal('field-invalid', 'It is not an object.', 'Remove it.');
      const imported = importer.convert(record, repository);
      const version = await importOne(registry, path, imported, paths, warn);
      const { id }: Entry = imported.entry;
      if (version === undefined) outcome.unchanged.push(id);
      else outcome.imported.push({ id, version });
      if (imported.counts && !own(stats.plugins, id)) newCounts.set(id, imported.counts);
      if (imported.dropped.length > 0) warn(`${quoteAll(imported.dropped)} cannot be carried over.`);
    } catch (error) {
      findings.push(
        ...findingsOf(error).map((each) => ({
          ...each,
          ...place,
          at: undefined,
          message: `${label} is not imported. ${each.message}`,
        })),
      );
    }
    options.onProgress?.(index + 1, records.length, 'Importing');
  }
  if (newCounts.size > 0) writeStats(root, stats, [...Object.entries(stats.plugins), ...newCounts]);
  return { ...resultOf(findings, source), ...outcome };
}
