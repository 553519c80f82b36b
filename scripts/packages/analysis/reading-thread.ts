/** The thread that reads code, so that a file which takes too much time or memory ends only that. */
import { Worker } from 'node:worker_threads';
import { bundled } from '../../util/fs/bundled.js';
import type { CodeLimits } from './limits.js';
import type { FileJob, FileOutcome } from './read-file.js';

/** A syntax tree lives until its file is read, so collecting early only copies it. */
const YOUNG_GENERATION_MIB = 384;

export class ReadingThread {
  #worker?: Worker;
  #queue: Promise<unknown> = Promise.resolve();

  constructor(private readonly limits: CodeLimits) {}

  #start(): Worker {
    const resourceLimits = {
      maxOldGenerationSizeMb: this.limits.memoryMib,
      maxYoungGenerationSizeMb: YOUNG_GENERATION_MIB,
      stackSizeMb: 4,
    };
    const worker = new Worker(bundled('lib/packages/analysis/worker.js'), { resourceLimits, env: {}, execArgv: [] });
    worker.unref();
    return worker;
  }

  #run(job: FileJob): Promise<FileOutcome> {
    const worker = (this.#worker ??= this.#start());
    const { fileSeconds, memoryMib } = this.limits;
    return new Promise((resolve, reject) => {
      const release = (): void => {
        clearTimeout(timer);
        worker.removeAllListeners('message').removeAllListeners('error');
      };
      const abandon = (outcome: FileOutcome | Error): void => {
        release();
        this.#worker = undefined;
        void worker.on('error', () => undefined).terminate();
        if (outcome instanceof Error) reject(outcome);
        else resolve(outcome);
      };
      const timer = setTimeout(
        () => abandon({ why: `reading it took more than ${fileSeconds} seconds` }),
        fileSeconds * 1000,
      );
      worker.on('message', (outcome: FileOutcome) => {
        release();
        resolve(outcome);
      });
      worker.on('error', (error: NodeJS.ErrnoException) =>
        abandon(
          error.code === 'ERR_WORKER_OUT_OF_MEMORY' ? { why: `reading it took more than ${memoryMib} MiB` } : error,
        ),
      );
      // A copy, since a view would take all of its pool along.
      worker.postMessage({ ...job, bytes: new Uint8Array(job.bytes) });
      worker.unref();
    });
  }

  /** One file at a time. The time is that of the reading, without the wait. */
  read(job: FileJob): Promise<{ outcome: FileOutcome; seconds: number }> {
    const result = this.#queue.then(async () => {
      const start = performance.now();
      const outcome = await this.#run(job);
      return { outcome, seconds: (performance.now() - start) / 1000 };
    });
    this.#queue = result.catch(() => undefined);
    return result;
  }
}
