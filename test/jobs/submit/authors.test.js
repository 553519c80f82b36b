import { expect, test } from 'vitest';
import { zip } from '../../support/archives.js';
import { run as text } from '../../support/cli.js';
import { readJson, readText, tempFolder, writeFiles } from '../../support/files.js';
import { registryFor } from '../../support/registry.js';

const manifest = (fields) => ({
  'manifest.json': {
    id: 'notes',
    version: '1.0.0',
    name: 'Notes',
    author: 'Ann',
    description: 'Keeps notes at hand.',
    ...fields,
  },
});

test('what git ignores goes in only if the package needs it or the author says so', async () => {
  const folder = tempFolder({
    ...manifest({ main: 'dist/main.js' }),
    '.gitignore': 'secrets.json\ndist/\n*.dat',
    'secrets.json': {},
    'dist/main.js': '',
    'a.dat': '',
  });
  const { root } = await registryFor('generic');
  const { stdout } = await text(root, `add --from ${folder} --repository ann/notes --include *.dat`);
  expect(stdout).toContain('  a.dat\n  dist/main.js\n  manifest.json\n');
  expect(stdout).toContain('Git ignores "secrets.json"');
  expect(stdout).not.toContain('--force');
});

test('the author of a plugin with no repository can update it', async () => {
  const { github, run, submit } = await registryFor('generic');
  github.account('ann');
  const folder = tempFolder(manifest());
  await run(`add --from ${folder} --maintainer ann`);
  await submit();
  await run(`add --from ${writeFiles(folder, manifest({ version: '1.1.0' }))}`);
  expect(await submit()).toMatchObject({ verdict: 'pass', versions: [{ version: '1.1.0' }] });
});

test("an asset's address lists that release, in any script, with all that its manifest says", async () => {
  const { github, run, submit, sync } = await registryFor('generic');
  const said = {
    description: '简单的笔记插件，随手记录',
    tags: ['text'],
    category: 'export',
    icon: 'https://example.com/a.png',
  };
  github.release('ann/notes', 'v1.0.0', { 'plugin.zip': zip(manifest(said)) });
  github.release(
    'ann/notes',
    'v1.1.0',
    { 'plugin.zip': zip(manifest({ ...said, version: '1.1.0', name: 'Jotter' })) },
    { publishedAt: '2026-02-01T00:00:00Z' },
  );
  expect(await run('add https://github.com/ann/notes/releases/download/v1.0.0/plugin.zip')).toMatchObject({
    version: '1.0.0',
    entry: said,
  });
  await submit();
  await sync();
  expect(readJson(github.checkout, 'plugins/a/ann/notes/1.1.0/plugin.json').name).toBe('Jotter');
  expect((await text(github.checkout, 'diff notes 1.0.0', github.env)).stdout).toMatch(/^\+.*"name": ?"Notes"/m);
});

test('a description that is too short is told the cause', async () => {
  const { run } = await registryFor('generic');
  const { first } = await run(
    `add --from ${tempFolder(manifest({ description: '简单的笔记插件' }))} --repository ann/notes`,
  );
  expect(first.message).toMatch(/"简单的笔记插件" will not do.*10/);
});

test('authors with no Latin name and no repository get a folder and a page each', async () => {
  const { root, run, github } = await registryFor('generic');
  for (const [id, author, login] of [
    ['first', '山田 太郎', 'taro'],
    ['second', '李明', 'ming'],
  ]) {
    github.account(login);
    const { folder } = await run(`add --from ${tempFolder(manifest({ id, author }))} --maintainer ${login}`);
    expect(folder).toBe(`plugins/${login[0]}/${login}/${id}/1.0.0`);
  }
  expect((await run('build')).status).toBe(0);
  expect(readText(root, 'dist/authors/ming/index.html')).not.toContain('山田');
});
