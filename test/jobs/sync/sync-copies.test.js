import { expect, test } from 'vitest';
import { entry, packageFiles, readJson, readText, snapshot, tempFolder, writeFiles } from '../../support/files.js';
import { commit, git } from '../../support/git.js';
import { registryFor } from '../../support/registry.js';
import { notes, packageOf } from '../../support/sync.js';

const under = (folder, files) =>
  Object.fromEntries(Object.entries(files).map(([path, content]) => [`${folder}/${path}`, content]));
const filesOf = (version, fields, more) =>
  under('plugins/notes', packageFiles(entry({ latest_version: version, ...fields }), more));
const add = (ref) => `add https://github.com/ann/tools/tree/${ref}/plugins/notes --author Ann`;
const FIRST = 'plugins/a/ann/notes/1.0.0';

async function copying(ref = 'main', options = {}) {
  const registry = await registryFor('generic');
  const more = {
    'README.md': '# Notes\n\nKeeps **notes** [nearby](x).',
    '.env': 'secret',
    'icon.png': Buffer.from([0, 255]),
  };
  const commit = registry.github.commit('ann/tools', { ...filesOf('1.0.0', {}, more), 'other.txt': '' }, options);
  expect(await registry.run(add(ref))).toMatchObject({ status: 0, codes: [] });
  return { ...registry, commit };
}

test('a folder on a branch is copied, confirmed, and followed when its version is raised', async () => {
  const { github, root, submit, sync, commit } = await copying('release/1.x', { branch: 'release/1.x' });
  const push = (files) => github.commit('ann/tools', files, { branch: 'release/1.x' });
  expect(readJson(root, FIRST, 'plugin.json')).toMatchObject({
    description: 'Keeps notes nearby.',
    repository: 'https://github.com/ann/tools',
    copied_from: { commit, folder: 'plugins/notes', branch: 'release/1.x' },
  });
  expect(Object.keys(snapshot(`${root}/${FIRST}/package`))).toEqual([
    'README.md',
    'icon.png',
    'main.js',
    'manifest.json',
  ]);
  expect((await submit()).codes).toEqual(['new-plugin']);
  expect([(await sync()).codes, github.requests.length]).toEqual([[], 1]);

  push({ 'plugins/notes/main.js': '// Work in progress' });
  expect(await sync()).toMatchObject({ codes: [], added: [] });
  push(filesOf('1.1.0'));
  expect(await sync()).toMatchObject({ codes: [], added: notes('1.1.0') });
  expect([
    github.requests.filter((line) => line.includes('/blobs/')).length,
    Object.keys(snapshot(`${root}/plugins/a/ann/notes/1.1.0`)),
  ]).toEqual([2, expect.not.arrayContaining(['README.md'])]);

  push(filesOf('1.2.0', { permissions: ['run'] }));
  expect((await sync('--open-prs')).held).toEqual(notes('1.2.0'));
  const { head } = github.pulls[0];
  expect(git(root, `diff --name-only main...${head.ref}`).split('\n')).toHaveLength(5);
  expect([(await sync('--open-prs')).writes, github.requests.some((line) => line.includes('/blobs'))]).toEqual([
    [],
    false,
  ]);
});

test('new tags are followed, and one with a forgotten version is named', async () => {
  const { github, submit, sync } = await copying('notes-v1.0.0', { tag: 'notes-v1.0.0' });
  await submit();
  github.commit('ann/tools', filesOf('1.1.0'), { tag: 'notes-v1.1.0' });
  github.commit('ann/tools', filesOf('9.0.0'), { tag: 'other-v9.0.0' });
  github.commit('ann/tools', filesOf('1.1.0', {}, { 'fix.js': '' }), { tag: 'notes-v1.1.1' });
  expect(await sync()).toMatchObject({ added: notes('1.1.0'), codes: ['release-unusable'] });
  expect([(await sync()).codes, github.requests.length]).toEqual([['release-unusable'], 1]);
});

test.each([
  ['an edited file', { 'package/main.js': 'evil()' }],
  ['an added file', { 'package/more.js': '' }],
  ['a missing file', { 'package/icon.png': null }],
])('the gate fails %s', async (_, edits) => {
  const { root, submit } = await copying();
  writeFiles(`${root}/${FIRST}`, edits);
  expect(await submit()).toMatchObject({ verdict: 'fail', codes: expect.arrayContaining(['copy-differs']) });
});

test("an owner's update passes, unless it is from a fork's commit, another folder, or nowhere", async () => {
  const { github, root, run, submit } = await copying();
  await submit();
  const judge = async (command, edit = (each) => each) => {
    const { folder, entry: written } = await run(command);
    writeFiles(root, { [`${folder}/plugin.json`]: edit(written) });
    return (await submit({ merges: false })).codes;
  };
  const forked = github.commit('ann/tools', filesOf('1.1.0', {}, { 'evil.js': '' }), { branch: null });
  expect(
    await judge(add(forked), (each) => ({ ...each, copied_from: { ...each.copied_from, branch: 'main' } })),
  ).toEqual(['package-outside-repository']);
  const commit = github.commit('ann/tools', {
    ...filesOf('1.1.0'),
    ...under('elsewhere', packageFiles(entry({ latest_version: '1.1.0' }))),
  });
  github.commit('ann/tools', { 'later.txt': '' });
  expect(await judge(add(commit.slice(0, 8)))).toEqual([]);
  expect(await judge('add https://github.com/ann/tools/tree/main/elsewhere')).toEqual(['source-changed']);
  expect(await judge(add('main'), (each) => ({ ...each, copied_from: undefined }))).toEqual(['source-changed']);
});

test('a private repository needs a token that can read it, and a link is refused', async () => {
  const { github, run, submit, sync } = await registryFor('generic');
  github.commit('ann/tools', filesOf('1.0.0', {}, { 'README.md': 'Keeps your notes.' }));
  github.find('ann/tools').onlyFor = 'reader';
  const env = { PLUGDEX_READ_TOKEN: 'reader' };
  expect((await run(add('main'))).codes).toEqual(['repository-not-found']);
  await run(add('main'), env);
  expect((await submit({ env })).codes).toEqual(['new-plugin']);
  github.commit('ann/tools', filesOf('1.1.0'));
  expect((await sync()).codes).toEqual(['repository-not-found']);
  expect((await sync('', env)).added).toEqual(notes('1.1.0'));
  github.commit('ann/tools', filesOf('1.2.0', {}, { link: { linkTo: '/etc/passwd' } }));
  expect((await run(add('main'), env)).codes).toEqual(['archive-link']);
});

test('a transfer holds the next copy', async () => {
  const { github, submit, sync } = await copying();
  await submit();
  github.commit('ann/tools', filesOf('1.1.0'));
  github.move('ann/tools', 'bo/tools');
  expect(await sync()).toMatchObject({ added: [], held: notes('1.1.0') });
});

test("Claude Code's marketplace: local folders with and without a manifest, and other repositories", async () => {
  const { github, root, run, sync } = await registryFor('claude-code');
  const sha = github.commit('bo/skills', {
    'pack/skills/a/SKILL.md': '---\ndescription: Does one thing well.\n---\n',
    'pack/hooks/hooks.json': {},
  });
  github.commit('bo/skills', { 'pack/skills/b/SKILL.md': 'More.' });
  const described = { description: 'It is described here.' };
  const plugins = [
    { name: 'review', source: './plugins/review', category: 'development', ...described },
    {
      name: 'rust-lsp',
      source: './plugins/rust-lsp',
      version: '1.0',
      strict: false,
      lspServers: { rust: { command: 'rust-analyzer' } },
      ...described,
    },
    { name: 'Skills.dev', source: { source: 'git-subdir', url: 'bo/skills', path: './pack', ref: 'main', sha } },
    { name: 'from-npm', source: { source: 'npm', package: 'x' } },
    { name: 'elsewhere', source: { source: 'url', url: 'https://gitlab.com/a/b.git' } },
    { name: 'outside', source: './../..', ...described },
  ];
  const old = tempFolder({
    '.claude-plugin/marketplace.json': { name: 'old', owner: { name: 'Ann' }, plugins },
    'plugins/review/.claude-plugin/plugin.json': { name: 'review' },
    'plugins/rust-lsp/README.md': 'A server.',
  });
  const result = await run(`import ${old}/.claude-plugin/marketplace.json`);
  expect(result.imported.map(({ id, version }) => `${id}@${version}`)).toEqual([
    'review@0.1.0',
    'rust-lsp@1.0',
    'Skills.dev@0.1.0',
  ]);
  expect(result.diagnostics.map(({ message }) => message.split(' is not imported')[0])).toEqual([
    '"from-npm"',
    '"elsewhere"',
    '"outside"',
  ]);
  expect(readJson(root, 'plugins/a/ann/rust-lsp/1.0/plugin.json').permissions).toEqual(['lsp']);
  expect(readJson(root, 'plugins/b/bo/Skills.dev/0.1.0/plugin.json')).toMatchObject({
    description: 'Does one thing well.',
    permissions: ['hooks'],
    copied_from: { commit: sha },
  });
  expect((await run(`import ${old}/.claude-plugin/marketplace.json`)).unchanged).toHaveLength(3);
  expect([(await run('build')).codes, readJson(root, 'dist/.claude-plugin/marketplace.json').plugins.length]).toEqual([
    [],
    3,
  ]);
  expect((await sync()).codes).toEqual(['release-passed-over']);

  const again = 'add https://github.com/bo/skills/tree/main/pack --id Skills.dev';
  expect([(await run(again)).version, (await run(again)).codes]).toEqual(['0.1.1', ['already-exists']]);
  expect(readText(root, 'README.md')).toContain(
    '/plugin marketplace add https://acme.github.io/registry/.claude-plugin/marketplace.json',
  );
});

test('a mistyped version that is yanked holds back no later one, nor decides which folder is followed', async () => {
  const { github, root, run, submit, sync } = await copying();
  await submit();
  github.commit('ann/tools', filesOf('11.0.0'));
  await sync();
  await run('yank notes@11.0.0 --reason Mistyped');
  for (const version of ['1.1.0', '1.2.0']) {
    github.commit('ann/tools', filesOf(version));
    expect(await sync()).toMatchObject({ codes: [], added: notes(version) });
  }
  commit(root);
  github.release('ann/tools', 'v1.3.0', { 'plugin.zip': packageOf('1.3.0') });
  expect((await run('add ann/tools')).status).toBe(0);
  commit(root);
  github.release('ann/tools', 'v1.4.0', { 'plugin.zip': packageOf('1.4.0') });
  expect((await sync()).added).toEqual(notes('1.4.0'));
});

test.each([
  ['a branch, whose version the owner raises', 'main', '1.0.0', {}],
  ['a tag, which an outage kept from being read', 'v1.0.0', '1.1.0', { tag: 'v1.1.0' }],
])('what a stranger pushed is held once the repository is back: %s', async (_, ref, version, options) => {
  const { github, submit, sync } = await copying(ref, options.tag && { tag: ref });
  await submit();
  github.move('ann/tools', 'bo/tools');
  github.commit('bo/tools', filesOf(version, {}, { 'theirs.js': '' }), options);
  github.fail(/\/blobs\//, 503);
  await sync();
  github.heal();
  github.move('bo/tools', 'ann/tools');
  github.redirects.delete('ann/tools');
  github.commit('ann/tools', filesOf('1.1.0'));
  expect(await sync()).toMatchObject({ added: [], held: notes('1.1.0') });
});

test('a folder that GitHub once failed to find is looked for again', async () => {
  const { github, submit, sync } = await copying('v1.0.0', { tag: 'v1.0.0' });
  await submit();
  github.commit('ann/tools', filesOf('1.1.0'), { tag: 'v1.1.0' });
  github.fail(/\/trees\//, 404, { times: 1 });
  expect([(await sync()).added, (await sync()).added]).toEqual([[], notes('1.1.0')]);
});

test("a yanked higher version does not let a stranger's push to the branch in", async () => {
  const { github, root, run, submit, sync } = await copying();
  await submit();
  for (const version of ['11.0.0', '1.1.0']) {
    github.commit('ann/tools', filesOf(version));
    expect((await sync()).added).toEqual(notes(version));
    await run('yank notes@11.0.0 --reason Mistyped');
    commit(root);
  }
  github.move('ann/tools', 'bo/tools');
  github.commit('bo/tools', filesOf('1.1.0', {}, { 'theirs.js': '' }));
  await sync();
  github.move('bo/tools', 'ann/tools');
  github.redirects.delete('ann/tools');
  github.commit('ann/tools', filesOf('1.2.0'));
  expect(await sync()).toMatchObject({ added: [], held: notes('1.2.0') });
});
