import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { readPlatform } from '../../lib/model/package/platform.js';
import { ELF, sha256, tarGz, zip } from '../support/archives.js';
import { plugdex } from '../support/cli.js';
import { listed, placed, PROJECT, readJson, readText, tempFolder, writeFiles } from '../support/files.js';
import { fakeGitHub } from '../support/github/index.js';
import { schemaErrors } from '../support/schemas.js';
import { serveFolder } from '../support/server.js';

const DESCRIPTION = 'Keeps notes beside your work.';

async function registryFor(host) {
  const root = tempFolder();
  expect((await plugdex(root, `init --host ${host} --repository acme/registry --name Acme`)).status).toBe(0);
  const github = await fakeGitHub();
  const addRelease = (assets, tag = 'v1.0.0') => (
    github.release('ann/notes', tag, assets),
    plugdex(root, ['add', 'ann/notes', '--description', DESCRIPTION], github.env)
  );
  const addFolder = (files, flags = '') =>
    plugdex(root, [
      'add',
      '--from',
      tempFolder(files),
      '--description',
      DESCRIPTION,
      ...flags.split(' ').filter(Boolean),
    ]);
  async function feed(name, schema) {
    expect((await plugdex(root, 'build')).status).toBe(0);
    expect(schemaErrors(schema, readJson(root, 'dist', name))).toEqual([]);
    return readJson(root, 'dist', name);
  }
  return { root, github, addRelease, addFolder, feed };
}
const refused = (code, text) => ({ status: 1, codes: [code], first: { message: expect.stringContaining(text) } });

test('every profile passes the profile schema', () => {
  const files = readdirSync(join(PROJECT, 'hosts'), { recursive: true }).filter((name) => name.endsWith('.json'));
  expect(files).toHaveLength(16);
  for (const file of files) expect(schemaErrors('host', readJson(PROJECT, 'hosts', file))).toEqual([]);
});

test('a broken custom profile is explained, with its line', async () => {
  const validate = (profile) =>
    plugdex(
      tempFolder({ 'registry.config.json': { host: 'my.json' }, 'my.json': { title: 'Mine', assets: [], ...profile } }),
      'validate',
    );
  expect(await validate({ requiredFiles: [] })).toMatchObject({
    status: 2,
    first: { file: 'my.json', line: 4, hint: expect.stringContaining('required_files') },
  });
  expect(await validate({ extra_schema: { type: 'objekt' } })).toMatchObject({ status: 2, codes: ['config-invalid'] });
});

describe('time-tracker', () => {
  const toml = (more = '') =>
    `[plugin]\nname = "notes" # the id\ndisplay_name = "Notes"\nversion = "1.0.0"\nauthor = "Ann"\ndescription = "${DESCRIPTION}"\napi_version = "1.0.0"\nmin_core_version = "0.3.0"\n${more}\n[frontend]\nentry = "frontend/index.js"\n`;
  const files = (library, more) => ({ 'plugin.toml': toml(more), [library]: ELF, 'frontend/index.js': '' });

  test('from a release to its feed', async () => {
    const { root, github, addRelease, feed } = await registryFor('time-tracker');
    writeFiles(root, placed(github.publish({ id: 'core' })));
    const needs = '[[plugin.dependencies]]\nplugin_id = "core"\nversion = ">=1.0.0, <2.0.0"';
    const assets = {
      'notes-linux-x86_64.tar.gz': await tarGz(files('libnotes.so', needs)),
      'notes-darwin-x86_64.tar.gz': await tarGz(files('libnotes.dylib', needs)),
      'notes-windows-x86_64.zip': zip(files('notes.dll', needs)),
    };
    expect(await addRelease(assets)).toMatchObject({ status: 0, dco: true });
    expect((await feed('registry.json', 'registry')).plugins[1]).toMatchObject({
      id: 'notes',
      name: 'Notes',
      api_version: '1.0',
      min_core_version: '0.3.0',
      dependencies: { core: '>=1.0.0 <2.0.0' },
      packages: [
        { platform: 'linux-x64' },
        { platform: 'macos-x64' },
        { platform: 'windows-x64', sha256: sha256(assets['notes-windows-x86_64.zip']) },
      ],
    });
  });

  test('refuses what the app would', async () => {
    const { root, addRelease } = await registryFor('time-tracker');
    const wrapped = Object.fromEntries(
      Object.entries(files('libnotes.so')).map(([name, content]) => [`notes-linux-x86_64/${name}`, content]),
    );
    expect(await addRelease({ 'notes-linux-x86_64.tar.gz': await tarGz(wrapped) })).toMatchObject(
      refused('archive-wrapped', 'notes-linux-x86_64/'),
    );
    expect(await addRelease({ 'notes-windows-x86_64.zip': zip(files('libnotes.so')) })).toMatchObject(
      refused('package-file-missing', '*.dll'),
    );
    expect(
      (await plugdex(writeFiles(root, placed(listed({ latest_version: '1.0.0-rc-1' }))), 'validate')).codes,
    ).toEqual(['field-invalid']);
  });
});

describe('dot-x', () => {
  const manifest = {
    id: 'notes',
    name: 'Notes',
    version: '1.0.0',
    description: DESCRIPTION,
    author: 'Ann',
    dotxVersion: '1.2.0',
    permissions: ['env'],
    main: 'main.js',
  };
  const packed = (fields, files) => zip({ 'manifest.json': { ...manifest, ...fields }, 'main.js': '', ...files });

  test('from a release to its feed, which offers only what is pinned', async () => {
    const { root, addRelease, feed } = await registryFor('dot-x');
    const bytes = packed();
    const { entry } = await addRelease({ 'notes.dotxplugin': bytes, 'docs.zip': zip({}) });
    expect(entry.host_version).toBe('^1.2.0');
    writeFiles(
      root,
      placed(
        listed({ latest_version: '2.0.0', packages: undefined }),
        listed({ id: 'ranged', host_version: '1.2.0 - 2.0.0' }),
        listed({ id: 'unbound' }),
      ),
    );
    const [notes, ...others] = (await feed('marketplace-registry.json', 'marketplace-registry')).plugins;
    expect(notes).toEqual({
      id: 'notes',
      name: 'Notes',
      description: DESCRIPTION,
      repo: 'https://github.com/ann/notes',
      version: '1.0.0',
      dotxVersion: '1.2.0',
      tags: [],
      author: 'Ann',
      package_url: entry.packages[0].url,
      package_format: 'zip',
      package_integrity_hash: `sha256-${sha256(bytes)}`,
      package_size: bytes.length,
      approved_permissions: ['env'],
      likes: 0,
      downloads: 0,
    });
    expect(others.map(({ dotxVersion }) => dotxVersion)).toEqual(['>=1.2.0, <=2.0.0', null]);
  });

  test.each([
    [
      'a byte-order mark',
      () => packed({}, { 'manifest.json': `\ufeff${JSON.stringify(manifest)}` }),
      'manifest-invalid',
      'byte-order mark',
    ],
    ['||', () => packed({ dotxVersion: '^1 || ^2' }), 'manifest-invalid', 'cannot read'],
    ['comparators without a comma', () => packed({ dotxVersion: '>=1.0.0 <2.0.0' }), 'manifest-invalid', 'cannot read'],
    ['no dotxVersion', () => packed({ dotxVersion: undefined }), 'manifest-invalid', '"dotxVersion" is missing'],
    ['another main', () => packed({ main: 'index.js' }), 'manifest-invalid', '"main.js"'],
    ['an unknown permission', () => packed({ permissions: ['camera'] }), 'field-invalid', '"camera"'],
    ['a tar.gz', () => tarGz({ 'manifest.json': manifest, 'main.js': '' }), 'archive-format', 'Dot X cannot open'],
  ])('refuses %s', async (_, make, code, text) => {
    expect(await (await registryFor('dot-x')).addRelease({ 'plugin.zip': await make() })).toMatchObject(
      refused(code, text),
    );
  });

  test('a script in bin/ counts as native code, since the app makes it executable', async () => {
    const { root, github, addRelease } = await registryFor('dot-x');
    await addRelease({ 'plugin.zip': packed() });
    github.release('ann/notes', 'v1.1.0', { 'plugin.zip': packed({ version: '1.1.0' }, { 'bin/run': '#!/bin/sh' }) });
    expect((await plugdex(root, 'sync', github.env)).held).toHaveLength(1);
  });
});

test("char: from a folder into the app's plugin folder", async () => {
  const { root, addFolder, feed } = await registryFor('char');
  const manifest = { id: 'notes', name: 'Notes', version: '1.0.0', main: 'dist/main.js' };
  expect(await addFolder({ 'plugin.json': manifest })).toMatchObject(refused('package-file-missing', 'dist/main.js'));
  expect(await addFolder({ 'plugin.json': { ...manifest, main: 'src/main.ts' }, 'src/main.ts': '' })).toMatchObject(
    refused('manifest-invalid', 'src/main.ts'),
  );
  await addFolder({ 'plugin.json': manifest, 'dist/main.js': 'built' });
  await feed('registry.json', 'registry');
  const url = await serveFolder(join(root, 'dist'));
  expect((await plugdex(root, `install notes --registry ${url} --dir data/plugins`)).status).toBe(0);
  expect(readText(root, 'data/plugins/notes/dist/main.js')).toBe('built');
});

test('verifywise: from a folder to its feed and loose files', async () => {
  const { root, addFolder, feed } = await registryFor('verifywise');
  const flags = '--id notes --version 1.0.0 --category security';
  expect(await addFolder({ 'main.ts': '' }, flags)).toMatchObject(refused('package-file-missing', 'index.ts'));
  expect((await addFolder({ 'index.ts': '' }, `${flags} --extra isOfficial=true`)).codes).toEqual(['field-invalid']);
  await addFolder(
    { 'index.ts': 'code', 'package.json': '{}', 'ui/dist/index.esm.js': 'ui' },
    `${flags} --extra pluginPath=elsewhere --extra requiresConfiguration=true`,
  );
  await addFolder({ 'index.ts': '' }, '--id plain --version 1.0.0');
  const [plugin] = (await feed('plugins.json', 'plugins')).plugins;
  expect(readText(root, 'dist/plugins/notes/ui/dist/index.esm.js')).toBe('ui');
  expect(readJson(root, 'dist/packages/plain/1.0.0/package.json')).toEqual({
    name: 'plain',
    version: '1.0.0',
    dependencies: {},
  });
  expect(plugin).toMatchObject({
    key: 'notes',
    tags: [],
    isOfficial: false,
    isPublished: true,
    requiresConfiguration: true,
  });
  expect([plugin.entryPoint, 'package.json'].map((name) => readText(root, 'dist', plugin.pluginPath, name))).toEqual([
    'code',
    '{}',
  ]);
  expect(
    (await plugdex(writeFiles(root, placed(listed({ id: 'remote', extra: { entryPoint: 'index.ts' } }))), 'validate'))
      .codes,
  ).toEqual(['package-file-missing']);
});

test('claude-code: from a folder to its feed; hooks count as a permission', async () => {
  const { root, addFolder, addRelease, feed } = await registryFor('claude-code');
  const manifest = (fields) => ({
    '.claude-plugin/plugin.json': { name: 'notes', version: '1.0.0', author: { name: 'Ann' }, ...fields },
  });
  expect(await addFolder(manifest({ author: 'Ann' }))).toMatchObject(refused('manifest-invalid', '"author"'));
  expect(await addFolder(manifest({ skills: ['skills/'] }))).toMatchObject(refused('manifest-invalid', 'skills[0]'));
  expect(await addFolder(manifest({ name: 'claude-notes' }))).toMatchObject(refused('field-invalid', 'claude-notes'));
  expect(
    (await addFolder({ ...manifest({ mcpServers: { a: {} } }), 'hooks/hooks.json': {} }, '--repository ann/notes'))
      .entry.permissions,
  ).toEqual(['mcp', 'hooks']);
  expect(await feed('.claude-plugin/marketplace.json', 'marketplace')).toMatchObject({
    name: 'acme',
    owner: { name: 'acme' },
    plugins: [
      {
        name: 'notes',
        source: {
          source: 'archive',
          url: 'https://acme.github.io/registry/packages/notes/1.0.0.zip',
          sha256: readJson(root, 'dist/v1/plugins/notes.json').versions[0].packages[0].sha256,
        },
      },
    ],
  });
  const snippet = /<code id="snippet">([^<]*)/
    .exec(readText(root, 'dist/plugins/notes/index.html'))[1]
    .replaceAll('&quot;', '"');
  expect(JSON.parse(snippet)).toEqual({
    extraKnownMarketplaces: {
      acme: { source: { source: 'url', url: 'https://acme.github.io/registry/.claude-plugin/marketplace.json' } },
    },
    enabledPlugins: { 'notes@acme': true },
  });

  // One wrapper folder is fine for this app, but a loopback address is not.
  expect(
    (await addRelease({ 'notes.zip': zip({ 'notes/.claude-plugin/plugin.json': { name: 'notes' } }) }, 'v1.1.0'))
      .status,
  ).toBe(0);
  expect((await plugdex(root, 'build')).codes).toEqual(['url-missing']);
});

test('r-dos, as a custom profile: no manifest, and a launcher key that two plugins cannot share', async () => {
  const { root, addFolder, feed } = await registryFor('r-dos');
  const add = (id, key, files = { 'mod.rs': '' }) =>
    addFolder(files, `--id ${id} --version 1.0.0 --category tools --permissions menu,keys --extra key=${key}`);
  expect(readJson(root, 'registry.config.json').host).toBe('host.json');
  expect(await add('git', 'G', { 'ops.rs': '' })).toMatchObject(refused('package-file-missing', 'mod.rs'));
  expect((await add('git', 'G')).status).toBe(0);
  expect(await add('games', 'G')).toMatchObject(refused('extra-not-unique', '"git"'));
  expect((await feed('registry.json', 'registry')).plugins).toMatchObject([
    { id: 'git', permissions: ['menu', 'keys'], extra: { key: 'G' } },
  ]);
});

test.each([
  ['x_1.2.386_linux_amd64.tar.gz', 'linux-x64'],
  ['x_Linux_x86_64.tar.gz', 'linux-x64'],
  ['x-aarch64-apple-darwin.tar.gz', 'macos-arm64'],
  ['x-x86_64-pc-windows-msvc.zip', 'windows-x64'],
  ['x-win32-x64.zip', 'windows-x64'],
  ['x_windows_386.zip', 'windows-x86'],
  ['x_linux_armv7.tar.gz', 'linux-arm'],
  ['x_darwin_all.tar.gz', 'macos-x64,macos-arm64'],
  ['x-linux.tar.gz', 'unsettled'],
  ['x-win32.zip', 'unsettled'],
  ['x-darwin-arm.zip', 'unsettled'],
  ['x-aarch64-linux-android.zip', 'other'],
  ['mac-tools.zip', 'none'],
  ['winter-alarm.zip', 'none'],
])('the asset %s is %s', (name, expected) => {
  const { kind, platforms } = readPlatform(name, ['mac-tools']);
  expect(String(platforms ?? kind)).toBe(expected);
});
