import { describe, expect, test } from 'vitest';
import { ELF, zip } from '../support/archives.js';
import { entry, inTree, NOTES, packageFiles, pathOf, placed } from '../support/files.js';
import { fails, gate, needsReview, passes } from '../support/review.js';

describe('pass', () => {
  test("an owner's new version with the same permissions, downloading only it and the one before", async () => {
    const { github, judge, next } = await gate({
      fields: { permissions: ['net'] },
      base: (fake) => placed(fake.publish({ latest_version: '0.9.0' }), fake.publish({ id: 'todo' })),
    });
    expect(await judge(placed(next()))).toMatchObject(passes);
    expect(github.downloads.sort()).toEqual(['notes@v1.0.0', 'notes@v1.1.0']);
  });

  test('narrower permissions', async () => {
    const { judge, next } = await gate({ fields: { permissions: ['net', 'run'] } });
    expect(await judge(placed(next({ permissions: ['net:a.example'] })))).toMatchObject(passes);
  });

  test('a yank, a new description or a README, with no download', async () => {
    const { github, judge, first } = await gate();
    const edited = { ...first, description: 'A better description.', yanked: { reason: 'Leaks', security: true } };
    expect(await judge({ ...placed(edited), [NOTES.replace('plugin.json', 'README.md')]: '# Hi' })).toMatchObject(
      passes,
    );
    expect(github.downloads).toEqual([]);
  });

  test("a registry maintainer verifies someone's plugin", async () => {
    const { judge, first } = await gate();
    expect(await judge(placed({ ...first, verified: true, downloads: 7 }), 'Mia')).toMatchObject(passes);
  });

  test('native code where there was some', async () => {
    const { github, judge } = await gate({
      base: (fake) => placed(fake.publish({ latest_version: '1.1.0' }, { files: { tool: ELF } })),
    });
    expect(await judge(placed(github.publish({ latest_version: '1.2.0' }, { files: { other: ELF } })))).toMatchObject(
      passes,
    );
  });

  test('a repository that was renamed', async () => {
    const { github, judge, next } = await gate();
    github.move('ann/notes', 'ann/notebook');
    expect(await judge(placed(next({ repository: 'https://github.com/ann/notebook' })))).toMatchObject(passes);
    expect(await judge(placed(next({ latest_version: '1.2.0' })))).toMatchObject(passes);
  });
});

describe('fail', () => {
  test('a validation error, with its line', async () => {
    const { judge, next } = await gate();
    expect(await judge(placed(next({ name: '' })))).toMatchObject({ ...fails('field-invalid'), first: { line: 3 } });
  });

  test('a package error', async () => {
    const { judge, next } = await gate();
    const bytes = zip(packageFiles(entry({ latest_version: '1.1.0', permissions: ['run'] })));
    expect(await judge(placed(next({}, { bytes })))).toMatchObject(fails('permission-undeclared'));
  });

  test.each(['ann', 'mia'])(
    "%s repoints a pin, unpins it, or changes a pinned version's permissions",
    async (actor) => {
      const { github, judge, first } = await gate();
      const other = github.publish({}, { tag: 'again', files: { 'evil.js': '' } });
      expect(await judge(placed(other), actor)).toMatchObject(fails('pin-changed'));
      expect(await judge(placed({ ...first, packages: undefined }), actor)).toMatchObject(fails('pin-changed'));
      expect(await judge(placed({ ...first, permissions: ['run'] }), actor)).toMatchObject(fails('pin-changed'));
    },
  );

  test("a version's package/ changes", async () => {
    const { judge } = await gate({ base: () => inTree({ latest_version: '2.0.0' }) });
    expect(await judge({ 'plugins/a/ann/notes/2.0.0/package/main.js': 'evil' })).toMatchObject(fails('pin-changed'));
    expect(await judge({ 'plugins/a/ann/notes/2.0.0/package/more.js': 'evil' })).toMatchObject(fails('pin-changed'));
  });

  test('a pin is repointed by moving the plugin to another author', async () => {
    const { github, judge } = await gate();
    const moved = github.publish({ author: 'Mia' }, { tag: 'again', files: { 'evil.js': '' } });
    expect((await judge({ 'plugins/a': null, ...placed(moved) }, 'mia')).codes).toContain('pin-changed');
  });

  test('an owner deletes a version', async () => {
    expect(await (await gate()).judge({ [NOTES]: null })).toMatchObject(fails('version-deleted'));
  });

  test.each([{ verified: true }, { downloads: 1e6 }])(
    'an owner sets %j on an old version, a new one, or a new plugin',
    async (fields) => {
      const { github, judge, first, next } = await gate();
      expect(await judge(placed({ ...first, ...fields }))).toMatchObject(fails('protected-field'));
      expect(await judge(placed(next(fields)))).toMatchObject(fails('protected-field'));
      expect(await judge(placed(github.publish({ id: 'todo', ...fields })))).toMatchObject(
        fails('new-plugin', 'protected-field'),
      );
    },
  );

  test('a stranger adds a version, yanks one, or edits the README', async () => {
    const { judge, first, next } = await gate();
    for (const files of [
      placed(next()),
      placed({ ...first, yanked: { reason: 'Ha' } }),
      { [NOTES.replace('plugin.json', 'README.md')]: 'Ha' },
    ]) {
      expect(await judge(files, 'eve')).toMatchObject(fails('not-owner'));
    }
  });

  test('a stranger adds a version and makes themselves a maintainer, of the plugin and of the registry', async () => {
    const { github, judge, next } = await gate();
    const files = {
      ...placed(next({ maintainers: [{ login: 'eve', id: github.account('eve').id }] })),
      'registry.config.json': { maintainers: ['eve'] },
    };
    expect(await judge(files, 'eve')).toMatchObject(fails('not-owner', 'maintainers-changed', 'outside-plugins'));
  });

  test("a second author takes a listed plugin's id", async () => {
    const { github, judge } = await gate();
    const result = await judge(
      placed(github.publish({ author: 'Eve', repository: 'https://github.com/eve/notes', latest_version: '9.0.0' })),
      'eve',
    );
    expect(result).toMatchObject(fails('new-plugin', 'duplicate-id'));
    expect(result.diagnostics[1].message).toContain('"Ann"');
  });

  test('a missing sign-off, where dco is on', async () => {
    const { judge, next } = await gate({ config: { dco: true } });
    const files = placed(next());
    expect(await judge(files)).toMatchObject(fails('sign-off-missing'));
    expect(await judge(files, 'ann', { commit: ['--message', 'Signed-off-by: Bo <bo@example.com>'] })).toMatchObject(
      fails('sign-off-missing'),
    );
    expect(await judge(files, 'ann', { commit: ['--signoff'] })).toMatchObject(passes);
  });

  test('a deletion that another plugin depends on, and a config that would not load', async () => {
    const { judge } = await gate({
      base: (fake) => placed(fake.publish({ id: 'todo', dependencies: { notes: '^1.0.0' } })),
    });
    expect(await judge({ [NOTES]: null }, 'mia')).toMatchObject(fails('maintainer-deletion', 'dependency-unresolved'));
    expect(await judge({ 'registry.config.json': { host: 'nope' } }, 'mia')).toMatchObject(
      fails('outside-plugins', 'config-invalid'),
    );
  });
});

describe('needs review', () => {
  test('a new plugin', async () => {
    const { github, judge } = await gate();
    expect(await judge(placed(github.publish({ id: 'todo' })))).toMatchObject(needsReview('new-plugin'));
  });

  test.each([
    [[], ['net']],
    [['net:a.example'], ['net']],
    [['net:a.example'], ['net:b.example']],
  ])('permissions from %j to %j, also for a registry maintainer', async (before, after) => {
    const { judge, next } = await gate({ fields: { permissions: before } });
    expect(await judge(placed(next({ permissions: after })), 'mia')).toMatchObject(needsReview('permissions-widened'));
  });

  test('permissions that only a yanked or a higher version had', async () => {
    const { judge, next } = await gate({
      base: (fake) =>
        placed(
          fake.publish({ latest_version: '1.0.5', permissions: ['run'], yanked: { reason: 'Bad' } }),
          fake.publish({ latest_version: '2.0.0', permissions: ['run'] }),
        ),
    });
    expect(await judge(placed(next({ permissions: ['run'] })))).toMatchObject(needsReview('permissions-widened'));
    expect(await judge(placed(next({ latest_version: '0.1.0', permissions: ['run'] })))).toMatchObject(
      needsReview('permissions-widened'),
    );
  });

  test('permissions widened while an entry is pinned', async () => {
    const { judge, next } = await gate({ base: () => placed(entry({ latest_version: '1.1.0' })) });
    expect(await judge(placed(next({ permissions: ['run'] })))).toMatchObject(needsReview('permissions-widened'));
  });

  test.each([{ 'data.txt': ELF }, { 'addon.node': 'x' }, { '__MACOSX/x': ELF }])(
    'native code where there was none',
    async (files) => {
      const { judge, next } = await gate();
      expect(await judge(placed(next({}, { files })))).toMatchObject(needsReview('native-code-added'));
    },
  );

  test('a new dependency', async () => {
    const { judge, next } = await gate({ base: (fake) => placed(fake.publish({ id: 'shell', permissions: ['run'] })) });
    expect(await judge(placed(next({ dependencies: { shell: '*' } })))).toMatchObject(needsReview('dependency-added'));
  });

  test('a different repository or different maintainers', async () => {
    const { judge, first, next } = await gate();
    expect(await judge(placed(next({ repository: 'https://github.com/eve/notes' })))).toMatchObject(
      needsReview('repository-changed'),
    );
    expect(await judge(placed({ ...first, repository: 'https://github.com/eve/notes' }))).toMatchObject({
      verdict: 'needs-review',
    });
    expect(await judge(placed({ ...first, repository_id: undefined }))).toMatchObject(
      needsReview('repository-changed'),
    );
    expect(await judge(placed(next({ maintainers: [{ login: 'bo' }] })))).toMatchObject(
      needsReview('maintainers-changed', 'maintainer-without-id'),
    );
  });

  test("a package from outside the plugin's repository, also behind ..", async () => {
    const { github, judge, first } = await gate();
    const [pin] = github.publish({ latest_version: '1.1.0', repository: 'https://github.com/eve/notes' }).packages;
    for (const url of [pin.url, pin.url.replace('/eve/', '/ann/notes/releases/download/../../../../eve/')]) {
      expect(await judge(placed({ ...first, latest_version: '1.1.0', packages: [{ ...pin, url }] }))).toMatchObject(
        needsReview('package-outside-repository'),
      );
    }
  });

  test('an id or an author close to an existing one', async () => {
    const { github, judge } = await gate();
    const byEve = (fields) =>
      github.publish({ repository: 'https://github.com/eve/x', author: 'Eve', ...fields }, { tag: fields.id });
    expect(await judge(placed(byEve({ id: 'n0tes' })), 'eve')).toMatchObject(needsReview('new-plugin', 'lookalike-id'));
    expect(
      await judge({ 'plugins/n/nn/todo/1.0.0/plugin.json': byEve({ id: 'todo', author: 'Аnn' }) }, 'eve'),
    ).toMatchObject(needsReview('new-plugin', 'lookalike-author'));
  });

  test("a new plugin in someone else's author folder", async () => {
    const { github, judge } = await gate();
    expect(
      await judge(placed(github.publish({ id: 'todo', repository: 'https://github.com/eve/todo' })), 'eve'),
    ).toMatchObject(needsReview('new-plugin', 'foreign-author-folder'));
  });

  test('an unpinned version, whose completed entry then passes', async () => {
    const { judge, next } = await gate();
    const pinned = next();
    const result = await judge(placed(entry({ latest_version: '1.1.0' })));
    expect(result).toMatchObject(needsReview('version-unpinned'));
    const pasted = /```json\n([^]*)\n```/.exec(result.report)[1];
    expect(JSON.parse(pasted)).toMatchObject(pinned);
    expect(await judge({ [pathOf(pinned)]: pasted })).toMatchObject(passes);
  });

  test.each([
    '.github/workflows/review.yml',
    'package.json',
    'stats.json.bak',
    'plugins/_template/x/y/z/plugin.json',
    'plugins/README.md',
  ])('a change to %s', async (file) => {
    expect(await (await gate()).judge({ [file]: 'x' })).toMatchObject(needsReview('outside-plugins'));
  });

  test('a deletion by a registry maintainer', async () => {
    expect(await (await gate()).judge({ [NOTES]: null }, 'mia')).toMatchObject(needsReview('maintainer-deletion'));
  });

  test('an owner lifts a security withdrawal', async () => {
    const { judge, first } = await gate({ fields: { yanked: { reason: 'Steals', security: true } } });
    expect(await judge(placed({ ...first, yanked: undefined }))).toMatchObject(needsReview('security-yank-undone'));
  });

  test('an owner yanks their way back to a verified badge', async () => {
    let newer;
    const { judge } = await gate({
      fields: { verified: true },
      base: (fake) => placed((newer = fake.publish({ latest_version: '1.1.0' }))),
    });
    expect(await judge(placed({ ...newer, yanked: { reason: 'Oops' } }))).toMatchObject(
      needsReview('verified-restored'),
    );
  });

  test.each([
    [/GET \/repos/, 502],
    [/GET \/users/, 429],
    [/GET \/assets/, 503],
    [/GET \/repos/, 401],
  ])('%s answers %i: no pass, no fail, and status 3', async (pattern, status) => {
    const { github, judge, next } = await gate();
    github.fail(pattern, status);
    const result = await judge(placed(next()));
    expect(result).toMatchObject({ status: 3, verdict: 'needs-review', complete: false });
    expect(new Set(result.codes)).toEqual(new Set(['fact-unknown']));
  });

  test('a plugin whose entry is broken on the base is not up for grabs', async () => {
    const { github, judge } = await gate({ base: () => ({ [NOTES]: '{' }) });
    expect(
      (await judge(placed(github.publish({ repository: 'https://github.com/eve/notes' })), 'eve')).codes,
    ).toContain('fact-unknown');
  });
});
