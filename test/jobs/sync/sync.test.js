import { describe, expect, test } from 'vitest';
import { ELF, zip } from '../../support/archives.js';
import { plugdex } from '../../support/cli.js';
import { entry, inTree, NOTES, pathOf, placed, readJson, snapshot, writeFiles } from '../../support/files.js';
import { following, hoursAgo, notes } from '../../support/sync.js';

describe.each(['env', 'anonymous'])('with the %s settings', (access) => {
  test('lists each new release, pinned and in order, and a backport does not move latest', async () => {
    const { github, root, sync, release } = await following({
      fields: { permissions: ['net'], tags: ['kept'], verified: true },
    });
    release('0.9.0');
    const newest = release('2.0.0');
    release('3.0.0', {}, { draft: true });
    release('1.0.1');
    expect(await sync('', github[access])).toMatchObject({ status: 0, added: notes('1.0.1', '2.0.0'), held: [] });
    expect(readJson(root, pathOf(newest))).toEqual({ ...newest, published_at: '2026-01-01T00:00:00Z' });
    await plugdex(root, 'build --no-site');
    expect(readJson(root, 'dist/registry.json').plugins[0]).toMatchObject({
      latest_version: '2.0.0',
      versions: ['1.0.0', '1.0.1', '2.0.0'],
    });
    expect(await sync('', github[access])).toMatchObject({ added: [], codes: access === 'env' ? [] : ['no-token'] });
    expect(github.downloads).toEqual([]);
  });

  test('a renamed repository keeps working, and a deleted one is named and stops no other', async () => {
    const { github, root, sync, release } = await following({ base: (fake) => placed(fake.publish({ id: 'gone' })) });
    github.remove('ann/gone');
    github.move('ann/notes', 'ann/notebook');
    release('1.1.0');
    const result = await sync('', github[access]);
    expect(result).toMatchObject({ status: 0, added: notes('1.1.0') });
    expect(result.codes.filter((code) => code !== 'no-token')).toEqual(['repository-not-found', 'repository-renamed']);
    expect(readJson(root, 'plugins/a/ann/notes/1.1.0/plugin.json').repository).toBe('https://github.com/ann/notebook');
    expect(readJson(root, 'plugins/a/ann/gone/1.0.0/plugin.json').id).toBe('gone');
  });

  test('a replaced asset and an archived repository are noticed with no download', async () => {
    const { github, sync } = await following();
    const home = Object.assign(github.find('ann/notes'), { archived: true });
    home.releases[0].assets[0].bytes = Buffer.alloc(home.releases[0].assets[0].bytes.length);
    expect((await sync('', github[access])).codes).toEqual(
      expect.arrayContaining(['asset-replaced', 'repository-archived']),
    );
    expect(github.downloads).toEqual([]);
  });

  test.each([
    [403, { 'x-ratelimit-remaining': '0', 'x-ratelimit-reset': '9999999999' }],
    [429, { 'retry-after': '1' }],
    [502, {}],
  ])('status %i ends in 3, and is never read as "deleted"', async (status, headers) => {
    const { github, sync } = await following();
    github.fail(/graphql|repos/, status, { headers });
    const { codes, status: exit } = await sync('', github[access]);
    expect([exit, codes.filter((code) => code !== 'no-token')]).toEqual([3, ['service-unavailable']]);
  });
});

describe('what is held', () => {
  test.each([
    ['wider permissions', ({ release }) => release('1.1.0', { permissions: ['run'] }), 'asks for more'],
    ['native code', ({ release }) => release('1.1.0', {}, { files: { tool: ELF } }), 'native code'],
    [
      'a name that was taken over',
      ({ github, release }) => (github.remove('ann/notes'), release('1.1.0')),
      'another repository',
    ],
    [
      'a transfer to a new owner',
      ({ github, release }) => (github.move('ann/notes', 'eve/notes'), release('1.1.0')),
      'transferred|repository changes',
    ],
  ])('%s, without a second download', async (_, arrange, reason) => {
    const registry = await following();
    const { github, root, sync } = registry;
    arrange(registry);
    const before = snapshot(`${root}/plugins`);
    for (const downloads of [expect.arrayContaining(['notes@v1.1.0']), []]) {
      const result = await sync();
      expect(result).toMatchObject({ status: 0, added: [], held: notes('1.1.0') });
      expect(result.diagnostics.find(({ code }) => code === 'release-held').message).toMatch(new RegExp(reason));
      expect(github.downloads).toEqual(downloads);
    }
    expect(snapshot(`${root}/plugins`)).toEqual(before);
  });

  test('a held version approves nothing for the next; once it is merged, the next passes', async () => {
    const { root, sync, release } = await following();
    const wider = release('1.1.0', { permissions: ['run'] });
    release('1.2.0', { permissions: ['run'] });
    release('1.3.0');
    expect(await sync()).toMatchObject({ added: notes('1.3.0'), held: notes('1.1.0', '1.2.0') });
    writeFiles(root, placed(wider));
    expect(await sync()).toMatchObject({ added: notes('1.2.0'), held: [] });
    expect(Object.keys(snapshot(root)).filter((path) => path.startsWith('.plugdex'))).toEqual([]);
  });

  test('an unpinned entry is pinned by the same rule', async () => {
    const { root, sync, release } = await following({
      base: () =>
        placed(
          entry({ latest_version: '1.1.0', name: 'By hand', permissions: ['net'] }),
          entry({ latest_version: '1.2.0' }),
        ),
    });
    const { packages } = release('1.1.0', { permissions: ['net:a.example'] });
    release('1.2.0', { permissions: ['net'] });
    expect(await sync()).toMatchObject({ added: notes('1.1.0'), held: notes('1.2.0') });
    expect(readJson(root, 'plugins/a/ann/notes/1.1.0/plugin.json')).toMatchObject({
      name: 'By hand',
      permissions: ['net'],
      packages,
    });
  });
});

describe('untidy releases', () => {
  test.each(['1.1', 'V1.1.0', 'notes-v1.1.0', 'release/1.1.0', 'v1_1_0', 'v7.0.0'])(
    'under the tag %s, the manifest decides the version',
    async (tag) => {
      const { github, sync, release } = await following();
      release('1.1.0', {}, { tag });
      expect((await sync()).added).toEqual(notes('1.1.0'));
      expect([(await sync()).codes, github.downloads]).toEqual([[], []]);
    },
  );

  test.each([
    ['no zip', { bytes: Buffer.from('nonsense') }, 'neither'],
    [
      'a version that was not raised',
      { files: { 'manifest.json': { id: 'notes', version: '1.0.0' } } },
      'already listed',
    ],
    ["another plugin's package", { files: { 'manifest.json': { id: 'todo', version: '1.1.0' } } }, '"todo"'],
    ['a stable version marked as a prerelease', { prerelease: true }, 'marked as a prerelease'],
  ])('%s is named on every run, and downloaded again only once it changes', async (_, options, reason) => {
    const { github, sync, release } = await following();
    release('1.1.0', {}, options);
    for (const downloads of [['notes@v1.1.0'], []]) {
      expect(await sync()).toMatchObject({
        status: 0,
        added: [],
        codes: ['release-unusable'],
        first: { message: expect.stringContaining(reason) },
      });
      expect(github.downloads).toEqual(downloads);
    }
    github.find('ann/notes').releases.shift();
    release('1.1.0');
    expect((await sync()).added).toEqual(notes('1.1.0'));
  });

  test('a release whose dependency is missing is looked at again once that is listed', async () => {
    const { github, root, sync, release } = await following();
    release('1.1.0', { dependencies: { core: '^1.0.0' } });
    expect((await sync()).codes).toEqual(['release-unusable']);
    writeFiles(root, placed(github.publish({ id: 'core' })));
    expect((await sync()).held).toEqual(notes('1.1.0'));
  });

  test('a burst of releases is taken whole', async () => {
    const { sync, release } = await following();
    const versions = Array.from({ length: 12 }, (_, index) => `1.${index + 1}.0`);
    for (const version of versions) release(version);
    expect((await sync()).added).toEqual(notes(...versions));
  });

  test('a null digest is no alarm, and the bytes are hashed all the same', async () => {
    const { github, root, sync, release } = await following();
    const next = release('1.1.0');
    for (const { assets } of github.find('ann/notes').releases) assets[0].noDigest = true;
    expect((await sync()).codes).toEqual([]);
    expect(readJson(root, pathOf(next)).packages).toEqual(next.packages);
  });
});

describe('what is left alone', () => {
  test('in-tree, deprecated and broken plugins', async () => {
    const { github, sync } = await following({
      fields: { deprecated: { reason: 'Old' } },
      base: () => ({ ...inTree({ id: 'local' }), ...placed(entry({ id: 'broken', name: '' })) }),
    });
    expect(await sync()).toMatchObject({ status: 0, codes: ['field-invalid'] });
    expect(github.requests).toEqual([]);
  });

  test('a release, or a swapped asset, that is younger than min_release_age_hours', async () => {
    const { github, sync, release } = await following({ config: { min_release_age_hours: 24 } });
    release('1.1.0', {}, { publishedAt: hoursAgo(25) });
    release('1.2.0', {}, { publishedAt: hoursAgo(23) });
    release('1.3.0', {}, { publishedAt: hoursAgo(100) });
    Object.assign(github.find('ann/notes').releases[0].assets[0], { createdAt: hoursAgo(1), bytes: zip({}) });
    expect(await sync()).toMatchObject({ added: notes('1.1.0'), codes: ['release-waiting', 'release-waiting'] });
  });

  test('everything, in a dry run, which lists the writes', async () => {
    const { github, root, sync, release } = await following();
    release('1.1.0');
    release('1.2.0', { permissions: ['run'] });
    const before = snapshot(root);
    expect((await sync('--dry-run --open-prs')).writes).toEqual([
      `write ${NOTES.replace('1.0.0', '1.1.0')}`,
      `open a pull request for ${NOTES.replace('1.0.0', '1.2.0')}`,
    ]);
    expect([snapshot(root), github.pulls]).toEqual([before, []]);
  });
});

test("a backport keeps its own line's bounds, not those of the highest version", async () => {
  const { root, sync, release } = await following({
    fields: { max_core_version: '1.9.0' },
    base: (fake) => placed(fake.publish({ latest_version: '2.0.0', min_core_version: '2.0.0' })),
  });
  const backport = release('1.0.1');
  await sync();
  expect(readJson(root, pathOf(backport))).toEqual({
    ...backport,
    permissions: [],
    published_at: '2026-01-01T00:00:00Z',
  });
});

test('a folder that poses as the remains of a killed run never becomes a version', async () => {
  const smuggled = {
    'plugins/a/ann/notes/.9.0.0.plugdex-old-99999999-a/plugin.json': entry({
      latest_version: '9.0.0',
      permissions: ['run'],
    }),
  };
  const { root, sync, release } = await following({ base: () => smuggled });
  release('1.1.0');
  expect([(await sync()).added, (await plugdex(root, 'validate')).versions]).toEqual([notes('1.1.0'), 2]);
});
