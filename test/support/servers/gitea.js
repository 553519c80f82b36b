// The real Gitea.
import { chownSync, copyFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { APPS } from '../../../tools/apps.mjs';
import { zip } from '../archives.js';
import { start } from '../cli.js';
import { tempFolder, writeFiles } from '../files.js';
import { call, freePort, front, passTo, untilUp } from './front.js';

export const GITEA = APPS.gitea.find();
const NOBODY = 65534;

const toIni = (sections) =>
  Object.entries(sections)
    .flatMap(([name, keys]) => [name && `[${name}]`, ...Object.entries(keys).map((pair) => pair.join(' = '))])
    .join('\n');

export async function startGitea(cleanUp) {
  const [folder, port] = [tempFolder({}, cleanUp), await freePort()];
  const server = await front(passTo(port), cleanUp);
  // Gitea does not run as root.
  const user = process.getuid() === 0 && { uid: NOBODY, gid: NOBODY };
  const name = user ? 'nobody' : userInfo().username;
  const off = ['actions', 'cron', 'cron.update_checker', 'mailer', 'mirror', 'oauth2'].map((each) => [
    each,
    { ENABLED: false },
  ]);
  writeFiles(folder, {
    'app.ini': toIni({
      '': { RUN_USER: name, WORK_PATH: folder },
      server: {
        HTTP_ADDR: '127.0.0.1',
        HTTP_PORT: port,
        ROOT_URL: `${server.url}/`,
        OFFLINE_MODE: true,
        DISABLE_SSH: true,
      },
      database: { DB_TYPE: 'sqlite3', PATH: join(folder, 'data.db'), SQLITE_JOURNAL_MODE: 'WAL' },
      // Small pages, so that paging needs few releases.
      api: { MAX_RESPONSE_ITEMS: 5 },
      security: { INSTALL_LOCK: true },
      indexer: { ISSUE_INDEXER_TYPE: 'db' },
      log: { LEVEL: 'Error' },
      ...Object.fromEntries(off),
    }),
  });
  copyFileSync(GITEA, join(folder, 'gitea'));
  if (user) for (const path of [folder, join(folder, 'app.ini')]) chownSync(path, NOBODY, NOBODY);
  const gitea = (line) =>
    start(join(folder, 'gitea'), ['--config', join(folder, 'app.ini'), ...line.split(' ')], {
      cwd: folder,
      env: { HOME: folder, USER: name, GIT_CONFIG_GLOBAL: undefined, XDG_CONFIG_HOME: undefined },
      ...user,
    });
  await gitea('migrate').done;
  const made = await gitea(
    'admin user create --username ann --email ann@example.com --random-password --must-change-password=false --access-token',
  ).done;
  const token = /\b[0-9a-f]{40}\b/.exec(made.stdout)?.[0];
  if (!token) throw new Error(made.stdout + made.stderr);
  const running = gitea('web');
  cleanUp(() => (running.child.kill('SIGKILL'), running.done));
  await untilUp(`${server.url}/api/v1/version`, running);

  const api = (method, path, body) => call(method, `${server.url}/api/v1/${path}`, { body, token });
  await api('POST', 'orgs', { username: 'acme' });
  function upload(id, release, file, bytes) {
    const form = new FormData();
    form.set('attachment', new Blob([bytes]), file);
    return api('POST', `repos/ann/${id}/releases/${release.id}/assets?name=${file}`, form);
  }
  const releaseOf = (id, version) => api('GET', `repos/ann/${id}/releases/tags/v${version}`);
  return Object.assign(server, {
    kind: 'gitea',
    api,
    token,
    pageSize: 5,
    address: (id) => `${server.url}/ann/${id}`,
    create: (id) => api('POST', 'user/repos', { name: id, auto_init: true, readme: 'Default', default_branch: 'main' }),
    async release(id, version, files) {
      const release = await api('POST', `repos/ann/${id}/releases`, {
        tag_name: `v${version}`,
        target_commitish: 'main',
        body: `News of ${version}.`,
      });
      await upload(id, release, 'plugin.zip', zip(files));
    },
    attach: async (id, version, file, bytes) => upload(id, await releaseOf(id, version), file, bytes),
    async replace(id, version, files) {
      const release = await releaseOf(id, version);
      await api('DELETE', `repos/ann/${id}/releases/${release.id}/assets/${release.assets[0].id}`);
      await upload(id, release, 'plugin.zip', Buffer.isBuffer(files) ? files : zip(files));
    },
    rename: (id, to) => api('PATCH', `repos/ann/${id}`, { name: to }),
    transfer: (id) => api('POST', `repos/ann/${id}/transfer`, { new_owner: 'acme' }),
    remove: (id) => api('DELETE', `repos/ann/${id}`),
  });
}
