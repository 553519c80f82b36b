import { createHash } from 'node:crypto';
import { cpSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'smol-toml';
import { expect, test } from 'vitest';
import { createClient } from '../../lib/client/index.js';
import { hostedRegistry } from '../support/actions/hub.js';
import { blenderManifest, blenderZip } from '../support/apps.js';
import { sha256, zip } from '../support/archives.js';
import { plugdex } from '../support/cli.js';
import {
  entry,
  inTree,
  NOTES,
  packageFiles,
  pathOf,
  placed,
  PROJECT,
  readJson,
  readText,
  tempFolder,
  writeFiles,
} from '../support/files.js';
import { branch, commit, git, repository } from '../support/git.js';
import { fakeGitHub } from '../support/github/index.js';
import { linesOf, PAGES, reader } from '../support/guides.js';
import { committedFeed } from '../support/old-registries.js';
import { at, versionsIn } from '../support/plugin-folder.js';
import { published } from '../support/published.js';
import { registryFor } from '../support/registry.js';
import { gate } from '../support/review.js';
import { listen, sendJson, serveFolder } from '../support/server.js';
import { startGitLab } from '../support/servers/gitlab.js';
import { npmTarball } from '../support/servers/verdaccio.js';

/** The lines that are not run here, and why. */
const EXEMPT = [
  [/^npm test$/, 'It is this suite.'],
  [/^npm run bench\b/, 'It takes minutes.'],
  [/^npm (pack|install) \S+plugdex-client/, 'client-package.test.js packs it, and runs it from an app.'],
  [/^npm install --save-dev \S*plugdex/, "It needs npm's registry. package.test.js runs the packed tarball."],
  [/^cd registry && npm install |^export PATH=/, "It needs npm's registry, and the PATH is to what it installs."],
  [/^(cat [^|]+\| )?gh secret set /, 'It needs gh and GitHub. The builds here are given the same keys.'],
  [/^supabase /, 'It needs that command, and a hosted project.'],
];
const toRun = (page) => linesOf(page).filter(({ text }) => !EXEMPT.some(([pattern]) => pattern.test(text)));

const walked = [];
function guide(page, scenario) {
  walked.push(page);
  test(`the command lines of ${page} work`, async () => {
    const lines = toRun(page);
    await scenario(reader(lines));
    expect(
      lines.map(({ text }) => text),
      'lines that no step runs',
    ).toEqual([]);
  });
}

test('every page with a command line is walked, and every exemption is needed', () => {
  expect(PAGES.filter((page) => toRun(page).length > 0)).toEqual(walked.toSorted());
  const all = PAGES.flatMap(linesOf);
  expect(EXEMPT.filter(([pattern]) => !all.some(({ text }) => pattern.test(text)))).toEqual([]);
});

const [SITE, LOCAL] = ['https://acme.github.io/plugins/', 'http://127.0.0.1:4173'];
const SECOND = NOTES.replace('1.0.0', '1.1.0');
const FILES = packageFiles(entry(), {
  'manifest.json': { id: 'notes', version: '1.0.0', author: 'Ann', description: 'Keeps notes beside your work.' },
});
const under = (folder, files) =>
  Object.fromEntries(Object.entries(files).map(([path, content]) => [`${folder}/${path}`, content]));
const jsonIn = (page) =>
  [...readText(PROJECT, page).matchAll(/```json\n([^]*?)```/g)].map(([, text]) => JSON.parse(text));
const catalogue = async (places) => (await fetch(`${places[LOCAL]}/plugins/`)).text();

/** An empty folder, with these files beside it. */
const beside = (files) => join(tempFolder({ 'here/.keep': '', ...files }), 'here');

function examples() {
  const root = tempFolder();
  for (const path of ['plugins', 'registry.config.json'])
    cpSync(join(PROJECT, path), join(root, path), { recursive: true });
  return root;
}

/** Has the reader talk to the fake GitHub of a fixture. */
async function on(env, making) {
  const fixture = await making;
  Object.assign(env, fixture.github.env);
  return fixture;
}

guide('README.md', async ({ next, env, places }) => {
  const [github, root] = [await fakeGitHub(), tempFolder()];
  Object.assign(env, github.anonymous, { GITHUB_REPOSITORY: undefined });
  github.release('ann/notes', 'v1.0.0', { 'plugin.zip': zip(FILES) });
  await next(root, 'init', 'registry.config.json');
  await next(root, 'add', NOTES);
  await next(root, 'serve');
  expect(await catalogue(places)).toMatch(/Acme plugins[^]*Keeps notes/);

  places['npm start'] = readJson(PROJECT, 'package.json').scripts.start.replaceAll('node tools/plugdex.mjs', 'plugdex');
  await next(examples(), 'npm start');
});

guide('docs/apps.md', async ({ next, places }) => {
  const root = examples();
  places['docs/example-app.mjs'] = join(PROJECT, 'docs/example-app.mjs');
  await next(root, 'keygen', 'registry.public.json');
  await next(root, 'serve', 'Serving');
  await next(root, 'example-app.mjs');
});

guide('docs/archive.md', async ({ next, env, places }) => {
  const { github, root, land, next: release } = await on(env, gate({ config: { archive: 'folder', url: SITE } }));
  const second = release();
  land(placed(second));
  await plugdex(root, 'archive', env);
  commit(root);
  const copy = join(root, `archive/${second.packages[0].sha256}.zip`);
  const bytes = readFileSync(copy);
  await next(root, 'yank');
  expect(readJson(root, SECOND).yanked.reason).toContain('rights holder');
  await next(root, 'archive');
  expect([existsSync(copy), readText(root, '.plugdex/packages/notes.json')]).toEqual([
    false,
    expect.stringContaining('Takedown notice'),
  ]);

  git(root, 'reset --quiet --hard');
  github.remove('ann/notes');
  github.release('acme/rescued', 'notes', { 'notes.zip': bytes });
  places['https://github.com'] = github.url;
  await next(root, 'pin');
  expect(readJson(root, SECOND).packages[0].url).toContain('/acme/rescued/');
});

guide('docs/authoring.md', async ({ next, env, places }) => {
  const { github, root, run, sync } = await on(env, registryFor('generic'));
  const desk = tempFolder();
  const release = (tag) => github.release('ann/notes', tag, { 'plugin.zip': readFileSync(join(desk, 'plugin.zip')) });
  places[SITE] = await serveFolder(join(root, 'dist'));
  await run('build');
  commit(root);
  await next(desk, 'new', '', '--yes --author Ann');
  await next(desk, 'pack', 'plugin.zip');
  await next(desk, 'check');
  release('v0.1.0');
  await next(root, 'add https', 'git commit');
  git(root, 'switch --quiet --create add-notes');
  commit(root);
  await next(root, 'review', /new-plugin[^]*Verdict: needs-review/);

  git(root, ['clone', '--quiet', '--branch', 'main', '.', join(desk, 'registry')]);
  await next(join(desk, 'registry'), 'add --from', 'plugins/a/ann/notes/0.1.0/plugin.json, and in package/');

  await run('build');
  const manifest = readJson(desk, 'notes/manifest.json');
  writeFiles(desk, { 'notes/manifest.json': { ...manifest, version: '0.2.0', permissions: ['net'] } });
  await next(join(desk, 'registry'), 'check');
  writeFiles(desk, { 'notes/manifest.json': { ...manifest, version: '0.2.0' } });
  await plugdex(desk, 'pack notes --out plugin.zip');
  release('v0.2.0');
  await sync();
  await next(root, 'yank');
  expect(readJson(root, 'plugins/a/ann/notes/0.2.0/plugin.json').yanked.reason).toBe('It loses notes.');
});

guide('docs/folder-copies.md', async ({ next, env }) => {
  const { github, root } = await on(env, registryFor('generic'));
  github.commit('ann/tools', under('plugins/notes', FILES));
  await next(root, 'add', 'main.js');
  expect(readJson(root, NOTES)).toHaveProperty('copied_from.commit');
});

guide('docs/gate.md', async ({ next, env, places }) => {
  const { root, next: release } = await on(env, gate());
  branch(root, 'my-branch', placed(release()));
  places['my-login'] = 'ann';
  await next(root, 'review', 'Verdict: pass');
});

guide('docs/getting-plugdex.md', async ({ next, places }) => {
  for (const folder of [tempFolder(), tempFolder()]) {
    await next(folder, 'npm init');
    expect(readJson(folder, 'package.json')).toHaveProperty('name');
  }
  const desk = tempFolder();
  places['https://github.com/YOU/plugins'] = (await registryFor('generic')).root;
  await next(desk, 'git clone');
  expect(readJson(desk, 'registry/package.json').devDependencies).toHaveProperty('plugdex');
});

guide('docs/host-profiles.md', async ({ next, env }) => {
  const github = await fakeGitHub();
  Object.assign(env, github.env);
  const [manifest, packages, names, feeds, feed, imports] = jsonIn('docs/host-profiles.md');
  const files = { 'com.ann.Notes.quill.json': manifest, 'notes.js': '' };
  const root = beside({ 'here/quill.json': { ...packages, ...names }, ...under('notes', files) });
  await next(root, 'init', 'host.json');
  await next(root, 'check', 'com.ann.Notes 1.2');
  await next(root, 'add', 'com.ann.Notes/1.2/plugin.json');

  const bytes = zip(files);
  const release = github.release('ann/notes', 'v1.2', { 'notes.zip': bytes });
  Object.assign(feed.plugins[0].releases[0], {
    zip: github.assetUrl(github.find('ann/notes'), release, release.assets[0]),
    md5: createHash('md5').update(bytes).digest('hex'),
  });
  writeFiles(root, {
    plugins: null,
    'host.json': { ...packages, ...names, ...feeds, ...imports },
    '../old/store.json': feed,
  });
  await next(root, 'import');
  await next(root, 'pin');
  expect(readJson(root, 'plugins/a/ann/com.ann.Notes/1.2/plugin.json').packages[0].sha256).toBe(sha256(bytes));

  const other = beside({ 'git/mod.rs': '' });
  await plugdex(other, 'init --host r-dos');
  await next(other, 'add');
  expect(readJson(other, 'plugins/y/you/git/1.0.0/plugin.json')).toMatchObject({ extra: { key: 'G' } });
});

guide('docs/installing.md', async ({ next, env, places }) => {
  const site = await published(at('notes@0.1.0'));
  const desk = tempFolder({ 'acme.public.json': site.key });
  const installed = () => versionsIn(join(desk, 'plugins'));
  const locked = () => readText(desk, 'plugins/plugdex.lock');
  Object.assign(places, { [SITE]: `${site.url}/`, '/media/usb': tempFolder() });
  env.HOME = tempFolder();
  await next(desk, 'search', 'Keeps notes');
  await next(desk, 'info', 'https://github.com/ann/notes');
  await next(desk, 'install');
  const first = locked();

  await site.publish(at('notes@1.0.0'));
  await next(desk, 'list', /0\.1\.0.*1\.0\.0/);
  await next(desk, 'update');
  expect(installed()).toBe('notes@1.0.0');
  await site.publish({ ...at('notes@1.1.0'), ...at('notes@2.0.0') });
  await next(desk, '--pin');
  expect([installed(), locked()]).toEqual(['notes@1.1.0', expect.stringContaining('^1')]);
  await next(desk, '--no-pin');
  expect([installed(), locked()]).toEqual(['notes@2.0.0', expect.not.stringContaining('^1')]);
  await next(desk, 'rollback');
  expect(installed()).toBe('notes@1.1.0');

  const colleague = tempFolder({ 'plugins/plugdex.lock': locked(), 'team.lock': first });
  await next(colleague, 'install --dir');
  expect(versionsIn(join(colleague, 'plugins'))).toBe('notes@1.1.0');
  await next(colleague, '--lock');
  expect(versionsIn(join(colleague, 'plugins'))).toBe('notes@0.1.0');

  await next(desk, 'mirror');
  site.isDown = true;
  await next(desk, 'install');
  expect(installed()).toBe('notes@2.0.0');
  await next(desk, 'uninstall');
  expect(installed()).toBe('');
});

guide('docs/maintaining.md', async ({ next, env, places }) => {
  const { root, land, next: release } = await on(env, gate());
  land(placed(release()));
  branch(root, 'their-branch', placed(release({ latest_version: '1.2.0', permissions: ['net:sync.example.com'] })));
  places['their-login'] = 'ann';
  await next(root, 'review');
  git(root, 'switch --quiet their-branch');
  await next(root, 'diff', /-\/\/ notes 1\.1\.0\n\+\/\/ notes 1\.2\.0/);
  await next(root, 'diff', '+// notes 1.2.0');
  await next(root, 'yank');
  expect(readJson(root, SECOND).yanked).toMatchObject({ security: true });

  const github = await fakeGitHub();
  Object.assign(env, github.env);
  const maintainers = [{ login: 'ann', id: github.account('ann').id }];
  const todo = github.publish({ id: 'todo', repository: 'https://github.com/bo/todo', maintainers });
  const store = repository({ 'registry.config.json': { maintainers: ['mia'] }, ...placed(todo) });
  const as = (name, ...args) => git(store, ['-c', `user.name=${name}`, ...args]);
  const commitAs = (name) => (git(store, 'add --all'), as(name, 'commit', '--message', 'Change'));
  branch(store, 'notes', placed(github.publish({ permissions: ['net'] })));
  as('Mia', 'merge', '--no-ff', '--message', 'Merge pull request #12 from ann/notes', 'notes');
  github.publish({ latest_version: '1.1.0', permissions: ['net'] }, { publishedAt: '2026-03-02T00:00:00Z' });
  await plugdex(store, 'sync', env);
  commitAs('github-actions[bot]');
  await next(store, 'block');
  commitAs('Mia');
  await next(store, '--undo', 'ann is not blocked');
  commitAs('Mia');
  await next(store, 'log', 'account ann unblocked');

  github.move('ann/notes', 'bo/notes');
  await next(store, 'move');
  expect(readJson(store, pathOf(entry({ author: 'Bo' }))).repository).toBe('https://github.com/bo/notes');
  await next(store, 'move');
  expect(readJson(store, pathOf(entry({ author: 'Ann Lee' }))).author).toBe('Ann Lee');
});

guide('docs/moving-in.md', async ({ next, env }) => {
  const github = await fakeGitHub();
  Object.assign(env, github.env);
  const old = committedFeed();
  const [billing, goals] = ['billing', 'goals'].map((id) =>
    entry({ id, category: 'other', api_version: '1.0', license: 'MIT' }),
  );
  const [record] = old['registry.json'].plugins;
  const root = repository({
    ...placed(billing, goals),
    'registry.json': {
      ...old['registry.json'],
      plugins: [billing, { ...goals, license: 'mit' }].map((each) => ({
        ...record,
        ...each,
        path: `plugins/a/ann/${each.id}`,
      })),
    },
    'package.json': { scripts: { build: 'node scripts/build-registry.js' } },
    'scripts/build-registry.js': old['tools/join.js'],
    '.gitignore': old['.gitignore'],
    '.github/workflows/build-registry.yml': old['.github/workflows/join.yml'],
  });
  git(root, 'remote add origin https://github.com/acme/registry');
  await next(root, 'migrate --dry-run');
  expect(git(root, 'status --short')).toBe('');
  await next(root, 'migrate', '', '--yes');
  expect(readJson(root, 'registry.config.json').host).toBe('time-tracker');

  const data = ['1.0.0', '1.1.0'].map((version) => {
    const { packages, repository: website } = github.publish(
      { latest_version: version },
      { bytes: blenderZip(version) },
    );
    return {
      ...parse(blenderManifest(version)),
      website,
      archive_url: packages[0].url,
      archive_hash: version === '1.0.0' ? `sha256:${packages[0].sha256}` : undefined,
    };
  });
  const other = beside({ 'old/index.json': { version: 'v1', data } });
  await plugdex(other, 'init --host blender --repository acme/registry');
  await next(other, 'import', 'Imported 2 versions');
  await next(other, 'pin', 'Pinned 1 version');
});

guide('docs/private.md', async ({ next, env, places }) => {
  const [site, desk] = [await published(inTree()), tempFolder()];
  places['https://raw.githubusercontent.com/YOU/plugins/plugdex/site'] = site.url;
  env.HOME = tempFolder();
  await next(desk, 'export');
  await next(desk, 'install', 'Installed notes@1.0.0');
  expect(site.headers.authorization).toBe('token github_pat_...');
});

guide('docs/signing.md', async ({ next, places }) => {
  /** Builds with these keys as the secret, for an app that ships one key. */
  async function expectTrusted(root, shipped, ...secret) {
    const PLUGDEX_SIGNING_KEY = secret.map((name) => readText(root, `${name}.private.pem`)).join('');
    expect((await plugdex(root, 'build --no-site', { PLUGDEX_SIGNING_KEY })).codes).toEqual([]);
    const keys = [readJson(root, `${shipped}.public.json`)];
    expect(await createClient({ url: await serveFolder(join(root, 'dist')), keys }).list()).toHaveLength(1);
  }
  const [root, single, leaked] = [1, 2, 3].map(() =>
    repository({ ...inTree(), '.gitignore': '*.private.pem\ndist\n' }),
  );
  await next(root, 'keygen --with-root');
  await next(root, 'git add');
  expect(git(root, 'diff --cached --name-only')).toBe('keys/1.json\nregistry.public.json\nroot.public.json');
  commit(root);
  await expectTrusted(root, 'root', 'registry');
  cpSync(root, leaked, { recursive: true, filter: (path) => !path.endsWith('.git') });
  commit(leaked);

  await next(single, 'keygen');
  await next(single, 'serve');
  const keys = [readJson(single, 'registry.public.json')];
  expect(await createClient({ url: places[LOCAL], keys }).list()).toHaveLength(1);

  await next(root, 'keygen', 'signing-2.public.json');
  await next(root, 'rotate', 'keys/2.json');
  await expectTrusted(root, 'root', 'registry', 'signing-2');
  await next(root, 'keygen', 'root-2.public.json');
  await next(root, 'rotate', 'keys/3.json');
  await expectTrusted(root, 'root-2', 'signing-2');

  const origin = tempFolder();
  git(origin, 'init --quiet --bare');
  git(leaked, ['remote', 'add', 'origin', origin]);
  git(leaked, 'push --quiet --set-upstream origin main');
  await next(leaked, 'keygen', 'signing-2.public.json');
  await next(leaked, 'rotate', 'keys/2.json');
  await next(leaked, 'git push');
  expect(git(origin, 'diff --name-only main~ main')).toBe('keys/2.json\nsigning-2.public.json');
  await expectTrusted(leaked, 'root', 'signing-2');

  const plain = repository(inTree());
  await plugdex(plain, 'keygen');
  commit(plain);
  await next(plain, 'keygen', 'root.public.json');
  await next(plain, 'rotate', 'keys/1.json');
  await expectTrusted(plain, 'root', 'registry');
});

guide('docs/sources.md', async ({ next, env, places }) => {
  const [github, gitlab] = [await fakeGitHub(), await startGitLab()];
  Object.assign(env, github.env);
  github.account('ann');
  gitlab.create('notes');
  gitlab.release('notes', '1.0.0', FILES);
  // The real Gitea and Verdaccio are in every-source.test.js. These answer only what `add` asks.
  const answers = {};
  const answer = (request, response) => {
    const body = answers[request.url.split('?')[0]];
    if (Buffer.isBuffer(body)) response.end(body);
    else sendJson(response, body ? 200 : 404, body ?? {});
  };
  const [gitea, npm, files] = [await listen(answer), await listen(answer), await listen(answer)];
  const [bytes, time, tarball] = [zip(FILES), '2026-01-01T00:00:00Z', '/@ann/notes/-/notes-1.0.0.tgz'];
  const assets = [{ name: 'plugin.zip', size: bytes.length, uuid: '1', created_at: time, download_count: 0 }];
  Object.assign(answers, {
    '/api/v1/repos/ann/notes': { id: 1, full_name: 'ann/notes', owner: { id: 2 }, archived: false },
    '/api/v1/repos/ann/notes/releases': [
      { tag_name: 'v1.0.0', draft: false, prerelease: false, published_at: time, assets },
    ],
    '/ann/notes/releases/download/v1.0.0/plugin.zip': bytes,
    '/@ann%2fnotes': {
      time: { created: time, '1.0.0': time },
      versions: { '1.0.0': { dist: { tarball: npm + tarball } } },
    },
    [tarball]: await npmTarball(FILES),
    '/notes-1.0.0.zip': bytes,
  });
  Object.assign(places, {
    'https://codeberg.org': gitea,
    'https://gitlab.com/team/tools': `${gitlab.url}/team/ann`,
    'https://files.example.com': files,
  });
  const origins = { gitea, gitlab: gitlab.url, npm };
  const sources = jsonIn('docs/sources.md')[0].sources.map(({ kind }) => ({ kind, url: origins[kind] }));
  for (const origin of [gitea, gitlab.url, npm, files]) {
    const root = repository({
      'registry.config.json': { repository: 'acme/registry', sources, download_origins: [files] },
    });
    await next(root, 'add');
    expect(readJson(root, NOTES)).toMatchObject({
      maintainers: { length: 1 },
      packages: [{ url: expect.stringContaining(origin) }],
    });
  }
});

guide('docs/starting.md', async ({ next, env, places }) => {
  const root = beside();
  env.HOME = tempFolder();
  await next(root, 'git init', 'Initialized');
  await next(root, 'plugdex init', 'registry.config.json');
  await next(root, 'new', 'Started hello 0.1.0');
  await next(root, 'add');
  await next(root, 'build', 'Built dist');
  await next(root, 'serve');
  expect(await catalogue(places)).toContain('Acme plugins');
  await next(root, 'install');
});

guide('docs/sync.md', async ({ next, env, places }) => {
  const { github, root, next: release } = await on(env, gate());
  release();
  await next(root, 'sync --dry-run', `Would write ${SECOND}`);
  expect(git(root, 'status --short')).toBe('');
  await next(root, 'sync', SECOND);
  expect(readJson(root, SECOND).packages).toHaveLength(1);

  for (const [id, version] of Object.entries({ anvil: '2.1.0', forge: '1.0.0' })) {
    const manifest = { ...FILES['manifest.json'], id, version };
    github.release('ann/tools', `${id}/v${version}`, { 'plugin.zip': zip({ ...FILES, 'manifest.json': manifest }) });
  }
  places['OWNER/REPO'] = 'ann/tools';
  await next(root, 'add', 'plugins/a/ann/anvil/2.1.0/plugin.json');
});

async function hostedIn(env) {
  const hub = await hostedRegistry();
  await plugdex(hub.checkout, 'build --no-site', hub.secrets);
  hub.site = join(hub.checkout, 'dist');
  Object.assign(env, hub.anonymous);
  return hub;
}

guide('docs/upgrading.md', async ({ next, env }) => {
  const { checkout: root } = await hostedIn(env);
  const PUBLISH = '.github/workflows/publish.yml';
  writeFiles(root, { [PUBLISH]: readJson(PROJECT, 'test/released/init.json')[PUBLISH], '.plugdex/written.json': null });
  await next(root, 'upgrade', PUBLISH);
  expect(readText(root, PUBLISH)).toBe(readText(PROJECT, PUBLISH));
  await next(root, 'doctor', /ok +workflows/);
});

guide('docs/workflows.md', async ({ next, env, places }) => {
  const hub = await hostedIn(env);
  const permissions = { contents: 'read', actions: 'read', pages: 'read', administration: 'read' };
  places['$(gh auth token)'] = hub.issueToken({ permissions });
  await next(hub.checkout, 'doctor', /ok +pages/);
});
