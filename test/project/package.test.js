import { execSync } from 'node:child_process';
import { readFileSync, renameSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { publint } from 'publint';
import { extract } from 'tar';
import { expect, test } from 'vitest';
import { start } from '../support/cli.js';
import { PROJECT, readJson, readText, tempFolder } from '../support/files.js';

test('the packed tarball passes publint, and starts and builds a registry elsewhere', async () => {
  const folder = tempFolder({
    'mine/manifest.json': { id: 'mine', version: '1.0.0', description: 'A plugin of my own.' },
  });
  execSync(`npm pack --ignore-scripts --silent --pack-destination "${folder}"`, { cwd: PROJECT, stdio: 'pipe' });
  const tarball = join(folder, `plugdex-${readJson(PROJECT, 'package.json').version}.tgz`);
  expect(
    (await publint({ pack: { tarball: new Uint8Array(readFileSync(tarball)).buffer }, level: 'warning' })).messages,
  ).toEqual([]);

  await extract({ file: tarball, cwd: folder });
  renameSync(join(folder, 'package'), join(folder, 'plugdex'));
  symlinkSync(join(PROJECT, 'node_modules'), join(folder, 'node_modules'), 'junction');
  for (const args of ['init store --repository acme/store', 'add --from mine --root store', 'build --root store']) {
    expect(
      await start(process.execPath, [join(folder, 'plugdex/lib/cli/bin.js'), ...args.split(' ')], { cwd: folder }).done,
    ).toMatchObject({ status: 0, stderr: '' });
  }
  expect(readText(folder, 'store/dist/index.html')).toContain('A plugin of my own.');
  expect(readText(folder, 'store/.github/workflows/review.yml')).toContain('workflow_run');
});

test('the exports are exactly those that are promised', async () => {
  const namesOf = async (path) => Object.keys(await import(path)).sort();
  expect(await namesOf('../../lib/index.js')).toEqual(['Failure', 'build', 'review', 'sync', 'validate', 'verify']);
  expect(await namesOf('../../lib/client/index.js')).toEqual(['RegistryError', 'createClient']);
  expect(await namesOf('../../lib/client/install/index.js')).toEqual([
    'checkInstalled',
    'currentPlatform',
    'fileCache',
    'install',
    'listInstalled',
    'mirror',
    'openMirror',
    'restore',
    'rollback',
    'uninstall',
    'update',
  ]);
});

test.each([
  ['csv-export/1.0.0', [{ a: 'x"y' }], '"a"\r\n"x""y"'],
  ['csv-export/1.1.0', [{ a: 1 }], '"a"\r\n"1"'],
  ['word-count/1.0.0', 'The quick brown fox', { words: 4, minutes: 1 }],
  ['greeter/1.0.0', undefined, expect.stringMatching(/^Hello, .+!$/)],
])('the example plugin %s works', async (path, input, output) => {
  const plugin = await import(pathToFileURL(join(PROJECT, 'plugins/p/plugdex', path, 'package/main.mjs')).href);
  expect(plugin.run(input)).toEqual(output);
});
