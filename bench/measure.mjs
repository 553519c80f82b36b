import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';

export const BIN = join(import.meta.dirname, '..', 'lib', 'cli', 'bin.js');

/** Runs Node once. A run that fails or prints the wrong thing is no measurement. */
export async function timeNode(args, { env, expect = /^/ } = {}) {
  const started = performance.now();
  const child = spawn(process.execPath, ['--require', join(import.meta.dirname, 'report-memory.cjs'), ...args], {
    env: { PATH: process.env.PATH, ...env },
  });
  const [stdout, stderr, [status]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, 'close')]);
  if (status !== 0 || !expect.test(stdout))
    throw new Error(`node ${args.slice(0, 5).join(' ')} ended with ${status}:\n${stdout.slice(-2000)}${stderr}`);
  return { seconds: (performance.now() - started) / 1000, mebibytes: Number(/maxRSS (\d+)/.exec(stderr)[1]) / 1024 };
}

export const median = (numbers) => numbers.toSorted((a, b) => a - b)[Math.floor(numbers.length / 2)];

/** Takes the jobs in turn, round after round, so that a slow spell of the machine falls on all alike. */
export async function race(jobs, rounds) {
  const runs = Object.fromEntries(Object.keys(jobs).map((name) => [name, []]));
  for (let round = 0; round < rounds; round++)
    for (const [name, job] of Object.entries(jobs)) runs[name].push(await job());
  const [baseline] = Object.values(runs);
  for (const [name, each] of Object.entries(runs)) {
    const ratio = median(each.map(({ seconds }, round) => seconds / baseline[round].seconds));
    show(
      name,
      `${median(each.map(({ seconds }) => seconds)).toFixed(3)} s`,
      `${ratio.toFixed(3)} x`,
      each[0].mebibytes ? `${Math.max(...each.map(({ mebibytes }) => mebibytes)).toFixed(0)} MiB` : '',
    );
  }
}

export const show = (name, ...figures) =>
  console.log(name.padEnd(52), ...figures.map((each) => String(each).padStart(12)));

export async function withServer(handle, use) {
  const server = createServer(handle);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  try {
    return await use(`http://127.0.0.1:${server.address().port}`);
  } finally {
    server.close().closeAllConnections();
  }
}
