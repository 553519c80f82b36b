// The real Verdaccio, with no uplink.
import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { APPS } from '../../../tools/apps.mjs';
import { tarGz } from '../archives.js';
import { start } from '../cli.js';
import { readJson, tempFolder, writeFiles } from '../files.js';
import { call, freePort, front, passTo, untilUp } from './front.js';

export const VERDACCIO = APPS.node22.find() && APPS.verdaccio.find();

export const npmTarball = (files) =>
  tarGz(Object.fromEntries(Object.entries(files).map(([name, content]) => [`package/${name}`, content])));

const hashesOf = (bytes) => ({
  shasum: createHash('sha1').update(bytes).digest('hex'),
  integrity: `sha512-${createHash('sha512').update(bytes).digest('base64')}`,
});

export async function startVerdaccio(cleanUp) {
  const port = await freePort();
  const folder = tempFolder(
    {
      'config.json': {
        storage: 'storage',
        auth: { htpasswd: { file: 'users' } },
        packages: { '**': { access: '$all', publish: '$authenticated', unpublish: '$authenticated' } },
        web: { enable: false },
        log: { type: 'stdout', level: 'error' },
      },
    },
    cleanUp,
  );
  const server = await front(passTo(port), cleanUp);
  const running = start(
    APPS.node22.find(),
    [VERDACCIO, '--config', join(folder, 'config.json'), '--listen', `127.0.0.1:${port}`],
    { cwd: folder },
  );
  cleanUp(() => (running.child.kill('SIGKILL'), running.done));
  await untilUp(`${server.url}/-/ping`, running);
  const { token } = await call('PUT', `${server.url}/-/user/org.couchdb.user:ann`, {
    body: { name: 'ann', password: 'only-for-tests' },
  });
  const route = (id) => `${server.url}/@ann%2f${id}`;
  return Object.assign(server, {
    kind: 'npm',
    token,
    address: (id) => `${server.url}/@ann/${id}`,
    typed: (id) => `npm:@ann/${id}`,
    create() {},
    /** As `npm publish` sends it. Verdaccio names no publisher by itself, so `fields` may. */
    async release(id, version, files, fields) {
      const [name, file] = [`@ann/${id}`, `${id}-${version}.tgz`];
      const bytes = await npmTarball({ 'package.json': { name, version }, 'README.md': `# ${id}`, ...files });
      const dist = { tarball: `${server.url}/${name}/-/${file}`, ...hashesOf(bytes) };
      const body = {
        _id: name,
        name,
        'dist-tags': { latest: version },
        versions: { [version]: { name, version, dist, ...fields } },
        _attachments: {
          [file]: { content_type: 'application/octet-stream', data: bytes.toString('base64'), length: bytes.length },
        },
      };
      await call('PUT', route(id), { body, token });
    },
    /** As only whoever runs the server could. */
    async replace(id, version, files) {
      const [bytes, home] = [await npmTarball(files), `storage/@ann/${id}`];
      const stored = readJson(folder, home, 'package.json');
      Object.assign(stored.versions[version].dist, hashesOf(bytes));
      writeFiles(folder, { [`${home}/package.json`]: stored, [`${home}/${id}-${version}.tgz`]: bytes });
    },
    remove: async (id) =>
      call('DELETE', `${route(id)}/-rev/${(await call('GET', `${route(id)}?write=true`, { token }))._rev}`, { token }),
  });
}
