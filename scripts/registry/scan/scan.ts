import { availableParallelism } from 'node:os';
import { pathToFileURL } from 'node:url';
import type * as Threads from 'node:worker_threads';
import { bundled } from '../../util/fs/bundled.js';
import { asWarning, type Finding, isError } from '../../util/findings/finding.js';
import { lazyLibrary } from '../../util/lazy-library.js';
import { lastSegment, pluginPathOf } from '../../model/plugin/folder-names.js';
import { compareText } from '../../util/text.js';
import { checkAcrossPlugins } from '../checks/across-plugins.js';
import type { PluginDigest } from '../checks/plugin-digest.js';
import { listAuthorFolders } from '../read/folder-layout.js';
import type { Registry } from '../read/open-registry.js';
import { type Assignment, scanShare, type WorkerResult, type VisitorFactory } from './scan-share.js';

/** Below this, starting a thread costs more than it saves. */
const AUTHORS_PER_THREAD = 300;
const MAX_THREADS = 4;

const threads = lazyLibrary<typeof Threads>('node:worker_threads');

export interface Scan<Result> {
  findings: Finding[];
  /** Of every plugin that has a readable version, by id. */
  digests: PluginDigest[];
  /** What the task gave for each plugin that has no error of its own, by path. */
  results: Map<string, Result>;
}

/** Work to do on each plugin. */
export interface Task<Input, Result> {
  createVisitor: VisitorFactory<Input, Result>;
  /** The path in lib/ of the module that exports `createVisitor`, for the other threads. */
  module: string;
  input: Input;
}

function startWorker<Result>(assignment: Assignment): Promise<WorkerResult<Result>> {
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
  // Every thread must have stopped writing before a caller cleans up after a failure.
  const settled = await Promise.allSettled([...helpers, scanShare(assignment, task?.createVisitor)]);
  const shares = settled.map((each) => {
    if (each.status === 'rejected') throw each.reason;
    return each.value;
  });

  return combineShares(layoutFindings, shares);
}

/** Adds what only several plugins together can show. */
export function combineShares<Result>(
  layoutFindings: Finding[],
  shares: readonly WorkerResult<Result>[],
): Scan<Result> {
  const digests = shares
    .flatMap((share) => share.digests)
    .sort((a, b) => compareText(a.id, b.id) || compareText(a.path, b.path));
  const own = [layoutFindings, ...shares.map((share) => share.findings)].flat();
  // A version that cannot be read looks absent to those who need it. That is its own plugin's trouble.
  const broken = new Set(own.filter(isError).map(({ file }) => lastSegment(pluginPathOf(file))));
  const across = checkAcrossPlugins(digests).map((each) =>
    each.code === 'dependency-unresolved' && broken.has(String(each.at?.[1])) ? asWarning(each) : each,
  );
  return { findings: [...own, ...across], digests, results: new Map(shares.flatMap((share) => share.results)) };
}
