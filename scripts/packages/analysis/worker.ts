import { parentPort } from 'node:worker_threads';
import { type FileJob, readFile } from './read-file.js';

parentPort?.on('message', (job: FileJob) => parentPort?.postMessage(readFile(job)));
