import { realpathSync } from 'node:fs';
import { basename, dirname, resolve, sep } from 'node:path';
import { checkRecordsOf } from '../../feeds/check-records.js';
import { formatEntry, pinsOf, versionOf } from '../../model/plugin/entry.js';
import { authorFolderOf, isAuthorFolder, lastSegment, loginsBehind } from '../../model/plugin/folder-names.js';
import { findEqualVersion, findVersion, isPinned, newestOf, newVersion } from '../../model/plugin/plugin.js';
import { sameRepository } from '../../model/plugin/repository.js';
import { isVersion } from '../../model/version/version.js';
import { asPackage, executablesOf } from '../../packages/in-tree.js';
import { compareWithEntry, inspectContents } from '../../packages/inspect-contents.js';
import { checkEntry } from '../../registry/checks/entry.js';
import { findPlugin } from '../../registry/read/find-plugins.js';
import type { Registry } from '../../registry/read/open.js';
import { checkProposal } from '../../registry/read/read-plugin.js';
import { choosePath } from '../../registry/write/choose-path.js';
import { documentsFor, readmeIn } from '../../registry/write/documents.js';
import { packageFolderFiles, readLocalFolder } from '../../registry/write/local-folder.js';
import { createVersion } from '../../registry/write/write-entry.js';
import { Failure, type Finding, hasErrors, isError, refusal } from '../../util/findings/finding.js';
import { unlessMissing } from '../../util/fs/system-error.js';
import { withoutUndefined } from '../../util/plain-data.js';
import { quote, sameIgnoringCase } from '../../util/text.js';
import { add } from '../submit/index.js';
import type { Imported, Remark } from './imported.js';

/** @returns the folder, and the old registry's top, which is as far as its links may lead. */
function folderBeside(file: string, folder: string): { from: string; within: string } {
  // An index in a folder whose name starts with a dot speaks of the folder around that.
  const base = realpathSync(basename(dirname(file)).startsWith('.') ? dirname(dirname(file)) : dirname(file));
  const path = unlessMissing(() => realpathSync(resolve(base, folder)));
  if (!path)
    throw refusal(
      'package-file-missing',
      `Its folder ${quote(folder)} is not beside the file.`,
      'Import from a full checkout of the old registry.',
    );
  // The file is someone else's, and must not get a private folder of this machine published.
  if (!(path + sep).startsWith(base + sep))
    throw refusal(
      'archive-unsafe-path',
      `Its folder ${quote(folder)} is outside the old registry.`,
      'Correct the path.',
    );
  return { from: path, within: base };
}

function assertSound(findings: readonly Finding[]): void {
  if (hasErrors(findings)) throw new Failure(findings.filter(isError));
}

/** Writes one record. Returns its version, or undefined if the registry has it already. */
export async function importOne(
  registry: Registry,
  file: string,
  { entry: given, folder, fromRelease, adding, notes }: Imported,
  paths: string[],
  warn: (remark: Remark) => void,
): Promise<string | undefined> {
  const { root, env, settings } = registry;
  const findings: Finding[] = [];
  const entry = { ...given };
  checkEntry(fromRelease ? { ...entry, version: '0.0.0' } : entry, '', settings, findings);
  assertSound(adding ? findings.filter(({ at }) => at?.[0] === 'id') : findings);
  if (typeof entry.id !== 'string') throw refusal('field-missing', 'It has no id.', 'Add one.');
  const listed = findPlugin(registry, entry.id, paths);
  const twin = paths.find((path) => lastSegment(path) !== entry.id && sameIgnoringCase(lastSegment(path), entry.id));
  if (twin)
    throw refusal('duplicate-id', `The id differs only in case from that of ${twin}.`, 'Give one of them another id.');
  // A copy is listed under its repository's present name, which may not be the record's.
  const isCopy = adding !== undefined && listed?.versions.some((each) => each.entry.copied_from);
  if (listed && !isCopy && !listed.versions.some((each) => sameRepository(each.entry.repository, entry.repository))) {
    throw refusal(
      'duplicate-id',
      `The id is taken by the plugin in ${listed.path}, which has another repository.`,
      'Give one of them another id.',
    );
  }
  if (adding) {
    const wanted = entry.latest_version;
    if (listed && wanted !== undefined && isVersion(wanted) && !findEqualVersion(listed, wanted))
      warn({
        message: `It is listed, so the record's version ${wanted} is not imported.`,
        hint: 'Unless its manifest has another version than the record, list that with `plugdex add`.',
      });
    if (listed) return undefined;
    const added = await add({
      root,
      env,
      ...adding,
      id: entry.id,
      ...(folder && folderBeside(file, folder)),
      defaults: entry,
    });
    added.diagnostics.forEach(warn);
    paths.push(dirname(added.folder));
    return added.version;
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

  // A plugin has one folder, whoever an older version is credited to.
  if (listed && !isAuthorFolder(authorFolderOf(listed.path), entry.author, () => loginsBehind(entry))) {
    entry.author = newestOf(listed).entry.author;
    if (!findVersion(listed, versionOf(entry)))
      warn({
        message: `Some versions name ${quote(given.author)} as their author, and are listed under ${quote(entry.author)} like the others.`,
        hint: `To credit them all to another, run \`plugdex move ${entry.id} --author NAME\`.`,
      });
  }
  const same = findVersion(listed, versionOf(entry));
  if (same) {
    const [theirs, ours] = [entry, same.entry].map((each) =>
      [...pinsOf(each).map(({ url }) => url), each.distribution?.url ?? []].flat(),
    );
    // One that has been pinned since is still the record's.
    const isPinnedSince =
      isPinned(same) && !entry.packages?.every(({ size }) => size) && theirs?.every((url) => ours?.includes(url));
    if (
      formatEntry({ ...same.entry, executable: undefined }) !== formatEntry(entry) &&
      !(isPinnedSince && !same.inTree)
    )
      warn({
        message: `${same.file} differs from the record, and is left as it is.`,
        hint: 'A listed version never changes. If it is not published yet, delete its folder and import again.',
      });
    return undefined;
  }
  const beside = folder === undefined ? undefined : folderBeside(file, folder);
  const contents = beside && readLocalFolder(beside.from, settings, { include: ['*'], within: beside.within }).contents;
  const path = listed?.path ?? choosePath(entry, paths);
  const version = newVersion(
    path,
    withoutUndefined({ ...entry, executable: contents && executablesOf(contents) }),
    contents !== undefined,
  );
  const problems = [
    ...checkProposal(path, version, listed?.versions ?? [], settings),
    ...(contents
      ? compareWithEntry(inspectContents(asPackage(contents, entry, settings.host), settings), entry, settings.host)
      : []),
    ...(await checkRecordsOf({ id: entry.id, path }, version, settings)),
  ];
  assertSound(problems);
  problems.filter(({ code }) => code === 'feed-advice').forEach(warn);
  const documents = documentsFor(registry, listed, version, { readme: contents && readmeIn(contents), notes });
  if (!createVersion(root, version, [...(contents ? packageFolderFiles(contents) : []), ...documents]))
    return undefined;
  if (!listed) paths.push(path);
  return version.version;
}
