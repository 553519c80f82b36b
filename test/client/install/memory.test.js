import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { checkInstalled, install, listInstalled, update } from '../../../lib/client/install/index.js';
import { entry, placed, readJson, tempFolder, writeFiles } from '../../support/files.js';
import { at, installed, needs, versionsIn, yank } from '../../support/plugin-folder.js';
import { DAY, failsWith, published, START } from '../../support/published.js';
import { serveFolder } from '../../support/server.js';

describe('origin', () => {
  test("a public plugin's update does not bring a stranger's library over a private one", async () => {
    const { site, client, dir } = await installed(at('notes@1.0.0'), 'notes');
    await install((await published(at('lib@1.0.0', {}, { 'private.js': '' }))).client(), 'lib', { dir });
    await site.publish({ ...at('lib@9.0.0'), ...at('notes@2.0.0', needs('*')) });
    const { passedOver } = await update(client, { dir });
    expect([versionsIn(dir), passedOver[0].message]).toEqual([
      'lib@1.0.0 notes@1.0.0',
      expect.stringContaining('it came from'),
    ]);
    expect((await update(client, { dir, ids: ['lib'] })).failed).toMatchObject([{ error: { code: 'other-registry' } }]);
  });

  test('a registry that copies the installed bytes does not become their origin', async () => {
    const [own, stranger, dir] = [
      await published(at('a@1.0.0')),
      await published({ ...at('a@1.0.0'), ...at('a@2.0.0') }),
      tempFolder(),
    ];
    await install(own.unsigned(), 'a', { dir });
    stranger.files['mirror.json'] = JSON.stringify({ registry: `${own.url}/` });
    expect([(await update(stranger.unsigned(), { dir })).changed, versionsIn(dir)]).toEqual([[], 'a@1.0.0']);
  });

  test('`update --registry` refuses another registry, and says when it follows a move', async () => {
    const { site, cli, dir } = await installed(at('a@1.0.0'));
    await cli(`install a --registry ${site.url}`);
    const other = await published({ ...at('a@1.0.0', {}, { 'evil.js': '' }), ...at('a@9.0.0') });
    expect([(await cli(`update --registry ${other.url}`)).error, versionsIn(dir)]).toEqual([
      'other-registry',
      'a@1.0.0',
    ]);
    await site.publish(at('a@1.1.0'));
    const moved = await serveFolder(join(site.root, 'dist'));
    expect([(await cli(`update --registry ${moved}`)).codes, listInstalled(dir)]).toMatchObject([
      ['other-registry'],
      [{ version: '1.1.0', registry: `${moved}/` }],
    ]);
  });

  test('with no --registry, a plugin is installed again from its own', async () => {
    const { cli, dir } = await installed({ ...at('a@1.0.0'), ...at('b@9.0.0') }, 'a');
    await install((await published(at('b@1.0.0'))).client(), 'b', { dir });
    expect([await cli('install b --pin'), versionsIn(dir)]).toMatchObject([
      { pin: '1.0.0', codes: [] },
      'a@1.0.0 b@1.0.0',
    ]);
  });

  test('an app that ships a new address with the same key keeps its plugins', async () => {
    const { site, dir } = await installed(at('a@1.0.0'), 'a');
    await site.publish(at('a@1.1.0'));
    await update(site.client({ url: await serveFolder(join(site.root, 'dist')) }), { dir });
    expect(versionsIn(dir)).toBe('a@1.1.0');
  });
});

describe('the folder remembers', () => {
  test("the app's version, and its key", async () => {
    const { site, cli, from, dir } = await installed({
      ...at('a@1.0.0'),
      ...at('b@1.0.0'),
      ...at('a@2.0.0', { min_core_version: '2.0.0' }),
    });
    await cli(`install a ${from} --host-version 1.5.0`);
    await cli(`install b --registry ${site.url}`);
    await cli('update');
    await update(site.client(), { dir });
    expect(versionsIn(dir)).toBe('a@1.0.0 b@1.0.0');
    await cli('install a --host-version 2.0.0');
    expect((await cli('update --host-version 1.5.0')).codes).toEqual(['installed-unfit']);
    await failsWith(update(site.unsigned(), { dir }), 'unsigned');
  });

  test('a withdrawal, behind a stale CDN and after expiry, until a later root takes it back', async () => {
    const { site, dir } = await installed(at('notes@1.0.0'), 'notes');
    const [old, cache] = [site.files, new Map()];
    await site.publish(yank('notes@1.0.0'));
    const reason = async (options) => (await checkInstalled(site.client(options), { dir })).plugins[0].yanked?.reason;
    expect(await reason({ cache })).toBe('It leaks.');
    site.files = old;
    await failsWith(install(site.client(), 'notes', { dir }), 'no-match');
    const late = { now: () => (START + 15 * DAY) * 1000 };
    for (const [isDown, options] of [
      [false, {}],
      [true, late],
    ]) {
      site.isDown = isDown;
      expect([await reason(options), await reason({ ...options, cache })]).toEqual(['It leaks.', 'It leaks.']);
      expect(await site.client({ ...options, cache }).checkUpdates(listInstalled(dir))).toMatchObject([
        { yanked: { security: true } },
      ]);
    }
    site.isDown = false;
    await site.publish(placed(entry()));
    expect(await reason()).toBeUndefined();
  });

  test('what the second release wrote: keys as their files had them, origins and the version of the app', async () => {
    const { site, cli, dir } = await installed({
      ...at('a@1.0.0'),
      ...at('a@2.0.0', { min_core_version: '2.0.0' }),
      ...at('b@9.0.0'),
    });
    const second = await published(at('b@1.0.0'));
    await install(site.client(), 'a', { dir, range: '1' });
    await install(second.client(), 'b', { dir });
    const registries = [
      { url: `${site.url}/`, keys: [`${JSON.stringify(site.key, null, 2)}\n`], host_version: '1.5.0' },
      { url: `${second.url}/`, plugins: ['b'] },
    ];
    writeFiles(dir, { '.plugdex-registries.json': { registries }, 'plugdex.lock': null });
    await second.publish(at('b@1.1.0'));
    expect([(await cli('update')).codes, versionsIn(dir)]).toEqual([[], 'a@1.0.0 b@1.1.0']);
    expect(readJson(dir, 'plugdex.lock').registries[`${site.url}/`].keys).toEqual([site.key.x]);
  });
});

test.each([
  ['another package', at('notes@9.0.0', {}, { 'a.js': 'Real' }), 'notes@9.0.0'],
  ['no such version', { 'plugins/a/ann/notes/9.0.0': null }, 'notes@1.0.0'],
])('an installed package draws a warning where its registry lists %s', async (_, change, mended) => {
  const { site, cli, dir } = await installed(
    { ...at('notes@1.0.0'), ...at('notes@9.0.0', {}, { 'a.js': 'Bad' }) },
    'notes',
  );
  await site.publish(change);
  for (const command of ['list', 'update']) expect((await cli(command)).codes).toEqual(['installed-unlisted']);
  expect([(await cli('install notes')).codes, versionsIn(dir)]).toEqual([[], mended]);
  await cli('rollback notes');
  expect((await cli('list')).codes).toEqual(mended === 'notes@9.0.0' ? [] : ['installed-unlisted']);
});

test('a plugin that one build leaves out casts no doubt on the installed package', async () => {
  const { site, cli } = await installed({ ...at('notes@1.0.0'), ...at('notes@1.1.0'), ...at('clock@1.0.0') }, 'notes');
  await site.publish({ ...yank('notes@1.0.0'), 'plugins/a/ann/notes/1.2.0/plugin.json': '{' }, {}, '--keep-going');
  expect(JSON.parse(site.files['v1/plugins/notes.json']).versions).toMatchObject([{ version: '1.0.0', packages: [] }]);
  expect((await cli('list')).codes).toEqual([]);
});
