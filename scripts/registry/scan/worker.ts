import { parentPort, workerData } from 'node:worker_threads';
import type { VisitorFactory } from './scanner.js';
import { type Assignment, scanAssignment } from './whole-tree.js';

const assignment = workerData as Assignment;
const task =
  assignment.task && ((await import(assignment.task.module)) as { createVisitor: VisitorFactory<never, unknown> });
parentPort?.postMessage(await scanAssignment(assignment, task?.createVisitor));
