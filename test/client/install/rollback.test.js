import { join } from 'node:path';
import { expect, test } from 'vitest';
import { checkInstalled, rollback, update } from '../../../lib/client/install/index.js';
import { sha256 } from '../../support/archives.js';
import { readJson, readText, snapshot, writeFiles } from '../../support/files.js';
import { at, installed, needs, versionsIn, yank } from '../../support/plugin-folder.js';
import { serveFolder } from '../../support/server.js';

async function updated(first, next, ...ids) {
  const folder = await installed(first, ...ids);
  await folder.site.publish(next);
  await update(folder.client, { dir: folder.dir });
  return folder;
}

test("goes back with no network, keeps the user's files, and `update` then passes over that version only", async () => {
  const { site, cli, dir } = await installed(at('notes@1.0.0', {}, { 'config.json': '1' }), 'notes');
  writeFiles(dir, { 'notes/config.json': 'Mine' });
  await site.publish(at('notes@1.1.0', {}, { 'config.json': '2', 'new.js': '' }));
  await cli('update');
  writeFiles(dir, { 'notes/data/a.db': 'D' });
  site.requests = [];
  expect([await cli('rollback notes'), site.requests]).toMatchObject([
    { codes: [], rolled_back: [{ from: '1.1.0', version: '1.0.0' }] },
    [],
  ]);
  const files = snapshot(dir);
  expect(files).toMatchObject({
    'notes/main.js': '// notes 1.0.0\n',
    'notes/config.json': 'Mine',
    'notes/data/a.db': 'D',
  });
  expect([files['notes/new.js'], readJson(dir, 'plugdex.lock').plugins.notes.version]).toEqual([undefined, '1.0.0']);
  expect(await cli('update')).toMatchObject({ updated: [], passed_over: [{ reason: 'rolled-back' }] });
  await site.publish(at('notes@1.2.0'));
  expect((await cli('update')).updated).toMatchObject([{ version: '1.2.0' }]);
});

test('one earlier version is kept, under names that no app loads, and naming the bad one takes it again', async () => {
  const { site, cli, dir } = await updated(at('notes@1.0.0'), at('notes@1.1.0'), 'notes');
  await site.publish(at('notes@1.2.0'));
  await cli('update');
  const files = Object.entries(snapshot(dir));
  expect(
    files.filter(([path, text]) => path.endsWith('.js') || text.includes('notes 1.0.0')).map(([path]) => path),
  ).toEqual(['notes/main.js']);
  expect([(await cli('rollback notes')).status, (await cli('rollback notes')).error, versionsIn(dir)]).toEqual([
    0,
    'not-found',
    'notes@1.1.0',
  ]);
  expect((await cli('install notes@1.2.0')).version).toBe('1.2.0');
});

test('never to what is withdrawn for security', async () => {
  const { cli, dir } = await updated(at('notes@1.0.0'), { ...at('notes@1.0.1'), ...yank('notes@1.0.0') }, 'notes');
  expect([await cli('rollback notes'), versionsIn(dir)]).toMatchObject([
    { error: 'withdrawn', first: { message: expect.stringContaining('It leaks.') } },
    'notes@1.0.1',
  ]);
  expect((await checkInstalled([], { dir })).plugins).toMatchObject([{ id: 'notes', earlier: undefined }]);
});

test('breaks no dependant, and takes along what it needs', async () => {
  const set = (major) =>
    Object.assign(at(`lib@${major}.0.0`), ...['a', 'b'].map((id) => at(`${id}@${major}.0.0`, needs(`^${major}`))));
  const { cli, dir } = await updated(set(1), set(2), 'a', 'b');
  for (const id of ['lib', 'a'])
    expect(() => rollback(id, { dir })).toThrow('b 2.0.0 needs lib ^2, and would have 1.0.0');
  rollback(['a', 'b'], { dir });
  expect(versionsIn(dir)).toBe('a@1.0.0 b@1.0.0 lib@1.0.0');
  await cli('uninstall b');
  expect([(await cli('install a@2.0.0')).codes, versionsIn(dir)]).toEqual([[], 'a@2.0.0 lib@2.0.0']);
});

test("the version comes back with its user's edits, but not from a copy that is damaged", async () => {
  const { site, cli, dir } = await installed(at('notes@1.0.0'), 'notes');
  writeFiles(dir, { 'notes/main.js': 'Changed' });
  await site.publish(at('notes@1.1.0'));
  await cli('update');
  expect([(await cli('rollback notes')).status, readText(dir, 'notes/main.js')]).toEqual([0, 'Changed']);
  await cli('install notes@1.1.0');
  const before = snapshot(writeFiles(dir, { [`.plugdex-earlier/notes/${sha256('main.js')}`]: 'Damaged' }));
  expect([(await cli('rollback notes')).error, snapshot(dir)]).toEqual(['integrity', before]);
});

test('the earlier version, and its withdrawal, follow the registry to a new address', async () => {
  const { site, cli, dir } = await updated(
    { ...at('a@1.0.0'), ...at('b@1.0.0') },
    { ...at('a@1.1.0'), ...at('b@1.1.0'), ...yank('b@1.0.0') },
    'a',
    'b',
  );
  await cli(`update --registry ${await serveFolder(join(site.root, 'dist'))}`);
  expect([
    (await cli('rollback b')).error,
    (await cli('rollback a')).codes,
    (await cli('install')).codes,
    versionsIn(dir),
  ]).toEqual(['withdrawn', [], [], 'a@1.0.0 b@1.1.0']);
});

test('a withdrawal of the version that it went back to names the way forward', async () => {
  const { site, cli, dir } = await updated(at('notes@1.0.0'), at('notes@1.1.0'), 'notes');
  await cli('rollback notes');
  await site.publish(yank('notes@1.0.0'));
  expect((await cli('update')).first.hint).toContain('`plugdex install notes@1.1.0`');
  expect((await cli('install notes')).first.hint).toContain('ID@VERSION');
  expect([(await cli('install notes@1.1.0')).codes, versionsIn(dir)]).toEqual([[], 'notes@1.1.0']);
});

test('code that had been changed in the folder comes back with a warning, whose fix mends it', async () => {
  const { site, cli, dir } = await installed(at('notes@1.0.0', {}, { 'a.js': 'Approved' }), 'notes');
  writeFiles(dir, { 'notes/a.js': 'Other' });
  await site.publish(at('notes@1.1.0'));
  await cli('update');
  expect((await cli('rollback notes')).codes).toEqual(['installed-altered']);
  await cli('install notes@1.0.0');
  expect(readText(dir, 'notes/a.js')).toBe('Approved');
});
