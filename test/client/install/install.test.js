import { statSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { install, listInstalled, uninstall } from '../../../lib/client/install/index.js';
import { rawZip, sha256, tarGz } from '../../support/archives.js';
import { plugdex, run, start } from '../../support/cli.js';
import {
  inTree,
  IS_WINDOWS,
  listed,
  placed,
  PROJECT,
  readText,
  snapshot,
  tempFolder,
  writeFiles,
} from '../../support/files.js';
import { failsWith, published } from '../../support/published.js';

const versionsIn = (dir) => listInstalled(dir).map(({ id, version }) => `${id}@${version}`);

/** Publishes 2.0.0 with bytes that `verify` has never seen. */
async function publishRaw(site, bytes) {
  await site.publish(
    placed(
      listed({
        latest_version: '2.0.0',
        packages: [{ url: `${site.url}/raw`, sha256: sha256(bytes), size: bytes.length }],
      }),
    ),
  );
  site.files.raw = bytes.toString('latin1');
}

test('installs with dependencies, replaces a version whole, and uninstalls', async () => {
  const site = await published({
    ...inTree({ dependencies: { core: '*' } }, { 'old.js': '', 'bin/run': '#!/bin/sh\n' }),
    ...inTree({ id: 'core' }),
  });
  const [client, dir] = [site.client(), tempFolder()];
  await install(client, 'notes', { dir });
  expect(versionsIn(dir)).toEqual(['core@1.0.0', 'notes@1.0.0']);
  if (!IS_WINDOWS) expect(statSync(join(dir, 'notes/bin/run')).mode & 0o100).toBe(0o100);
  expect((await install(client, 'notes', { dir })).changed).toEqual([]);
  expect(() => uninstall('core', { dir })).toThrow(/needed by notes/);

  await publishRaw(site, await tarGz({ 'main.js': 'new' }));
  await install(client, 'notes', { dir });
  expect(Object.keys(snapshot(join(dir, 'notes')))).toEqual(['.plugdex-install.json', 'main.js']);
  expect([uninstall('notes', { dir }), uninstall('notes', { dir }), versionsIn(dir)]).toEqual([
    true,
    false,
    ['core@1.0.0'],
  ]);
  expect(() => uninstall('..', { dir })).toThrow(/not a plugin id/);
});

test('a permission that is new needs consent, before any download', async () => {
  const site = await published(inTree({ permissions: ['net'] }));
  const [client, dir] = [site.client(), tempFolder()];
  await failsWith(install(client, 'notes', { dir }), 'consent-required');
  await install(client, 'notes', { dir, consent: () => true });
  await site.publish(inTree({ latest_version: '1.1.0', permissions: ['net:a.example'] }));
  await install(client, 'notes', { dir });

  await site.publish(inTree({ latest_version: '1.2.0', permissions: ['net'] }));
  const asked = [];
  await failsWith(
    install(client, 'notes', { dir, consent: (requests) => !asked.push(...requests) }),
    'consent-required',
  );
  expect(asked).toEqual([
    {
      id: 'notes',
      version: '1.2.0',
      from: '1.1.0',
      addedPermissions: ['net'],
      permissions: [{ name: 'net', description: 'Use the network', risk: 'medium' }],
    },
  ]);
  expect([versionsIn(dir), site.requests.includes('packages/notes/1.2.0.zip')]).toEqual([['notes@1.1.0'], false]);
});

test.each([
  { name: '../evil' },
  { name: 'link', mode: 0o120777 },
  { name: 'bad', crc: 1 },
  { name: '.Plugdex-install.json' },
])('a package with %j leaves the old version, and nothing else', async (odd) => {
  const site = await published(inTree());
  const around = tempFolder();
  const dir = join(around, 'plugins');
  await install(site.client(), 'notes', { dir });
  const before = snapshot(around);
  await publishRaw(site, rawZip({ 'main.js': 'new' }, odd));
  await failsWith(install(site.client(), 'notes', { dir }), 'unsafe-package');
  expect(snapshot(around)).toEqual(before);
});

test('a folder that it did not install is neither replaced nor removed', async () => {
  const [site, dir] = [await published(inTree()), tempFolder({ 'notes/mine.js': 'work' })];
  await failsWith(install(site.client(), 'notes', { dir }), 'not-ours');
  expect(() => uninstall('notes', { dir })).toThrow(/left alone/);
  expect(snapshot(dir)).toEqual({ 'notes/mine.js': 'work' });
});

describe('from a shell', () => {
  test('search, info and install; a script must agree to a wider update', async () => {
    const site = await published(inTree({ permissions: ['env'] }));
    const [cwd, env] = [tempFolder(), { XDG_CACHE_HOME: tempFolder() }];
    const flags = ['--registry', site.url, '--key', site.keyFile];
    const cli = (args) => plugdex(cwd, [...args.split(' '), ...flags], env);
    expect((await cli('search ntoes')).plugins).toMatchObject([{ id: 'notes' }]);
    expect((await run(cwd, ['info', 'notes', ...flags], env)).stdout).toContain('1.0.0  permissions: env');
    expect(await cli('install notes --dir plugins')).toMatchObject({ status: 0, version: '1.0.0' });

    const old = site.files;
    await site.publish(inTree({ latest_version: '2.0.0', permissions: ['run'], host_version: '>=2' }));
    expect(await cli('install notes --dir plugins --host-version 1.5.0')).toMatchObject({
      version: '1.0.0',
      passed_over: [{ reason: 'host' }],
    });
    expect(await cli('install notes@^2 --dir plugins')).toMatchObject({ status: 1, error: 'no-match' });
    expect(await cli('install notes@^2 --dir plugins --host-version any')).toMatchObject({
      status: 1,
      error: 'consent-required',
    });
    expect(await cli('install notes@^2 --dir plugins --host-version 2.0.0 --yes')).toMatchObject({
      status: 0,
      version: '2.0.0',
    });
    expect(await cli('info nope')).toMatchObject({ status: 1, error: 'not-found' });
    site.files = old;
    expect(await cli('info notes')).toMatchObject({ status: 1, error: 'rollback' });
    site.isDown = true;
    expect(await cli('info notes')).toMatchObject({ status: 0, codes: ['registry-stale'] });
    expect((await plugdex(cwd, `info notes --registry ${site.url}`)).status).toBe(3);
    writeFiles(site.root, { 'registry.public.json': '' });
    expect((await cli('info notes')).status).toBe(2);
  });

  test("the docs' example app runs, and is the code that the docs show", async () => {
    const site = await published(
      inTree({ id: 'word-count' }, { 'main.mjs': 'export const run = (text) => text.length;' }),
    );
    const example = join(PROJECT, 'docs/example-app.mjs');
    const { stdout, stderr } = await start(process.execPath, [example, site.url, site.keyFile], { cwd: tempFolder() })
      .done;
    expect([stderr, stdout]).toEqual(['', 'Installed word-count 1.0.0\n19\n']);
    expect(readText(PROJECT, 'docs/apps.md')).toContain(readText(example));
  });
});
