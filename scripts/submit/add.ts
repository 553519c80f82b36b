import { dirname } from 'node:path/posix';
import { carriedOver, withPackageFacts } from '../draft/carry-over.js';
import { documentsFor, readmeIn } from '../draft/documents.js';
import { packageFolderFiles } from '../draft/local-folder.js';
import { choosePath } from '../draft/plugin-folder.js';
import { checkRecordsOf } from '../feeds/check-records.js';
import { withPins } from '../inspect/release-assets.js';
import { warningsOnRelease } from '../inspect/unsettled-release.js';
import { buildTime } from '../model/clock.js';
import type { Entry } from '../model/entry.js';
import { Failure, type Finding, hasErrors, misuse, refusal } from '../model/finding.js';
import { lastSegment } from '../model/names.js';
import { findVersion, newVersion, type Plugin } from '../model/plugin.js';
import { parseRepository, repositoryName, repositoryUrl, sameRepository } from '../model/repository.js';
import { NO_PAST, type Standing, standingOf } from '../model/standing.js';
import { quote, sameIgnoringCase } from '../model/text.js';
import { withoutUndefined } from '../model/values.js';
import { checkAmongOthers } from '../registry/dependency-closure.js';
import { findPlugin } from '../registry/find-plugins.js';
import { type JobOptions, type JobResult, openRegistry, type Registry, resultOf } from '../registry/open.js';
import { pastsAt } from '../registry/plugin-history.js';
import { checkProposal, listPluginPaths, readPlugin } from '../registry/read-plugin.js';
import { sameId } from '../rules/entry-names.js';
import { compareWithEntry } from '../rules/package-contents.js';
import { knownAssets } from '../rules/release-habits.js';
import { createVersion } from '../tree/write.js';
import { type Answers, checkerFor, describe } from './listing-questions.js';
import { fromFolder, fromRelease, type Origin } from './package-source.js';
import { type Ask, Interview } from './questions.js';

export interface AddOptions extends JobOptions, Answers {
  /** The repository of the release, or with `from`, the one that the entry names. */
  repository?: string;
  tag?: string;
  /** `NAME` or `NAME=OS-ARCH`, where the assets' names do not settle which is the package. */
  asset?: string[];
  /** A folder to make an in-tree package of. */
  from?: string;
  /** Say that a listed plugin has really moved to another repository. */
  moved?: boolean;
  ask?: Ask;
}

export interface AddResult extends JobResult {
  id: string;
  version: string;
  /** The new version's folder. */
  folder: string;
  entry: Entry;
  /** The registry wants commits signed off. */
  dco: boolean;
}

const checkRepository = (answer: string): string | undefined =>
  parseRepository(answer) ? undefined : 'Give https://github.com/OWNER/REPO.';

async function findOrigin(
  registry: Registry,
  options: AddOptions,
  interview: Interview,
  paths: string[],
): Promise<Origin> {
  if (options.from !== undefined) return fromFolder(registry, options.from, options.id);
  if (registry.settings.host.assets.length === 0)
    throw misuse('This registry takes in-tree packages only.', "Pass --from with the plugin's folder.");
  const repository =
    options.repository ??
    (await interview.settle(undefined, {
      flag: 'repository',
      label: "Where is the plugin's GitHub repository?",
      check: checkRepository,
    }));
  interview.finish();
  const findListed = (id: string): Plugin | undefined =>
    paths
      .filter((path) => sameIgnoringCase(lastSegment(path), id))
      .map((path) => readPlugin(registry.source, path, registry.settings).plugin)[0];
  return fromRelease(
    registry,
    { repository, tag: options.tag, assets: options.asset, id: options.id, findListed },
    interview,
  );
}

/** Without this, a newcomer whose id happens to be taken would write a version of someone else's plugin. */
function assertSamePlugin({ repository: { url, id }, shown }: Standing, { release }: Origin, moved: boolean): void {
  if (
    !release ||
    moved ||
    (id === undefined ? sameRepository(url, release.repository.url) : id === release.repository.id)
  )
    return;
  const message = `The id "${shown.entry.id}" belongs to the plugin by ${quote(shown.entry.author)} from another repository (${url}).`;
  throw refusal(
    'duplicate-id',
    message,
    'Choose another id in your manifest. If it is your plugin and it has moved, pass --moved.',
  );
}

function firstDraft(
  id: string,
  version: string,
  repository: string,
  { inspection: { manifest }, release }: Origin,
): Entry {
  return withoutUndefined({
    id,
    repository,
    latest_version: version,
    name: manifest?.name ?? id,
    // Manifests often carry "Name <address> (site)", of which only the name is meant for a listing.
    author: manifest?.author?.replace(/\s*<[^>]*@[^>]*>.*$/, '') ?? repositoryName(repository).owner,
    description:
      [manifest?.description, release?.repository.description].find((text) => text && text.length >= 10) ?? '',
    license: manifest?.license ?? release?.repository.license,
    homepage: manifest?.homepage?.startsWith('http') ? manifest.homepage : undefined,
  });
}

/** Writes a complete entry from a release or a folder. It never overwrites, and writes nothing that would not validate. */
export async function add(options: AddOptions): Promise<AddResult> {
  const registry = openRegistry(options);
  const { root, source, settings } = registry;
  const interview = new Interview(options.ask);
  const paths = listPluginPaths(source);
  const origin = await findOrigin(registry, options, interview, paths);
  const { inspection, suggested, release, contents } = origin;

  const named =
    options.id ??
    inspection.id ??
    (await interview.settle(undefined, {
      flag: 'id',
      label: 'What is its id?',
      suggestion: suggested.id,
      check: checkerFor('id', settings),
    }));
  const id = paths.map(lastSegment).find((each) => sameId(settings.host, each, named)) ?? named;
  const version =
    options.version ??
    inspection.manifest?.version ??
    (await interview.settle(undefined, {
      flag: 'version',
      label: 'Which version is this?',
      suggestion: suggested.version,
      check: checkerFor('version', settings),
    }));
  const listed = findPlugin(registry, id, paths);
  // Without history the files decide, and the gate, which has it, still has the last word.
  const standing = listed && standingOf(listed, pastsAt(registry)(listed) ?? NO_PAST);
  if (standing) assertSamePlugin(standing, origin, options.moved ?? false);
  const exists = (file: string): Failure =>
    refusal(
      'already-exists',
      `${id}@${version} is already listed.`,
      'If it is published, raise the version: that one never changes. If you only just wrote it, delete its folder and try again.',
      { file, line: 1, column: 1 },
    );
  const same = findVersion(listed, version);
  if (same) throw exists(same.file);

  const known = release?.repository.url ?? (options.repository === undefined ? standing?.repository.url : undefined);
  const home = parseRepository(
    known ??
      (await interview.settle(options.repository, {
        flag: 'repository',
        label: 'Which GitHub repository holds its source?',
        suggestion: suggested.repository,
        check: checkRepository,
      })),
  );
  const repository = home ? repositoryUrl(home) : '';
  const base =
    listed && standing
      ? { ...carriedOver(listed, standing, version), repository }
      : firstDraft(id, version, repository, origin);
  const described = await describe(
    withPackageFacts(base, inspection, settings.host),
    listed !== undefined,
    options,
    interview,
    settings,
  );
  const entry = release
    ? withPins(described, release.packages, release.repository, release.release)
    : { ...described, published_at: buildTime(registry.env).toISOString().replace(/\.\d+/, '') };

  const path = listed?.path ?? choosePath(entry, paths);
  const created = newVersion(path, entry, contents !== undefined);
  const findings: Finding[] = [
    ...checkProposal(path, created, listed?.versions ?? [], settings),
    ...compareWithEntry(inspection, entry, settings.host),
  ];
  if (!hasErrors(findings))
    findings.push(
      ...checkAmongOthers(registry, { id, path, versions: listed?.versions ?? [] }, created, paths),
      ...(await checkRecordsOf({ id, path }, created, settings)),
    );
  if (hasErrors(findings)) throw new Failure(findings);
  if (release) {
    const choices = knownAssets(created).map(({ name, platform }) => ({ name, platform }));
    findings.push(...warningsOnRelease(listed ?? { id, path, versions: [] }, release.release, version, choices));
  }
  const readme = origin.readme ?? readmeIn(inspection);
  const documents = documentsFor(registry, listed, created, {
    readme,
    notes: [release?.release.notes, inspection.manifest?.notes].find(Boolean),
  });
  if (!createVersion(root, created, [...(contents ? packageFolderFiles(contents) : []), ...documents]))
    throw exists(created.file);
  return { ...resultOf(findings, source), id, version, folder: dirname(created.file), entry, dco: settings.dco };
}
