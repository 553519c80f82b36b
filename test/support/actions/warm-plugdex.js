// Runs the command line for one step after another. A process for each would spend most of its time loading libraries.
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { createInterface } from 'node:readline';
import { main } from '../../../lib/cli/main.js';

async function runStep(folder) {
  const fields = (name) => readFileSync(`${folder}/${name}`, 'utf8').split('\0').slice(0, -1);
  const [cwd, ...args] = fields('args');
  for (const name of Object.keys(process.env)) delete process.env[name];
  for (const pair of fields('env')) process.env[pair.split('=', 1)[0]] = pair.slice(pair.indexOf('=') + 1);
  process.chdir(cwd);
  const output = { stdout: '', stderr: '' };
  const stream = (name) => ({ write: (text) => (output[name] += text) });
  const terminal = {
    cwd,
    env: { ...process.env },
    stdout: stream('stdout'),
    stderr: stream('stderr'),
    canAsk: () => false,
  };
  const status = await main(args, terminal);
  for (const name in output) writeFileSync(`${folder}/${name}`, output[name]);
  return status;
}

const server = createServer((socket) =>
  createInterface(socket).once('line', async (folder) => socket.end(`${await runStep(folder)}\n`)),
);
server.listen(0, '127.0.0.1', () => process.send(server.address().port));
process.on('disconnect', () => process.exit());
