import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { migrate } from '../../../../lib/jobs/setup/migrate/migrate.js';
import { zip } from '../../../support/archives.js';
import { plugdex, run, TEST_ENV } from '../../../support/cli.js';
import { readJson, readText, snapshot, tempFolder, writeFiles } from '../../../support/files.js';
import { commit, git, repository } from '../../../support/git.js';
import { fakeGitHub } from '../../../support/github/index.js';
import { committedFeed, deployedFeed, servedCharts, workflow } from '../../../support/old-registries.js';

const MIGRATE = 'migrate --repository acme/registry';
const moveIn = (root, flags = '', env = {}) => plugdex(root, `${MIGRATE} --yes ${flags}`.trim(), env);
const filesOf = (root) => Object.entries(snapshot(root)).filter(([path]) => !path.startsWith('.git/'));
const having = ({ files }, action) => files.filter((each) => each.action === action).map(({ path }) => path);
const idsIn = (root, file) => readJson(root, file).plugins.map(({ id }) => id);

function freshClone(root) {
  commit(root);
  const clone = tempFolder();
  git(root, ['clone', '--quiet', root, clone]);
  return clone;
}

describe('a feed that a workflow commits', () => {
  test('says what it did at its old address, and a yank then leaves it', async () => {
    const root = repository(committedFeed());
    const result = await moveIn(root);
    expect(result).toMatchObject({ status: 0, applied: true, host: 'time-tracker', feed: 'registry.json' });
    expect(result.plugins.map(({ state }) => state)).toEqual(['same', 'same']);
    expect(having(result, 'remove')).toEqual(['.github/workflows/checks.yml', '.github/workflows/join.yml']);
    expect(result.unused).toEqual(['shape.json', 'tools/check.js', 'tools/join.js']);
    expect(readJson(root, 'package.json').scripts).toMatchObject({ build: 'plugdex build', spell: 'cspell .' });
    expect(readJson(root, 'package.json').scripts.release).toBeUndefined();
    expect(readJson(root, 'registry.config.json').maintainers).toEqual(['mia']);
    expect(git(root, 'rev-list --count HEAD')).toBe('1');

    writeFiles(root, { 'package-lock.json': {} });
    const clone = freshClone(root);
    const committed = git(clone, 'ls-files').split('\n');
    expect(committed).toEqual(expect.arrayContaining(['package-lock.json', 'dist/registry.json']));
    expect(committed.filter((path) => /pull_request/i.test(path))).toHaveLength(1);
    expect(readText(clone, 'README.md')).toBe('# Ours\n');
    await plugdex(clone, 'yank notes@1.0.0 --security --reason Stolen');
    await plugdex(clone, 'build');
    expect([idsIn(clone, 'registry.json'), git(clone, 'ls-files --others --exclude-standard')]).toEqual([
      ['clock'],
      '',
    ]);
  });

  test('a dry run, a run with nobody to ask and a second run change nothing', async () => {
    const root = repository(committedFeed());
    const before = filesOf(root);
    const { status, stdout } = await run(root, `${MIGRATE} --dry-run`);
    expect([status, stdout]).toEqual([
      0,
      expect.stringMatching(/remove +.github\/workflows\/join.yml[^]*notes: the same/),
    ]);
    expect([(await plugdex(root, MIGRATE)).status, filesOf(root)]).toEqual([2, before]);
    await moveIn(root);
    const after = filesOf(root);
    expect([await moveIn(root), filesOf(root)]).toEqual([expect.objectContaining({ status: 0, files: [] }), after]);
  });

  test.each(['registry.json', '.github/workflows/join.yml', 'package.json'])(
    'an uncommitted %s stops it',
    async (file) => {
      const root = repository(committedFeed());
      const before = filesOf(writeFiles(root, { [file]: `${readText(root, file)}\n` }));
      expect(await moveIn(root)).toMatchObject({
        status: 1,
        diagnostics: expect.arrayContaining([expect.objectContaining({ code: 'uncommitted-changes', file })]),
      });
      expect(filesOf(root)).toEqual(before);
    },
  );

  test('init points to it, and it follows an init', async () => {
    const root = repository(committedFeed());
    expect(await plugdex(root, 'init')).toMatchObject({
      status: 0,
      first: { code: 'registry-exists', file: 'registry.json' },
    });
    expect((await moveIn(root)).status).toBe(0);
    expect(readJson(root, 'registry.config.json')).toMatchObject({
      host: 'time-tracker',
      old_addresses: { repository: { 'registry.json': 'registry.json' } },
    });
  });

  test('a workflow that may be in the way is asked about, once', async () => {
    const unclear = workflow('push', 'run: ./elsewhere && git push');
    const root = repository({
      ...committedFeed(),
      '.github/workflows/a.yml': unclear,
      '.github/workflows/b.yml': unclear,
    });
    const ask = async ({ label }) => (label.includes('a.yml') ? 'retire' : 'keep');
    const asked = await migrate({ root, env: TEST_ENV, ask, confirm: async () => false });
    expect([having(asked, 'remove').includes('.github/workflows/a.yml'), asked.applied]).toEqual([true, false]);

    const undecided = ({ diagnostics }) =>
      diagnostics.filter(({ code }) => code === 'setting-unknown').map(({ file }) => file);
    expect(undecided(await moveIn(root))).toEqual(['.github/workflows/a.yml', '.github/workflows/b.yml']);
    expect(having(await moveIn(root, '--retire a.yml --keep b.yml'), 'remove')).toEqual(['.github/workflows/a.yml']);
    expect(await moveIn(root)).toMatchObject({ files: [], codes: [] });
  });
});

test('a feed in dist/ stays there with its counts, and what shares a name or a folder with Plugdex makes room', async () => {
  const root = repository(deployedFeed());
  const result = await moveIn(root);
  expect(result).toMatchObject({
    status: 0,
    host: 'dot-x',
    plugins: [{ id: 'notes', state: 'same' }],
    unused: ['make.js', 'plugins-source.json'],
  });
  expect(readText(root, '.github/workflows/publish.yml')).toContain('plugdex build');
  expect(readText(root, '.github/workflows/check-own.yml')).toContain('Thanks');
  const clone = freshClone(root);
  expect([idsIn(clone, 'dist/marketplace-registry.json'), readText(clone, 'before-plugdex/dist/logo.svg')]).toEqual([
    ['notes'],
    '<svg/>',
  ]);
  await plugdex(clone, 'yank notes@1.0.0 --reason Broken');
  expect([(await plugdex(clone, 'build')).status, idsIn(clone, 'dist/marketplace-registry.json')]).toEqual([0, []]);
});

test.each([
  ['a folder', () => repository(servedCharts('docs/')), ['index.yaml', 'docs/index.yaml']],
  [
    'the branch gh-pages',
    () => {
      const root = repository({ 'README.md': '' });
      git(root, 'switch --quiet --orphan gh-pages');
      commit(root, servedCharts(''));
      git(root, 'switch --quiet main');
      return root;
    },
    ['index.yaml'],
  ],
])('charts that Pages served from %s are served as before', async (_, make, addresses) => {
  const root = make();
  expect(await moveIn(root)).toMatchObject({ status: 0, plugins: [{ versions_gone: [] }] });
  const clone = freshClone(root);
  await plugdex(clone, 'yank notes@1.1.0 --security --reason Stolen');
  expect((await plugdex(clone, 'build')).codes).toEqual([]);
  for (const address of addresses)
    expect(readText(clone, 'dist', address).match(/https.*tgz/g)).toEqual([
      'https://acme.github.io/registry/notes-1.0.0.tgz',
    ]);
  expect([readText(clone, 'dist/notes-1.0.0.tgz'), existsSync(join(clone, 'dist/notes-1.1.0.tgz'))]).toEqual([
    '1.0.0',
    false,
  ]);
});

test('a feed with no hashes is pinned, and is never replaced by an empty one', async () => {
  const github = await fakeGitHub();
  const manifest = {
    InternalName: 'Notes',
    Name: 'Notes',
    Author: 'Ann',
    Punchline: 'Keeps notes beside your work.',
    Description: 'Keeps notes beside your work.',
    AssemblyVersion: '1.0.0.0',
    DalamudApiLevel: 15,
  };
  const release = github.release('ann/notes', 'v1.0.0.0', {
    'latest.zip': zip({ 'Notes.json': manifest, 'Notes.dll': 'MZ' }),
  });
  const address = github.assetUrl(github.find('ann/notes'), release, release.assets[0]);
  const root = repository({
    'repo.json': [{ ...manifest, RepoUrl: 'https://github.com/ann/notes', DownloadLinkInstall: address }],
  });
  const before = filesOf(root);
  expect([(await moveIn(root)).status, filesOf(root)]).toEqual([3, before]);
  expect((await moveIn(root, '', github.env)).status).toBe(0);
  expect(readJson(root, 'repo.json')).toMatchObject([{ InternalName: 'Notes', DownloadLinkInstall: address }]);
});

test.each([
  ['no feed', { 'README.md': '' }, 1, ['import-unrecognised']],
  ['a broken feed', { 'repo.json': '[{' }, 1, ['import-unrecognised', 'json-syntax']],
  ['two feeds', { ...servedCharts('stable/'), 'testing/index.yaml': { apiVersion: 'v1', entries: {} } }, 2, ['usage']],
])('%s is named', async (_, files, status, codes) => {
  const result = await moveIn(repository(files));
  expect([result.status, result.codes.sort()]).toEqual([status, codes]);
});

test.each([
  ['in-the-way', 'run: node tools/join.js', 'uses: some-one/action-commit-push@v1'],
  ['in-the-way', 'run: npx gh-pages@6 -d .'],
  ['in-the-way', 'run: ghp-import -p .'],
  ['unsure', 'run: node tools/join.js', 'uses: some/where@v1'],
  ['unsure', '{ uses: peaceiris/actions-gh-pages@v4, with: { external_repository: a/b } }'],
  ['unsure', 'run: curl https://other.example/registry.json > stats.txt && git push'],
  ['harmless', 'run: echo "Fix registry.json, then git commit and push again"'],
  ['harmless', 'run: npm run bundle'],
  ['harmless', 'uses: some/get-pr-commits@v1'],
])('a workflow is %s that has %s', async (verdict, ...steps) => {
  const file = '.github/workflows/other.yml';
  const root = repository({
    ...committedFeed(),
    'package.json': { scripts: { build: 'vite --config vite.js', bundle: 'npm run build' } },
    'vite.js': 'export default { plugins: [] };',
    [file]: workflow('push', ...steps),
  });
  const plan = await moveIn(root, '--dry-run');
  const isAsked = plan.diagnostics.some((each) => each.file === file);
  expect(having(plan, 'remove').includes(file) ? 'in-the-way' : isAsked ? 'unsure' : 'harmless').toBe(verdict);
});

describe('packages in the repository', () => {
  const chartsAt = (folder, address) => {
    const files = servedCharts(folder);
    const index = JSON.stringify(files[`${folder}index.yaml`]).replaceAll('"notes-', `"${address}notes-`);
    delete files[`${folder}index.yaml`];
    return { ...files, 'index.yaml': index };
  };
  const RAW = 'https://raw.githubusercontent.com/acme/registry/main/';

  test('keep their raw addresses, or stop the move', async () => {
    expect(having(await moveIn(repository(chartsAt('plugins/all/', `${RAW}plugins/all/`))), 'move')).toEqual([]);
    const refused = await moveIn(repository(chartsAt('dist/', `${RAW}dist/`)));
    expect([refused.status, refused.codes]).toEqual([1, expect.arrayContaining(['address-not-kept'])]);
  });

  test('are served under a domain too, and one that is not known is asked for', async () => {
    const root = repository({
      ...chartsAt('', 'https://acme.github.io/registry/'),
      CNAME: 'charts.example',
      'notes-1.0.0.tgz.prov': 'signed',
    });
    await moveIn(root);
    await plugdex(root, 'build');
    expect(readText(root, 'dist/notes-1.0.0.tgz.prov')).toBe('signed');
    expect((await moveIn(repository(chartsAt('', 'https://charts.example/')))).codes).toContain('address-not-kept');
  });
});

test('a second feed, in a folder or on gh-pages, is never passed over in silence', async () => {
  const other = { 'testing/index.yaml': { apiVersion: 'v1', entries: {} } };
  const root = repository({ ...servedCharts('stable/'), ...other });
  expect((await moveIn(root, '--dry-run --feed stable/index.yaml')).diagnostics).toContainEqual(
    expect.objectContaining({ code: 'address-not-kept', file: 'testing/index.yaml' }),
  );
  git(root, 'switch --quiet --create gh-pages');
  commit(root, { testing: null });
  git(root, 'switch --quiet main');
  commit(root, { stable: null });
  expect([(await moveIn(root)).status, (await moveIn(root, '--feed gh-pages')).feed]).toEqual([2, 'stable/index.yaml']);
});

test("Plugdex's own tarball is not left ignored", async () => {
  const root = repository({ ...committedFeed(), '.gitignore': '*.tgz' });
  await moveIn(writeFiles(root, { 'plugdex.tgz': '' }), '--plugdex file:plugdex.tgz');
  expect(git(freshClone(root), 'ls-files')).toContain('plugdex.tgz');
});
