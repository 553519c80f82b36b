import { join } from 'node:path';
import { expect, test } from 'vitest';
import { createClient } from '../../lib/client/index.js';
import { sha256 } from '../support/archives.js';
import { plugdex } from '../support/cli.js';
import { asBytes, readJson, readText, snapshot, tempFolder, writeFiles } from '../support/files.js';
import { branch, commit, repository } from '../support/git.js';
import { fakeGitHub } from '../support/github/index.js';
import { serveFolder } from '../support/server.js';

const manifestOf = (version) => ({
  id: 'notes',
  name: 'Notes',
  version,
  minAppVersion: '1.4.0',
  description: 'Keeps notes beside your work.',
  author: 'Ann',
  isDesktopOnly: false,
});

async function withNotes(config) {
  const github = await fakeGitHub();
  const root = repository({ 'registry.config.json': { host: 'obsidian', ...config }, '.gitignore': 'dist\n' });
  const url = await serveFolder(join(root, 'dist'));
  const run = (command) => plugdex(root, command, github.env);
  function release(version, changes, fields) {
    const files = {
      'manifest.json': manifestOf(version),
      'main.js': `// ${version}`,
      'styles.css': 'p {}',
      'source.zip': 'x',
      ...changes,
    };
    const assets = Object.entries(files).flatMap(([name, content]) =>
      content === null ? [] : [[name, asBytes(content)]],
    );
    return github.release('ann/obsidian-notes', version, Object.fromEntries(assets), fields);
  }
  const first = release('1.0.0');
  const added = await run('add ann/obsidian-notes --yes');
  expect(added).toMatchObject({ status: 0, codes: [] });
  commit(root);
  const vault = tempFolder();
  const inVault = (command) => run(`${command} --dir ${vault}`);
  const install = (from = url) => inVault(`install notes --yes --registry ${from}`);
  const installed = () => Object.keys(snapshot(vault)).filter((path) => !path.includes('plugdex'));
  return { github, root, url, run, release, first, added, vault, inVault, install, installed };
}

test("a release's files are pinned, followed and installed as a whole, and data.json is kept", async () => {
  const { run, release, added, vault, inVault, install, installed } = await withNotes();
  expect(added.entry).toMatchObject({
    min_core_version: '1.4.0',
    loose_files: ['manifest.json', 'main.js', 'styles.css'].map((name) => ({ name })),
  });
  await run('build');
  expect([(await install()).status, installed()]).toEqual([
    0,
    ['notes/main.js', 'notes/manifest.json', 'notes/styles.css'],
  ]);
  writeFiles(vault, { 'notes/data.json': 'mine' });

  // Its unchanged styles are not reused bytes.
  release('1.1.0');
  expect(await run('sync')).toMatchObject({ codes: [], added: [{ version: '1.1.0' }] });
  for (const command of ['validate', 'verify', 'diff notes 1.0.0 1.1.0', 'stats', 'build'])
    expect([command, await run(command)]).toMatchObject([command, { status: 0, codes: [] }]);
  await inVault('update --yes');
  expect(['main.js', 'data.json'].map((name) => readText(vault, 'notes', name))).toEqual(['// 1.1.0', 'mine']);
  await inVault('rollback notes');
  expect(['main.js', 'data.json'].map((name) => readText(vault, 'notes', name))).toEqual(['// 1.0.0', 'mine']);

  const other = tempFolder();
  expect((await run(`install --dir ${other} --yes --lock ${vault}/plugdex.lock`)).status).toBe(0);
  expect(readText(other, 'notes/main.js')).toBe('// 1.0.0');
});

test('a release that may still be arriving waits, and one that has dropped a file is held', async () => {
  const { run, release } = await withNotes();
  const now = { publishedAt: new Date().toISOString() };
  release('1.1.0', { 'styles.css': null });
  release('1.2.0', { 'styles.css': null }, now);
  release('1.3.0', { 'main.js': null }, now);
  const { added, held, codes } = await run('sync');
  expect([added, held, codes.filter((code) => code === 'release-waiting').length]).toMatchObject([
    [],
    [{ version: '1.1.0' }],
    2,
  ]);
});

test('one swapped file installs nothing, and is named', async () => {
  const { run, first, install, installed } = await withNotes();
  await run('build');
  first.assets.find(({ name }) => name === 'styles.css').bytes = Buffer.from('b {}');
  expect([(await install()).error, installed()]).toEqual(['integrity', []]);
  expect((await run('verify')).diagnostics).toContainEqual(
    expect.objectContaining({ code: 'hash-mismatch', message: expect.stringContaining('styles.css') }),
  );
});

test('the archive and a mirror hold every file, also one that a withdrawn version shares', async () => {
  const { github, run, url, release, vault, install } = await withNotes({ archive: 'folder' });
  release('1.1.0');
  for (const command of ['sync', 'archive', 'yank notes@1.1.0 --security --reason Steals']) await run(command);
  expect((await run('archive')).removed.length).toBe(2);
  github.remove('ann/obsidian-notes');
  await run('build');
  const out = tempFolder();
  expect(await run(`mirror --registry ${url} --out ${out}`)).toMatchObject({ status: 0, packages: 3 });
  expect([(await install(out)).status, readText(vault, 'notes/styles.css')]).toEqual([0, 'p {}']);
});

test("removing a version's copies keeps a file that another has, until that is removed too", async () => {
  const { github, root, run, release, install } = await withNotes({ archive: 'folder' });
  release('1.1.0');
  for (const command of ['sync', 'archive', 'yank notes@1.1.0 --reason Legal']) await run(command);
  github.remove('ann/obsidian-notes');
  expect(await run('diff notes 1.0.0 1.1.0')).toMatchObject({ status: 0, files: { length: 2 } });
  expect(await run('archive notes@1.1.0 --remove Takedown')).toMatchObject({
    codes: ['still-on-offer'],
    removed: { length: 2 },
  });
  await run('build');
  expect((await install()).status).toBe(0);
  expect(readText(root, 'dist/plugins/notes/index.html')).toContain('.bin" download="main.js"');
  expect(await run('archive notes@1.0.0 --remove Takedown')).toMatchObject({ codes: [], removed: { length: 3 } });
  expect(Object.keys(snapshot(root)).filter((path) => path.startsWith('archive/'))).toEqual([]);
});

test('a withdrawal for security ends a file that only a removed version shares', async () => {
  const { run, release } = await withNotes({ archive: 'folder' });
  release('1.1.0');
  for (const command of ['sync', 'archive', 'archive notes@1.0.0 --remove Takedown']) await run(command);
  await run('yank notes@1.1.0 --security --reason Steals');
  expect((await run('archive')).removed.length).toBe(3);
});

test('a pull request can neither drop a published file, nor list a part of a package', async () => {
  const { root, run, added } = await withNotes();
  for (const [name, code] of [
    ['styles.css', 'pin-changed'],
    ['main.js', 'pin-conflict'],
  ]) {
    const files = added.entry.loose_files.filter((each) => each.name !== name);
    branch(root, name, { [`${added.folder}/plugin.json`]: { ...added.entry, loose_files: files } });
    expect((await run(`review --base main --head ${name} --actor ann`)).codes).toContain(code);
  }
});

test('a client that knows no layouts is shown no package, and ours takes no file for the whole', async () => {
  const { root, url, run, added } = await withNotes();
  await run('build');
  const lines = added.entry.loose_files.map((each) => `${each.sha256}  ${each.name}\n`).sort();
  expect(readJson(root, 'dist/v1/plugins/notes.json').versions).toMatchObject([
    { packages: [], laid_out_packages: [{ layout: 'files', sha256: sha256(lines.join('')) }] },
  ]);
  const client = createClient({ url });
  await expect(client.download(await client.resolve('notes'))).rejects.toThrow('package.files');
});

test("Obsidian's three lists are written", async () => {
  const { root, run, release } = await withNotes();
  const lists = async () => (
    await run('build'),
    ['plugins', 'plugins-removed', 'plugin-deprecation'].map((name) => readJson(root, `dist/community-${name}.json`))
  );
  const listed = [
    { id: 'notes', name: 'Notes', author: 'Ann', description: manifestOf().description, repo: 'ann/obsidian-notes' },
  ];
  expect(await lists()).toEqual([listed, [], {}]);
  release('1.1.0');
  await run('sync');
  await run('yank notes@1.1.0 --reason Broken');
  expect(await lists()).toEqual([listed, [], { notes: ['1.1.0'] }]);
  await run('yank notes@1.0.0 --reason Broken');
  expect(await lists()).toEqual([
    [],
    [{ id: 'notes', name: 'Notes', reason: 'Broken' }],
    { notes: ['1.0.0', '1.1.0'] },
  ]);
});

test('files from two releases, under other names, or fewer than before wait for a person', async () => {
  const { root, run, release, added } = await withNotes();
  release('1.1.0');
  const { entry, folder } = await run('add ann/obsidian-notes --yes --asset main.js');
  writeFiles(root, { [folder]: null });
  const [manifest, main, styles] = entry.loose_files;
  const cases = [
    [[manifest, main, styles], []],
    [[manifest, added.entry.loose_files[1], styles], ['source-changed']],
    [[manifest, { ...main, name: styles.name }, { ...styles, name: main.name }], ['source-changed']],
    [[manifest, main], ['source-changed']],
  ];
  for (const [index, [files, codes]] of cases.entries()) {
    branch(root, `case-${index}`, { [`${folder}/plugin.json`]: { ...entry, loose_files: files } });
    expect([index, (await run(`review --base main --head case-${index} --actor ann`)).codes]).toEqual([index, codes]);
  }
});

test('a new plugin passes `check` with its loose files alone, and `pack` says that a zip is of no use', async () => {
  const folder = tempFolder();
  await plugdex(folder, 'new notes --host obsidian --yes --author Ann --description Keeps-notes-beside-your-work');
  expect(await plugdex(folder, 'check notes')).toMatchObject({ codes: [], files: ['main.js', 'manifest.json'] });
  expect((await plugdex(folder, 'pack notes --out notes.zip')).first.hint).toContain('not in an archive');
});

test('`check` reads only the loose files of a working folder, ignored or not', async () => {
  const folder = repository({ '.gitignore': 'main.js\ndata.json\n', 'src/main.js': "require('child_process');" });
  writeFiles(folder, { 'manifest.json': manifestOf('1.0.0'), 'main.js': '// Built.', 'data.json': {} });
  expect(await plugdex(folder, 'check . --host obsidian')).toMatchObject({
    codes: [],
    files: ['main.js', 'manifest.json'],
  });
});

test('a tag with a v is listed, with a warning that the app itself will not find it', async () => {
  const { github, run } = await withNotes();
  const files = {
    'manifest.json': asBytes(manifestOf('1.1.0')),
    'main.js': asBytes('// 1.1.0'),
    'styles.css': asBytes('p {}'),
  };
  github.release('ann/obsidian-notes', 'v1.1.0', files);
  for (const command of [`check ${tempFolder(files)} --host obsidian --tag v1.1.0`, 'add ann/obsidian-notes --yes'])
    expect(await run(command)).toMatchObject({ status: 0, version: '1.1.0', codes: ['feed-advice'] });
});

test('an install counts as one download, however many files it fetches', async () => {
  const { root, run, first } = await withNotes();
  for (const asset of first.assets) asset.downloads = 100;
  await run('stats');
  expect(readJson(root, 'stats.json').plugins.notes.downloads).toBe(100);
});
