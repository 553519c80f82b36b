import { availableParallelism } from 'node:os';
import { pathToFileURL } from 'node:url';
import type * as Threads from 'node:worker_threads';
import type { Settings } from '../../model/config/settings.js';
import { allEnded } from '../../util/all-ended.js';
import type { Finding } from '../../util/findings/finding.js';
import { bundled } from '../../util/fs/bundled.js';
import { diskTree } from '../../util/fs/file-tree.js';
import { lazyLibrary } from '../../util/lazy-library.js';
import { listAuthorFolders, subfolders } from '../read/folder-layout.js';
import type { Registry } from '../read/open.js';
import { combineParts, type Scan, Scanner, type ScanPart, type VisitorFactory } from './scanner.js';

/** Below this, starting a thread costs more than it saves. */
const AUTHORS_PER_THREAD = 300;
const MAX_THREADS = 4;

const threads = lazyLibrary<typeof Threads>('node:worker_threads');

/** Work to do on each plugin. */
export interface Task<Input, Result> {
  createVisitor: VisitorFactory<Input, Result>;
  /** The path in lib/ of the module that exports `createVisitor`, for the other threads. */
  module: string;
  input: Input;
}

export interface Assignment {
  root: string;
  settings: Settings;
  authors: string[];
  /** Functions cannot cross threads, so other threads get the URL of a module that exports `createVisitor`. */
  task?: { module: string; input: unknown };
  /** Shared by all threads: the index of the next author to take. */
  cursor: Int32Array;
}

/** One thread's part of a scan. */
export async function scanAssignment<Result>(
  { root, settings, authors, task, cursor }: Assignment,
  createVisitor?: VisitorFactory<never, Result>,
): Promise<ScanPart<Result>> {
  const [tree, scanner] = [diskTree(root), new Scanner<Result>(settings)];
  try {
    const visitor = await createVisitor?.(task?.input as never, tree, settings);
    for (let author; (author = authors[Atomics.add(cursor, 0, 1)]);)
      await scanner.visit(scanner.read(tree, subfolders(tree, author, scanner.part.findings)), visitor);
    return scanner.part;
  } finally {
    // After a failure this stops the other threads.
    Atomics.store(cursor, 0, authors.length);
  }
}

function startWorker<Result>(assignment: Assignment): Promise<ScanPart<Result>> {
  const worker = new (threads().Worker)(bundled('lib/registry/scan/worker.js'), {
    workerData: assignment,
    execArgv: [],
  });
  return new Promise((resolve, reject) => worker.once('message', resolve).once('error', reject));
}

/**
 * Reads and checks the whole tree. A large one is shared among threads, and each runs `task` on the plugins that it
 * reads, so that entries need not be copied between threads or kept.
 */
export async function scanTree<Input, Result>(
  { root, tree, settings }: Registry,
  task?: Task<Input, Result>,
): Promise<Scan<Result>> {
  const layoutFindings: Finding[] = [];
  const authors = listAuthorFolders(tree, layoutFindings);
  const assignment: Assignment = {
    root,
    settings,
    authors,
    task: task && { module: pathToFileURL(bundled('lib', task.module)).href, input: task.input },
    cursor: new Int32Array(new SharedArrayBuffer(4)),
  };
  const total = Math.min(MAX_THREADS, availableParallelism(), Math.ceil(authors.length / AUTHORS_PER_THREAD));
  const helpers = Array.from({ length: total - 1 }, () => startWorker<Result>(assignment));
  const parts = await allEnded([...helpers, scanAssignment(assignment, task?.createVisitor)]);

  return combineParts(layoutFindings, parts);
}
