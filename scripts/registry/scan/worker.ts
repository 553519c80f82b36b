import { once } from 'node:events';
import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import type { ExaminerFactory } from './scanner.js';
import { type Assignment, examinerFor, takeTurns } from './whole-tree.js';

const { assignment, port } = workerData as { assignment: Assignment; port: MessagePort };
const task =
  assignment.task && ((await import(assignment.task.module)) as { createExaminer: ExaminerFactory<never, unknown> });
const examiner = await examinerFor(assignment, task?.createExaminer);
const [paths] = (await once(parentPort ?? port, 'message')) as [string[]];
await takeTurns(paths, assignment.cursor, examiner, (parts) => port.postMessage(parts));
parentPort?.postMessage('ended');
