import { existsSync } from 'node:fs';
import { expect, test } from 'vitest';
import { plugdex } from '../../support/cli.js';
import { inTree, listed, placed, readJson, tempFolder } from '../../support/files.js';
import { commit, git, repository } from '../../support/git.js';

const SECURITY = { reason: 'It leaks.', security: true };
const tool = (index, more) => listed({ id: `tool-${index}`, category: 'tools', ...more });
const tools = (more) => placed(...[1, 2, 3, 4, 5, 6].map((index) => tool(index, more)));
const CAUSES = {
  'the config': { 'registry.config.json': { categories: ['themes'] } },
  'broken entries': tools({ name: 7 }),
  'deleted folders': Object.fromEntries([1, 2, 3, 4, 5, 6].map((index) => [`plugins/a/ann/tool-${index}`, null])),
};

test.each(Object.keys(CAUSES))(
  'after a loss by %s, apps keep what they had and get every withdrawal',
  async (cause) => {
    const origin = repository({
      'registry.config.json': { categories: ['tools'] },
      ...tools(),
      ...inTree({ verified: true }),
      ...placed(listed({ id: 'todo' })),
    });
    await plugdex(origin, 'build --no-site');
    git(origin, 'add dist/registry.json');
    git(origin, 'commit --quiet --message Feed');
    git(origin, 'clean --quiet --force -d');
    commit(origin, CAUSES[cause]);
    for (const command of ['yank notes@1.0.0 --reason Leaks --security', 'deprecate todo --reason Old'])
      await plugdex(origin, command);
    commit(origin, placed(listed({ id: 'fresh' })));
    commit(origin, { 'package.json': {} });

    const root = tempFolder();
    git(root, ['clone', '--quiet', '--depth', '1', `file://${origin}`, '.']);
    expect([(await plugdex(root, 'build --no-site')).status, existsSync(`${root}/dist/v1`)]).toEqual([1, false]);
    for (const again of [false, true]) {
      const result = await plugdex(root, 'build --no-site --keep-going');
      expect([again, result]).toMatchObject([
        again,
        {
          status: 1,
          codes: expect.arrayContaining(['mass-loss', 'build-held']),
          held_at: git(origin, 'rev-parse main~3'),
        },
      ]);
      const record = (id) => readJson(root, `dist/v1/plugins/${id}.json`);
      expect([record('notes').versions[0], record('todo').deprecated, record('tool-6').latest]).toMatchObject([
        { yanked: { reason: 'Leaks', security: true } },
        { reason: 'Old' },
        '1.0.0',
      ]);
      expect([
        readJson(root, 'dist/registry.json').plugins.length,
        existsSync(`${root}/dist/packages/notes/1.0.0.zip`),
      ]).toEqual([7, false]);
      expect(git(root, 'status --porcelain --untracked-files=no')).toBe('M dist/registry.json');
    }
  },
);

test('a plugin that is among the lost is withdrawn too', async () => {
  const root = repository({ 'registry.config.json': { categories: ['tools'] }, ...tools() });
  commit(root, { ...CAUSES['the config'], ...placed(tool(1, { yanked: SECURITY })) });
  expect((await plugdex(root, 'build --no-site --keep-going')).plugins).toBe(5);
  expect(readJson(root, 'dist/v1/plugins/tool-1.json').versions[0].yanked).toEqual(SECURITY);
});

test('a loss in two commits is held before both, and a yank outlives its deleted entry', async () => {
  const second = listed({ latest_version: '1.1.0' });
  const root = repository({
    'registry.config.json': { categories: ['tools'] },
    ...tools(),
    ...placed(listed(), second),
  });
  for (const half of [
    [1, 2, 3],
    [4, 5, 6],
  ])
    commit(root, placed(...half.map((index) => tool(index, { name: 7 }))));
  for (let index = 0; index < 25; index++) commit(root, { 'package-lock.json': { index } });
  commit(root, placed({ ...second, yanked: SECURITY }));
  commit(root, { 'plugins/a/ann/notes/1.1.0': null });
  expect(await plugdex(root, 'build --no-site --keep-going')).toMatchObject({ status: 1, plugins: 7 });
  expect(readJson(root, 'dist/v1/plugins/notes.json').latest).toBe('1.0.0');
});

test('a small registry is held too, and tells of a yanked version that came after the held state', async () => {
  const root = repository({ 'registry.config.json': { categories: ['tools'] }, ...placed(tool(1), tool(2)) });
  commit(root, CAUSES['the config']);
  commit(root, placed(tool(1, { latest_version: '1.1.0', yanked: SECURITY })));
  expect(await plugdex(root, 'build --no-site --keep-going')).toMatchObject({ status: 1, plugins: 2 });
  expect(readJson(root, 'dist/v1/plugins/tool-1.json')).toMatchObject({
    latest: '1.0.0',
    versions: [{}, { yanked: SECURITY, packages: [] }],
  });
});
