import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { main } from '../../lib/cli/main.js';
import { PROJECT } from './files.js';

export const BIN = join(PROJECT, 'lib', 'cli', 'bin.js');

/** Port 9 on loopback is closed, so a test that forgets the fake GitHub fails without leaving the machine. */
export const TEST_ENV = { PLUGDEX_SECOND_MS: '1', GITHUB_API_URL: 'http://127.0.0.1:9' };

const words = (args) => (typeof args === 'string' ? args.split(' ') : args);

/** Runs the command line in this process. */
export async function run(cwd, args, env = {}) {
  const output = { stdout: '', stderr: '' };
  const stream = (name) => ({ write: (text) => (output[name] += text) });
  const status = await main(words(args), {
    cwd,
    env: { ...TEST_ENV, ...env },
    stdout: stream('stdout'),
    stderr: stream('stderr'),
    canAsk: () => false,
  });
  return { status, ...output };
}

/** The JSON result, with the exit status and the list of codes beside it. */
export async function plugdex(cwd, args, env) {
  const { status, stdout } = await run(cwd, [...words(args), '--format', 'json'], env);
  const result = JSON.parse(stdout);
  return { status, codes: result.diagnostics.map(({ code }) => code), first: result.diagnostics[0], ...result };
}

/** Starts a real process. `done` resolves when it has ended. */
export function start(program, args, { cwd, env, ...options } = {}) {
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(GITHUB_|SUPABASE_|PLUGDEX_(?!BUILD_CACHE)|SOURCE_DATE|npm_(?!config))/.test(name),
  );
  const child = spawn(program, args, {
    cwd,
    env: { ...Object.fromEntries(inherited), ...TEST_ENV, NO_PROXY: '127.0.0.1', no_proxy: '127.0.0.1', ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
    ...options,
  });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) child[name].on('data', (chunk) => (output[name] += chunk));
  return { child, output, done: once(child, 'close').then(([status]) => ({ status, ...output })) };
}

export const startCli = (cwd, args, env) => start(process.execPath, [BIN, ...words(args)], { cwd, env });

const SABOTEUR = pathToFileURL(join(PROJECT, 'test/support/saboteur.js')).href;

/** Runs the real command, and strikes at the `nth` call of a file system function. */
export const struck = (cwd, args, [call, nth, blow], env) =>
  start(process.execPath, ['--import', SABOTEUR, BIN, ...args.split(' ')], {
    cwd,
    env: { ...env, SABOTAGE: `${call} ${nth} ${blow}` },
  }).done;
