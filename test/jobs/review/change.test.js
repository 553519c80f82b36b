import { describe, expect, test } from 'vitest';
import { plugdex } from '../../support/cli.js';
import { entry, inTree, NOTES, placed, readJson, snapshot, tempFolder } from '../../support/files.js';
import { branch, commit, git, repository } from '../../support/git.js';
import { fakeGitHub } from '../../support/github/index.js';
import { fails, gate, needsReview, passes } from '../../support/review.js';

const review = (root, github, head, actor = 'ann') =>
  plugdex(root, `review --base main --head ${head} --actor ${actor}`, github.env);

/** Commits one tree entry that may not be possible in a checkout. */
function commitEntry(root, mode, path) {
  const id =
    mode === '160000' ? git(root, 'rev-parse main') : git(root, 'hash-object -w --stdin', { input: '/etc/passwd' });
  git(root, ['-c', 'core.protectNTFS=false', 'update-index', '--add', '--cacheinfo', `${mode},${id},${path}`]);
  const head = git(root, `commit-tree ${git(root, 'write-tree')} -p main -m Odd`);
  git(root, 'read-tree main');
  return head;
}

describe('a base that has moved on', () => {
  test("what landed meanwhile is not the change's doing", async () => {
    const { github, root, next } = await gate();
    branch(root, 'mine', placed(next()));
    commit(root, { ...placed(github.publish({ id: 'todo' })), 'README.md': 'x' });
    expect(await review(root, github, 'mine')).toMatchObject(passes);
  });

  test('a maintainer who has since been removed, and a version that has since been yanked, no longer count', async () => {
    const { github, root, first, next } = await gate({ fields: { permissions: ['run'] } });
    branch(root, 'mine', placed(next()));
    commit(root, { ...placed({ ...first, yanked: { reason: 'Bad' } }), 'registry.config.json': {} });
    expect(await review(root, github, 'mine', 'mia')).toMatchObject(fails('not-owner', 'permissions-widened'));
  });

  test('a file that both sides edited is not passed', async () => {
    const { github, root, first } = await gate();
    branch(root, 'mine', placed({ ...first, name: 'Mine' }));
    commit(root, placed({ ...first, description: 'Edited on the base.' }));
    expect(await review(root, github, 'mine')).toMatchObject(needsReview('fact-unknown'));
  });

  test.each([
    ['one', 'two'],
    ['two', 'one'],
  ])('two new plugins merge cleanly, %s before %s', async (...order) => {
    const { github, root } = await gate();
    for (const id of order) branch(root, id, placed(github.publish({ id })));
    for (const id of order) {
      expect(await review(root, github, id)).toMatchObject(needsReview('new-plugin'));
      git(root, `merge --quiet --no-edit ${id}`);
      await plugdex(root, 'build --no-site');
      commit(root);
    }
    expect(readJson(root, 'dist/registry.json').plugins.map(({ id }) => id)).toEqual(['notes', 'one', 'two']);
  });
});

describe('the head as git data', () => {
  test.each([
    ['120000', NOTES.replace('plugin.json', 'README.md'), 'symbolic-link'],
    ['160000', NOTES.replace('plugin.json', 'package'), 'symbolic-link'],
    ['120000', 'plugins/z', 'symbolic-link'],
    ['100644', NOTES.replace('plugin.json', 'a:b\n::error::x'), 'name-not-portable'],
    ['100644', 'plugins/a/ann/notes/.9.0.0.plugdex-old-99999999-a/plugin.json', 'name-not-portable'],
    ['100644', 'plugins/.gitattributes', 'name-not-portable'],
    ['100644', 'plugins/a/ann/plugin.json', 'entry-misplaced'],
  ])('mode %s at %j fails', async (mode, path, code) => {
    const { github, root } = await gate();
    const result = await review(root, github, commitEntry(root, mode, path));
    expect(result.verdict).toBe('fail');
    expect(result.codes).toContain(code);
  });

  test('the working tree is neither read nor touched', async () => {
    const { github, root } = await gate({ base: () => inTree({ latest_version: '1.5.0' }) });
    branch(root, 'mine', inTree({ latest_version: '2.0.0' }));
    git(root, 'rm -r --quiet plugins registry.config.json');
    const before = snapshot(root);
    expect(await review(root, github, 'mine')).toMatchObject({
      ...passes,
      versions: [{ files: { changed: ['main.js', 'manifest.json'] } }],
    });
    expect(snapshot(root)).toEqual(before);
  });

  test('a registry in a subfolder of its repository', async () => {
    const github = await fakeGitHub();
    const under = (files) =>
      Object.fromEntries(Object.entries(files).map(([path, content]) => [`store/${path}`, content]));
    const root = repository(under(placed(github.publish())));
    branch(root, 'mine', { ...under(placed(github.publish({ id: 'todo' }))), 'plugins/a/b/c/d/e': 'x' });
    const result = await review(`${root}/store`, github, 'mine');
    expect(result.diagnostics.map(({ code, file }) => [code, file])).toEqual([
      ['outside-plugins', '../plugins/a/b/c/d/e'],
      ['new-plugin', 'plugins/a/ann/todo/1.0.0/plugin.json'],
    ]);
  });

  test('a ref that is unknown or an option, and a folder that is no repository, are usage errors', async () => {
    const { github, root } = await gate();
    for (const head of ['nope', '--output=x'])
      expect(await review(root, github, head)).toMatchObject({ status: 2, codes: ['usage'] });
    expect(await review(tempFolder(), github, 'main')).toMatchObject({ status: 2, codes: ['git-failed'] });
  });
});

describe('what the base already holds', () => {
  test("a folder that differs only in case from someone's plugin fails, and one with no entry is not passed", async () => {
    const { github, root } = await gate();
    for (const path of ['plugins/a/ann/Notes/README.md', 'plugins/a/Ann/x/README.md']) {
      expect(await review(root, github, commitEntry(root, '100644', path), 'eve')).toMatchObject(
        fails('name-collision', 'outside-plugins'),
      );
    }
    expect((await review(root, github, commitEntry(root, '100644', 'plugins/a/ann/x/run.sh'), 'eve')).verdict).toBe(
      'needs-review',
    );
  });

  test('an old error in another version does not block a yank', async () => {
    const { judge, first } = await gate({
      base: (fake) => placed(fake.publish({ latest_version: '0.9.0', category: 'dropped' })),
    });
    expect(await judge(placed({ ...first, yanked: { reason: 'Steals', security: true } }))).toMatchObject({
      verdict: 'pass',
      first: { severity: 'warning' },
    });
  });

  test('what decides which code a published version runs is part of its pin', async () => {
    const version = entry({ id: 'local', extra: { entryPoint: 'main.js' } });
    const { judge } = await gate({ config: { host: 'verifywise' }, base: () => inTree(version) });
    const edit = (extra) => judge(placed({ ...version, extra: { ...version.extra, ...extra } }), 'mia');
    expect(await edit({ dependencies: { evil: '*' } })).toMatchObject(fails('pin-changed'));
    expect(await edit({ displayName: 'Local' })).toMatchObject(passes);
  });

  test('a badge does not come back through an unyank, nor from a withdrawn version', async () => {
    const yanked = { reason: 'Bad' };
    const all = await gate({
      fields: { verified: true, yanked },
      base: (fake) => placed(fake.publish({ latest_version: '1.1.0', yanked })),
    });
    expect(await all.judge(placed({ ...all.first, yanked: undefined }))).toMatchObject(
      needsReview('verified-restored'),
    );
    const { judge, next } = await gate({
      base: (fake) => placed(fake.publish({ latest_version: '1.0.5', verified: true, yanked })),
    });
    expect(await judge(placed(next({ verified: true })))).toMatchObject(fails('protected-field'));
    expect(await judge(placed(next({ latest_version: '1.2.0' })))).toMatchObject(passes);
  });

  test("a listed plugin cannot take on another author's looks", async () => {
    const { judge, github } = await gate({ base: (fake) => placed(fake.publish({ id: 'todo', author: 'nn' })) });
    const files = {
      'plugins/n/nn/todo/1.1.0/plugin.json': github.publish({ id: 'todo', author: 'Аnn', latest_version: '1.1.0' }),
    };
    expect(await judge(files)).toMatchObject(needsReview('lookalike-author'));
  });
});
