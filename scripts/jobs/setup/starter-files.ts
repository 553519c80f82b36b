/** The files that `init` writes and `upgrade` renews, and how an untouched one is told from an edited one. */
import { readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import type { Settings } from '../../model/config/settings.js';
import { readSyncFile } from '../../registry/read/skipped-releases.js';
import { decodeLossily } from '../../util/formats/text-encoding.js';
import { writeFileAtomic } from '../../util/fs/atomic.js';
import { bundled } from '../../util/fs/bundled.js';
import type { FileTree } from '../../util/fs/file-tree.js';
import { own, sortedRecord, toJsonFile } from '../../util/plain-data.js';
import { sha256 } from '../../util/sha256.js';
import { starterDocuments } from './starter-documents.js';
import { starterForms } from './starter-forms.js';

/** By path: the mark of what `init` or `upgrade` last wrote there. */
export const WRITTEN_FILE = '.plugdex/written.json';

const inFolder = (folder: string): string[] => readdirSync(bundled(folder)).map((name) => `${folder}/${name}`);

export const workflowPaths = (): string[] =>
  inFolder('.github/workflows').filter((path) => !path.endsWith('/test.yml'));

/** The very files that run this project's own registry, so the two cannot drift apart. */
export function sharedFiles(): [string, Buffer][] {
  const paths = [
    ...workflowPaths(),
    ...inFolder('.github/ISSUE_TEMPLATE'),
    '.github/pull_request_template.md',
    '.github/ruleset.json',
  ];
  return paths.map((path) => [path, readFileSync(bundled(path))]);
}

export const starterFiles = (settings: Settings): Map<string, string | Buffer> =>
  new Map<string, string | Buffer>([...sharedFiles(), ...starterForms(settings), ...starterDocuments(settings)]);

/** The same for a file that git or an editor has given other line ends or another encoding. */
export const markOfFile = (content: string | Uint8Array): string =>
  sha256(decodeLossily(Buffer.from(content)).replaceAll('\r\n', '\n').trimEnd()).slice(0, 16);

/** The first release kept no record, so its files are known by their marks and its templates. */
export function firstReleaseMarks(settings: Settings): Record<string, string> {
  const fixed = JSON.parse(readFileSync(bundled('templates', 'first-release', 'hashes.json'), 'utf8')) as Record<
    string,
    string
  >;
  const filled = starterDocuments(settings, 'first-release').map(([path, text]): [string, string] => [
    path,
    markOfFile(text),
  ]);
  return { ...fixed, ...Object.fromEntries(filled) };
}

export const readMarks = (tree: FileTree): Record<string, unknown> => readSyncFile(tree, WRITTEN_FILE);

export function writeMarks(root: string, marks: Record<string, unknown>): void {
  writeFileAtomic(join(root, WRITTEN_FILE), toJsonFile(sortedRecord(Object.entries(marks))));
}

/** The folders in which GitHub looks for a file of this name, in any case and with any ending. It reads only one. */
const LOOKED_FOR: Record<string, string[]> = {
  readme: ['', '.github'],
  ...Object.fromEntries(
    ['codeowners', 'pull_request_template', 'contributing', 'security'].map((name) => [name, ['', '.github', 'docs']]),
  ),
};
const stemOf = (name: string): string => name.replace(/\.(md|txt|rst|adoc)$/i, '').toLowerCase();

/** Whether the repository has the same document under another path, which ours would hide or clash with. */
export function isShadowing(path: string, tree: FileTree): boolean {
  const stem = stemOf(posix.basename(path));
  return (own(LOOKED_FOR, stem) ?? []).some((folder) =>
    tree.list(folder).some(({ name }) => stemOf(name) === stem && posix.join(folder, name) !== path),
  );
}
