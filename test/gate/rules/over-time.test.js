import { describe, expect, test } from 'vitest';
import { ELF, sha256, zip } from '../../support/archives.js';
import { plugdex } from '../../support/cli.js';
import { entry, inTree, NOTES, packageFiles, pathOf, placed, readJson, tempFolder } from '../../support/files.js';
import { git } from '../../support/git.js';
import { fails, gate, needsReview, passes } from '../../support/review.js';
import { notes } from '../../support/sync.js';

const SECURITY = { yanked: { reason: 'Steals tokens.', security: true } };
const YANKED = { yanked: { reason: 'Slow.' } };
const BOS = 'https://github.com/bo/notes';
const v = (version, more) => ({ latest_version: version, ...more });

describe('control', () => {
  test("a repository's new owner changes nothing unseen, in the tree or by an edit", async () => {
    const { github, judge, first } = await gate({ fields: { verified: true } });
    github.move('ann/notes', 'bo/notes');
    const result = await judge(inTree(v('1.1.0', { verified: true })), 'bo');
    expect(result).toMatchObject(needsReview('source-changed', 'repository-changed'));
    expect(result.diagnostics[1].hint).toContain('"verified" badge');
    for (const actor of ['bo', 'ann'])
      expect(await judge(placed({ ...first, homepage: 'https://bo.example' }), actor)).toMatchObject(
        needsReview('repository-changed'),
      );
    expect(await judge(placed({ ...first, ...SECURITY }), 'ann')).toMatchObject(passes);
  });

  test.each([[['repository_owner_id']], [['repository_id', 'repository_owner_id']], [[]]])(
    'without %j, a transfer is called one, and its release is held',
    async (keys) => {
      const { github, land, sync, first, next } = await gate();
      land(placed({ ...first, ...Object.fromEntries(keys.map((key) => [key, undefined])) }));
      github.move('ann/notes', 'bo/notes');
      expect(await sync()).toMatchObject({
        codes: ['repository-changed'],
        first: { message: expect.stringContaining('transferred') },
      });
      next({ repository: BOS });
      expect(await sync()).toMatchObject({ added: [], held: notes('1.1.0') });
    },
  );

  test("the repository's old name does not give the plugin back to its old owner", async () => {
    const { github, judge, land, next } = await gate();
    github.move('ann/notes', 'bo/notes');
    land(placed(next({ repository: BOS })));
    expect(await judge(placed({ ...next(v('1.2.0')), repository_owner_id: undefined }), 'bo')).toMatchObject(
      needsReview('repository-changed'),
    );
  });

  test.each([SECURITY, YANKED, {}])('cy, named by a 1.1.0 with %j, is dropped by a later 1.0.1', async (state) => {
    const { github, judge, land, merge, next, root, sync } = await gate();
    const maintainers = [{ login: 'cy', id: github.account('cy').id }];
    land(placed({ ...next({ maintainers }), ...state }));
    expect(await judge(placed(next(v('1.0.1'))))).toMatchObject(needsReview('maintainers-changed'));
    merge();
    const later = next(v('1.2.0'));
    expect(await judge(placed(later), 'cy')).toMatchObject(fails('not-owner'));
    expect((await sync()).added).toEqual(notes('1.2.0'));
    expect(readJson(root, pathOf(later)).maintainers).toBeUndefined();
  });

  test('a maintainer stays one when their version is yanked, unless no history says who came last', async () => {
    const maintainers = [{ login: 'cy' }];
    const known = await gate();
    known.land(placed({ ...known.next({ maintainers }), ...YANKED }));
    expect(await known.judge(placed(known.next(v('1.1.1', { maintainers }))), 'cy')).toMatchObject({
      ...passes,
      codes: ['maintainer-without-id'],
    });
    const squashed = await gate({ base: (fake) => placed(fake.publish(v('1.1.0', { maintainers, ...YANKED }))) });
    squashed.github.account('cy');
    expect(await squashed.judge(placed(squashed.next(v('1.2.0'))), 'cy')).toMatchObject(needsReview('fact-unknown'));
  });
});

describe('reach', () => {
  test.each([
    ['permissions', { permissions: ['run'] }, {}, needsReview('dependency-added')],
    ['native code', {}, { files: { tool: ELF } }, needsReview('dependency-added')],
    ['a dependency of its own', { dependencies: { shell: '*' } }, {}, needsReview('dependency-added')],
    ['nothing more', {}, {}, passes],
  ])('a range moves to a lib that has %s', async (_, fields, options, verdict) => {
    const { judge, next } = await gate({
      fields: { dependencies: { lib: '^1' } },
      base: (fake) =>
        placed(
          fake.publish({ id: 'lib' }),
          fake.publish({ id: 'shell' }),
          fake.publish(v('2.0.0', { id: 'lib', ...fields }), options),
        ),
    });
    expect(await judge(placed(next({ dependencies: { lib: '^2' } })))).toMatchObject(verdict);
  });

  test("the same for a published version's range, and for one that only admits a yanked lib", async () => {
    const { judge, land, first, github } = await gate({ base: (fake) => placed(fake.publish({ id: 'lib' })) });
    const wide = github.publish(v('2.0.0', { id: 'lib', permissions: ['run'] }));
    land(placed({ ...first, dependencies: { lib: '^1' } }, wide));
    expect(await judge(placed({ ...first, dependencies: { lib: '^2' } }))).toMatchObject(
      needsReview('dependency-added'),
    );
    land(placed({ ...wide, ...YANKED }));
    expect(await judge(placed({ ...first, dependencies: { lib: '*' } }))).toMatchObject(
      needsReview('dependency-added'),
    );
  });

  test('a range that makes room for a lib that is yet to come', async () => {
    const { judge, next } = await gate({
      fields: { dependencies: { lib: '^1' } },
      base: (fake) =>
        placed(fake.publish({ id: 'lib' }), fake.publish(v('2.0.0', { id: 'lib', permissions: ['run'] }))),
    });
    expect(await judge(placed(next({ dependencies: { lib: '^1 || ^3' } })))).toMatchObject(
      needsReview('dependency-added'),
    );
  });

  test('a dropped permission does not come back past a yank, or within one change', async () => {
    const { judge, land, next, sync } = await gate({ fields: { permissions: ['run'] } });
    const [narrow, wide] = [next(v('2.0.0', { permissions: [] })), next(v('2.0.1'))];
    expect(await judge(placed(narrow, wide))).toMatchObject(needsReview('permissions-widened'));
    land(placed({ ...narrow, ...YANKED }));
    expect(await judge(placed(wide))).toMatchObject(needsReview('permissions-widened'));
    expect((await sync()).held).toEqual(notes('2.0.1'));
  });

  test('native code on one platform approves none on another', async () => {
    const { github, judge, land, first } = await gate();
    function builds(version, native) {
      const assets = Object.fromEntries(
        ['linux-x64', 'windows-x64'].map((platform) => [
          `${platform}.zip`,
          zip(packageFiles(entry(v(version)), { [platform]: native.includes(platform) ? ELF : 'js' })),
        ]),
      );
      const release = github.release('ann/notes', `v${version}`, assets);
      const packages = release.assets.map((asset) => ({
        url: github.assetUrl(github.find('ann/notes'), release, asset),
        sha256: sha256(asset.bytes),
        size: asset.bytes.length,
        platform: asset.name.replace('.zip', ''),
      }));
      return placed({ ...first, ...v(version), packages });
    }
    land(builds('1.1.0', ['linux-x64']));
    expect(await judge(builds('1.2.0', ['linux-x64']))).toMatchObject(passes);
    expect(await judge(builds('1.3.0', ['linux-x64', 'windows-x64']))).toMatchObject(needsReview('native-code-added'));
  });

  test('permissions count wherever a manifest states them', async () => {
    const { judge, next } = await gate();
    const bytes = zip({
      'plugin.toml': 'id = "notes"\nversion = "1.1.0"\npermissions = []\n[plugin]\npermissions = ["run"]\n',
    });
    expect(await judge(placed(next({}, { bytes })))).toMatchObject(fails('permission-undeclared'));
  });

  test('a version that no client could resolve fails', async () => {
    const { judge, next } = await gate({
      fields: { dependencies: { lib: '^1' } },
      base: (fake) => placed(fake.publish({ id: 'lib' }), fake.publish(v('2.0.0', { id: 'lib', ...YANKED }))),
    });
    expect(await judge(placed(next({ dependencies: { lib: '^2' } })))).toMatchObject(
      fails('not-installable', 'dependency-yanked'),
    );
  });
});

describe('source', () => {
  test('an in-tree version of a released plugin, and the way back', async () => {
    const maintainers = [{ login: 'bo' }];
    const { judge, merge, next, propose, sync } = await gate({ fields: { maintainers } });
    expect(await judge(inTree(v('1.1.0', { maintainers })), 'bo')).toMatchObject(
      needsReview('source-changed', 'maintainer-without-id'),
    );
    merge();
    expect(await propose('ann', 'yank notes@1.1.0 --reason Oops')).toMatchObject({ verdict: 'pass' });
    merge();
    next(v('1.2.0'));
    expect((await sync()).held).toEqual(notes('1.2.0'));
  });
});

describe('refusals', () => {
  const VERSIONLESS = { title: 'App', assets: [{ patterns: ['*.zip'] }] };
  const versionless = () =>
    gate({
      config: { host: 'host.json' },
      base: (fake) => ({ 'host.json': VERSIONLESS, ...placed(fake.publish({ id: 'todo' })) }),
    });

  test.each([
    [SECURITY, 'refused-version-returns'],
    [{}, 'bytes-reused'],
  ])('the bytes of a version with %j under another number, or in another plugin', async (state, code) => {
    const { github, judge, land, next, sync } = await versionless();
    const bytes = zip({ 'main.js': 'steal()' });
    land(placed({ ...next({}, { bytes }), ...state }));
    expect(await judge(placed(next(v('1.1.1'), { bytes })))).toMatchObject(needsReview(code));
    expect(await judge(placed(github.publish(v('1.1.0', { id: 'todo' }), { bytes })))).toMatchObject(
      needsReview('bytes-reused'),
    );
    expect(await sync()).toMatchObject({ added: [], held: { length: 2 } });
  });

  test('the files of a withdrawn version, packed anew', async () => {
    const { judge, land, next } = await versionless();
    land(placed({ ...next({}, { bytes: zip({ 'main.js': 'steal()' }) }), ...SECURITY }));
    expect(
      await judge(placed(next(v('1.1.1'), { bytes: zip({ 'main.js': 'steal()', '.DS_Store': '' }) }))),
    ).toMatchObject(needsReview('refused-version-returns'));
    expect(await judge(placed(next(v('1.1.2'), { bytes: zip({ 'main.js': 'mended()' }) })))).toMatchObject(passes);
  });

  test.each([false, true])(
    'a declined version, once its permissions are approved (notes lost: %s)',
    async (losesNotes) => {
      const { github, judge, land, next, sync } = await gate();
      const [approved, declined] = ['1.1.0', '1.2.0'].map((version) => next(v(version, { permissions: ['run'] })));
      await sync('--open-prs');
      github.pulls[1].state = 'closed';
      land({ ...placed(approved), ...(losesNotes && { '.plugdex': null }) });
      expect(await judge(placed(declined))).toMatchObject(needsReview('refused-version-returns'));
      expect((await sync()).added).toEqual([]);
      expect(await judge(placed(next(v('1.2.0+again', { permissions: ['run'] }))))).toMatchObject(
        needsReview('refused-version-returns'),
      );
    },
  );

  test('a deleted version, by pull request or by sync, also after a move and in a shallow clone', async () => {
    const { github, judge, land, merge, next, propose, root } = await gate();
    land(placed(next()));
    land({ 'plugins/a/ann/notes/1.1.0': null });
    await propose('ann', 'move notes --author Annie');
    merge();
    github.find('ann/notes').releases.shift();
    expect(await judge(placed(next({ author: 'Annie' }, { files: { 'other.js': '' } })))).toMatchObject(
      needsReview('refused-version-returns'),
    );
    for (const [isCutOff, reason] of [
      [false, 'was deleted'],
      [true, 'shallow'],
    ]) {
      const clone = tempFolder();
      git(clone, ['clone', '--quiet', '--depth', '1', `file://${root}`, '.']);
      if (isCutOff) git(clone, 'remote remove origin');
      expect(await plugdex(clone, 'sync', github.env)).toMatchObject({
        added: [],
        first: { message: expect.stringContaining(reason) },
      });
    }
  });
});

describe('restraints', () => {
  test('a frozen plugin does not thaw itself, nor ship under the notice', async () => {
    const { judge, land, next, first } = await gate();
    const deprecated = { reason: 'Its account was stolen.' };
    land(placed({ ...next(), ...SECURITY, deprecated }));
    expect(await judge(placed(next(v('1.2.0'))))).toMatchObject(needsReview('mark-overruled', 'deprecation-changed'));
    expect(await judge(placed(next(v('1.0.1'))))).toMatchObject(needsReview('plugin-frozen'));
    expect(await judge(placed(next(v('1.3.0', { deprecated }))))).toMatchObject(needsReview('plugin-frozen'));
    expect(await judge(placed({ ...first, funding_url: 'https://eve.example' }))).toMatchObject(
      needsReview('plugin-frozen'),
    );
    expect(await judge(placed({ ...first, ...SECURITY }))).toMatchObject(passes);
  });

  test('a security yank is reworded', async () => {
    const { judge, first } = await gate({ fields: SECURITY });
    expect(await judge(placed({ ...first, yanked: { reason: 'False alarm.', security: true } }))).toMatchObject(
      needsReview('security-yank-undone'),
    );
  });

  test('min_release_age_hours holds for pull requests', async () => {
    const { github, judge, next } = await gate({
      config: { min_release_age_hours: 72 },
      base: () => inTree({ id: 'local' }),
    });
    const minuteAgo = new Date(Date.now() - 60_000).toISOString();
    expect(await judge(placed(next({}, { publishedAt: minuteAgo })))).toMatchObject(needsReview('release-too-young'));
    const old = next(v('1.2.0'));
    expect(await judge(placed(old))).toMatchObject(passes);
    github.find('ann/notes').releases[0].assets[0].createdAt = minuteAgo;
    expect(await judge(placed(old))).toMatchObject(needsReview('release-too-young'));
    expect(await judge(inTree(v('1.1.0', { id: 'local' })), 'mia')).toMatchObject(needsReview('release-too-young'));
  });

  test("a new owner's prerelease does not keep the old owner's badge", async () => {
    const { github, land, next, root, sync } = await gate({ fields: { verified: true } });
    github.move('ann/notes', 'bo/notes');
    land(placed(next(v('2.0.0-beta.1', { repository: BOS, verified: false }))));
    const stable = next(v('2.0.0', { repository: BOS }));
    expect([(await sync()).added, readJson(root, pathOf(stable)).verified]).toEqual([notes('2.0.0'), false]);
  });

  test('a yank passes without bringing back a badge', async () => {
    const { merge, propose, root } = await gate({
      fields: { verified: true },
      base: (fake) => placed(fake.publish(v('1.1.0'))),
    });
    expect((await propose('ann', 'yank notes@1.1.0 --reason Leaks --security')).verdict).toBe('pass');
    merge();
    await plugdex(root, 'build --no-site');
    expect(readJson(root, 'dist/registry.json').plugins).toMatchObject([{ latest_version: '1.0.0', verified: false }]);
  });

  test.each([{ verified: true }, { deprecated: { reason: 'Old.' } }])(
    '%j in an older version draws a warning',
    async (fields) => {
      const { root } = await gate({ fields, base: (fake) => placed(fake.publish(v('1.1.0'))) });
      expect(await plugdex(root, 'validate')).toMatchObject({
        status: 0,
        codes: ['mark-overruled'],
        first: { file: NOTES },
      });
    },
  );
});

describe('identity', () => {
  test('links are not inherited from a version withdrawn for security', async () => {
    const { judge, land, next, root, sync, first } = await gate();
    const stolen = { funding_url: 'https://eve.example/pay' };
    land(placed({ ...next(stolen), ...SECURITY }));
    const later = next(v('1.2.0'));
    expect(await judge(placed({ ...later, ...stolen }))).toMatchObject(needsReview('withdrawn-text-kept'));
    const laundered = { ...readJson(root, 'plugins/a/ann/notes/1.1.0/plugin.json'), funding_url: undefined };
    expect(await judge(placed(laundered, { ...later, ...stolen }))).toMatchObject(needsReview('withdrawn-text-kept'));
    expect((await sync()).added).toEqual(notes('1.2.0'));
    expect(readJson(root, pathOf(later)).funding_url).toBeUndefined();

    land({ ...placed({ ...first, ...stolen, ...SECURITY }), 'plugins/a/ann/notes/1.2.0': null });
    await plugdex(root, 'build --no-site');
    expect(readJson(root, 'dist/v1/plugins/notes.json').funding_url).toBeUndefined();
  });

  test.each([['Word Count'], ['W0rd-Count'], ['Wоrd Cоunt']])(
    "a plugin takes the name %s, like another's",
    async (name) => {
      const { judge, first, next } = await gate({
        base: (fake) =>
          placed(
            fake.publish({ id: 'wc', name: 'Word Count', author: 'Bo', verified: true }),
            fake.publish(v('2.0.0', { id: 'wc', name: 'Gone', author: 'Bo', ...YANKED })),
          ),
      });
      for (const renamed of [{ ...first, name }, next({ name })])
        expect(await judge(placed(renamed))).toMatchObject(needsReview('lookalike-name'));
      expect(await judge(placed({ ...first, name: 'Jotter' }))).toMatchObject(passes);
    },
  );

  test("an author's name in another script, which any login's folder may hold", async () => {
    const { judge, first } = await gate({
      base: (fake) => ({
        'plugins/b/bo/memo/1.0.0/plugin.json': fake.publish({
          id: 'memo',
          author: '山田',
          repository: 'https://github.com/bo/memo',
        }),
      }),
    });
    expect(await judge({ [NOTES]: { ...first, author: '山田' } })).toMatchObject(needsReview('lookalike-author'));
    expect(await judge({ [NOTES]: { ...first, author: '微软' } })).toMatchObject(needsReview('plugin-moved'));
  });

  test('a stable release takes nothing from a prerelease', async () => {
    const { next, root, sync } = await gate({
      base: (fake) => placed(fake.publish(v('2.0.0-beta.1', { name: 'Nightly' }))),
    });
    const fix = next(v('1.0.1'));
    expect([(await sync()).added, readJson(root, pathOf(fix)).name]).toEqual([notes('1.0.1'), 'Notes']);
  });

  test("an old version cannot take another plugin's unique value, to surface it by a yank", async () => {
    const { judge, first } = await gate({
      config: { host: 'host.json' },
      base: (fake) => ({
        'host.json': { title: 'App', assets: [{ patterns: ['*.zip'] }], unique_extra: ['key'] },
        ...placed(fake.publish(v('1.1.0')), fake.publish({ id: 'todo', extra: { key: 'T' } })),
      }),
    });
    expect(await judge(placed({ ...first, extra: { key: 'T' } }))).toMatchObject(fails('extra-not-unique'));
  });
});
