import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { ELF, tarGz, zip } from '../support/archives.js';
import { plugdex, start } from '../support/cli.js';
import { readJson, readText, snapshot, tempFolder, writeFiles } from '../support/files.js';
import { registryFor } from '../support/registry.js';
import { serveFolder } from '../support/server.js';

const program = (seed) => Buffer.concat([ELF, Buffer.from(seed)]);
const builds = async (version, name = 'kubectl-view_pods') => ({
  [`view-pods_${version}_linux_amd64.tar.gz`]: await tarGz({
    [`v${version}/${name}`]: program(`l${version}`),
    [`v${version}/helper`]: ELF,
    LICENSE: '',
  }),
  [`view-pods_${version}_windows_386.zip`]: zip({ [`${name}.exe`]: program(`w${version}`), 'helper.exe': ELF }),
});

async function gitIn(cwd, args) {
  const { status, stderr } = await start('git', args.split(' '), { cwd }).done;
  expect(status, stderr).toBe(0);
}

test("plain git clones the index from a static server, and follows it by Krew's fetch and reset", async () => {
  const { github, root, run, submit, sync } = await registryFor('krew');
  const [url, desk] = [await serveFolder(join(root, 'dist')), tempFolder()];
  const spec = () => parse(readText(desk, 'index/plugins/view-pods.yaml')).spec;
  github.release('ann/kubectl-view-pods', 'v1.0.0', await builds('1.0.0'));
  expect(await run('add ann/kubectl-view-pods --description Shows-the-pods')).toMatchObject({
    codes: [],
    id: 'view-pods',
  });
  await submit();
  await run('build --no-site');
  const first = snapshot(join(root, 'dist/index.git'));
  await gitIn(desk, `clone ${url}/index.git index`);
  expect(spec()).toMatchObject({
    version: 'v1.0.0',
    platforms: [
      { selector: { matchLabels: { os: 'linux', arch: 'amd64' } }, bin: 'v1.0.0/kubectl-view_pods' },
      { selector: { matchLabels: { os: 'windows', arch: '386' } }, bin: 'kubectl-view_pods.exe' },
    ],
  });

  const update = async () => {
    await run('build --no-site');
    for (const args of ['fetch', 'reset --hard @{upstream}', 'fsck --strict']) await gitIn(join(desk, 'index'), args);
  };
  github.release('ann/kubectl-view-pods', 'v1.1.0', await builds('1.1.0'));
  expect(await sync()).toMatchObject({ codes: [], added: [{ version: '1.1.0' }] });
  await update();
  expect(spec().platforms[0].bin).toBe('v1.1.0/kubectl-view_pods');
  await run('yank view-pods@1.1.0 --reason Slow');
  await update();
  expect([spec().version, snapshot(join(root, 'dist/index.git'))]).toEqual(['v1.0.0', first]);
  await run('yank view-pods@* --reason Slow');
  await update();
  expect(existsSync(join(desk, 'index/plugins/view-pods.yaml'))).toBe(false);
});

test('add asks for bin only among several programs; the answer holds for later releases, and cannot change', async () => {
  const { github, root, run, submit, sync } = await registryFor('krew');
  const add = 'add ann/view-pods --description Shows-the-pods';
  github.release('ann/view-pods', 'v1.0.0', await builds('1.0.0', 'vp'));
  expect(await run(add)).toMatchObject({
    status: 2,
    first: { hint: expect.stringContaining('--extra bin@linux-x64=FILE') },
  });
  expect((await run(`${add} --extra bin=absent`)).status).toBe(2);
  const { folder, entry: written } = await run(`${add} --extra bin=vp`);
  expect([written.extra, ...written.packages.map(({ extra }) => extra.bin)]).toEqual([
    undefined,
    'v1.0.0/vp',
    'vp.exe',
  ]);
  await submit();
  github.release('ann/view-pods', 'v1.1.0', await builds('1.1.0', 'vp'));
  await sync();
  expect(readJson(root, folder, '../1.1.0/plugin.json').packages.map(({ extra }) => extra.bin)).toEqual([
    'v1.1.0/vp',
    'vp.exe',
  ]);
  written.packages[1].extra.bin = 'gone.exe';
  writeFiles(root, { [`${folder}/plugin.json`]: written });
  expect((await submit({ merges: false })).codes).toEqual(
    expect.arrayContaining(['pin-changed', 'package-file-missing']),
  );
});

test('a package for a system serves every processor that has no build of its own', async () => {
  const { github, root, run } = await registryFor('krew');
  github.release('ann/notes', 'v1.0.0', {
    'script.zip': zip({ notes: '#!/bin/sh' }),
    'notes-linux-arm64.zip': zip({ notes: ELF }),
  });
  await run('add ann/notes --description Keeps-some-notes --asset script.zip=linux --asset notes-linux-arm64.zip');
  await run('build --no-site');
  const [url, desk] = [await serveFolder(join(root, 'dist')), tempFolder()];
  await gitIn(desk, `clone ${url}/index.git index`);
  expect(
    parse(readText(desk, 'index/plugins/notes.yaml')).spec.platforms.map(({ selector }) => selector.matchLabels),
  ).toEqual([{ os: 'linux', arch: 'arm64' }, { os: 'linux' }]);
  const installed = async (platform) => {
    const { status } = await plugdex(desk, `install notes --dir ${platform} --registry ${url} --platform ${platform}`);
    return status === 0 && readText(desk, platform, 'notes/notes').slice(0, 4);
  };
  expect([await installed('linux-x64'), await installed('linux-arm64'), await installed('macos-x64')]).toEqual([
    '#!/b',
    '\x7fELF',
    false,
  ]);
});

test("the starter's script is its bin, in the tree too", async () => {
  const [{ run }, desk] = [await registryFor('krew'), tempFolder()];
  await plugdex(desk, 'new kubectl-notes --host krew');
  expect(await run(`add --from ${desk}/kubectl-notes --version 0.1.0 --repository ann/notes`)).toMatchObject({
    codes: [],
    entry: { id: 'notes', extra: { bin: 'kubectl-notes' } },
  });
  expect((await run('build --no-site')).feeds).toEqual([{ path: 'index.git', plugins: 1, missing: {} }]);
});
