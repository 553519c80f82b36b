import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect } from 'vitest';
import { plugdex, start } from './cli.js';
import { readJson, readText, tempFolder, writeFiles } from './files.js';
import { fakeGitHub } from './github/index.js';
import { serveFolder } from './server.js';

/** Nothing listens here, so an app reaches only loopback. */
const DEAD_PROXY = 'http://127.0.0.1:9';

/** Runs an app with nothing of this user's environment. Fails unless it exits with 0, and gives all that it printed. */
export async function runApp(program, args, home, env = {}) {
  const proxies = ['http_proxy', 'https_proxy', 'all_proxy']
    .flatMap((name) => [name, name.toUpperCase()])
    .map((name) => `${name}=${DEAD_PROXY}`);
  const own = Object.entries({
    PATH: process.env.PATH,
    HOME: home,
    LANG: 'C.UTF-8',
    no_proxy: '127.0.0.1',
    NO_PROXY: '127.0.0.1',
    ...env,
  });
  const command = ['-i', ...proxies, ...own.map((pair) => pair.join('=')), program, ...args];
  const { status, stdout, stderr } = await start('env', command, { cwd: home, timeout: 100_000 }).done;
  if (status !== 0) throw new Error(`${program} ${args.join(' ')} ended with ${status}:\n${stdout}${stderr}`);
  return stdout + stderr;
}

/** Each of these has broken somebody's feed. */
export const AWKWARD = 'Says "hi" \\ to 45% of <you> & yours: it\'s (very) über #1';

/** A registry that is served on loopback, and one plugin that `new` has started for it. */
export async function storeFor(host, id, url) {
  const root = tempFolder();
  const address = url ?? (await serveFolder(join(root, 'dist')));
  const run = async (...args) => {
    const result = await plugdex(root, args);
    expect(result, JSON.stringify(result.diagnostics)).toMatchObject({ status: 0, codes: [] });
    return result;
  };
  await run('init', '--host', host, '--url', address);

  async function startPlugin(name, files = {}) {
    const folder = join(tempFolder(), name);
    await run('new', folder, '--host', host, '--id', name, '--author', 'Ann', '--description', AWKWARD);
    writeFiles(folder, files);
    const starter = new Map();
    /** Lists the starter as this version, after the changes of text that are given by file. */
    return async function release(version, changes = {}) {
      for (const [file, pairs] of Object.entries(changes)) {
        starter.set(file, starter.get(file) ?? readText(folder, file));
        const text = pairs.reduce((edited, [from, to]) => edited.replace(from, to), starter.get(file));
        writeFiles(folder, { [file]: text.replaceAll('0.1.0', version) });
      }
      await run('add', '--from', folder, '--id', name, '--version', version, '--repository', `ann/${name}`);
      await run('build', '--no-site');
    };
  }
  /** Lists the starter as a release of ann/{id} on a stand-in for GitHub, with a copy in the archive. Returns the asset. */
  async function releaseOnGitHub() {
    const [github, folder] = [await fakeGitHub(), join(tempFolder(), id)];
    await run('new', folder, '--host', host, '--id', id, '--author', 'Ann', '--description', AWKWARD);
    const path = join(tempFolder(), `${id}-0.1.0.${host === 'emacs' ? 'tar' : 'zip'}`);
    await run('pack', folder, '--out', path);
    const { assets } = github.release(`ann/${id}`, 'v0.1.0', { [basename(path)]: readFileSync(path) });
    writeFiles(root, { 'registry.config.json': { ...readJson(root, 'registry.config.json'), archive: 'folder' } });
    for (const command of [`add ann/${id} --yes`, 'archive', 'build --no-site']) {
      const { status, first } = await plugdex(root, command, github.env);
      expect(status, first?.message).toBe(0);
    }
    return assets[0];
  }
  async function yank(version) {
    await run('yank', `${id}@${version}`, '--reason', AWKWARD);
    await run('build', '--no-site');
  }
  return { root, url: address, run, startPlugin, release: await startPlugin(id), releaseOnGitHub, yank };
}
