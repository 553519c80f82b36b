import { chmodSync, existsSync, mkdirSync, readlinkSync, rmSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { install, update } from '../../../lib/client/install/index.js';
import {
  entry,
  IS_WINDOWS,
  placed,
  readJson,
  readText,
  snapshot,
  tempFolder,
  writeFiles,
} from '../../support/files.js';
import { at, hosted, installed, yank } from '../../support/plugin-folder.js';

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

test('nothing that was compiled from the old version stays', async () => {
  const { site, client, dir } = await installed(at('notes@1.0.0', {}, { 'old/__init__.py': '', 'x.el': '' }), 'notes');
  writeFiles(dir, {
    'notes/old/__pycache__/__init__.cpython-311.pyc': '',
    'notes/old/.DS_Store': '',
    'notes/x.elc': '',
    'notes/mine.elc': '',
  });
  await site.publish(at('notes@1.1.0'));
  await update(client, { dir });
  expect(['old', 'x.elc', 'mine.elc'].filter((name) => existsSync(join(dir, 'notes', name)))).toEqual(['mine.elc']);
});

test.skipIf(IS_WINDOWS).each(['conf/config.json', 'conf'])('settings still apply where %s is a link', async (link) => {
  const { site, client, dir } = await installed(at('notes@1.0.0', {}, { 'conf/config.json': '1' }), 'notes');
  rmSync(join(dir, 'notes', link), { recursive: true });
  symlinkSync(join(tempFolder({ 'conf/config.json': 'Mine' }), link), join(dir, 'notes', link));
  expect((await install(client, 'notes', { dir })).changed).toEqual([]);
  await site.publish(at('notes@1.1.0', {}, { 'conf/config.json': '2' }));
  expect([(await update(client, { dir })).setAside, readText(dir, 'notes/conf/config.json')]).toEqual([[], 'Mine']);
});

test('installing again mends a manifest that is named like settings, and settings that are emptied', async () => {
  const manifest = { Name: 'Tool', InternalName: 'Tool', AssemblyVersion: '1.0.0', DalamudApiLevel: 12 };
  const files = { 'Tool.json': manifest, 'Tool.dll': 'MZ', 'prefs.json': '{}', 'other.json': '{}' };
  const packages = [await hosted(files)];
  const tool = placed(entry({ id: 'Tool', packages, extra: { DalamudApiLevel: 12 } }));
  const { client, dir } = await installed(
    { ...tool, 'registry.config.json': { host: 'dalamud', download_origins: [new URL(packages[0].url).origin] } },
    'Tool',
  );
  writeFiles(dir, { 'Tool/Tool.json': '{}', 'Tool/prefs.json': '', 'Tool/other.json': '1' });
  await install(client, 'Tool', { dir });
  expect(['Tool.json', 'prefs.json', 'other.json'].map((name) => readJson(dir, 'Tool', name))).toEqual([
    manifest,
    {},
    1,
  ]);
});
