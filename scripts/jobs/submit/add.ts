import { dirname } from 'node:path/posix';
import { checkRecordsOf } from '../../feeds/check-records.js';
import { takesReleases } from '../../model/config/settings.js';
import { type Entry, writtenPin } from '../../model/plugin/entry.js';
import { lastSegment } from '../../model/plugin/folder-names.js';
import { newVersion, type Plugin } from '../../model/plugin/plugin.js';
import { repositoryName } from '../../model/plugin/repository.js';
import { asPackage, executablesOf } from '../../packages/in-tree.js';
import { compareWithEntry, inspectContents } from '../../packages/inspect-contents.js';
import { checkMaintainerIds } from '../../registry/checks/maintainer-ids.js';
import { type JobResult, openRegistry, type Registry, resultOf } from '../../registry/read/open.js';
import { checkProposal, listPluginPaths, readPlugin } from '../../registry/read/read-plugin.js';
import { checkAmongOthers } from '../../registry/scan/dependency-closure.js';
import { carriedOver, copyFields, publishedNow, withPackageFacts } from '../../registry/write/carry-over.js';
import { choosePath } from '../../registry/write/choose-path.js';
import { documentsFor, readmeIn } from '../../registry/write/documents.js';
import { unusedListing, withNewListing } from '../../registry/write/listing.js';
import { packageFolderFiles } from '../../registry/write/local-folder.js';
import { createVersion } from '../../registry/write/write-entry.js';
import { withPins } from '../../remote/sources/inspect-release.js';
import { compareAll } from '../../remote/sources/inspect-version.js';
import { inspectorFor } from '../../remote/sources/inspector.js';
import { knownAssets } from '../../remote/sources/release-habits.js';
import { readTypedSource } from '../../remote/sources/typed-source.js';
import { adviceOnTag, warningsOnRelease } from '../../remote/sources/unsettled-release.js';
import { Failure, hasErrors, misuse, unlessRefused } from '../../util/findings/finding.js';
import { withoutUndefined } from '../../util/plain-data.js';
import { sameIgnoringCase } from '../../util/text.js';
import type { AddOptions } from './add-options.js';
import { settlePackageExtra } from './ask-package-extra.js';
import { firstDraft, settleEntry } from './draft-entry.js';
import { withFirstOwner } from './first-owner.js';
import { fromAddress } from './from-address.js';
import { fromFolder, fromTree } from './from-folder.js';
import { fromRelease } from './from-release.js';
import { alreadyListed, checkRepository, identify } from './identify.js';
import { withMaintainerIds } from './maintainer-ids.js';
import { Interview } from './questions.js';
import type { Submission } from './submission.js';

export interface AddResult extends JobResult {
  id: string;
  version: string;
  /** The new version's folder. */
  folder: string;
  entry: Entry;
  /** What was copied into package/. */
  files: string[];
  /** The registry wants commits signed off. */
  dco: boolean;
}

async function findSubmission(
  registry: Registry,
  options: AddOptions,
  interview: Interview,
  paths: string[],
): Promise<Submission> {
  if (options.from !== undefined) return fromFolder(registry, options.from, options);
  const repository =
    options.repository ??
    (await interview.settle(undefined, {
      flag: 'repository',
      label: `Where is the plugin's ${registry.settings.sources.length > 0 ? '' : 'GitHub '}repository?`,
      check: (answer) =>
        unlessRefused(() => readTypedSource(answer, registry.settings)) ? undefined : checkRepository(answer),
    }));
  interview.finish();
  const typed = readTypedSource(repository, registry.settings);
  if ('url' in typed && typed.tree) return fromTree(registry, repositoryName(typed.url), typed.tree, options);
  if (!takesReleases(registry.settings.host))
    throw misuse(
      'This registry takes in-tree packages only.',
      "Pass --from with the plugin's folder, or give that folder's address on GitHub.",
    );
  if ('archive' in typed) return fromAddress(registry, typed.archive);
  const findListed = (id: string): Plugin | undefined =>
    paths
      .filter((path) => sameIgnoringCase(lastSegment(path), id))
      .map((path) => readPlugin(registry.tree, path, registry.settings).plugin)[0];
  return fromRelease(
    registry,
    { repository: typed, tag: options.tag, assets: options.asset, id: options.id, findListed },
    interview,
  );
}

/** Writes a complete entry from a release or a folder. It never overwrites, and writes nothing that would not validate. */
export async function add(options: AddOptions): Promise<AddResult> {
  const registry = openRegistry(options);
  const { root, env, tree, settings } = registry;
  const interview = new Interview(options.ask);
  const paths = listPluginPaths(tree);
  const submission = await findSubmission(registry, options, interview, paths);
  const { inspection, repository, release, contents, copiedFrom, addressed } = submission;
  const identity = await identify(
    registry,
    submission,
    addressed ? { ...options, repository: undefined } : options,
    interview,
    paths,
  );
  const { id, version, listed, standing } = identity;

  const base =
    listed && standing
      ? await withNewListing(
          { ...carriedOver(listed, standing, version), repository: identity.repository },
          inspection,
          standing.shown,
          listed,
          inspectorFor(registry),
        )
      : firstDraft(identity, submission, options, settings);
  const owned =
    listed || options.defaults
      ? { entry: base, warnings: [] }
      : await withFirstOwner(registry, base, options, interview);
  const described = await settleEntry(
    withPackageFacts(await withMaintainerIds(owned.entry, env, repository !== undefined), inspection, settings.host),
    identity,
    options,
    interview,
    settings,
  );
  const located: Entry =
    repository && release
      ? withPins(described, release.packages, repository, release.release)
      : withoutUndefined({
          ...described,
          ...(addressed && {
            packages: addressed.map(({ pin }) => writtenPin(pin)),
            released_from: { kind: 'address' as const },
          }),
          executable: contents && executablesOf(contents),
          ...(repository && copiedFrom ? copyFields(repository, copiedFrom, env) : { published_at: publishedNow(env) }),
        });

  const packages = release?.packages ?? addressed ?? [{ inspection }];
  const entry = await settlePackageExtra(located, packages, listed, options.extra ?? [], interview, settings.host);
  const plugin = listed ?? { id, path: choosePath(entry, paths), versions: [] };
  const created = newVersion(plugin.path, entry, contents !== undefined);
  const findings = [
    ...checkProposal(plugin.path, created, plugin.versions, settings),
    ...(contents
      ? compareWithEntry(inspectContents(asPackage(contents, entry, settings.host), settings), entry, settings.host)
      : compareAll(release?.packages ?? addressed ?? [], entry, settings)),
  ];
  if (!hasErrors(findings))
    findings.push(
      ...checkAmongOthers(registry, plugin, created, paths),
      ...(await checkRecordsOf(plugin, created, settings)),
    );
  if (hasErrors(findings)) throw new Failure(findings);
  const choices = knownAssets(created).map(({ name, platform }) => ({ name, platform }));
  findings.push(
    ...(release ? warningsOnRelease(plugin, release.release, version, choices) : []),
    ...(release ? adviceOnTag(release.release.tag, version, settings.host) : []),
    ...inspection.warnings,
    ...(listed ? [] : unusedListing(inspection, settings)),
    ...(submission.warnings ?? []),
    ...owned.warnings,
    ...checkMaintainerIds({ ...plugin, versions: [created] }),
  );

  const notes = [release?.release.notes, inspection.manifest?.notes].find(Boolean);
  const documents = documentsFor(registry, listed, created, {
    readme: submission.readme ?? readmeIn(inspection),
    notes,
  });
  if (!createVersion(root, created, [...(contents ? packageFolderFiles(contents) : []), ...documents]))
    throw alreadyListed(id, created);
  const files = [...(contents?.files.keys() ?? [])];
  return { ...resultOf(findings, tree), id, version, folder: dirname(created.file), entry, files, dco: settings.dco };
}
