import { chmodSync, existsSync, mkdirSync, readlinkSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { install, listInstalled, update } from '../../../lib/client/install/index.js';
import { sha256, zip } from '../../support/archives.js';
import { BIN, plugdex, run, start } from '../../support/cli.js';
import {
  entry,
  inTree,
  IS_WINDOWS,
  listed,
  placed,
  PROJECT,
  readJson,
  readText,
  snapshot,
  tempFolder,
  writeFiles,
} from '../../support/files.js';
import { failsWith, published } from '../../support/published.js';

const at = (target, fields, files) =>
  inTree({ id: target.split('@')[0], latest_version: target.split('@')[1], ...fields }, files);
const yank = (target, fields) =>
  placed(
    entry({
      id: target.split('@')[0],
      latest_version: target.split('@')[1],
      yanked: { reason: 'It leaks.', security: true },
      ...fields,
    }),
  );
const needs = (range) => ({ dependencies: { lib: range } });
const versionsIn = (dir) =>
  listInstalled(dir)
    .map(({ id, version }) => `${id}@${version}`)
    .join(' ');
const yes = () => true;

async function installed(tree, ...ids) {
  const site = await published(tree);
  const [client, dir, home] = [site.client(), tempFolder(), tempFolder()];
  for (const id of ids) await install(client, id, { dir, consent: yes });
  return {
    site,
    client,
    dir,
    cli: (command) => plugdex(dir, `${command} --dir .`, { HOME: home }),
    from: `--registry ${site.url} --key ${site.keyFile}`,
  };
}

describe('two at once', () => {
  const LIBS = { ...at('lib@1.0.0'), ...at('lib@2.0.0'), ...at('a@1.0.0', needs('^1')), ...at('b@1.0.0', needs('^2')) };

  test('that need different libraries: one is refused', async () => {
    const { client, dir } = await installed(LIBS);
    const outcomes = await Promise.allSettled(['a', 'b'].map((id) => install(client, id, { dir })));
    expect(outcomes.map(({ reason }) => reason?.code).sort()).toEqual(['no-match', undefined]);
    expect(versionsIn(dir)).toMatch(/^(a@1.0.0 lib@1.0.0|b@1.0.0 lib@2.0.0)$/);
  });

  test('a folder that the user makes while consent is pending is kept', async () => {
    const { client, dir } = await installed(at('notes@1.0.0', { permissions: ['net'] }));
    await failsWith(
      install(client, 'notes', { dir, consent: () => Boolean(writeFiles(dir, { 'notes/mine.txt': 'Mine' })) }),
      'not-ours',
    );
    expect(snapshot(dir)).toEqual({ 'notes/mine.txt': 'Mine' });
  });
});

describe("the user's files", () => {
  test('stay, while those of the old package go', async () => {
    const { site, client, dir } = await installed(at('notes@1.0.0', {}, { 'old.js': '', 'config.json': '1' }), 'notes');
    writeFiles(dir, {
      'notes/prefs.json': 'P',
      'notes/config.json': 'Mine',
      'notes/data/a.db': 'D',
      'notes/New.js': 'N',
      'notes/lib': 'L',
    });
    mkdirSync(join(dir, 'notes/empty'));
    if (!IS_WINDOWS) symlinkSync('/nowhere', join(dir, 'notes/link'));
    await site.publish(at('notes@1.1.0', {}, { 'config.json': '1', 'new.js': '', 'lib/x.js': '' }));
    const { setAside } = await update(client, { dir });
    expect(snapshot(join(dir, 'notes'))).toMatchObject({
      'prefs.json': 'P',
      'config.json': 'Mine',
      'data/a.db': 'D',
      'new.js': '',
      'lib/x.js': '',
    });
    expect(setAside.map((path) => readText(path)).sort()).toEqual(['L', 'N']);
    expect(['old.js', 'empty'].map((name) => existsSync(join(dir, 'notes', name)))).toEqual([false, true]);
    if (!IS_WINDOWS) expect(readlinkSync(join(dir, 'notes/link'))).toBe('/nowhere');
  });

  test.each([
    ['can be fetched', {}, []],
    ['is withdrawn', yank('notes@1.0.0'), ['Old', '// notes 1.0.0\n', expect.stringContaining('"1.0.0"')]],
  ])('are kept with a receipt that lists no files, if the old package %s', async (_, change, aside) => {
    const { site, client, dir } = await installed(at('notes@1.0.0', {}, { 'old.js': 'Old' }), 'notes');
    const receipt = 'notes/.plugdex-install.json';
    writeFiles(dir, { [receipt]: { ...readJson(dir, receipt), files: undefined }, 'notes/prefs.json': 'P' });
    await site.publish({ ...at('notes@1.1.0'), ...change });
    const { setAside } = await update(client, { dir });
    expect([readText(dir, 'notes/prefs.json'), existsSync(join(dir, 'notes/old.js')), setAside.length]).toEqual([
      'P',
      false,
      aside.length,
    ]);
    expect(setAside.map((path) => readText(path))).toEqual(expect.arrayContaining(aside));
  });

  test.skipIf(IS_WINDOWS)('stay private in a private folder', async () => {
    const { site, client, dir } = await installed(at('notes@1.0.0'), 'notes');
    writeFiles(dir, { 'notes/data/secrets/token': 'T' });
    chmodSync(join(dir, 'notes/data/secrets'), 0o700);
    await site.publish(at('notes@1.1.0'));
    await update(client, { dir });
    expect(statSync(join(dir, 'notes/data/secrets')).mode & 0o777).toBe(0o700);
  });

  test('do not include the manifest, which installing again mends', async () => {
    const { client, dir } = await installed(at('notes@1.0.0'), 'notes');
    const approved = readText(dir, 'notes/manifest.json');
    writeFiles(dir, { 'notes/manifest.json': '{' });
    const { setAside } = await install(client, 'notes', { dir });
    expect([readText(dir, 'notes/manifest.json'), setAside.map((path) => readText(path))]).toEqual([approved, ['{']]);
  });

  test.each([null, 'Damaged'])('installing again mends a main.js that is %s', async (content) => {
    const { client, dir } = await installed(at('notes@1.0.0'), 'notes');
    writeFiles(dir, { 'notes/main.js': content, 'notes/prefs.json': 'P' });
    expect((await install(client, 'notes', { dir })).changed).toHaveLength(1);
    expect([readText(dir, 'notes/main.js'), readText(dir, 'notes/prefs.json')]).toEqual(['// notes 1.0.0\n', 'P']);
    expect((await install(client, 'notes', { dir })).changed).toEqual([]);
  });
});

describe('update', () => {
  const BOTH = { ...at('lib@1.0.0'), ...at('a@1.0.0', needs('^1')), ...at('b@1.0.0', needs('^1')) };
  const NEXT = {
    ...yank('lib@1.0.0'),
    ...at('lib@2.0.0'),
    ...at('a@2.0.0', needs('^2')),
    ...at('b@2.0.0', needs('^2')),
  };

  test('moves two plugins and their withdrawn library together', async () => {
    const { site, cli, from, dir } = await installed(BOTH);
    await cli(`install a ${from}`);
    await cli('install b');
    await site.publish(NEXT);
    expect(await cli('list')).toMatchObject({
      codes: ['installed-withdrawn'],
      plugins: Array(3).fill({ update: '2.0.0' }),
    });
    expect(await cli('update a')).toMatchObject({
      updated: [],
      codes: ['installed-withdrawn'],
      passed_over: [{ message: expect.stringContaining('b 1.0.0 needs lib ^1') }],
    });
    expect([(await cli('update')).codes, versionsIn(dir)]).toEqual([[], 'a@2.0.0 b@2.0.0 lib@2.0.0']);
  });

  test('one plugin that cannot follow holds thirty back, quickly, and no others', async () => {
    const ids = Array.from({ length: 30 }, (_, index) => `a${index}`);
    const all = (version, range) => Object.assign({}, ...ids.map((id) => at(`${id}@${version}`, needs(range))));
    const site = await published({
      ...at('lib@1.0.0'),
      ...at('lib@2.0.0'),
      ...all('1.1.0', '>=1'),
      ...all('2.0.0', '^2'),
      ...at('free@2.0.0'),
    });
    const present = [...ids, 'z'].map((id) => ({ id, version: '1.0.0', ...needs('^1') }));
    const { order } = await site
      .client()
      .resolveUpdates([...present, { id: 'lib', version: '1.0.0' }, { id: 'free', version: '1.0.0' }]);
    expect(order.map(({ id, version }) => `${id}@${version}`)).toEqual([
      ...ids.map((id) => `${id}@1.1.0`),
      'free@2.0.0',
    ]);
  });

  test('without consent, takes what needs none, and names the rest with its risk', async () => {
    const { site, cli, from, dir } = await installed({ ...at('a@1.0.0'), ...at('b@1.0.0') }, 'a', 'b');
    await site.publish({ ...at('a@1.1.0', { permissions: ['run'] }), ...at('b@1.1.0') });
    expect((await cli('update')).codes).toContain('usage');
    expect(await cli(`update ${from}`)).toMatchObject({
      status: 1,
      first: { message: expect.stringContaining('run: Start other programs (high risk)') },
    });
    expect(versionsIn(dir)).toBe('a@1.0.0 b@1.1.0');
    expect([(await cli('update --yes')).status, versionsIn(dir)]).toEqual([0, 'a@1.1.0 b@1.1.0']);
  });

  test.each([2, 3, 4, 6, 8])('killed at rename %i, it ends as all old or all new', async (nth) => {
    const { site, dir } = await installed(BOTH, 'a', 'b');
    writeFiles(dir, { 'a/prefs.json': 'P' });
    await site.publish(NEXT);
    const args = [
      '--import',
      join(PROJECT, 'test/support/saboteur.js'),
      BIN,
      ...`update --dir . --registry ${site.url}`.split(' '),
    ];
    expect([
      (await start(process.execPath, args, { cwd: dir, env: { SABOTAGE: `renameSync ${nth} kill` } }).done).status,
    ]).toEqual([null]);
    expect(versionsIn(dir)).toBe(nth === 2 ? 'a@1.0.0 b@1.0.0 lib@1.0.0' : 'a@2.0.0 b@2.0.0 lib@2.0.0');
    expect([readText(dir, 'a/prefs.json'), Object.keys(snapshot(dir)).filter((path) => path.startsWith('.'))]).toEqual([
      'P',
      [],
    ]);
  });
});

describe('from a shell', () => {
  test('the folder keeps its key, and every command tells of a withdrawal', async () => {
    const { site, cli, from } = await installed({ ...at('notes@1.0.0'), ...at('other@1.0.0') });
    await cli(`install notes ${from}`);
    await site.publish({ ...yank('notes@1.0.0'), ...at('other@1.1.0', { deprecated: { reason: 'Done' } }) });
    for (const command of ['install other', 'list', 'update', 'uninstall nope', 'uninstall other'])
      expect((await cli(command)).codes).toContain('installed-withdrawn');
    delete site.files['v1/root.jws'];
    expect((await cli(`update --registry ${site.url}`)).error).toBe('unsigned');
    expect(await cli('list')).toMatchObject({
      status: 0,
      codes: ['registry-stale'],
      plugins: [{ listing: 'unknown' }],
    });
  });

  test('a plugin from a second registry is never updated from the first', async () => {
    const { cli, from, dir } = await installed({ ...at('a@1.0.0'), ...at('b@9.0.0') });
    const second = await published(at('b@1.0.0'));
    await cli(`install a ${from}`);
    await cli(`install b --registry ${second.url}`);
    await second.publish(at('b@1.1.0'));
    expect([(await cli('update')).status, versionsIn(dir)]).toEqual([0, 'a@1.0.0 b@1.1.0']);
  });

  test('a registry that is down keeps back only its own updates', async () => {
    const { site, cli, dir } = await installed(at('a@1.0.0'));
    const second = await published(at('b@1.0.0'));
    await cli(`install a --registry ${site.url}`);
    await cli(`install b --registry ${second.url}`);
    site.isDown = true;
    await second.publish(at('b@1.1.0'));
    expect([(await cli('update b')).status, versionsIn(dir)]).toEqual([0, 'a@1.0.0 b@1.1.0']);
    await second.publish(at('b@1.2.0'));
    expect([(await cli('update')).status, versionsIn(dir)]).toEqual([3, 'a@1.0.0 b@1.2.0']);
  });

  test('a plugin that was there first is not taken for that of a later registry', async () => {
    const { site, cli, from, dir } = await installed(at('a@1.0.0'), 'a');
    const second = await published({ ...at('a@9.0.0'), ...at('b@1.0.0') });
    await cli(`install b --registry ${second.url}`);
    expect([(await cli('update')).codes, versionsIn(dir)]).toEqual([['other-registry'], 'a@1.0.0 b@1.0.0']);
    expect((await cli(`install a ${from}`)).codes).toEqual([]);
    await site.publish(at('a@1.1.0'));
    expect([(await cli('update')).codes, versionsIn(dir)]).toEqual([[], 'a@1.1.0 b@1.0.0']);
  });

  test("a dependency does not replace another registry's plugin, and naming it does so with a warning", async () => {
    const { cli, from, dir } = await installed(at('lib@1.0.0'));
    const second = await published({ ...at('lib@2.0.0'), ...at('b@1.0.0', needs('*')) });
    await cli(`install lib ${from}`);
    const fromSecond = async (id) => [(await cli(`install ${id} --registry ${second.url}`)).codes, versionsIn(dir)];
    expect(await fromSecond('b')).toEqual([['client-refused'], 'lib@1.0.0']);
    expect(await fromSecond('lib')).toEqual([['other-registry'], 'lib@2.0.0']);
    expect(await fromSecond('b')).toEqual([[], 'b@1.0.0 lib@2.0.0']);
  });

  test('`latest` leaves a beta, a typo gets a suggestion, a feed will do as the address, and a reason has one full stop', async () => {
    const { site, cli, dir } = await installed({
      ...at('notes@1.0.0'),
      ...at('notes@2.0.0-beta.1'),
      ...at('notes@2.0.0-beta.2'),
      ...at('gone@1.0.0'),
      ...yank('gone@1.0.0'),
    });
    for (const feed of ['registry.json', 'v1/index.json', '.claude-plugin/marketplace.json'])
      expect((await cli(`install notes@2.0.0-beta.1 --registry ${site.url}/${feed} --key ${site.key.x}`)).status).toBe(
        0,
      );
    expect((await cli('install notes@latest')).version).toBe('1.0.0');
    expect((await plugdex(dir, `info note --registry ${site.url}`)).first.hint).toContain('"notes"');
    expect((await run(dir, 'install gone --dir .')).stdout).toMatch(/It leaks\.\n/);
  });
});

test.each(['client', 'unsigned'])(
  'offline, a %s that has seen a newer root installs nothing from its older copy',
  async (kind) => {
    const site = await published({ ...at('notes@1.0.0'), ...at('other@1.0.0') });
    const cache = new Map();
    await site[kind]({ cache }).resolve('notes');
    await site.publish(yank('notes@1.0.0'));
    await site[kind]({ cache }).list();
    site.isDown = true;
    await failsWith(site[kind]({ cache }).resolve('notes'), 'network');
  },
);

test.skipIf(IS_WINDOWS)('a script in a zip with no modes is executable', async () => {
  const { site, client, dir } = await installed(at('other@1.0.0'));
  const bytes = zip({ 'run.sh': '#!/bin/sh\n', 'a.txt': 'A' });
  await site.publish(
    placed(listed({ packages: [{ url: `${site.url}/raw`, sha256: sha256(bytes), size: bytes.length }] })),
  );
  site.files.raw = bytes.toString('latin1');
  await install(client, 'notes', { dir });
  expect(['run.sh', 'a.txt'].map((name) => statSync(join(dir, 'notes', name)).mode & 0o100)).toEqual([0o100, 0]);
});
