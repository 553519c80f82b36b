/** The files that `init` writes and `upgrade` renews, and how an untouched one is told from an edited one. */
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Settings } from '../../model/config/settings.js';
import { readSyncFile } from '../../registry/read/skipped-releases.js';
import { decodeLossily } from '../../util/formats/text-encoding.js';
import { writeFileAtomic } from '../../util/fs/atomic.js';
import { bundled } from '../../util/fs/bundled.js';
import type { FileTree } from '../../util/fs/file-tree.js';
import { sortedRecord, toJsonFile } from '../../util/plain-data.js';
import { sha256 } from '../../util/sha256.js';
import { starterDocuments } from './starter-documents.js';

/** By path: the mark of what `init` or `upgrade` last wrote there. */
export const WRITTEN_FILE = '.plugdex/written.json';

/** The very files that run this project's own registry, so the two cannot drift apart. */
function sharedFiles(): [string, Buffer][] {
  const inFolder = (folder: string): string[] => readdirSync(bundled(folder)).map((name) => `${folder}/${name}`);
  const paths = [
    ...inFolder('.github/workflows').filter((path) => !path.endsWith('/test.yml')),
    ...inFolder('.github/ISSUE_TEMPLATE'),
    '.github/pull_request_template.md',
    '.github/ruleset.json',
  ];
  return paths.map((path) => [path, readFileSync(bundled(path))]);
}

export const starterFiles = (settings: Settings): Map<string, string | Buffer> =>
  new Map<string, string | Buffer>([...sharedFiles(), ...starterDocuments(settings)]);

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

/** GitHub reads one file of code owners, and would prefer ours to one that the repository has elsewhere. */
export const isShadowing = (path: string, tree: FileTree): boolean =>
  path === '.github/CODEOWNERS' && ['CODEOWNERS', 'docs/CODEOWNERS'].some((file) => tree.read(file, Infinity));
