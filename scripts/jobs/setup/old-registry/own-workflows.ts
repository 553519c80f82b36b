/** Tells Plugdex's workflows from the repository's own, and remembers which of those a person has cleared. */
import { posix } from 'node:path';
import { readSyncFile } from '../../../registry/read/skipped-releases.js';
import { type Finding, finding } from '../../../util/findings/finding.js';
import type { FileTree } from '../../../util/fs/file-tree.js';
import { own } from '../../../util/plain-data.js';
import { markOfFile, workflowPaths } from '../starter-files.js';
import type { Workflow } from './automation.js';
import type { RepositoryFiles } from './repository-files.js';

/** By path: the mark of a workflow as it was when someone said that it is not in the way. */
export const CLEARED_FILE = '.plugdex/cleared.json';

export const readCleared = (tree: FileTree): Record<string, unknown> => readSyncFile(tree, CLEARED_FILE);

export function settledWorkflows(tree: FileTree, { textOf }: RepositoryFiles): (path: string) => boolean {
  const [ours, cleared] = [workflowPaths(), readCleared(tree)];
  return (path) => {
    const text = textOf(path) ?? '';
    return (ours.includes(path) && /\bplugdex\b/.test(text)) || own(cleared, path) === markOfFile(text);
  };
}

export const undecidedFinding = ({ path, why }: Workflow): Finding =>
  finding(
    'setting-unknown',
    `This workflow ${why}. If it writes or deploys the feed, it undoes yanks.`,
    `Read it. Then run \`plugdex migrate --retire ${posix.basename(path)}\`, or the same with --keep.`,
    { file: path },
  );
