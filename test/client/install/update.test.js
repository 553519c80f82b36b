import { statSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { install, update } from '../../../lib/client/install/index.js';
import { sha256, zip } from '../../support/archives.js';
import { plugdex, run } from '../../support/cli.js';
import { entry, IS_WINDOWS, listed, placed, readJson, snapshot, writeFiles } from '../../support/files.js';
import { at, forgetOrigins, hosted, installed, needs, versionsIn, yank } from '../../support/plugin-folder.js';
import { failsWith, published } from '../../support/published.js';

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
    forgetOrigins(dir);
    expect((await cli('update')).codes).toContain('usage');
    expect(await cli(`update ${from}`)).toMatchObject({
      status: 1,
      first: { message: expect.stringContaining('run: Start other programs (high risk)') },
    });
    expect(versionsIn(dir)).toBe('a@1.0.0 b@1.1.0');
    expect([(await cli('update --yes')).status, versionsIn(dir)]).toEqual([0, 'a@1.1.0 b@1.1.0']);
  });

  test('one dead download holds back only what needs it, and is named', async () => {
    const { site, cli, dir } = await installed(
      { ...BOTH, ...at('notes@1.0.0'), ...at('clock@1.0.0') },
      'a',
      'notes',
      'clock',
    );
    await site.publish({
      ...yank('notes@1.0.0'),
      ...at('notes@1.0.1'),
      ...at('clock@1.1.0'),
      ...at('lib@2.0.0'),
      ...at('a@2.0.0', needs('^2')),
    });
    site.files['packages/clock/1.1.0.zip'] += 'again';
    delete site.files['packages/lib/2.0.0.zip'];
    const { status, failed, diagnostics } = await cli('update');
    expect([status, versionsIn(dir)]).toEqual([1, 'a@1.0.0 clock@1.0.0 lib@1.0.0 notes@1.0.1']);
    expect(failed.map(({ id, error }) => `${id} ${error}`).sort()).toEqual(['clock integrity', 'lib not-found']);
    expect(JSON.stringify(diagnostics)).not.toContain('--registry');
  });

  test('one record that never matches its root holds back only its own plugin', async () => {
    const { site, client, dir } = await installed({ ...at('a@1.0.0'), ...at('b@1.0.0') }, 'a', 'b');
    await site.publish({ ...at('a@1.1.0'), ...at('b@1.1.0') });
    delete site.files['v1/plugins/a.json'];
    expect([(await update(client, { dir })).failed, versionsIn(dir)]).toMatchObject([
      [{ id: 'a', error: { code: 'integrity' } }],
      'a@1.0.0 b@1.1.0',
    ]);
  });

  test("a listed version's wider range reaches its receipt, and frees the library", async () => {
    const packages = [await hosted({ 'main.js': '' })];
    const a = (range) => placed(entry({ id: 'a', packages, ...needs(range) }));
    const { site, client, dir } = await installed({ ...at('lib@1.0.0'), ...a('^1') }, 'a');
    await site.publish({ ...at('lib@2.0.0'), ...a('>=1') });
    await install(client, 'a', { dir });
    expect(readJson(dir, 'a/.plugdex-install.json').dependencies).toEqual({ lib: '>=1' });
    await update(client, { dir });
    expect(versionsIn(dir)).toBe('a@1.0.0 lib@2.0.0');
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
      codes: ['registry-stale', 'installed-withdrawn'],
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
    forgetOrigins(dir);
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
