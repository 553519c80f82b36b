import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { sha256 } from '../../support/archives.js';
import { plugdex } from '../../support/cli.js';
import { entry, listed, placed, readJson, readText, tempFolder, writeFiles } from '../../support/files.js';

const URL = 'https://acme.github.io/registry/';
const registry = (addresses, files = placed(listed(), listed({ id: 'clock' }))) =>
  tempFolder({
    'registry.config.json': { url: URL, download_origins: ['https://acme.github.io'], old_addresses: addresses },
    ...files,
  });
const idsIn = (root, file) => readJson(root, file).plugins.map(({ id }) => id);

test('a yank leaves each old address, and a stale copy is named', async () => {
  const root = registry({
    repository: { 'registry.json': 'registry.json' },
    site: { 'api/all.json': 'registry.json' },
  });
  await plugdex(root, 'build');
  const before = readText(root, 'registry.json');
  await plugdex(root, 'yank notes@1.0.0 --security --reason Stolen');
  await plugdex(root, 'build --out elsewhere');
  expect(readText(root, 'registry.json')).toBe(before);
  await plugdex(root, 'build');
  expect([idsIn(root, 'registry.json'), idsIn(root, 'dist/api/all.json')]).toEqual([['clock'], ['clock']]);
  expect((await plugdex(root, 'build --check')).codes).toEqual([]);
  writeFiles(root, { 'registry.json': before });
  expect((await plugdex(root, 'build --check')).first).toMatchObject({ code: 'feed-outdated', file: 'registry.json' });
});

test.each([
  { repository: { '../x.json': 'registry.json' } },
  { repository: { 'package.json': 'registry.json' } },
  { repository: { '.github/workflows/x.yml': 'registry.json' } },
  { repository: { 'dist/other.json': 'registry.json' } },
  { repository: { 'x.json': 'nope.json' } },
  { site: { 'v1/root.json': 'registry.json' } },
  { packages: '../x' },
])('%j is refused', async (addresses) => {
  expect(await plugdex(registry(addresses), 'build')).toMatchObject({ status: 2, codes: ['config-invalid'] });
});

test('the site serves the pinned bytes of old packages, but no page and nothing withdrawn for security', async () => {
  const pinned = (id, name, more) =>
    entry({ id, packages: [{ url: URL + name, sha256: sha256('bytes'), size: 5 }], ...more });
  const root = registry(
    { packages: 'docs' },
    {
      ...placed(
        pinned('sound', 'sound.tgz'),
        pinned('swapped', 'swapped.tgz'),
        pinned('page', 'page.html'),
        pinned('unsafe', 'unsafe.tgz', { yanked: { reason: 'Stolen', security: true } }),
      ),
      ...{
        'docs/sound.tgz': 'bytes',
        'docs/swapped.tgz': 'other',
        'docs/page.html': 'bytes',
        'docs/unsafe.tgz': 'bytes',
      },
    },
  );
  for (let run = 0; run < 2; run++)
    expect(await plugdex(root, 'build')).toMatchObject({ status: 0, codes: ['package-lost'] });
  const names = ['sound.tgz', 'swapped.tgz', 'page.html', 'unsafe.tgz'];
  expect(names.filter((name) => existsSync(join(root, 'dist', name)))).toEqual(['sound.tgz']);
});

test("an old registry's feed in dist/ is replaced, but only once there are plugins", async () => {
  const root = tempFolder({
    'registry.config.json': { host: 'dot-x' },
    'plugins/.gitkeep': '',
    'dist/marketplace-registry.json': { plugins: [] },
  });
  expect((await plugdex(root, 'build')).codes).toEqual(['output-not-ours']);
  writeFiles(root, placed(listed()));
  expect([(await plugdex(root, 'build')).status, idsIn(root, 'dist/marketplace-registry.json')]).toEqual([
    0,
    ['notes'],
  ]);
});
