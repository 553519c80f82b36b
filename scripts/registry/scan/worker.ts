import { parentPort, workerData } from 'node:worker_threads';
import { type Assignment, scanShare, type VisitorFactory } from './scan-share.js';

const assignment = workerData as Assignment;
const task =
  assignment.task && ((await import(assignment.task.module)) as { createVisitor: VisitorFactory<never, unknown> });
parentPort?.postMessage(await scanShare(assignment, task?.createVisitor));
