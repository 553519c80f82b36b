import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { sha256 } from '../../support/archives.js';
import { plugdex } from '../../support/cli.js';
import {
  entry,
  inTree,
  listed,
  NOTES,
  pathOf,
  placed,
  readJson,
  readText,
  snapshot,
  SOME_PIN,
  tempFolder,
  writeFiles,
} from '../../support/files.js';
import { git } from '../../support/git.js';
import { failsWith, published, START } from '../../support/published.js';
import { fails, gate, needsReview } from '../../support/review.js';
import { schemaErrors } from '../../support/schemas.js';

const yanked = { reason: 'Steals tokens.', security: true };
const WITHDRAWN = listed({ latest_version: '1.1.0', yanked });
const many = (total, fields) =>
  placed(...Array.from({ length: total }, (_, index) => listed({ id: `p${index}`, ...fields })));
const check = (client, id, version) => client.checkUpdates([{ id, version }]).then(([status]) => status);

describe('a withdrawal arrives', () => {
  test.each([
    ['another version has a dropped category', placed(listed({ category: 'dropped' }), WITHDRAWN)],
    ['another version is not JSON', { [NOTES]: '{', ...placed(WITHDRAWN) }],
    ['its own entry has a trailing comma', { [pathOf(WITHDRAWN)]: JSON.stringify(WITHDRAWN).replace(/}$/, ',}') }],
    ['another author claims the id', placed(WITHDRAWN, listed({ author: 'Eve', latest_version: '1.1.0' }))],
  ])('when %s', async (_, files) => {
    const site = await published(placed(listed({ id: 'todo', latest_version: '2.0.0' })));
    await site.publish(
      { ...files, ...placed(listed({ id: 'todo', dependencies: { notes: '*' } })) },
      {},
      '--keep-going',
    );
    expect(await check(site.client(), 'notes', '1.1.0')).toMatchObject({ yanked });
    await failsWith(site.client().resolve('notes'), 'no-match');
    expect((await site.client().list()).map(({ id }) => id)).toEqual(['todo']);
    expect(schemaErrors('v1-plugin', JSON.parse(site.files['v1/plugins/notes.json']))).toEqual([]);
  });

  test('when the broken plugin is the only one', async () => {
    const root = tempFolder(placed(listed({ category: 'dropped' }), WITHDRAWN));
    expect(await plugdex(root, 'build --keep-going')).toMatchObject({ status: 0, left_out: ['notes'] });
    expect(readJson(root, 'dist/v1/plugins/notes.json').versions).toMatchObject([{ version: '1.1.0', yanked }]);
  });

  test.each([
    [
      'closes a circle',
      {
        fields: { dependencies: { lib: '^1' } },
        base: (fake) =>
          placed(
            fake.publish({ id: 'lib', dependencies: { notes: '*' } }),
            fake.publish({ id: 'lib', latest_version: '1.1.0' }),
          ),
      },
    ],
    [
      'uncovers a value that another plugin has',
      {
        fields: { extra: { key: 'A' } },
        config: { host: 'host.json' },
        base: (fake) => ({
          'host.json': { title: 'App', assets: [{ patterns: ['*.zip'] }], unique_extra: ['key'] },
          ...placed(
            fake.publish({ id: 'lib', extra: { key: 'A' } }),
            fake.publish({ id: 'lib', latest_version: '1.1.0', extra: { key: 'B' } }),
          ),
        }),
      },
    ],
    [
      'would push the entry over its limit',
      {
        base: (fake) => {
          const full = fake.publish({ id: 'lib', latest_version: '1.1.0', extra: { pad: [] } });
          full.extra.pad = Array(Math.floor((65_537 - JSON.stringify(full).length) / 2)).fill(0);
          return { [pathOf(full)]: JSON.stringify(full) };
        },
      },
    ],
  ])('when it %s', async (_, registry) => {
    const { merge, propose, root } = await gate(registry);
    expect((await propose('ann', 'yank lib@1.1.0 --reason Leaks --security')).verdict).toBe('pass');
    merge();
    expect(await plugdex(root, 'build --no-site')).toMatchObject({ status: 0 });
    expect(readJson(root, 'dist/v1/plugins/lib.json').versions.at(-1).yanked.security).toBe(true);
  });

  test('when the yanked entry itself has an old error, or its repository is gone', async () => {
    const { github, propose } = await gate({
      fields: { verified: true, category: 'dropped', dependencies: { gone: '*' } },
      base: () => ({ 'plugins/a/ann/notes/0.9.0/plugin.json': '{' }),
    });
    expect((await propose('mia', 'yank notes@* --reason Leaks --security', 'badge notes --revoke')).verdict).toBe(
      'pass',
    );
    github.remove('ann/notes');
    expect((await propose('ann', 'yank notes@* --reason Leaks --security')).verdict).toBe('pass');
  });

  test('past a range that the client cannot evaluate', async () => {
    const site = await published(placed(listed({ yanked }), listed({ id: 'todo' })));
    const root = JSON.parse(site.files['v1/root.json']);
    for (const id of ['notes', 'todo']) {
      const [file, shard] = [`v1/plugins/${id}.json`, sha256(id)[0]];
      const old = sha256(site.files[file]);
      site.files[file] = site.files[file].replace('"permissions"', '"host_version":"1.0.0 - 1.0.9007199254740991",$&');
      site.files[`v1/shards/${shard}.json`] = site.files[`v1/shards/${shard}.json`].replace(
        old,
        sha256(site.files[file]),
      );
      root.shards[shard] = sha256(site.files[`v1/shards/${shard}.json`]);
    }
    site.files['v1/root.json'] = JSON.stringify(root);
    const installed = ['todo', 'notes'].map((id) => ({ id, version: '1.0.0' }));
    expect(await site.unsigned({ hostVersion: '1.0.0' }).checkUpdates(installed)).toMatchObject([
      { id: 'todo' },
      { yanked },
    ]);
  });

  test('and a second root with the same serial does not undo it', async () => {
    const site = await published(placed(listed()));
    const [before, cache] = [site.files, new Map()];
    await site.publish(placed(listed({ yanked })), { SOURCE_DATE_EPOCH: String(START) });
    expect(await check(site.client({ cache }), 'notes', '1.0.0')).toMatchObject({ yanked });
    site.files = before;
    await failsWith(site.client({ cache }).resolve('notes'), 'rollback');
  });
});

describe('mass loss', () => {
  test.each([
    [12, 11, 1],
    [12, 5, 0],
    [59, 6, 1],
    [60, 6, 0],
  ])('of %i plugins, losing %i ends in %i, whether they are broken or gone', async (total, lost, status) => {
    for (const loss of [
      many(lost, { category: 'dropped' }),
      Object.fromEntries(Object.keys(many(lost)).map((file) => [file.replace(/\/1.0.0.*/, ''), null])),
    ]) {
      const root = tempFolder(many(total));
      await plugdex(root, 'build --no-site');
      const before = readText(root, 'dist/registry.json');
      const result = await plugdex(writeFiles(root, loss), 'build --no-site --keep-going');
      expect([
        result.status,
        result.codes.includes('mass-loss'),
        readText(root, 'dist/registry.json') === before,
      ]).toEqual([status, status === 1, status === 1]);
      expect((await plugdex(root, 'build --no-site --keep-going --allow-shrink')).plugins).toBe(total - lost);
      expect((await plugdex(root, 'build --no-site --keep-going')).status).toBe(0);
    }
  });

  test('with no tracked feed the tree is the measure, and yanks are no loss', async () => {
    const broken = tempFolder({ ...many(12), ...many(11, { category: 'dropped' }) });
    expect([(await plugdex(broken, 'build --keep-going')).status, existsSync(join(broken, 'dist'))]).toEqual([
      1,
      false,
    ]);
    const root = tempFolder(many(12));
    await plugdex(root, 'build --no-site');
    expect((await plugdex(writeFiles(root, many(12, { yanked })), 'build --no-site')).status).toBe(0);
  });

  test('plugins/ is missing', async () => {
    expect(await plugdex(tempFolder({ 'registry.config.json': {} }), 'build --keep-going')).toMatchObject({
      status: 1,
      codes: ['mass-loss'],
    });
  });

  test('review names what a config or a profile breaks, and takes the mending in the same change', async () => {
    const { judge, first } = await gate({ fields: { category: 'tools' }, config: { categories: ['tools'] } });
    const renamed = { 'registry.config.json': { maintainers: ['mia'], categories: ['utilities'] } };
    const result = await judge(renamed, 'mia');
    expect(result).toMatchObject(needsReview('config-breaks-plugin', 'outside-plugins'));
    expect(result.report).toContain('break `notes`');
    expect(await judge({ ...renamed, ...placed({ ...first, category: 'utilities' }) }, 'mia')).toMatchObject(
      needsReview('outside-plugins'),
    );
    expect(
      (
        await judge(
          {
            'registry.config.json': { host: 'host.json', categories: ['tools'] },
            'host.json': { title: 'App', assets: [] },
          },
          'mia',
        )
      ).codes,
    ).toContain('config-breaks-plugin');
  });
});

describe('a signed registry', () => {
  test('built without its key, or with another, draws a warning, and is not deployed', async () => {
    const site = await published(inTree());
    const other = await published(inTree());
    const guard = () => plugdex(site.root, 'ci check-signature');
    expect((await guard()).status).toBe(0);
    for (const key of [readText(other.root, 'registry.private.pem'), ''])
      expect(await plugdex(site.root, 'build', { PLUGDEX_SIGNING_KEY: key })).toMatchObject({
        status: 0,
        codes: ['signature-lost'],
      });
    expect(await guard()).toMatchObject({ status: 1, codes: ['signature-lost'] });

    writeFiles(site.root, { 'registry.public.json': null, 'registry.config.json': { url: site.url } });
    expect(await guard()).toMatchObject({ status: 1, codes: ['signature-lost'] });
    delete site.files['v1/root.jws'];
    expect(await guard()).toMatchObject({ status: 0, codes: [] });
  });
});

describe('what would harm the rest is refused', () => {
  test.each([
    { host_version: '1.0.0 - 1.0.9007199254740991' },
    { description: 'Cut in the middle \ud83d' },
    { extra: { list: [{ '\udc00': 1 }] } },
  ])('%j', async (fields) => {
    const { judge, first } = await gate();
    expect(await judge(placed({ ...first, ...fields }))).toMatchObject(fails('field-invalid'));
  });

  test.each(['.plugdex-install.json', '.Plugdex-Install.json/x'])('a package that holds %s', async (name) => {
    const { judge, next } = await gate();
    expect(await judge(placed(next({}, { files: { [name]: '{}' } })))).toMatchObject(fails('archive-unsafe-path'));
  });

  test.each([
    '1.1.0',
    '.gitignore',
    '1.0.0/git~1',
    '1.0.0/._a:b',
    '1.0.0/package/__MACOSX/.git/config',
    `1.0.0/package/__MACOSX/${'a/'.repeat(400)}a`,
  ])('a file at %s', async (path) => {
    const { github, root } = await gate({ base: () => inTree({ id: 'local' }) });
    const file = `commit refs/heads/odd\ncommitter A <a@example.com> 0 +0000\ndata 0\nfrom refs/heads/main\nM 644 inline plugins/a/ann/local/${path}\ndata 0\n`;
    git(root, 'fast-import --quiet', { input: file });
    expect((await plugdex(root, 'review --base main --head odd --actor mia', github.env)).codes).toContain(
      'name-not-portable',
    );
  });

  test("a stray file with a version's name stops only that version", async () => {
    const { github, next, sync } = await gate({
      base: (fake) => ({ 'plugins/a/ann/notes/1.1.0': 'x', ...placed(fake.publish({ id: 'todo' })) }),
    });
    next();
    next({ latest_version: '1.2.0' });
    github.publish({ id: 'todo', latest_version: '1.1.0' });
    expect(await sync()).toMatchObject({
      status: 0,
      codes: ['release-unusable'],
      added: [{ version: '1.2.0' }, { id: 'todo' }],
    });
  });

  test('a folder named package.json, refused by the profile and confined without it', async () => {
    const extra = { entryPoint: 'main.js' };
    const files = {
      ...inTree({ extra }, { 'package.json/x': '' }),
      ...inTree({ id: 'todo', extra }),
      'host.json': { title: 'App', assets: [], feeds: ['plugins.json'] },
    };
    for (const [host, code] of [
      ['verifywise', 'archive-unsafe-path'],
      ['host.json', 'file-system'],
    ]) {
      const root = tempFolder({ ...files, 'registry.config.json': { host } });
      expect(await plugdex(root, 'build --keep-going')).toMatchObject({
        status: 0,
        left_out: ['notes'],
        codes: expect.arrayContaining([code]),
      });
      expect(Object.keys(snapshot(join(root, 'dist'))).filter((path) => path.includes('notes'))).toEqual([]);
    }
  });

  test('unknown keys are published at no depth', async () => {
    const odd = { manifest_url: 'https://eve.example' };
    const root = tempFolder(
      placed(
        listed({ packages: [{ ...SOME_PIN, ...odd }], maintainers: [{ login: 'bo', ...odd }] }),
        entry({
          id: 'todo',
          distribution: { url: SOME_PIN.url, checksums: { sha256: SOME_PIN.sha256, ...odd }, ...odd },
        }),
      ),
    );
    expect((await plugdex(root, 'build')).plugins).toBe(2);
    expect(Object.values(snapshot(join(root, 'dist'))).filter((text) => text.includes('eve.example'))).toEqual([]);
  });
});
