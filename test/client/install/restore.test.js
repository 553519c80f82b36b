import { existsSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { install, mirror, restore } from '../../../lib/client/install/index.js';
import { sha256, zip } from '../../support/archives.js';
import { plugdex } from '../../support/cli.js';
import {
  IS_WINDOWS,
  listed,
  placed,
  readJson,
  readText,
  snapshot,
  tempFolder,
  writeFiles,
} from '../../support/files.js';
import { at, installed, needs, versionsIn, yank } from '../../support/plugin-folder.js';
import { failsWith, published } from '../../support/published.js';

const TREE = { ...at('lib@1.0.0'), ...at('notes@1.0.0', needs('^1')), ...at('other@1.0.0') };
const LOCK = 'plugdex.lock';

/** Someone else's clone, which has only the lock file. */
function teammate(text) {
  const [dir, home] = [tempFolder({ [LOCK]: text }), tempFolder()];
  return { dir, cli: (command, env) => plugdex(dir, `${command} --dir .`, { HOME: home, ...env }) };
}

async function team() {
  const first = await installed(TREE, 'notes');
  return { ...first, lock: readText(first.dir, LOCK) };
}

test('gives exactly the locked set, pins included, and leaves the lock file as it was checked out', async () => {
  const first = await team();
  await first.cli('install notes@^1 --pin');
  await first.site.publish({ ...at('lib@1.1.0'), ...at('notes@2.0.0') });
  const text = `\ufeff${readText(first.dir, LOCK).replaceAll('\n', '\r\n')}`;
  const { dir, cli } = teammate(text);
  expect([(await cli('install')).codes, versionsIn(dir), readText(dir, LOCK)]).toEqual([
    [],
    'lib@1.0.0 notes@1.0.0',
    text,
  ]);
  expect([(await cli('install')).installed, (await cli('update')).status, versionsIn(dir)]).toEqual([
    [],
    0,
    'lib@1.1.0 notes@1.0.0',
  ]);
  expect(readJson(dir, LOCK).plugins.lib.version).toBe('1.1.0');
});

test("a plugin that is not locked goes, and its user's files stay", async () => {
  const { cli, dir, lock } = await team();
  await cli('install other');
  writeFiles(dir, { 'other/prefs.json': 'P', 'elsewhere.lock': lock });
  const { removed, set_aside: kept } = await cli('install --lock elsewhere.lock');
  expect([removed, kept.map(snapshot), readText(dir, LOCK)]).toEqual([['other'], [{ 'prefs.json': 'P' }], lock]);
});

test('is the same on every platform, and serves each', async () => {
  const { site, client, dir } = await installed(at('other@1.0.0'));
  const builds = ['linux-x64', 'windows-x64'].map((platform) => ({ platform, bytes: zip({ 'for.txt': platform }) }));
  const packages = builds.map(({ platform, bytes }) => ({
    platform,
    url: `${site.url}/${platform}`,
    sha256: sha256(bytes),
    size: bytes.length,
  }));
  await site.publish(placed(listed({ packages })));
  for (const { platform, bytes } of builds) site.files[platform] = bytes.toString('latin1');
  await install(client, 'notes', { dir, platform: 'linux-x64' });
  const other = tempFolder();
  await restore(client, { dir: other, lock: join(dir, LOCK), platform: 'windows-x64' });
  expect([readText(other, 'notes/for.txt'), readText(other, LOCK)]).toEqual(['windows-x64', readText(dir, LOCK)]);
});

test('a plain yank is a warning, and a withdrawal for security is refused with its reason', async () => {
  const { site, lock } = await team();
  await site.publish(yank('lib@1.0.0', { yanked: { reason: 'Slow' } }));
  expect(await teammate(lock).cli('install')).toMatchObject({ status: 0, codes: ['locked-yanked'] });
  await site.publish({ ...yank('lib@1.0.0'), ...at('lib@1.0.1') });
  const { cli, dir } = teammate(lock);
  expect(await cli('install')).toMatchObject({
    status: 1,
    error: 'withdrawn',
    first: { message: expect.stringContaining('It leaks.') },
  });
  expect(versionsIn(dir)).toBe('');
  await cli('install lib');
  expect([(await cli('install')).codes, versionsIn(dir)]).toEqual([[], 'lib@1.0.1 notes@1.0.0']);
});

test('other bytes, another key and no signature are each refused', async () => {
  const { site, lock } = await team();
  const hash = JSON.parse(lock).plugins.lib.packages[0].sha256;
  expect((await teammate(lock.replace(hash, 'a'.repeat(64))).cli('install')).error).toBe('integrity');
  const stranger = await published(TREE);
  expect((await teammate(lock).cli(`install --registry ${stranger.url}`)).error).toBe('bad-signature');
  await failsWith(restore(site.unsigned(), teammate(lock)), 'unsigned');
});

test("a pulled lock file cannot drop the folder's key, nor send a header where it likes", async () => {
  const { site, cli, dir, lock } = await team();
  const keyless = { ...JSON.parse(lock), registries: { [`${site.url}/`]: { header_env: 'SECRET' } } };
  writeFiles(dir, { [LOCK]: keyless });
  const env = { SECRET: 'x-key: secret' };
  await teammate(keyless).cli('install', env);
  expect([site.headers['x-key'], (await teammate(keyless).cli('install --header-env SECRET', env)).status]).toEqual([
    undefined,
    2,
  ]);
  delete site.files['v1/root.jws'];
  expect((await cli('install')).error).toBe('unsigned');
});

test('what was pulled and not yet installed outlasts other commands, and is said', async () => {
  const first = await team();
  const { cli, dir } = teammate(first.lock);
  await cli('install');
  await first.cli('install other');
  writeFiles(dir, { [LOCK]: readText(first.dir, LOCK) });
  await first.site.publish(at('lib@1.1.0'));
  expect([(await cli('list')).codes, (await cli('update')).codes]).toEqual([['lock-differs'], ['lock-differs']]);
  expect([(await cli('install')).codes, versionsIn(dir)]).toEqual([[], 'lib@1.1.0 notes@1.0.0 other@1.0.0']);
});

test('`update` leaves a pulled pin and a pulled removal as they are', async () => {
  const first = await team();
  await first.cli('install other');
  const { cli, dir } = teammate(readText(first.dir, LOCK));
  await cli('install');
  await first.cli('install lib --pin');
  await first.cli('uninstall other');
  await first.site.publish({ ...at('lib@1.1.0'), ...at('other@1.1.0') });
  writeFiles(dir, { [LOCK]: readText(first.dir, LOCK) });
  expect([await cli('update'), readText(dir, LOCK)]).toMatchObject([
    { updated: [], codes: ['lock-differs'] },
    readText(first.dir, LOCK),
  ]);
});

test('in a fresh clone, another plugin gets the locked dependency, from its own registry', async () => {
  const { site, lock } = await team();
  const tool = { ...at('lib@2.0.0'), ...at('tool@1.0.0', needs('*')) };
  await site.publish(tool);
  const { cli, dir } = teammate(lock);
  expect([
    (await cli(`install tool --registry ${(await published(tool)).url}`)).error,
    (await cli('uninstall lib')).error,
  ]).toEqual(['no-match', 'in-use']);
  await cli('install tool');
  expect([versionsIn(dir), readJson(dir, LOCK).plugins]).toMatchObject([
    'lib@1.0.0 tool@1.0.0',
    JSON.parse(lock).plugins,
  ]);
});

test('two registries are restored from two mirrors', async () => {
  const { site, client, dir } = await team();
  const second = await published(at('clock@1.0.0'));
  await install(second.client(), 'clock', { dir });
  const flags = [];
  for (const each of [client, second.client()])
    flags.push(`--registry ${(await mirror(each, { out: tempFolder() })).out}`);
  site.isDown = second.isDown = true;
  const clone = teammate(readText(dir, LOCK));
  expect([(await clone.cli(`install ${flags.join(' ')}`)).codes, readText(clone.dir, LOCK)]).toEqual([
    [],
    readText(dir, LOCK),
  ]);
});

test.skipIf(IS_WINDOWS)('a lock file that is a link stays one', async () => {
  const { cli, dir, lock } = await team();
  const shared = join(tempFolder({ [LOCK]: lock }), LOCK);
  symlinkSync(shared, join(writeFiles(dir, { [LOCK]: null }), LOCK));
  await cli('install other');
  expect(Object.keys(readJson(shared).plugins)).toContain('other');
});

test.each([
  [(text) => text.replace('"plugins"', '<<<<<<< HEAD\n"plugins"'), 10, 'conflict markers'],
  [(text) => text.replace('"1.0.0"', '"one"'), 12, '"plugins.lib.version" must be a version'],
  [(text) => text.replace('"lib"', '"../lib"'), 11, "plugin's id"],
  [(text) => text.replace('"format": 1', '"format": 2'), 2, 'later Plugdex'],
])('a damaged lock file is named with its line, and nothing changes', async (damage, line, cause) => {
  const { cli, dir, lock } = await team();
  writeFiles(dir, { [LOCK]: damage(lock) });
  for (const command of ['install', 'install other'])
    expect(await cli(command)).toMatchObject({ ok: false, first: { line, message: expect.stringContaining(cause) } });
  expect([readText(dir, LOCK), existsSync(join(dir, 'other')), (await cli('list')).status]).toEqual([
    damage(lock),
    false,
    0,
  ]);
});
