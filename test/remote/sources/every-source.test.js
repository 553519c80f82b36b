import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { sha256, tarGz, zip } from '../../support/archives.js';
import { plugdex } from '../../support/cli.js';
import {
  listed,
  packageFiles,
  placed,
  readJson,
  readText,
  snapshot,
  tempFolder,
  writeFiles,
} from '../../support/files.js';
import { branch, commit, git, repository } from '../../support/git.js';
import { fakeGitHub } from '../../support/github/index.js';
import { listen, serveFolder } from '../../support/server.js';
import { call } from '../../support/servers/front.js';
import { GITEA, startGitea } from '../../support/servers/gitea.js';
import { startGitLab } from '../../support/servers/gitlab.js';
import { npmTarball, startVerdaccio, VERDACCIO } from '../../support/servers/verdaccio.js';

const DESCRIBED = '--yes --author Ann --description Keeps-notes-beside-your-work';
const filesOf = (id, version, permissions, more) => packageFiles({ id, latest_version: version, permissions }, more);
const servers = {};
const cleanUps = [];
let plugins = 0;

beforeAll(async () => {
  const starts = { gitea: GITEA && startGitea, npm: VERDACCIO && startVerdaccio, gitlab: startGitLab };
  await Promise.all(
    Object.entries(starts).map(
      async ([kind, start]) => (servers[kind] = await start?.((each) => cleanUps.unshift(each))),
    ),
  );
});
afterAll(async () => {
  for (const cleanUp of cleanUps) await cleanUp();
});

const asServer = (github) => ({
  pageSize: 5,
  address: (id) => `https://github.com/ann/${id}`,
  create: (id) => github.createRepository(`ann/${id}`),
  release: (id, version, files) => github.release(`ann/${id}`, `v${version}`, { 'plugin.zip': zip(files) }),
  replace: (id, _, files) => (github.find(`ann/${id}`).releases[0].assets[0].bytes = zip(files)),
  rename: (id, to) => github.move(`ann/${id}`, `ann/${to}`),
  transfer: (id) => github.move(`ann/${id}`, `acme/${id}`),
  remove: (id) => github.remove(`ann/${id}`),
  set fault(fault) {
    if (fault) github.fail(/./, fault[0]);
    else github.heal();
  },
});

/** A registry that lists 1.0.0 of a fresh plugin from one kind of source. On GitHub, "bo" maintains it. */
async function listing(kind, { config, first } = {}) {
  const github = await fakeGitHub();
  for (const login of ['ann', 'bo', 'mia']) github.account(login);
  const [server, id] = [servers[kind] ?? asServer(github), `notes-${++plugins}`];
  const sources = Object.values(servers).flatMap((each) => (each ? { kind: each.kind, url: each.url } : []));
  const root = repository({ 'registry.config.json': { maintainers: ['mia'], sources, ...config } });
  const run = (command, env) => plugdex(root, command, { ...github.env, ...env });
  const release = (version, permissions, fields) =>
    server.release(id, version, filesOf(id, version, permissions), fields);
  const add = (flags = '') => run(`add ${(server.typed ?? server.address)(id)} ${flags}`.trim());
  let changes = 0;
  /** Reviews what is not committed yet. */
  async function review(actor, merges) {
    git(root, `switch --quiet --create change-${++changes}`);
    commit(root);
    git(root, 'switch --quiet main');
    const result = await run(`review --base main --head change-${changes} --actor ${actor}`);
    if (merges) git(root, `merge --quiet change-${changes}`);
    return result;
  }
  async function sync() {
    const { added, held, ...result } = await run('sync');
    commit(root);
    return { ...result, added: added.map(({ version }) => version), held: held.map(({ version }) => version) };
  }
  server.fault = undefined;
  await server.create(id);
  await release('1.0.0', undefined, first);
  const added = await add(`${DESCRIBED} --maintainer bo`);
  expect(added).toMatchObject({ status: 0, version: '1.0.0' });
  const proposed = await review('bo', true);
  return {
    github,
    server,
    id,
    root,
    run,
    release,
    add,
    review,
    sync,
    added,
    proposed,
    file: `${added.folder}/plugin.json`,
  };
}

const KINDS = ['github', 'gitlab', ...(GITEA ? ['gitea'] : []), ...(VERDACCIO ? ['npm'] : [])];

describe.each(KINDS)('a plugin on %s', (kind) => {
  const offGitHub = test.skipIf(kind === 'github');

  test('is listed, verified, compared, followed and installed', async () => {
    const { id, root, run, release, sync, proposed } = await listing(kind);
    expect(proposed).toMatchObject({ verdict: 'needs-review', codes: ['new-plugin'] });
    expect(proposed.first.message.includes('tie to it is unconfirmed')).toBe(kind !== 'github');
    await release('1.1.0');
    expect(await sync()).toMatchObject({ added: ['1.1.0'], codes: [] });
    for (const command of ['validate', 'verify', `diff ${id} 1.0.0 1.1.0`, 'stats', 'build'])
      expect([command, await run(command)]).toMatchObject([command, { status: 0, codes: [] }]);
    const app = tempFolder();
    expect(
      (await run(`install ${id} --dir ${app} --yes --registry ${await serveFolder(join(root, 'dist'))}`)).status,
    ).toBe(0);
    expect(readJson(app, id, 'manifest.json').version).toBe('1.1.0');
  });

  test('is pinned from an entry that was written by hand', async () => {
    const { root, run, file } = await listing(kind);
    const whole = readJson(root, file);
    const { id, name, author, description, repository: address, latest_version: version } = whole;
    writeFiles(root, { [file]: { id, name, author, description, repository: address, version } });
    expect((await run('pin')).status).toBe(0);
    const { packages, released_from: source, repository_id: known } = readJson(root, file);
    expect([packages, source, known]).toEqual([whole.packages, whole.released_from, whole.repository_id]);
  });

  test('is pinned and followed by `sync` from an entry that was merged without a pin', async () => {
    const { root, release, sync, file } = await listing(kind);
    const { packages, released_from: source, published_at: time, ...unpinned } = readJson(root, file);
    commit(root, { [file]: unpinned });
    await release('1.1.0');
    expect((await sync()).added).toEqual(['1.0.0', '1.1.0']);
    expect(readJson(root, file)).toMatchObject({
      packages,
      published_at: time,
      ...(source && { released_from: source }),
    });
  });

  test('has a wider release held, and not downloaded again', async () => {
    const { server, release, sync } = await listing(kind);
    await release('1.1.0', ['run']);
    expect(await sync()).toMatchObject({ added: [], held: ['1.1.0'] });
    server.requests = [];
    expect((await sync()).added).toEqual([]);
    expect(server.requests.length).toBeLessThan(3);
  });

  test("takes its maintainer's pull request, and off GitHub not that of its owner's namesake", async () => {
    const { release, add, review } = await listing(kind);
    await release('1.1.0');
    await add('--yes');
    expect((await review('ann')).codes).toEqual(kind === 'github' ? [] : ['not-owner']);
    await add('--yes');
    expect(await review('bo')).toMatchObject({ verdict: 'pass' });
  });

  test.skipIf(kind === 'npm')('goes on after a rename, and waits after a transfer', async () => {
    const { server, id, sync } = await listing(kind);
    await server.release(id, '1.1.0', filesOf(id, '1.1.0'));
    await server.rename(id, `new-${id}`);
    expect(await sync()).toMatchObject({ added: ['1.1.0'], codes: ['repository-renamed'] });
    await server.release(`new-${id}`, '1.2.0', filesOf(id, '1.2.0'));
    await server.transfer(`new-${id}`);
    expect(await sync()).toMatchObject({ added: [], held: ['1.2.0'] });
  });

  test('waits once its name is taken over', async () => {
    const { server, id, release, sync } = await listing(kind);
    await server.remove(id);
    expect((await sync()).codes).toContain('repository-not-found');
    await server.create(id);
    await release('1.1.0');
    expect(await sync()).toMatchObject({
      added: [],
      held: ['1.1.0'],
      codes: expect.arrayContaining(['repository-taken-over']),
    });
  });

  test('keeps its pin when the file is replaced', async () => {
    const { server, id, root, run, sync } = await listing(kind);
    const before = snapshot(join(root, 'plugins'));
    await server.replace(id, '1.0.0', filesOf(id, '1.0.0', undefined, { 'more.js': '' }));
    // GitLab states nothing of a link's bytes.
    expect((await sync()).codes.includes('asset-replaced')).toBe(kind !== 'gitlab');
    expect([(await run('verify')).codes[0], snapshot(join(root, 'plugins'))]).toEqual(['hash-mismatch', before]);
  });

  test.each(['replace', 'remove'])('stays rescued by `pin --url` after its server had to %s it', async (loss) => {
    const { github, server, id, root, run, sync, file } = await listing(kind);
    const { url } = readJson(root, file).packages[0];
    const bytes = Buffer.from(await (await fetch(url)).arrayBuffer());
    const rescue = github.release('mia/rescue', 'r', { [url.split('/').at(-1)]: bytes });
    await server[loss](id, '1.0.0', filesOf(id, '1.0.0', undefined, { 'more.js': '' }));
    await sync();
    const address = github.assetUrl(github.find('mia/rescue'), rescue, rescue.assets[0]);
    expect((await run(`pin ${id}@1.0.0 --url ${address}`)).status).toBe(0);
    commit(root);
    expect((await sync()).codes).toEqual(loss === 'remove' ? ['repository-not-found'] : []);
    github.forget();
    await sync();
    expect(JSON.stringify(github.requests)).not.toContain('rescue');
    await run('build');
    expect(readText(root, `dist/plugins/${id}/index.html`)).not.toContain('Cannot be installed');
  });

  test('passes nothing in an outage, and is followed afterwards', async () => {
    const { server, root, release, add, review, sync } = await listing(kind);
    await release('1.1.0');
    await add('--yes');
    server.fault = [503];
    expect((await review('bo')).verdict).not.toBe('pass');
    const before = snapshot(join(root, 'plugins'));
    expect([(await sync()).status, snapshot(join(root, 'plugins'))]).toEqual([3, before]);
    server.fault = undefined;
    expect((await sync()).added).toEqual(['1.1.0']);
  });

  offGitHub.each([[[503]], [[429, { 'retry-after': '3600' }]]])(
    'stops no plugin on GitHub when its server answers %j',
    async (fault) => {
      const { github, server, root, sync } = await listing(kind);
      commit(root, placed(github.publish({ id: 'zebra', name: 'Zebra' })));
      github.publish({ id: 'zebra', latest_version: '1.1.0' });
      server.fault = fault;
      expect(await sync()).toMatchObject({ status: 3, added: ['1.1.0'] });
    },
  );

  test('has every page of its releases read, and then costs two requests and no download', async () => {
    const { server, release, sync } = await listing(kind);
    const versions = Array.from({ length: 7 }, (_, index) => `1.${index + 1}.0`);
    for (const version of versions) await release(version);
    expect((await sync()).added).toEqual(versions);
    server.requests = [];
    expect(await sync()).toMatchObject({ added: [], codes: [], writes: [] });
    expect(server.requests.length).toBeLessThan(3);
    expect(server.requests.filter(({ path }) => /\.(zip|tgz)$/.test(path))).toEqual([]);
  });

  offGitHub('is asked for only while its server is among the sources, with its own token alone', async () => {
    const { server, id, root, run, release } = await listing(kind);
    await release('1.1.0');
    server.requests = [];
    await run('sync --dry-run', { PLUGDEX_SOURCE_TOKENS: `https://example.com=other\n${server.url}/=${server.token}` });
    expect([...new Set(server.requests.map(({ token }) => token))]).toEqual([`Bearer ${server.token}`, undefined]);

    commit(root, { 'registry.config.json': {} });
    server.requests = [];
    for (const command of ['sync', `add ${server.address(id)}`])
      expect((await run(command)).first.hint).toContain(`"url": "${server.url}"`);
    expect([(await run('build')).status, server.requests]).toEqual([0, []]);
  });

  offGitHub('is not blocked with its namesake, and waits to move to GitHub under the same ids', async () => {
    const { github, id, root, run, release, review, sync, file } = await listing(kind);
    const { repository_id: known, repository_owner_id: ownerId = 1 } = readJson(root, file);
    Object.assign(github.createRepository(`ann/${id}`), { id: known }).owner.id = ownerId;
    commit(root, { [`plugins/_blocked/${ownerId}.json`]: { login: 'ann', id: ownerId, reason: 'Stolen' } });
    await release('1.1.0');
    expect((await sync()).added).toEqual(['1.1.0']);
    commit(root, { 'plugins/_blocked': null });
    expect((await run(`move ${id} --repository ann/${id}`)).status).toBe(0);
    expect(await review('bo')).toMatchObject({ verdict: 'needs-review', codes: ['repository-changed'] });
  });

  offGitHub('is not taken at its own word on its source', async () => {
    const { root, release, add, review } = await listing(kind);
    await release('1.1.0');
    const { folder, entry } = await add('--yes');
    writeFiles(root, {
      [`${folder}/plugin.json`]: { ...entry, released_from: { ...entry.released_from, publisher: 'eve' } },
    });
    expect((await review('bo')).codes).toEqual(['source-changed']);
  });
});

describe.skipIf(!GITEA)('on Gitea', () => {
  test('the page has the README and the notes, with links into the repository, and downloads count', async () => {
    const { server, id, root, run, added } = await listing('gitea');
    expect(readText(root, added.folder, 'README.md')).toContain(id);
    writeFiles(root, { [`${added.folder}/README.md`]: '[Guide](docs/guide.md)' });
    await run('stats');
    await run('build');
    const page = readText(root, `dist/plugins/${id}/index.html`);
    for (const part of [`${server.address(id)}/src/tag/v1.0.0/docs/guide.md`, 'News of 1.0.0.'])
      expect(page).toContain(part);
    expect(readJson(root, 'stats.json').plugins[id].downloads).toBeGreaterThan(0);
  });

  test('a file of the same size in the place of a pinned one is noticed, and so is its return, with one download each', async () => {
    const { server, id, root, sync, file } = await listing('gitea');
    const { packages, ...entry } = readJson(root, file);
    // The server's times have whole seconds.
    commit(root, { [file]: { ...entry, packages, published_at: '2026-01-01T00:00:00Z' } });
    const original = Buffer.from(await (await fetch(packages[0].url)).arrayBuffer());
    async function twoRuns() {
      server.requests = [];
      const codes = [(await sync()).codes, (await sync()).codes];
      return [codes, server.requests.filter(({ path }) => path.endsWith('.zip')).length];
    }
    await server.replace(id, '1.0.0', Buffer.alloc(original.length));
    expect(await twoRuns()).toEqual([[['asset-replaced'], ['asset-replaced']], 1]);
    expect(readJson(root, `.plugdex/packages/${id}.json`).lost).toMatchObject([{ how: 'replaced' }]);
    await server.replace(id, '1.0.0', original);
    expect(await twoRuns()).toEqual([[[], []], 1]);
    expect(readJson(root, `.plugdex/packages/${id}.json`).lost).toBeUndefined();
  });

  test.each([true, false])(
    'an imported release is followed, whether or not its record has a hash: %s',
    async (hasHash) => {
      const [server, github, id] = [servers.gitea, await fakeGitHub(), `notes-${++plugins}`];
      const root = repository({
        'registry.config.json': { host: 'helm', sources: [{ kind: 'gitea', url: server.url }] },
      });
      async function release(version) {
        const bytes = await tarGz({ [`${id}/Chart.yaml`]: `apiVersion: v2\nname: ${id}\nversion: ${version}\n` });
        await server.release(id, version, {});
        await server.attach(id, version, `${id}-${version}.tgz`, bytes);
        return sha256(bytes);
      }
      await server.create(id);
      const record = {
        name: id,
        apiVersion: 'v2',
        version: '1.0.0',
        description: 'Keeps notes beside your work.',
        digest: [await release('1.0.0')].find(() => hasHash),
        urls: [`${server.address(id)}/releases/download/v1.0.0/${id}-1.0.0.tgz`],
      };
      const old = tempFolder({ 'index.yaml': JSON.stringify({ apiVersion: 'v1', entries: { [id]: [record] } }) });
      for (const command of [`import ${old}/index.yaml`, 'pin'])
        expect([command, (await plugdex(root, command, github.env)).codes]).toEqual([command, []]);
      commit(root);
      await release('1.1.0');
      expect(await plugdex(root, 'sync', github.env)).toMatchObject({ codes: [], added: [{ version: '1.1.0' }] });
    },
  );

  test('a plugin that moves to GitHub keeps its count of downloads', async () => {
    const { github, id, root, run } = await listing('gitea');
    const counted = async () => (await run('stats'), readJson(root, 'stats.json').plugins[id].downloads);
    const before = await counted();
    const [asset] = github.release(`ann/${id}`, 'v1.1.0', { 'plugin.zip': zip(filesOf(id, '1.1.0')) }).assets;
    await run(`add ann/${id} --yes --moved`);
    asset.downloads = 0;
    expect([before > 0, await counted()]).toEqual([true, before]);
    for (const downloads of [1000, 0, 1000]) {
      asset.downloads = downloads;
      expect(await counted()).toBe(1000);
    }
  });

  test('a link to an attachment leads to the file', async () => {
    const { server, id, root, run, added } = await listing('gitea');
    const { uuid } = await server.attach(id, '1.0.0', 'guide.txt', 'The guide.');
    writeFiles(root, { [`${added.folder}/README.md`]: `[Guide](/attachments/${uuid})` });
    await run('build');
    const [, link] = /href="([^"]+)"[^>]*>Guide/.exec(readText(root, `dist/plugins/${id}/index.html`));
    expect(await (await fetch(link)).text()).toBe('The guide.');
  });

  test('a repository with its releases turned off is a warning, and no outage', async () => {
    const { server, id, sync } = await listing('gitea');
    await server.api('PATCH', `repos/ann/${id}`, { has_releases: false });
    expect(await sync()).toMatchObject({ status: 0, codes: ['fact-unknown'] });
  });

  test('two packages of one name are refused, and two other files of one name do no harm', async () => {
    const { server, id, release, add } = await listing('gitea');
    await release('1.1.0');
    for (const text of ['a', 'b']) await server.attach(id, '1.1.0', 'notes.txt', text);
    expect((await add('--yes')).entry.packages[0].url).toBe(
      `${server.address(id)}/releases/download/v1.1.0/plugin.zip`,
    );
    await release('1.2.0');
    await server.attach(id, '1.2.0', 'plugin.zip', zip(filesOf(id, '1.2.0', ['run'])));
    for (const flags of ['--yes', '--yes --asset plugin.zip']) expect((await add(flags)).status).not.toBe(0);
  });
});

describe('on GitLab', () => {
  test.each(['/api/v4/projects/999/packages/generic/plugin/1/plugin.zip', '/eve/files/-/raw/main/plugin.zip'])(
    'a link to %s waits for a person',
    async (link) => {
      const { release, sync } = await listing('gitlab');
      await release('1.1.0', undefined, { link });
      expect(await sync()).toMatchObject({ added: [], held: ['1.1.0'] });
    },
  );

  test('a link whose address names no file goes by its label', async () => {
    const { id, release, add, review, sync } = await listing('gitlab');
    const linked = (version) =>
      release(version, undefined, {
        link: `/team/ann/${id}/-/package_files/${version.replaceAll('.', '')}/download`,
        label: `notes-${version}.zip`,
      });
    await linked('1.1.0');
    expect(await add('--yes')).toMatchObject({ version: '1.1.0', codes: [] });
    expect((await review('bo', true)).verdict).toBe('pass');
    await linked('1.2.0');
    expect(await sync()).toMatchObject({ added: ['1.2.0'], codes: [] });
    expect(await sync()).toMatchObject({ added: [], codes: [], writes: [] });
  });

  test.each([
    [
      'loose files',
      'obsidian',
      (version) => ({
        'manifest.json': ['1/download', JSON.stringify({ id: 'notes', name: 'Notes', version })],
        'main.js': ['2/download', `// ${version}`],
      }),
    ],
    [
      'builds of one file name',
      'generic',
      (version) =>
        Object.fromEntries(
          ['linux-x64', 'macos-arm64'].map((each) => [
            `notes-${each}.zip`,
            [`${each}/notes.zip`, zip(filesOf('notes', version, undefined, { 'for.txt': each }))],
          ]),
        ),
    ],
  ])('%s go by their labels, and are followed', async (_, host, assetsOf) => {
    const [server, github, id] = [servers.gitlab, await fakeGitHub(), `notes-${++plugins}`];
    const root = repository({ 'registry.config.json': { host, sources: [{ kind: 'gitlab', url: server.url }] } });
    function release(version) {
      const links = Object.entries(assetsOf(version)).map(([name, [ending, bytes]]) => {
        const path = `/team/ann/${id}/-/jobs/${version}/${ending}`;
        server.files.set(path, bytes);
        return { name, url: server.url + path };
      });
      server.release(id, version, {}, { tag_name: version, assets: { links } });
    }
    github.account('bo');
    server.create(id);
    release('1.0.0');
    expect((await plugdex(root, `add ${server.address(id)} ${DESCRIBED} --maintainer bo`, github.env)).codes).toEqual(
      [],
    );
    commit(root);
    release('1.1.0');
    expect(await plugdex(root, 'sync', github.env)).toMatchObject({ codes: [], added: [{ version: '1.1.0' }] });
  });

  test('a release after a version from a bare address waits for a person, and is not passed over', async () => {
    const { server, id, root, run, release, sync } = await listing('gitlab');
    server.files.set('/files/notes.zip', zip(filesOf(id, '1.0.1')));
    expect((await run(`add ${server.url}/files/notes.zip --yes`)).entry.released_from).toEqual({ kind: 'address' });
    commit(root);
    await release('1.1.0');
    expect(await sync()).toMatchObject({ added: [], held: ['1.1.0'] });
  });

  test('a copy of a folder that is moved here is said to be followed no longer', async () => {
    const { github, server, id, run } = await listing('gitlab');
    github.commit('ann/clock', { 'manifest.json': JSON.stringify({ id: 'clock', name: 'Clock', version: '1.0.0' }) });
    await run(`add https://github.com/ann/clock/tree/main ${DESCRIBED} --maintainer bo`);
    expect((await run(`move clock --repository ${server.address(id)}`)).codes).toEqual(['release-passed-over']);
  });

  test('a token is read as people write it, and one that is no pair is named without being shown', async () => {
    const { server, run } = await listing('gitlab');
    for (const pair of [`${server.url} = secret\r\n`, `${server.url}/api/v4=secret`]) {
      server.requests = [];
      await run('sync', { PLUGDEX_SOURCE_TOKENS: pair });
      expect(server.requests[0].token).toBe('Bearer secret');
    }
    for (const text of ['secret', `${server.url}=secret,https://example.com=other`]) {
      server.requests = [];
      const said = JSON.stringify(await run('sync', { PLUGDEX_SOURCE_TOKENS: text }));
      expect([said.includes('no pair'), said.includes('secret'), server.requests]).toEqual([true, false, []]);
    }
  });

  test("a folder's address is not taken for the latest release", async () => {
    const { server, id, run } = await listing('gitlab');
    expect(await run(`add ${server.address(id)}/-/tree/main/plugin --yes`)).toMatchObject({
      status: 2,
      first: { message: expect.stringContaining('only from GitHub') },
    });
  });

  test('a package is lost only if its address has lost it, whatever becomes of its link', async () => {
    const { server, id, root, run, sync } = await listing('gitlab');
    async function isLost() {
      await sync();
      await run('build');
      return readText(root, `dist/plugins/${id}/index.html`).includes('Cannot be installed');
    }
    const { releases } = server.project(id);
    releases[0].assets.links = [];
    expect([await isLost(), (await sync()).codes]).toEqual([false, []]);
    releases.pop();
    expect([await isLost(), (await sync()).codes]).toEqual([false, ['release-deleted']]);
    const [project, files] = [server.project(id), [...server.files]];
    onTestFinished(() => vi.useRealTimers());
    for (const isGone of [true, false]) {
      if (isGone) server.files.clear();
      else server.restore(project, files);
      vi.setSystemTime(Date.now() + 7 * 86_400_000);
      expect(await isLost()).toBe(isGone);
    }
    for (let round = 0; round < 2; round++) {
      server.files.clear();
      server.remove(id);
      expect(await isLost()).toBe(true);
      server.restore(project, files);
      expect(await isLost()).toBe(false);
    }
  });

  test('a package that is uploaded again is taken: at once if it was unusable, and a day later if it was held', async () => {
    const { server, id, release, sync } = await listing('gitlab');
    await server.release(id, '1.1.0', filesOf(id, '1.0.0'));
    expect((await sync()).codes).toEqual(['release-unusable']);
    server.replace(id, '1.1.0', filesOf(id, '1.1.0'));
    await release('1.2.0', ['run']);
    expect(await sync()).toMatchObject({ added: ['1.1.0'], held: ['1.2.0'] });
    server.replace(id, '1.2.0', filesOf(id, '1.2.0'));
    expect((await sync()).added).toEqual([]);
    vi.setSystemTime(Date.now() + 25 * 3_600_000);
    onTestFinished(() => vi.useRealTimers());
    expect((await sync()).added).toEqual(['1.2.0']);
  });

  test('a held release stays held through a download that fails', async () => {
    const { server, release, sync } = await listing('gitlab');
    await release('1.1.0', ['run']);
    await sync();
    server.files.clear();
    vi.setSystemTime(Date.now() + 25 * 3_600_000);
    onTestFinished(() => vi.useRealTimers());
    expect(await sync()).toMatchObject({ held: ['1.1.0'], codes: expect.not.arrayContaining(['release-unusable']) });
  });

  test('a date that the author sets is no age, and an upcoming release is not there yet', async () => {
    const { release, sync } = await listing('gitlab', { config: { min_release_age_hours: 24 } });
    await release('1.1.0', undefined, { released_at: '2020-01-01T00:00:00Z' });
    await release('1.2.0', undefined, { created_at: '2020-01-01T00:00:00Z', upcoming_release: true });
    expect(await sync()).toMatchObject({ added: [], held: [], codes: ['release-waiting'] });
  });

  test('`add` takes the last stable release, however many prereleases follow it', async () => {
    const { release, add } = await listing('gitlab');
    for (const version of ['1.1.0', ...[1, 2, 3, 4, 5].map((each) => `2.0.0-beta.${each}`)]) await release(version);
    expect((await add('--yes')).version).toBe('1.1.0');
  });

  test('a redirect to another server is not followed', async () => {
    const { server, sync } = await listing('gitlab');
    const asked = [];
    server.fault = [
      302,
      { location: await listen((request, response) => response.end(String(asked.push(request.url)))) },
    ];
    expect([(await sync()).status, asked]).toEqual([3, []]);
  });
});

describe.skipIf(!VERDACCIO)('on npm', () => {
  test('a new publisher waits for a person, as does a version that names none', async () => {
    const by = (name) => ({ _npmUser: { name } });
    const { release, sync } = await listing('npm', { first: by('ann') });
    await release('1.1.0', undefined, by('ann'));
    await release('1.2.0', undefined, by('eve'));
    await release('1.3.0');
    expect(await sync()).toMatchObject({ added: ['1.1.0'], held: ['1.2.0', '1.3.0'] });
  });

  test('a deprecated `latest` is a warning for as long as it is that', async () => {
    const { release, sync } = await listing('npm', { first: { deprecated: 'Given up.' } });
    expect((await sync()).codes).toEqual(['repository-archived']);
    await release('1.1.0', undefined, { deprecated: '' });
    expect(await sync()).toMatchObject({ added: ['1.1.0'], codes: [] });
  });

  test('a version above `latest` is not listed as stable', async () => {
    const { server, id, release, sync } = await listing('npm');
    await release('1.1.0');
    await call('PUT', `${server.url}/-/package/@ann%2f${id}/dist-tags/latest`, { body: '1.0.0', token: server.token });
    const { added, diagnostics } = await sync();
    expect([added, JSON.stringify(diagnostics)]).toEqual([[], expect.stringContaining('npm dist-tag')]);
  });

  test('a client that would not remove its folder is shown no package', async () => {
    const { id, root, run } = await listing('npm');
    await run('build');
    expect(readJson(root, `dist/v1/plugins/${id}.json`).versions).toMatchObject([
      { packages: [], laid_out_packages: [{ layout: 'wrapped' }] },
    ]);
  });
});

test('`check` takes what `npm pack` makes, and tells how to mend a downloaded zip with no terminal', async () => {
  const files = filesOf('notes', '1.0.0');
  const wrapped = Object.entries(files).map(([name, content]) => [`notes-main/${name}`, content]);
  const folder = tempFolder({
    'notes-1.0.0.tgz': await npmTarball(files),
    'notes-main.zip': zip(Object.fromEntries(wrapped)),
  });
  expect(await plugdex(folder, 'check notes-1.0.0.tgz --host generic')).toMatchObject({
    status: 0,
    first: { hint: expect.stringContaining('add npm:') },
  });
  expect(await plugdex(folder, 'check notes-main.zip --host generic')).toMatchObject({
    status: 1,
    first: { hint: expect.stringContaining('right-click') },
  });
});

test('a folder keeps the repository that its manifest names, on a server that is never asked', async () => {
  const root = tempFolder({ 'registry.config.json': { repository: 'https://github.com/acme/registry' } });
  const from = tempFolder({
    'manifest.json': { id: 'notes', version: '1.0.0', repository: 'git+https://forge.example/ann/notes.git' },
  });
  expect((await plugdex(root, `add --from ${from} ${DESCRIBED} --maintainer bo`)).entry.repository).toBe(
    'https://forge.example/ann/notes',
  );
  expect((await plugdex(root, 'build')).status).toBe(0);
});

test('a bare address is listed and never followed, and its next version waits for a person', async () => {
  const github = await fakeGitHub();
  github.account('bo');
  const url = await serveFolder(
    tempFolder(Object.fromEntries(['1.0.0', '1.1.0'].map((each) => [`${each}.zip`, zip(filesOf('notes', each))]))),
  );
  const config = { repository: 'https://github.com/acme/registry' };
  const root = repository({ 'registry.config.json': config });
  const run = (command) => plugdex(root, command, github.env);
  expect((await run(`add ${url}/1.0.0.zip ${DESCRIBED}`)).codes).toEqual(['origin-not-allowed']);
  writeFiles(root, { 'registry.config.json': { ...config, download_origins: [url] } });
  expect((await run(`add ${url}/1.0.0.zip ${DESCRIBED} --maintainer bo`)).entry).toMatchObject({
    released_from: { kind: 'address' },
  });
  commit(root);
  github.forget();
  expect([(await run('sync')).codes, (await run('verify')).codes, github.requests]).toEqual([[], [], []]);
  const { entry } = await run(`add ${url}/1.1.0.zip --yes`);
  git(root, 'clean --quiet -fd');
  branch(root, 'next', placed(entry));
  expect(await run('review --base main --head next --actor bo')).toMatchObject({
    verdict: 'needs-review',
    codes: ['package-outside-repository'],
  });
});

test('an imported record that also names a mirror keeps the repository that holds its package', async () => {
  const [gitea, github] = ['https://forge.example/ann/notes', 'https://github.com/ann/notes'];
  for (const holder of [gitea, github]) {
    const root = tempFolder({
      'registry.config.json': { host: 'helm', sources: [{ kind: 'gitea', url: 'https://forge.example' }] },
    });
    const record = {
      name: 'notes',
      apiVersion: 'v2',
      version: '1.0.0',
      description: 'Keeps notes beside your work.',
      sources: holder === gitea ? [github, gitea] : [gitea, github],
      digest: sha256('notes'),
      urls: [`${holder}/releases/download/v1.0.0/notes-1.0.0.tgz`],
    };
    const old = tempFolder({ 'index.yaml': JSON.stringify({ apiVersion: 'v1', entries: { notes: [record] } }) });
    await plugdex(root, `import ${old}/index.yaml`);
    expect(readJson(root, 'plugins/a/ann/notes/1.0.0/plugin.json').repository).toBe(holder);
  }
});

test('an older entry with keys of its own named "source" and "files" stays valid', async () => {
  const root = tempFolder(placed(listed({ source: 'https://example.com', files: ['main.js'] })));
  expect(await plugdex(root, 'build')).toMatchObject({ status: 0, codes: ['unknown-key', 'unknown-key'] });
});

test('a copy that names another server is neither confirmed by its namesake on GitHub, nor follows it', async () => {
  const github = await fakeGitHub();
  const root = repository({ 'registry.config.json': { maintainers: ['mia'] } });
  const run = (command) => plugdex(root, command, github.env);
  const push = (version) => github.commit('ann/notes', { 'manifest.json': JSON.stringify({ id: 'notes', version }) });
  push('1.0.0');
  const { folder, entry } = await run(`add https://github.com/ann/notes/tree/main ${DESCRIBED}`);
  git(root, 'switch --quiet --create copy');
  commit(root, { [`${folder}/plugin.json`]: { ...entry, repository: 'https://forge.example/ann/notes' } });
  const { diagnostics } = await run('review --base main --head copy --actor mia');
  expect(diagnostics.map(({ message }) => message).join()).toContain('copied only from GitHub');
  push('1.1.0');
  github.forget();
  expect([(await run('sync')).added, github.requests]).toEqual([[], []]);
});
