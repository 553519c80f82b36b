import { availableParallelism } from 'node:os';
import { pathToFileURL } from 'node:url';
import type * as V8 from 'node:v8';
import type * as Threads from 'node:worker_threads';
import type { Settings } from '../../model/config/settings.js';
import { allEnded } from '../../util/all-ended.js';
import type { Finding } from '../../util/findings/finding.js';
import { bundled } from '../../util/fs/bundled.js';
import { diskTree } from '../../util/fs/file-tree.js';
import { lazyLibrary } from '../../util/lazy-library.js';
import { compacted } from '../../util/plain-data.js';
import { listAuthorFolders, subfolders } from '../read/folder-layout.js';
import type { Registry } from '../read/open.js';
import { combineParts, examine, type Examiner, type ExaminerFactory, type Scan, type ScanPart } from './scanner.js';

/** Below this, starting a thread costs more than it saves. */
const PLUGINS_PER_THREAD = 400;
const MAX_THREADS = 4;
/** A thread hands over this many at a time, and so never holds more. */
const PLUGINS_IN_A_BATCH = 100;

/** From here on, memory counts for more than the last bit of speed. */
const VERY_MANY_PLUGINS = 20_000;

const v8 = lazyLibrary<typeof V8>('node:v8');
const threads = lazyLibrary<typeof Threads>('node:worker_threads');

/** Work to do on each plugin. */
export interface Task<Input, Result> {
  createExaminer: ExaminerFactory<Input, Result>;
  /** The path in lib/ of the module that exports `createExaminer`, since functions cannot cross threads. */
  module: string;
  input: Input;
  /** Gives the same result in less memory. It is used only for a very large tree. */
  shrink?: (result: Result) => Result;
}

export interface Assignment {
  root: string;
  settings: Settings;
  task?: { module: string; input: unknown };
  /** Shared by all threads: the index of the next plugin to take. */
  cursor: Int32Array;
}

export async function examinerFor<Result>(
  { root, settings, task }: Assignment,
  create?: ExaminerFactory<never, Result>,
): Promise<Examiner<Result>> {
  const tree = diskTree(root);
  return create ? create(task?.input as never, tree, settings) : (path) => examine(tree, path, settings);
}

/** One thread's share of a scan. */
export async function takeTurns<Result>(
  paths: readonly string[],
  cursor: Int32Array,
  examiner: Examiner<Result>,
  handOver: (parts: ScanPart<Result>[]) => void,
): Promise<void> {
  const batch: ScanPart<Result>[] = [];
  try {
    for (let path; (path = paths[Atomics.add(cursor, 0, 1)]);)
      if (batch.push(await examiner(path)) === PLUGINS_IN_A_BATCH) handOver(batch.splice(0));
    handOver(batch);
  } finally {
    // After a failure this stops the other threads.
    Atomics.store(cursor, 0, paths.length);
  }
}

interface Helper {
  start(paths: readonly string[]): void;
  /** This thread is too busy for events, so it fetches what has arrived. */
  collect(): void;
  ended: Promise<void>;
}

function startHelper<Result>(assignment: Assignment, take: (batch: ScanPart<Result>[]) => void): Helper {
  const { MessageChannel, receiveMessageOnPort, Worker } = threads();
  const { port1: ours, port2: port } = new MessageChannel();
  const worker = new Worker(bundled('lib/registry/scan/worker.js'), {
    workerData: { assignment, port },
    transferList: [port],
    execArgv: [],
  });
  function collect(): void {
    for (let got; (got = receiveMessageOnPort(ours));) take(got.message as ScanPart<Result>[]);
  }
  const ended = new Promise((resolve, reject) => worker.once('message', resolve).once('error', reject));
  return {
    start: (paths) => worker.postMessage(paths),
    collect,
    ended: ended.then(collect).finally(() => ours.close()),
  };
}

/**
 * Reads and checks the whole tree. A large one is shared among threads, and each runs `task` on the plugins that it
 * reads, so that entries need not be copied between threads or kept.
 */
export async function scanTree<Input, Result>(
  { root, tree, settings }: Registry,
  task?: Task<Input, Result>,
): Promise<Scan<Result>> {
  const assignment: Assignment = {
    root,
    settings,
    task: task && { module: pathToFileURL(bundled('lib', task.module)).href, input: task.input },
    cursor: new Int32Array(new SharedArrayBuffer(4)),
  };
  const [layoutFindings, parts, helpers, paths]: [Finding[], ScanPart<Result>[], Helper[], string[]] = [[], [], [], []];
  const mostHelpers = Math.min(MAX_THREADS, availableParallelism()) - 1;
  const shrunk = ({ findings, digests, results }: ScanPart<Result>): ScanPart<Result> => ({
    findings,
    digests: compacted(digests),
    results: results.map(([path, result]) => [path, task?.shrink?.(result) ?? result]),
  });
  function take(batch: ScanPart<Result>[]): void {
    parts.push(...(paths.length > VERY_MANY_PLUGINS ? batch.map(shrunk) : batch));
  }
  async function ownShare(): Promise<void> {
    try {
      for (const author of listAuthorFolders(tree, layoutFindings)) {
        for (const path of subfolders(tree, author, layoutFindings)) paths.push(path);
        // Each loads its code while the rest is listed.
        while (helpers.length < Math.min(mostHelpers, Math.floor(paths.length / PLUGINS_PER_THREAD)))
          helpers.push(startHelper(assignment, take));
      }
    } finally {
      for (const helper of helpers) helper.start(paths);
    }
    // V8 would let garbage grow to several times what is in use.
    if (paths.length > VERY_MANY_PLUGINS) v8().setFlagsFromString('--heap-growing-percent=10');
    await takeTurns(paths, assignment.cursor, await examinerFor(assignment, task?.createExaminer), (batch) => {
      take(batch);
      for (const helper of helpers) helper.collect();
    });
  }
  await allEnded([ownShare(), ...helpers.map(({ ended }) => ended)]);
  return combineParts(layoutFindings, parts);
}
