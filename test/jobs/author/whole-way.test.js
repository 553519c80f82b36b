import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { plugdex } from '../../support/cli.js';
import { PROJECT, readJson, readText, snapshot, tempFolder, writeFiles } from '../../support/files.js';
import { commit, git } from '../../support/git.js';
import { registryFor } from '../../support/registry.js';
import { serveFolder } from '../../support/server.js';

const GUIDES = ['authoring', 'installing', 'starting', 'sync']
  .map((page) => readText(PROJECT, `docs/${page}.md`))
  .join('');
const AT = '--registry https://acme.github.io/plugins/';

test('from an empty folder to an uninstalled plugin, by the commands that the guides print', async () => {
  const { github, root } = await registryFor('generic');
  const [desk, url] = [tempFolder(), await serveFolder(join(root, 'dist'))];
  async function step(cwd, command, more = '') {
    expect(GUIDES).toContain(`plugdex ${command}\n`);
    const result = await plugdex(
      cwd,
      `${command} ${more}`.trim().replace('https://acme.github.io/plugins/', url),
      github.env,
    );
    expect(result.status, JSON.stringify(result.diagnostics)).toBe(0);
    return result;
  }
  async function release(tag) {
    await step(desk, 'pack notes --out plugin.zip');
    await step(desk, 'check plugin.zip');
    github.release('ann/notes', tag, { 'plugin.zip': readFileSync(join(desk, 'plugin.zip')) });
  }

  await step(root, 'build');
  await step(desk, `new notes ${AT}`, '--author Ann');
  expect(await step(join(desk, 'notes'), `check ../notes ${AT}`)).toMatchObject({
    verdict: 'needs-review',
    codes: ['new-plugin'],
  });
  await release('v0.1.0');
  git(root, 'switch --quiet --create add-notes');
  await step(root, 'add https://github.com/ann/notes');
  commit(root);
  expect((await step(root, 'review --base main --actor ann')).verdict).toBe('needs-review');
  git(root, 'switch --quiet main');
  git(root, 'merge --quiet add-notes');
  await step(root, 'build');
  await step(desk, `install notes ${AT} --dir plugins`);
  expect((await import(pathToFileURL(join(desk, 'plugins/notes/main.mjs')))).run('Bo')).toBe('Hello, Bo!');

  writeFiles(desk, {
    'notes/manifest.json': { ...readJson(desk, 'notes/manifest.json'), version: '0.2.0' },
    'plugins/notes/prefs.json': 'mine',
  });
  expect(await step(join(desk, 'notes'), `check ../notes ${AT}`)).toMatchObject({ verdict: 'pass', previous: '0.1.0' });
  await release('v0.2.0');
  expect((await step(root, 'sync')).added).toMatchObject([{ version: '0.2.0' }]);
  await step(root, 'build');
  expect((await step(desk, 'list --dir plugins')).plugins).toMatchObject([{ version: '0.1.0', update: '0.2.0' }]);
  await step(desk, 'update --dir plugins');
  expect([readJson(desk, 'plugins/notes/manifest.json').version, readText(desk, 'plugins/notes/prefs.json')]).toEqual([
    '0.2.0',
    'mine',
  ]);
  await step(desk, 'uninstall notes --dir plugins');
  expect(Object.keys(snapshot(join(desk, 'plugins')))).toEqual(['.plugdex-registries.json', 'plugdex.lock']);
});
