import { describe, expect, test } from 'vitest';
import { readPlatform } from '../../../lib/model/package/platform.js';
import { plugdex } from '../../support/cli.js';
import { readJson } from '../../support/files.js';
import { builds, following, listing, notes, packageOf, pinsOf } from '../../support/sync.js';

const day = (number) => ({ publishedAt: `2026-02-${String(number).padStart(2, '0')}T00:00:00Z` });
const plain = (version, fields) => ({ 'plugin.zip': packageOf(version, fields) });
const todo = (version, more) => packageOf(version, { id: 'todo' }, more);
const ADD = 'add ann/notes --author Ann --description Keeps-your-notes.';

async function withSibling(notesTag = 'v1.0.0') {
  const both = { 'notes.zip': packageOf('1.0.0'), 'todo.zip': todo('1.0.0') };
  const registry = await listing([notesTag, both, '--id notes']);
  if (notesTag !== 'v1.0.0') registry.github.release('ann/notes', 'v1.0.0', { 'todo.zip': todo('1.0.0') });
  expect((await plugdex(registry.root, `${ADD} --id todo --tag v1.0.0`, registry.github.env)).status).toBe(0);
  return registry;
}

describe('names of builds', () => {
  test.each([
    ['N-winx64.zip', { platforms: ['windows-x64'] }],
    ['N-Win64VST3.zip', { platforms: ['windows-x64'] }],
    ['N-macarm64.zip', { platforms: ['macos-arm64'] }],
    ['N-MacUniversal.zip', { platforms: ['macos-x64', 'macos-arm64'] }],
    ['N-linux-x86-64bit.zip', { platforms: ['linux-x64'] }],
    ['N-Linux64bit.zip', { likely: ['linux-x64'] }],
    ['N-1.0.0win.zip', { likely: ['windows-x64'] }],
    ['N-AppleSilicon.zip', { likely: ['macos-arm64'] }],
    ['N-macau-window.zip', { likely: ['macos-x64', 'macos-arm64'] }],
    ['N-winter-macro.zip', { kind: 'none' }],
  ])('%s', (name, reading) => expect(readPlatform(name, ['N'])).toMatchObject(reading));

  test('an unknown word beside per-platform builds is asked about', async () => {
    const { github, root } = await listing();
    github.release('ann/notes', 'v1.0.0', builds('1.0.0', 'notes-fenster.zip', 'notes-linux-x64.zip'));
    expect((await plugdex(root, ADD, github.env)).codes).toEqual(['asset-ambiguous']);
  });

  test('a new platform under an unlike name is named', async () => {
    const { github, sync } = await listing(['v1.0.0', builds('1.0.0', 'notes-linux-x64.zip')]);
    github.release('ann/notes', 'v1.1.0', builds('1.1.0', 'notes-linux-x64.zip', 'notes-macos-arm64-signed.zip'));
    expect(await sync()).toMatchObject({ added: notes('1.1.0'), codes: ['release-passed-over'] });
  });

  test("the last release's package does not beat the new one beside it", async () => {
    const { github, root, sync } = await listing(['v1.0.0', builds('1.0.0', 'notes-#.zip')]);
    github.release('ann/notes', 'v1.1.0', { ...builds('1.0.0', 'notes-#.zip'), ...builds('1.1.0', 'notes-#.zip') });
    await sync();
    expect(pinsOf(root, '1.1.0')).toEqual(['any notes-1.1.0.zip']);
  });
});

describe('tags', () => {
  test.each(['v1.1.0-rc.1', 'v1.1.0-nightly', 'v1.1.0beta'])('%s does not take the number of v1.1.0', async (tag) => {
    const { github, root, sync } = await listing(['v1.0.0', plain('1.0.0')]);
    github.release('ann/notes', tag, { 'plugin.zip': packageOf('1.1.0', {}, { draft: '' }) }, day(1));
    expect((await sync()).held).toEqual(notes('1.1.0'));
    github.release('ann/notes', 'v1.1.0', plain('1.1.0'), day(2));
    await sync();
    expect(readJson(root, 'plugins/a/ann/notes/1.1.0/plugin.json').packages[0].url).toContain('/v1.1.0/');
  });

  test.each([
    ['v1.0.0', '1.0.0', 'v1.0.0b', '1.0.1'],
    ['v2026.01.05', '2026.1.5', 'v2026.01.05-2', '2026.1.6'],
    ['release-2026-01-15', '2026.1.15', 'release-2026-02-03', '2026.2.3'],
    ['v1.0.0', '1.0.0', 'knowledge-notes-v1.1.0', '1.1.0'],
    ['v1.0.0', '1.0.0', '@acme/notes@1.1.0', '1.1.0'],
  ])('after %s with %s, %s is listed', async (first, listed, tag, version) => {
    const { github, sync } = await listing([first, plain(listed)]);
    github.release('ann/notes', tag, plain(version), day(3));
    expect(await sync()).toMatchObject({ added: notes(version), codes: [] });
  });

  test('`add` warns of a moving tag and of a missing platform', async () => {
    const { github, root } = await listing(['v1.0.0', builds('1.0.0', 'n-linux-x64.zip', 'n-windows-x64.zip')]);
    github.release('ann/notes', 'nightly', builds('1.1.0', 'n-linux-x64.zip'), day(1));
    const { codes } = await plugdex(root, `${ADD} --tag nightly`, github.env);
    expect(codes).toEqual(['release-unsettled', 'release-unsettled']);
  });

  test('two held releases with one number: the first has the pull request, until it goes', async () => {
    const { github, sync, release } = await following();
    release('1.1.0', { permissions: ['run'] }, day(1));
    release('1.1.0', { permissions: ['run', 'env'] }, { tag: 'v1.1.1', ...day(2) });
    expect(await sync('--open-prs')).toMatchObject({
      held: notes('1.1.0'),
      codes: ['release-held', 'release-unusable'],
    });
    github.find('ann/notes').releases.splice(1, 1);
    expect(await sync('--open-prs')).toMatchObject({
      codes: ['release-held'],
      writes: expect.arrayContaining([expect.stringMatching(/^renew/)]),
    });
  });

  test('a wrong id or a missing package in one release does not decide a prefix', async () => {
    const { github, sync } = await listing(['notes-v1.0.0', plain('1.0.0')]);
    github.release('ann/notes', 'v1.1.0', plain('1.1.0', { id: 'template' }), day(1));
    await sync();
    github.release('ann/notes', 'v1.2.0', plain('1.2.0'), day(2));
    github.release('ann/notes', 'v1.3.0', {}, day(3));
    expect((await sync()).added).toEqual(notes('1.2.0'));
  });
});

describe('releases that plugins share', () => {
  test('a renamed asset', async () => {
    const { github, sync } = await withSibling();
    github.release('ann/notes', 'v1.1.0', { 'notes-full.zip': packageOf('1.1.0'), 'todo.zip': todo('1.1.0') }, day(1));
    const { added, held } = await sync();
    expect([...added, ...held].map(({ id }) => id).sort()).toEqual(['notes', 'todo']);
  });

  test('a package that arrives after five further releases', async () => {
    const { github, sync } = await withSibling();
    for (let minor = 1; minor <= 6; minor++)
      github.release('ann/notes', `v1.${minor}.0`, { 'todo.zip': todo(`1.${minor}.0`) }, day(minor));
    await sync();
    const late = github.find('ann/notes').releases.find(({ tag }) => tag === 'v1.1.0');
    late.assets.push({ ...late.assets[0], name: 'notes.zip', bytes: packageOf('1.1.0') });
    expect((await sync()).added).toEqual(notes('1.1.0'));
  });

  test("a move to a sibling's prefix", async () => {
    const { github, sync } = await withSibling('notes-v1.0.0');
    github.release('ann/notes', 'v2.0.0', { 'notes.zip': packageOf('2.0.0'), 'todo.zip': todo('2.0.0') }, day(1));
    expect((await sync()).added.map(({ id }) => id)).toEqual(['notes', 'todo']);
  });

  test('a bump that every plugin forgot', async () => {
    const { github, sync } = await withSibling();
    const fix = { 'fix.js': '' };
    github.release('ann/notes', 'v1.1.0', { 'notes.zip': packageOf('1.0.0', {}, fix), 'todo.zip': todo('1.0.0', fix) });
    expect((await sync()).codes).toEqual(['release-unusable', 'release-unusable']);
  });

  test('an unlisted product with the same prefix is no warning', async () => {
    const { github, sync } = await listing(['v1.0.0', { 'notes.zip': packageOf('1.0.0') }]);
    github.release('ann/notes', 'v1.0.1', { 'todo.zip': todo('1.0.1') }, day(1));
    expect((await sync()).codes).toEqual([]);
  });
});

test('`stats` finds a listed release behind a thousand builds', async () => {
  const { github, root } = await following();
  github.find('ann/notes').releases[0].assets[0].downloads = 5007;
  for (let index = 0; index < 1001; index++) github.release('ann/notes', `build-${index}`, {}, day(1));
  await plugdex(root, 'stats', github.env);
  expect(readJson(root, 'stats.json').plugins.notes.downloads).toBe(5007);
});
