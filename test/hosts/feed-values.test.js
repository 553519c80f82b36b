import { expect, test } from 'vitest';
import { blenderManifest, GUID, jellyfinZip } from '../support/apps.js';
import { plugdex } from '../support/cli.js';
import { listed, placed, readJson, tempFolder, writeFiles } from '../support/files.js';
import { zip } from '../support/archives.js';
import { registryFor } from '../support/registry.js';

// What the built-in feeds tell their apps.
const WHEEL = (tags) => `wheels/lib-1.0-${tags}-any.whl`;

test.each([
  [['cp311-cp311'], ['3.11']],
  [
    ['py3-none', 'cp313-cp313', 'cp311-cp311'],
    ['3.11', '3.13'],
  ],
  [['py2.py3-none', 'cp38-abi3'], ['3']],
  [[], undefined],
])('Blender: wheels for %j need Python %j', async (tags, versions) => {
  const { root, run } = await registryFor('blender');
  const wheels = tags.map(WHEEL);
  const folder = tempFolder({
    'blender_manifest.toml': blenderManifest('1.0.0', `wheels = ${JSON.stringify(wheels)}`),
    '__init__.py': '',
    ...Object.fromEntries(wheels.map((path) => [path, ''])),
  });
  await run(`add --from ${folder} --repository ann/notes`);
  await run('build --no-site');
  expect(readJson(root, 'dist/index.json').data.map((each) => each.python_versions)).toEqual([versions]);
});

test('Blender: a plugin that is left out is blocked only if all of it is withdrawn', async () => {
  const version = (id, number, yanked) =>
    listed({ id, latest_version: number, license: 'MIT', min_core_version: '4.2.0', category: 'broken', yanked });
  const leak = { reason: 'It leaks.', security: true };
  const root = tempFolder({
    'registry.config.json': { host: 'blender' },
    ...placed(version('notes', '1.0.0', leak), version('notes', '1.1.0'), version('clock', '1.0.0', leak)),
  });
  expect((await plugdex(root, 'build --no-site --keep-going')).left_out).toEqual(['clock', 'notes']);
  expect(readJson(root, 'dist/index.json').blocklist).toEqual([{ id: 'clock', reason: 'It leaks.' }]);
});

test.each([
  ['Notes.dll', false],
  ['Notes.dll?x=.png', false],
  ['Notes.dll#.png', false],
  ['Notes.dll:x.png', false],
  ['a.png/', false],
  ['a.png/meta.json', false],
  ['img/Icon.PNG?raw=true', true],
])('Jellyfin: the icon %s reaches the feed: %s', async (name, isKept) => {
  const [{ root, run }, icon] = [await registryFor('jellyfin'), `https://example.org/${name}`];
  const meta = {
    guid: GUID,
    name: 'Notes',
    overview: 'Notes on films.',
    version: '1.0.0.0',
    targetAbi: '10.11.0.0',
    imageUrl: icon,
  };
  expect(
    await run(`add --from ${tempFolder({ 'meta.json': meta, 'Notes.dll': '' })} --repository ann/notes`),
  ).toMatchObject({ status: 0, codes: isKept ? [] : ['feed-advice'] });
  await run('build --no-site');
  expect(readJson(root, 'dist/manifest.json')[0].imageUrl).toBe(isKept ? icon : undefined);
});

test('Jellyfin: with no meta.json, add warns of the missing targetAbi, and takes it as a flag', async () => {
  const { github, root, run } = await registryFor('jellyfin');
  const add = (version, flags = '') => {
    github.release('ann/notes', `v${version}`, { 'notes.zip': jellyfinZip(version, false) });
    return run(`add ann/notes --tag v${version} --id ${GUID} --description Notes-on-films${flags}`);
  };
  expect(await add('1.0')).toMatchObject({
    status: 0,
    first: { code: 'feed-advice', hint: expect.stringContaining('--min-core-version') },
  });
  expect((await add('1.1', ' --min-core-version 10.11.0.0')).codes).toEqual([]);
  await run('build --no-site');
  expect(readJson(root, 'dist/manifest.json')[0].versions.map(({ targetAbi }) => targetAbi)).toEqual([
    '10.11.0.0',
    undefined,
  ]);
});

test('VerifyWise: an interface bundle from another server is refused', async () => {
  const { root, run } = await registryFor('verifywise');
  const { folder, entry: written } = await run(
    `add --from ${tempFolder({ 'index.ts': '' })} --id notes --version 1.0.0 --repository ann/notes --description Keeps-some-notes`,
  );
  for (const [bundleUrl, plugins] of [
    ['/api/plugins/notes/ui/dist/a.js', 1],
    ['https://example.org/a.js', 0],
    ['//example.org/a.js', 0],
  ]) {
    writeFiles(root, { [`${folder}/plugin.json`]: { ...written, extra: { ...written.extra, ui: { bundleUrl } } } });
    expect((await run('build --no-site')).feeds).toMatchObject([{ plugins }]);
  }
});

test('micro: a release whose Lua has changed is listed, and one with a new shell script is held', async () => {
  const { github, run, submit, sync } = await registryFor('micro');
  const release = (version, more) =>
    github.release('ann/notes', `v${version}`, {
      'notes.zip': zip({ 'notes-main/notes.lua': `VERSION = "${version}"`, ...more }),
    });
  release('1.0.0');
  await run('add ann/notes --description Keeps-some-notes');
  await submit();
  release('1.1.0');
  release('1.2.0', { 'notes-main/setup.sh': 'echo' });
  expect(await sync()).toMatchObject({ added: [{ version: '1.1.0' }], held: [{ version: '1.2.0' }] });
});
