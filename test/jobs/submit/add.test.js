import { describe, expect, test } from 'vitest';
import { add } from '../../../lib/jobs/submit/add.js';
import { sha256, tarGz, zip } from '../../support/archives.js';
import { plugdex, run, startCli } from '../../support/cli.js';
import {
  entry,
  inTree,
  listed,
  NOTES,
  packageFiles,
  placed,
  readJson,
  snapshot,
  tempFolder,
  writeFiles,
} from '../../support/files.js';
import { commit, git, repository } from '../../support/git.js';
import { fakeGitHub } from '../../support/github/index.js';

const EMPTY = { 'registry.config.json': {} };
const manifest = (fields) => ({
  'manifest.json': {
    id: 'notes',
    version: '1.0.0',
    name: 'Notes',
    author: 'Ann',
    description: 'Keeps notes beside your work.',
    ...fields,
  },
});

describe('from a release', () => {
  test.each([
    'https://github.com/ann/notes',
    'ann/notes',
    'git@github.com:ann/notes.git',
    'https://github.com/ann/notes/releases/tag/v1.0.0',
  ])('%s gives a complete entry, with no token', async (url) => {
    const github = await fakeGitHub();
    const pinned = github.publish({}, { files: manifest({ permissions: ['net'], license: 'MIT' }) });
    const root = tempFolder(EMPTY);
    const { status, stdout } = await run(root, ['add', url], github.anonymous);
    expect(status).toBe(0);
    expect(readJson(root, NOTES)).toEqual({
      ...pinned,
      category: 'other',
      tags: [],
      license: 'MIT',
      permissions: ['net'],
      published_at: '2026-01-01T00:00:00Z',
    });
    expect(stdout).toContain('git add plugins/a/ann/notes/1.0.0\n');
  });

  test('a listed plugin carries the rest over, and nothing that belonged to the old version', async () => {
    const github = await fakeGitHub();
    const kept = { name: 'My Notes', tags: ['a'], verified: true, downloads: 9, maintainers: [{ login: 'bo' }] };
    const root = tempFolder(placed(github.publish({ ...kept, permissions: ['run'], yanked: { reason: 'Bad' } })));
    const next = github.publish({ latest_version: '1.1.0' });
    const result = await plugdex(root, 'add ann/notes', github.env);
    expect(result.entry).toEqual({
      ...next,
      ...kept,
      category: 'other',
      permissions: [],
      published_at: '2026-01-01T00:00:00Z',
    });
  });

  test("never overwrites, and never writes into someone else's plugin", async () => {
    const github = await fakeGitHub();
    const root = tempFolder(placed(github.publish()));
    github.publish({ repository: 'https://github.com/eve/notes', latest_version: '2.0.0' });
    const before = snapshot(root);
    expect(await plugdex(root, 'add ann/notes', github.env)).toMatchObject({ status: 1, codes: ['already-exists'] });
    expect(await plugdex(root, 'add eve/notes', github.env)).toMatchObject({ status: 1, codes: ['duplicate-id'] });
    expect(snapshot(root)).toEqual(before);
    expect((await plugdex(root, 'add eve/notes --moved', github.env)).status).toBe(0);
  });

  test.each([
    [{ id: '../../x' }, 'field-invalid'],
    [{ dependencies: { gone: '*' } }, 'dependency-unresolved'],
    [{ id: 'con' }, 'name-not-portable'],
  ])('a manifest with %j writes nothing', async (fields, code) => {
    const github = await fakeGitHub();
    github.publish({}, { files: manifest(fields) });
    const root = tempFolder(EMPTY);
    expect(await plugdex(root, 'add ann/notes', github.env)).toMatchObject({ status: 1, codes: [code] });
    expect(Object.keys(snapshot(root))).toEqual(['registry.config.json']);
  });

  test.each([
    ['Dvořák', {}, 'd/dvorak'],
    ['Dvořák', { 'plugins/d/dvok/old/1.0.0/plugin.json': listed({ id: 'old', author: 'Dvořák' }) }, 'd/dvok'],
    ['山田', {}, 'a/ann'],
    ['_ann_', {}, 'a/ann'],
    ['a_b', {}, 'a/a_b'],
  ])('the author %s gets a folder', async (author, files, folder) => {
    const github = await fakeGitHub();
    github.publish({}, { files: manifest({ author }) });
    expect((await plugdex(tempFolder({ ...EMPTY, ...files }), 'add ann/notes', github.env)).folder).toBe(
      `plugins/${folder}/notes/1.0.0`,
    );
  });

  test('one package for each platform, without checksums and sources; an unclear name is asked about', async () => {
    const github = await fakeGitHub();
    const archive = await tarGz(manifest());
    const assets = {
      'notes-linux-x86_64.tar.gz': archive,
      'notes-darwin-universal.tar.gz': archive,
      'notes-windows-x86_64.zip': zip(manifest()),
      'notes-1.0.0-src.tar.gz': Buffer.from('x'),
      'notes-linux-x86_64.tar.gz.sha256': Buffer.from('x'),
    };
    github.release('ann/notes', 'v1.0.0', assets);
    const platforms = async (root, flags = '') => {
      const result = await plugdex(root, `add ann/notes${flags}`, github.env);
      return result.entry?.packages.map(({ platform }) => platform) ?? result.codes;
    };
    expect(await platforms(tempFolder(EMPTY))).toEqual(['linux-x64', 'macos-arm64', 'macos-x64', 'windows-x64']);

    const root = tempFolder(EMPTY);
    github.release('ann/notes', 'v1.1.0', { 'notes-1.1.0-mac.zip': zip(manifest({ version: '1.1.0' })) });
    expect(await platforms(root)).toEqual(['asset-ambiguous']);
    expect(await platforms(root, ' --asset notes-1.1.0-mac.zip=macos-arm64')).toEqual(['macos-arm64']);
    github.release('ann/notes', 'v1.2.0', { 'notes-1.2.0-mac.zip': zip(manifest({ version: '1.2.0' })) });
    expect(await platforms(root)).toEqual(['macos-arm64']);

    github.release('ann/notes', 'v2.0.0', {
      'linux-x64.zip': zip(manifest({ version: '2.0.0' })),
      'windows-x64.zip': zip(manifest({ version: '2.0.0', permissions: ['run'] })),
    });
    expect(await platforms(root)).toEqual(['platforms-disagree']);
  });
});

describe('questions', () => {
  test('with no terminal it names the flags that it needs, and does not hang', async () => {
    const github = await fakeGitHub();
    github.publish();
    expect(await startCli(tempFolder(EMPTY), 'add').done).toMatchObject({
      status: 2,
      stdout: expect.stringContaining('--repository'),
    });
    expect(await plugdex(tempFolder(EMPTY), 'add ann/notes', github.env)).toMatchObject({
      status: 2,
      first: { hint: expect.stringContaining('--description') },
    });
  });

  test('it asks for what is missing, and shows the rest once', async () => {
    const github = await fakeGitHub();
    github.publish();
    const questions = [];
    const answers = { repository: 'ann/notes', description: 'Keeps notes beside your work.' };
    const ask = async (question) => (questions.push(question), answers[question.flag] ?? question.suggestion);
    await add({ root: tempFolder(EMPTY), env: github.env, ask });
    expect(questions.map(({ flag }) => flag)).toEqual(['repository', 'description', 'yes']);
    expect(questions[2].details).toEqual(
      expect.arrayContaining(['notes 1.0.0', expect.stringContaining(answers.description)]),
    );
    const root = tempFolder(EMPTY);
    answers.yes = 'cancel';
    await expect(add({ root, env: github.env, ask })).rejects.toThrow('Cancelled');
    expect(snapshot(root)).toEqual(snapshot(tempFolder(EMPTY)));
  });

  test('on "edit", each has a suggestion, a check and a flag', async () => {
    const github = await fakeGitHub();
    github.publish({}, { files: manifest() });
    const questions = [];
    const ask = async (question) => (
      questions.push(question),
      { yes: 'edit', tags: 'a, b' }[question.flag] ?? question.suggestion ?? ''
    );
    const result = await add({ root: tempFolder(EMPTY), env: github.env, repository: 'ann/notes', ask });
    expect(result.entry).toMatchObject({ ...entry(), tags: ['a', 'b'] });
    expect(questions.map(({ flag }) => flag)).toEqual([
      'yes',
      'name',
      'author',
      'description',
      'category',
      'tags',
      'license',
    ]);
    expect(questions[3].check('Short')).toContain('shorter than 10');
    const help = (await run('.', 'add --help')).stdout;
    for (const { flag } of questions) expect(help).toContain(`--${flag} `);
  });
});

test('--from makes an in-tree version, without secrets or installed modules, and needs no network', async () => {
  const folder = tempFolder({
    ...manifest(),
    'README.md': '# Notes',
    '.env': 'SECRET=1',
    'node_modules/x/index.js': '',
    '.gitignore': 'dist',
    '.hidden/a': '',
  });
  const root = tempFolder(EMPTY);
  expect((await plugdex(root, ['add', '--from', folder, '--repository', 'ann/notes'])).codes).toEqual([]);
  expect(Object.keys(snapshot(`${root}/plugins/a/ann/notes/1.0.0`))).toEqual([
    'README.md',
    'package/.hidden/a',
    'package/README.md',
    'package/manifest.json',
    'plugin.json',
  ]);
  expect((await plugdex(root, 'build')).codes).toEqual([]);
});

test('pin completes what agrees, and never adds a permission', async () => {
  const github = await fakeGitHub();
  github.publish({ permissions: ['run'] });
  github.publish({ id: 'todo' });
  const root = tempFolder(placed(entry(), entry({ id: 'todo' })));
  expect(await plugdex(root, 'pin', github.env)).toMatchObject({
    status: 1,
    codes: ['permission-undeclared'],
    pinned: [{ id: 'todo' }],
  });
  expect(readJson(root, NOTES)).toEqual(entry());
});

test('yank withdraws, names the dependants that it strands, keeps "security", and can be undone', async () => {
  const root = tempFolder({
    ...inTree(),
    ...inTree({ latest_version: '2.0.0' }),
    ...inTree({ id: 'old', dependencies: { notes: '^1.0.0' } }),
    ...inTree({ id: 'any', dependencies: { notes: '*' } }),
  });
  const before = snapshot(root);
  expect(await plugdex(root, 'yank notes@1.0.0')).toMatchObject({ status: 2 });
  expect(await plugdex(root, 'yank notes@1.0.0 --reason Leaks --security')).toMatchObject({
    status: 0,
    latest: '2.0.0',
    stranded: [{ id: 'old', version: '1.0.0' }],
  });
  await plugdex(root, 'yank notes@1.0.0 --reason Reworded');
  expect(readJson(root, NOTES).yanked).toEqual({ reason: 'Reworded', security: true });
  expect((await plugdex(root, 'validate')).status).toBe(0);
  await plugdex(root, 'yank notes@1.0.0 --undo');
  expect(snapshot(root)).toEqual(before);
});

describe('install-hooks', () => {
  test.each([undefined, 'my hooks'])('the hook stops a bad commit, with core.hooksPath %s', async (hooksPath) => {
    const root = repository(placed(listed()));
    if (hooksPath) git(root, ['config', 'core.hooksPath', hooksPath]);
    for (let time = 0; time < 2; time++)
      expect(await plugdex(root, 'install-hooks')).toMatchObject({
        installed: true,
        hook: expect.stringContaining(hooksPath ?? '.git'),
      });
    commit(root, placed(listed({ name: 'Fine' })));
    expect(() => commit(root, placed(listed({ name: '' })))).toThrow(/field-invalid/);
    writeFiles(root, placed(listed({ name: 'Mended, but not staged' })));
    expect(() => git(root, 'commit --message Again')).toThrow(/field-invalid/);
  });

  test("someone else's hook is left alone", async () => {
    const root = tempFolder({ ...placed(listed()) });
    git(root, 'init --quiet');
    const before = snapshot(writeFiles(root, { '.git/hooks/pre-commit': '#!/bin/sh\nmine\n' }));
    expect(await plugdex(root, 'install-hooks')).toMatchObject({
      installed: false,
      first: { hint: expect.stringContaining(' validate ') },
    });
    expect(snapshot(root)).toEqual(before);
  });
});

test('from a release to the feed, and then a wider release is stopped', async () => {
  const github = await fakeGitHub();
  const root = repository({ ...EMPTY, '.gitignore': 'dist' });
  async function submit(version, permissions) {
    const bytes = zip(packageFiles(entry(), manifest({ version, permissions })));
    github.release('ann/notes', `v${version}`, { 'plugin.zip': bytes });
    git(root, `switch --quiet --create v${version} main`);
    await plugdex(root, 'add https://github.com/ann/notes', github.anonymous);
    commit(root);
    git(root, 'switch --quiet main');
    return {
      hash: sha256(bytes),
      ...(await plugdex(root, `review --base main --head v${version} --actor ann`, github.env)),
    };
  }
  const published = async () => (await plugdex(root, 'build'), readJson(root, 'dist/registry.json').plugins[0]);

  const first = await submit('1.0.0', ['read']);
  expect(first).toMatchObject({ verdict: 'needs-review', codes: ['new-plugin'] });
  git(root, 'merge --quiet v1.0.0');
  expect(await published()).toMatchObject({ latest_version: '1.0.0', packages: [{ sha256: first.hash }] });
  expect(await submit('1.1.0', ['read'])).toMatchObject({ verdict: 'pass' });
  git(root, 'merge --quiet v1.1.0');
  expect(await submit('2.0.0', ['read', 'run'])).toMatchObject({
    verdict: 'needs-review',
    codes: ['permissions-widened'],
  });
  expect(await published()).toMatchObject({ latest_version: '1.1.0', permissions: ['read'] });
});
