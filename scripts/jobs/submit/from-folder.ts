import { basename } from 'node:path';
import type { Contents } from '../../model/package/contents.js';
import { idFromName } from '../../model/plugin/allowed-ids.js';
import type { CopiedFrom } from '../../model/plugin/entry.js';
import { lastSegment } from '../../model/plugin/folder-names.js';
import { type RepositoryName, repositoryUrl } from '../../model/plugin/repository.js';
import { versionNamedBy } from '../../model/version/release-tags.js';
import { contentsOfFolder } from '../../packages/archive/read-folder.js';
import { folderAsPackage } from '../../packages/in-tree.js';
import { inspectContents } from '../../packages/inspect-contents.js';
import type { Registry } from '../../registry/read/open.js';
import { ignoredWarning, readLocalFolder } from '../../registry/write/local-folder.js';
import { copyFiles, filesToCopy, foldersAt } from '../../remote/sources/copy-folder.js';
import type { Folders } from '../../remote/sources/folders.js';
import { requireRepository } from '../../remote/sources/inspect-release.js';
import { inspectorFor } from '../../remote/sources/inspector.js';
import type { RepositoryDetails } from '../../remote/sources/source.js';
import { type Finding, finding, refusal } from '../../util/findings/finding.js';
import { isRecord, toJsonFile, withoutUndefined } from '../../util/plain-data.js';
import { quote, quoteAll } from '../../util/text.js';
import type { AddOptions } from './add-options.js';
import { likelyRepository, type Submission } from './submission.js';

/** The most slashes that a branch's or tag's name is taken to have. */
const MOST_REF_PARTS = 5;

function fromContents(
  { settings }: Registry,
  contents: Contents,
  name: string,
  id?: string,
): Pick<Submission, 'inspection' | 'contents' | 'suggested'> {
  return {
    contents,
    inspection: inspectContents(folderAsPackage(contents, name, settings, id), settings),
    suggested: { id: idFromName(name, settings.host) },
  };
}

/** The folder's own file wins, so whatever only the default says is lost. */
function droppedDefaults(path: string, value: unknown, { files }: Contents): Finding[] {
  const bytes = files.get(path)?.bytes;
  const keys = bytes && isRecord(value) ? Object.keys(value) : [];
  const lost = keys.filter((key) => key !== 'description' && !bytes?.includes(JSON.stringify(key)));
  const message = `The folder has its own ${path}, so the record's ${quoteAll(lost)} did not come over.`;
  return lost.length > 0 ? [finding('files-left-out', message, 'Add that to the file, and list it anew.')] : [];
}

export function fromFolder(
  registry: Registry,
  folder: string,
  { id, include, within, defaultFiles = {} }: AddOptions,
): Submission {
  const { settings } = registry;
  const { contents, ignored } = readLocalFolder(folder, settings, { include, within });
  const dropped = Object.entries(defaultFiles).flatMap(([path, value]) => droppedDefaults(path, value, contents));
  const added = Object.entries(defaultFiles).filter(([path]) => !contents.files.has(path));
  const texts = new Map(
    added.map(([path, value]) => [`./${path}`, Buffer.from(typeof value === 'string' ? value : toJsonFile(value))]),
  );
  if (added.length > 0) {
    const { files } = contentsOfFolder(
      { list: () => [], read: (path) => texts.get(path) },
      '.',
      settings.limits,
      added.map(([name]) => ({ name, kind: 'file' })),
    );
    contents.files = new Map([...contents.files, ...files]);
  }
  const found = fromContents(registry, contents, basename(folder), id);
  return {
    ...found,
    suggested: { ...found.suggested, repository: likelyRepository(registry, found.inspection, folder) },
    warnings: [...ignoredWarning(ignored), ...dropped],
  };
}

/** Splits the `REF/FOLDER` of a folder's address. A bare commit is followed on the default branch, if it is on that. */
async function locateTree(
  folders: Folders,
  { url, defaultBranch = 'main' }: RepositoryDetails,
  parts: readonly string[],
): Promise<CopiedFrom> {
  const folderFrom = (length: number): string | undefined => parts.slice(length).join('/') || undefined;
  for (let length = 1; length <= Math.min(parts.length, MOST_REF_PARTS); length++) {
    const ref = parts.slice(0, length).join('/');
    for (const named of ref === 'HEAD'
      ? [{ branch: defaultBranch }]
      : /^[0-9a-f]{40}$/.test(ref)
        ? []
        : [{ branch: ref }, { tag: ref }]) {
      const commit = await folders.findRef(named);
      if (commit) return withoutUndefined({ commit, folder: folderFrom(length), ...named });
    }
    const commit = length === 1 && /^[0-9a-f]{7,40}$/.test(ref) ? await folders.findCommit(ref) : undefined;
    if (commit) {
      const branch = (await folders.isOnRef(commit, { branch: defaultBranch })) ? defaultBranch : undefined;
      return withoutUndefined({ commit, folder: folderFrom(1), branch });
    }
  }
  throw refusal(
    'release-not-found',
    `${url} has no branch, tag or commit ${quote(parts[0])}.`,
    "Copy the address from the folder's page on GitHub.",
  );
}

/** @param commit To take in place of the ref's tip. */
export async function fromTree(
  registry: Registry,
  typed: RepositoryName,
  parts: readonly string[],
  { id, commit }: { id?: string; commit?: string },
): Promise<Submission> {
  const inspector = inspectorFor(registry);
  const { settings } = inspector;
  const repository = await requireRepository(inspector, repositoryUrl(typed));
  const located = await locateTree(foldersAt(inspector, repository.url), repository, parts);
  const copiedFrom = { ...located, commit: commit ?? located.commit };
  const contents = await copyFiles(inspector, repository.url, await filesToCopy(inspector, repository.url, copiedFrom));
  const found = fromContents(registry, contents, lastSegment(copiedFrom.folder ?? repository.url), id);
  const version = copiedFrom.tag && versionNamedBy(copiedFrom.tag, settings.host.versions);
  return { ...found, repository, copiedFrom, suggested: { ...found.suggested, version, repository: repository.url } };
}
