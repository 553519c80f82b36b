import { renameSync, rmSync, symlinkSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { serve } from '../../../../lib/jobs/publish/serve/serve.js';
import { plugdex, startCli } from '../../../support/cli.js';
import { inTree, IS_WINDOWS, listed, placed, readText, tempFolder, writeFiles } from '../../../support/files.js';

const PATIENTLY = { timeout: 20_000 };

test('serves the build as Pages would, with the four API routes, and follows the tree', async () => {
  const root = tempFolder({ ...inTree(), 'secret.txt': 'x' });
  const rebuilds = [];
  const { url, close } = await serve({ root, env: {}, port: 0, onRebuild: ({ ok }) => rebuilds.push(ok) });
  onTestFinished(close);
  const json = async (path) => (await fetch(url + path)).json();
  const statusOf = async (path, options) => (await fetch(url + path, { redirect: 'manual', ...options })).status;

  const { headers } = await fetch(`${url}v1/index.json`);
  expect(Object.fromEntries(headers)).toMatchObject({ 'access-control-allow-origin': '*', 'content-encoding': 'gzip' });
  expect(await statusOf('v1/index.json', { headers: { 'if-none-match': headers.get('etag') } })).toBe(304);
  expect([
    await statusOf('plugins/notes/'),
    await statusOf('plugins/notes'),
    await statusOf('nope'),
    await statusOf('', { method: 'POST' }),
  ]).toEqual([200, 301, 404, 405]);
  for (const path of ['/../secret.txt', '/..%2fsecret.txt', '/%5c..%5csecret.txt', '/%ff', '/%00']) {
    const { statusCode } = await new Promise((resolve) => get(url, { path }, (response) => resolve(response.resume())));
    expect(statusCode).toBeGreaterThanOrEqual(400);
  }

  expect((await json('api/plugins/registry')).statistics.total_plugins).toBe(1);
  expect((await json('api/plugins/search?q=ntoes')).plugins).toMatchObject([{ id: 'notes' }]);
  expect((await json('api/plugins/notes')).latest).toBe('1.0.0');
  expect([await statusOf('api/plugins/nope'), await statusOf('api/plugins/search')]).toEqual([404, 400]);

  writeFiles(root, { 'registry.config.json': '{' });
  await vi.waitFor(() => expect(rebuilds).toContain(false), PATIENTLY);
  expect((await json('api/plugins/list')).plugins).toHaveLength(1);
  writeFiles(root, { ...placed(listed({ id: 'todo' })), 'registry.config.json': {} });
  await vi.waitFor(async () => expect((await json('api/plugins/list')).plugins).toHaveLength(2), PATIENTLY);
});

test('the command prints its address, and a port in use is explained', async () => {
  const root = tempFolder(inTree());
  const { child, output, done } = startCli(root, 'serve --port 0');
  onTestFinished(() => (child.kill(), done));
  const port = await vi.waitFor(() => /http:\/\/127\.0\.0\.1:(\d+)/.exec(output.stdout)[1], PATIENTLY);
  expect((await fetch(`http://127.0.0.1:${port}/`)).status).toBe(200);
  expect(await plugdex(root, `serve --port ${port}`)).toMatchObject({
    status: 2,
    first: { message: `Port ${port} is in use.` },
  });
});

test('under a sub-path, nothing leads out of the preview, and every input is watched', async () => {
  const live = 'https://acme.github.io/plugins/';
  const root = tempFolder({
    ...inTree(),
    'registry.config.json': { url: live, logo: 'art/a/logo.svg' },
    'art/a/logo.svg': 'old',
  });
  const rebuilds = [];
  const { url, close } = await serve({ root, env: {}, port: 0, onRebuild: ({ ok }) => rebuilds.push(ok) });
  onTestFinished(close);
  const text = async (path) => (await fetch(url + path)).text();
  expect(url).toMatch(/:\d+\/plugins\/$/);
  expect(await text('plugins/notes')).toContain(`--registry ${url} `);
  expect([await text('no/such/page')].map((page) => [page.includes(`href="${url}"`), page.includes(live)])).toEqual([
    [true, false],
  ]);
  expect(
    (await plugdex(tempFolder(), `install notes --dir plugins --registry ${url}`, { HOME: tempFolder() })).status,
  ).toBe(0);

  writeFiles(root, { 'art/a/logo.svg': 'new' });
  await vi.waitFor(async () => expect(await text('assets/logo.svg')).toBe('new'), PATIENTLY);
  const held = { outcome: 'held', tag: 'v2.0.0', version: '2.0.0', fingerprint: '', reason: 'Asks for more' };
  writeFiles(root, { '.plugdex/releases/notes.json': { releases: [held] } });
  await vi.waitFor(async () => expect(await text('overview/')).toContain('Asks for more'), PATIENTLY);
  writeFiles(root, { '.plugdex': null });
  await vi.waitFor(async () => expect(await text('overview/')).not.toContain('Asks for more'), PATIENTLY);
});

test("a plugin's page is never older than its files, and is what the build then makes", async () => {
  const plugins = (description) =>
    placed(
      listed({ description }),
      listed({ id: 'lib', description }),
      listed({ id: 'todo', description, dependencies: { lib: '*' } }),
    );
  let rebuilds = 0;
  const root = tempFolder(plugins('As it was before'));
  const { url, close } = await serve({ root, env: {}, port: 0, onRebuild: () => rebuilds++ });
  onTestFinished(close);
  for (const id of ['notes', 'lib', 'todo']) {
    writeFiles(root, plugins(`Saved for ${id}`));
    const page = await (await fetch(`${url}plugins/${id}/`)).text();
    expect(page).toContain(`Saved for ${id}`);
    // One that names no other plugin does not wait for a build.
    expect(rebuilds > 0).toBe(id !== 'notes');
    await vi.waitFor(() => expect(readText(root, `dist/plugins/${id}/index.html`)).toBe(page), PATIENTLY);
  }
});

test.skipIf(IS_WINDOWS)(
  'follows a root that is a link, a folder that comes back, a new plugin and a deleted output',
  async () => {
    const [root, link] = [tempFolder(placed(listed())), join(tempFolder(), 'link')];
    symlinkSync(root, link);
    const { url, close } = await serve({ root: link, env: {}, port: 0, onRebuild() {} });
    onTestFinished(close);
    const page = async (id) => (await fetch(`${url}plugins/${id}/`)).text();
    renameSync(join(root, 'plugins'), `${link}-away`);
    await page('notes');
    renameSync(`${link}-away`, join(root, 'plugins'));
    writeFiles(root, placed(listed({ description: 'It has come back' }), listed({ id: 'todo', name: 'To do' })));
    expect([await page('todo'), await page('notes')]).toEqual([
      expect.stringContaining('To do'),
      expect.stringContaining('It has come back'),
    ]);
    rmSync(join(root, 'dist'), { recursive: true });
    expect(await page('notes')).toContain('It has come back');

    writeFiles(root, placed(listed({ description: 'Beside a broken one' }), listed({ id: 'todo', name: 5 })));
    await page('todo');
    expect(await page('notes')).toContain('Beside a broken one');
  },
);
