import { isAboutOnePath, systemFailure } from '../../util/fs/system-error.js';
import { type Finding, findingsOf, hasErrors, inFile } from '../../util/findings/finding.js';
import { newestOf, type Plugin } from '../../model/plugin/plugin.js';
import type { Settings } from '../../model/config/settings.js';
import { type PluginDigest, digestOf } from '../checks/plugin-digest.js';
import { subfolders } from '../read/folder-layout.js';
import { diskTree, type FileTree } from '../../util/fs/file-tree.js';
import { readPlugin } from '../read/read-plugin.js';

/** Returns undefined for a plugin that the task has no use for. */
export type Visitor<Result> = (plugin: Plugin) => Result | undefined | Promise<Result | undefined>;
export type VisitorFactory<Input, Result> = (
  input: Input,
  tree: FileTree,
  settings: Settings,
) => Visitor<Result> | Promise<Visitor<Result>>;

export interface Assignment {
  root: string;
  settings: Settings;
  authors: string[];
  /** Functions cannot cross threads, so other threads get the URL of a module that exports `createVisitor`. */
  task?: { module: string; input: unknown };
  /** Shared by all threads: the index of the next author to take. */
  cursor: Int32Array;
}

export interface WorkerResult<Result> {
  findings: Finding[];
  digests: PluginDigest[];
  results: [path: string, result: Result][];
}

/** One thread's part of a scan. */
export async function scanShare<Result>(
  { root, settings, authors, task, cursor }: Assignment,
  createVisitor?: VisitorFactory<never, Result>,
): Promise<WorkerResult<Result>> {
  const tree = diskTree(root);
  const share: WorkerResult<Result> = { findings: [], digests: [], results: [] };
  const nextAuthor = (): string | undefined => authors[Atomics.add(cursor, 0, 1)];
  try {
    const visit = await createVisitor?.(task?.input as never, tree, settings);
    for (let author = nextAuthor(); author !== undefined; author = nextAuthor()) {
      for (const path of subfolders(tree, author, share.findings)) {
        const { plugin, findings } = readPlugin(tree, path, settings);
        for (const each of findings) share.findings.push(each);
        if (!plugin) continue;
        share.digests.push(digestOf(plugin, settings.host));
        try {
          const result = visit && !hasErrors(findings) ? await visit(plugin) : undefined;
          if (result !== undefined) share.results.push([path, result]);
        } catch (error) {
          const own = findingsOf(isAboutOnePath(error) ? systemFailure(error) : error);
          share.findings.push(...inFile(own, newestOf(plugin).file));
        }
      }
    }
    return share;
  } finally {
    // After a failure this stops the other threads.
    Atomics.store(cursor, 0, authors.length);
  }
}
