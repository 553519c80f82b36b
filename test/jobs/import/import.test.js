import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { zip } from '../../support/archives.js';
import { plugdex } from '../../support/cli.js';
import { readJson, snapshot, tempFolder, writeFiles } from '../../support/files.js';
import { fakeGitHub } from '../../support/github/index.js';

async function started(host) {
  const root = tempFolder();
  await plugdex(root, `init --host ${host}`);
  return root;
}

describe('import', () => {
  const described = {
    id: 'timer',
    name: 'Timer',
    description: 'Counts down to zero.',
    repo: 'https://github.com/bo/timer',
    tags: ['time'],
    author: 'Bo',
    funding_url: 'https://example.com/tip',
  };
  const record = {
    ...described,
    version: '0.2.0',
    dotxVersion: '1.0.0, <1.5',
    package_url: 'https://github.com/bo/timer/releases/download/v0.2.0/plugin.zip',
    package_format: 'zip',
    package_integrity_hash: `sha256-${'c'.repeat(64)}`,
    package_size: 10,
    approved_permissions: ['net'],
    likes: 4,
    downloads: 9,
  };

  async function twice(root, args, env) {
    const first = await plugdex(root, args, env);
    const before = snapshot(root);
    expect((await plugdex(root, args, env)).imported).toEqual([]);
    expect(snapshot(root)).toEqual(before);
    await plugdex(root, 'build --no-site');
    return first;
  }

  test("Dot X's feed comes back field for field, and what cannot is named with its line", async () => {
    const root = await started('dot-x');
    const open = { ...record, id: 'watch', dotxVersion: null };
    writeFiles(root, {
      'old.json': {
        plugins: [record, { ...open, manifest_url: 'https://example.com' }, { ...record, id: '../bad' }, 7],
      },
    });
    const { diagnostics, status } = await twice(root, 'import old.json');
    expect([status, ...diagnostics.map(({ code, line }) => [code, line])]).toEqual([
      1,
      ['not-imported', 25],
      ['field-invalid', 48],
      ['field-invalid', 70],
    ]);
    expect(readJson(root, 'dist/marketplace-registry.json').plugins).toEqual([record, open]);
  });

  test("Dot X's source list takes each plugin's latest release", async () => {
    const [root, github] = [await started('dot-x'), await fakeGitHub()];
    const manifest = {
      id: 'timer',
      name: 'Other',
      version: '0.3.0',
      description: 'From the manifest.',
      author: 'Other',
      dotxVersion: '*',
      permissions: ['env'],
      main: 'main.js',
    };
    github.release('bo/timer', 'v0.3.0', { 'plugin.zip': zip({ 'manifest.json': manifest, 'main.js': '' }) });
    await twice(writeFiles(root, { 'old.json': { plugins: [described] } }), 'import old.json', github.env);
    expect(readJson(root, 'dist/marketplace-registry.json').plugins).toMatchObject([
      { ...described, version: '0.3.0', approved_permissions: ['env'] },
    ]);
  });

  test("VerifyWise's feed comes back with only its paths changed, and cannot reach outside its folder", async () => {
    const plugin = {
      key: 'audit',
      name: 'Audit',
      displayName: 'Audit Log',
      description: 'Keeps an audit log.',
      version: '1.0.0',
      author: 'Acme',
      category: 'logs',
      iconUrl: 'plugins/audit/icon.svg',
      isOfficial: true,
      isPublished: false,
      requiresConfiguration: true,
      installationType: 'standard',
      features: [{ name: 'Log' }],
      tags: ['log'],
      pluginPath: 'plugins/audit',
      entryPoint: 'dist/index.js',
      dependencies: { axios: '^1.0.0' },
      region: 'EU',
    };
    const feed = {
      version: '1.0.0',
      plugins: [plugin],
      categories: [{ id: 'logs', name: 'Logs', description: 'Of all kinds' }],
    };
    const old = tempFolder({
      'repo/plugins.json': { ...feed, plugins: [plugin, { ...plugin, key: 'thief', pluginPath: '../private' }] },
      'repo/plugins/audit/dist/index.js': 'code',
      'repo/plugins/audit/icon.svg': '<svg/>',
      'private/dist/index.js': 'secret',
    });
    const root = await started('verifywise');
    const args = ['import', join(old, 'repo/plugins.json')];
    expect((await plugdex(root, args)).status).toBe(2);
    expect((await twice(root, args, { GITHUB_REPOSITORY: 'acme/registry' })).codes).toEqual(['archive-unsafe-path']);
    expect(readJson(root, 'dist/plugins.json')).toEqual({
      ...feed,
      plugins: [{ ...plugin, pluginPath: 'packages/audit/1.0.0', iconUrl: 'packages/audit/1.0.0/icon.svg' }],
    });
  });

  test('an unknown format, or the wrong host, is explained', async () => {
    const root = writeFiles(await started('generic'), {
      'other.json': { plugins: [{ a: 1 }] },
      'old.json': { plugins: [record] },
    });
    expect((await plugdex(root, 'import other.json')).codes).toEqual(['import-unrecognised']);
    expect(await plugdex(root, 'import old.json')).toMatchObject({
      status: 2,
      first: { hint: expect.stringContaining('"dot-x"') },
    });
  });
});
