import { expect, test } from 'vitest';
import { install, mirror, openMirror } from '../../../lib/client/install/index.js';
import { sha256, zip } from '../../support/archives.js';
import { plugdex } from '../../support/cli.js';
import { listed, placed, readText, snapshot, tempFolder, writeFiles } from '../../support/files.js';
import { at, installed, needs, versionsIn, yank } from '../../support/plugin-folder.js';
import { DAY, failsWith, published, START } from '../../support/published.js';
import { listen, serveFolder } from '../../support/server.js';

/** notes is released elsewhere, and needs lib. */
async function mirrored(ids = '') {
  const bytes = zip({ 'main.js': 'Released' });
  const host = { requests: 0 };
  const url = await listen((_, response) => response.writeHead(host.requests++ && host.isGone ? 404 : 200).end(bytes));
  const notes = listed({
    ...needs('*'),
    packages: [{ url: `${url}/notes.zip`, sha256: sha256(bytes), size: bytes.length }],
  });
  const folder = await installed({ ...placed(notes), ...at('lib@1.0.0'), ...at('other@1.0.0') });
  const { from } = folder;
  const [out, env] = [tempFolder(), { HOME: tempFolder() }];
  const copy = (more) => plugdex(out, `mirror ${more} ${from} --out .`.split(/ +/), env);
  return { ...folder, host, out, copy, first: await copy(ids) };
}

test.each(['as a folder', 'behind a static server'])('a copy works %s, under the original signature', async (how) => {
  const { site, host, out, cli, dir, first } = await mirrored();
  expect(first).toMatchObject({ status: 0, plugins: ['lib', 'notes', 'other'], downloaded: 3 });
  site.requests = [];
  const registry = how === 'as a folder' ? out : await serveFolder(out);
  expect((await cli(`install notes --registry ${registry} --key ${site.keyFile}`)).codes).toEqual([]);
  expect([(await cli('install other')).codes, versionsIn(dir), site.requests, host.requests]).toEqual([
    [],
    'lib@1.0.0 notes@1.0.0 other@1.0.0',
    [],
    1,
  ]);
  expect(readText(dir, 'plugdex.lock')).not.toContain(registry);
  writeFiles(out, { 'v1/root.jws': (await published(at('other@9.0.0'))).files['v1/root.jws'] });
  expect((await cli('update')).error).toBe('bad-signature');
});

test('run again, it fetches only what changed or is damaged, and drops what is withdrawn', async () => {
  const { site, host, out, client } = await mirrored();
  await site.publish({ ...at('other@1.1.0'), ...yank('other@1.0.0') });
  writeFiles(out, { 'packages/lib/1.0.0.zip': 'Damaged' });
  site.requests = [];
  const progress = [];
  expect(await mirror(client, { out, onProgress: (...args) => progress.push(args) })).toMatchObject({
    downloaded: 2,
    removed: 1,
  });
  expect([site.requests.filter((path) => /plugins|packages/.test(path)).sort(), host.requests]).toEqual([
    ['packages/lib/1.0.0.zip', 'packages/other/1.1.0.zip', 'v1/plugins/other.json'],
    1,
  ]);
  expect([progress.at(-1)[0], progress.map(([, , { id }]) => id).sort()]).toEqual([progress[0][1], ['lib', 'other']]);
});

test('some plugins come with their dependencies, more can be added, and the rest is said to be missing', async () => {
  const { site, out, copy, first, dir } = await mirrored('notes');
  const client = openMirror(out, { keys: [site.key] });
  expect(first.plugins).toEqual(['lib', 'notes']);
  await expect(install(client, 'other', { dir })).rejects.toThrow('This mirror holds only some plugins');
  expect([(await copy('nope')).error, (await copy('other')).plugins]).toEqual(['not-found', ['lib', 'notes', 'other']]);
});

test('a folder and a lock file from the registry go on with its mirror, and back', async () => {
  const { site, out, copy, cli, from, dir } = await mirrored();
  await cli(`install other ${from}`);
  await site.publish(at('other@1.1.0'));
  await copy('');
  site.isDown = true;
  expect([(await cli(`update --registry ${out}`)).codes, versionsIn(dir)]).toEqual([[], 'other@1.1.0']);
  const clone = tempFolder({ 'plugdex.lock': readText(dir, 'plugdex.lock') });
  expect((await plugdex(clone, `install --dir . --registry ${out}`, { HOME: tempFolder() })).codes).toEqual([]);
  expect(readText(clone, 'plugdex.lock')).toBe(readText(dir, 'plugdex.lock'));
  site.isDown = false;
  await site.publish(at('other@1.2.0'));
  expect([(await cli(`update --registry ${site.url}`)).codes, versionsIn(dir)]).toEqual([[], 'other@1.2.0']);
});

test('a package that is gone is named, and the rest is copied with its withdrawals', async () => {
  const { site, host, client } = await mirrored();
  host.isGone = true;
  const out = tempFolder();
  expect(await mirror(site.unsigned(), { out })).toMatchObject({
    packages: 2,
    failed: [{ id: 'notes', error: { code: 'not-found' } }],
  });
  expect(await openMirror(out, { keys: client.keys }).list()).toHaveLength(3);
});

test('an expired copy says so, and is used only on request', async () => {
  const site = await published(at('notes@1.0.0'));
  await site.publish({}, { SOURCE_DATE_EPOCH: String(START - 20 * DAY) });
  const [out, dir] = [tempFolder(), tempFolder()];
  await mirror(site.unsigned(), { out });
  const cli = (flags) =>
    plugdex(dir, `install notes --dir . --registry ${out} --key ${site.keyFile}${flags}`, { HOME: out });
  expect(await cli('')).toMatchObject({
    error: 'expired',
    first: {
      message: expect.stringContaining("This mirror's signature expired"),
      hint: expect.stringContaining('--allow-expired'),
    },
  });
  expect(await cli(' --allow-expired')).toMatchObject({ status: 0, codes: ['registry-stale'] });
});

test("it writes into no folder of someone else's, and never goes back", async () => {
  const { site, out } = await mirrored();
  const mine = tempFolder({ 'v1/work.txt': 'Mine' });
  await failsWith(mirror(site.client(), { out: mine }), 'not-ours');
  await failsWith(mirror((await published(at('a@1.0.0'))).client(), { out }), 'not-ours');
  await site.publish({}, { SOURCE_DATE_EPOCH: String(START - 10) });
  await failsWith(mirror(site.client(), { out }), 'rollback');
  expect(snapshot(mine)).toEqual({ 'v1/work.txt': 'Mine' });
});

test('two runs at once both keep their plugins', async () => {
  const [{ client, site }, out] = [await mirrored(), tempFolder()];
  await Promise.all(['notes', 'other'].map((id) => mirror(client, { out, ids: [id] })));
  site.isDown = true;
  const dir = tempFolder();
  for (const id of ['notes', 'other']) await install(openMirror(out), id, { dir });
  expect(versionsIn(dir)).toBe('lib@1.0.0 notes@1.0.0 other@1.0.0');
});

test('a folder whose mirror is gone says which mirror, and how to go back', async () => {
  const { site, out, cli } = await mirrored();
  await cli(`install other --registry ${out} --key ${site.keyFile}`);
  writeFiles(out, { v1: null });
  expect((await cli('update')).diagnostics.at(-1).hint).toContain(`plugdex update --registry ${site.url}/`);
});

test('a folder that reads a partial mirror says of a plugin outside it that withdrawals are not known', async () => {
  const { out, cli, from } = await mirrored('lib');
  await cli(`install other ${from}`);
  await cli(`install lib --registry ${out}`);
  expect((await cli('list')).diagnostics.map(({ message }) => message)).toEqual([
    expect.stringMatching(/not known whether.*withdrawn.*other/),
    expect.stringContaining('from its mirror'),
  ]);
});

test('a mirror that is older than an installed version casts no doubt on it', async () => {
  const { site, out, cli, from } = await mirrored();
  await site.publish(at('other@1.1.0'));
  await cli(`install other ${from}`);
  expect((await cli(`list --registry ${out}`)).codes).toEqual([]);
});
