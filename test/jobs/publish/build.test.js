import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { sha256 } from '../../support/archives.js';
import { plugdex, startCli } from '../../support/cli.js';
import {
  entry,
  inTree,
  listed,
  NOTES,
  placed,
  PROJECT,
  readJson,
  snapshot,
  SOME_PIN,
  tempFolder,
  writeFiles,
} from '../../support/files.js';
import { schemaErrors } from '../../support/schemas.js';

const at = (seconds) => ({ SOURCE_DATE_EPOCH: String(seconds) });
const versions = (...list) =>
  placed(
    ...list.map((each) =>
      listed({ latest_version: each.replace('!', ''), ...(each.endsWith('!') && { yanked: { reason: 'Bad' } }) }),
    ),
  );

async function built(files, args = 'build --no-site') {
  const root = tempFolder(files);
  const result = await plugdex(root, args, at(1000));
  return { root, result, read: (path) => readJson(root, 'dist', path) };
}

describe('content', () => {
  test('an entry with only the required fields gets the defaults that apps need', async () => {
    const { read } = await built({
      [NOTES]: entry({
        $schema: 'x',
        latest_version: undefined,
        version: '1.0.0',
        repository: 'https://github.com/ann/notes.git',
      }),
    });
    expect(read('registry.json')).toEqual({
      version: '1.0.0',
      last_updated: '1970-01-01T00:16:40.000Z',
      plugins: [
        {
          ...entry(),
          category: 'other',
          verified: false,
          downloads: 0,
          versions: ['1.0.0'],
          path: 'plugins/a/ann/notes',
        },
      ],
      statistics: { total_plugins: 1, total_versions: 1, total_authors: 1 },
    });
  });

  test.each([
    [['1.0.0', '2.0.0-beta.1'], '1.0.0', ['1.0.0', '2.0.0-beta.1']],
    [['1.10.4', '1.9.6'], '1.10.4', ['1.9.6', '1.10.4']],
    [['1.0.0-rc.10', '1.0.0-rc.2'], '1.0.0-rc.10', ['1.0.0-rc.2', '1.0.0-rc.10']],
    [['1.0.0', '1.1.0!'], '1.0.0', ['1.0.0']],
  ])('of %j the latest is %s', async (list, latest, offered) => {
    const { read } = await built(versions(...list));
    expect(read('registry.json').plugins[0]).toMatchObject({ latest_version: latest, versions: offered });
    expect(read('v1/plugins/notes.json')).toMatchObject({ latest, versions: { length: list.length } });
  });

  test('a plugin that is all yanked leaves the feeds but keeps its file, so apps can be told', async () => {
    const { read } = await built(versions('1.0.0!'));
    expect([read('registry.json').plugins, read('v1/index.json').plugins]).toEqual([[], []]);
    expect(read('v1/plugins/notes.json')).toMatchObject({
      latest: null,
      versions: [{ yanked: { reason: 'Bad' }, packages: [SOME_PIN] }],
    });
  });

  test("counts reach the feeds, and leave the plugin's own file as it was", async () => {
    const files = placed(listed({ downloads: 5 }), listed({ id: 'constructor' }));
    const [plain, counted] = [
      await built(files),
      await built({ ...files, 'stats.json': { plugins: { notes: { likes: 2, downloads: 9 } } } }),
    ];
    expect(plain.read('v1/index.json').plugins).toMatchObject([{ downloads: 0 }, { likes: 0, downloads: 5 }]);
    for (const feed of ['v1/index.json', 'registry.json'])
      expect(counted.read(feed).plugins[1]).toMatchObject({ likes: 2, downloads: 9 });
    expect(counted.read('v1/plugins/notes.json')).toEqual(plain.read('v1/plugins/notes.json'));
    expect((await built({ ...files, 'stats.json': '{' }, 'build --keep-going')).result).toMatchObject({
      status: 1,
      codes: ['json-syntax'],
    });
  });

  test('every file passes its schema, and the root chains to every v1 file', async () => {
    const { root, read } = await built({
      ...inTree({ id: 'todo', permissions: ['net:a.example'] }),
      ...versions('1.0.0', '1.1.0!'),
    });
    const hashOf = (path) => sha256(readFileSync(join(root, 'dist', path)));
    const top = read('v1/root.json');
    const reached = { 'index.json': top.index };
    for (const [name, hash] of Object.entries(top.shards)) {
      reached[`shards/${name}.json`] = hash;
      for (const [id, each] of Object.entries(read(`v1/shards/${name}.json`).plugins))
        reached[`plugins/${id}.json`] = each;
    }
    const paths = Object.keys(snapshot(join(root, 'dist/v1')));
    expect(reached).toEqual(
      Object.fromEntries(paths.filter((path) => path !== 'root.json').map((path) => [path, hashOf(`v1/${path}`)])),
    );
    for (const path of paths)
      expect(schemaErrors(`v1-${/^(index|root|shard|plugin)/.exec(path)[1]}`, read(`v1/${path}`))).toEqual([]);
    expect(schemaErrors('registry', read('registry.json'))).toEqual([]);
    expect(readdirSync(join(root, 'dist/schemas'))).toEqual(readdirSync(join(PROJECT, 'schemas')));
    const [{ url, sha256: pinned }] = read('v1/plugins/todo.json').versions[0].packages;
    expect(hashOf(url)).toBe(pinned);
  });

  test('an in-tree package that is withdrawn for security is no longer hosted', async () => {
    const { root } = await built({
      ...inTree({ yanked: { reason: 'Steals', security: true } }),
      ...inTree({ latest_version: '1.1.0', yanked: { reason: 'Slow' } }),
    });
    expect(readdirSync(join(root, 'dist/packages/notes'))).toEqual(['1.1.0.zip']);
  });
});

describe('determinism', () => {
  // Apps pin these bytes, so this hash must never change.
  test.each(['UTC', 'Pacific/Kiritimati'])('an in-tree package has fixed bytes in the time zone %s', async (TZ) => {
    const root = tempFolder(inTree({}, { 'lib/é.sh': '#!/bin/sh\n', '.DS_Store': TZ }));
    await startCli(root, 'build --no-site', { TZ }).done;
    expect(sha256(readFileSync(join(root, 'dist/packages/notes/1.0.0.zip')))).toBe(
      'e535b3b81ed93fd5e4d49b31c020d599356d3505f6b00f45ffa54639eb9cc15a',
    );
  });

  test('the same tree gives the same bytes, with threads as without', async () => {
    const many = Array.from({ length: 320 }, (_, index) =>
      listed({ id: `p${index}`, author: `A${index}`, downloads: index % 7 }),
    );
    const [first, second] = [await built(placed(...many), 'build'), await built(placed(...many.toReversed()), 'build')];
    expect(first.read('registry.json').plugins.map(({ id }) => id)).toEqual(many.map(({ id }) => id).sort());
    expect(snapshot(join(first.root, 'dist'))).toEqual(snapshot(join(second.root, 'dist')));
  });

  test('building again changes nothing, and the timestamp moves only with the content', async () => {
    const { root, read } = await built(versions('1.0.0'));
    await plugdex(root, 'build');
    const before = snapshot(root);
    await plugdex(root, 'build');
    expect(snapshot(root)).toEqual(before);
    expect(read('registry.json').last_updated).toBe('1970-01-01T00:16:40.000Z');
    expect((await plugdex(root, 'build --check')).status).toBe(0);

    writeFiles(root, versions('1.1.0'));
    expect(await plugdex(root, 'build --check')).toMatchObject({ status: 1, codes: ['feed-outdated'] });
    await plugdex(root, 'build', at(2000));
    expect(read('registry.json').last_updated).toBe('1970-01-01T00:33:20.000Z');
  });

  test("this project's own tracked feed is current", async () => {
    expect(await plugdex(PROJECT, 'build --check')).toMatchObject({ status: 0, codes: [], plugins: 3, versions: 4 });
  });
});

describe('the output folder', () => {
  test('a failing build leaves it as it was', async () => {
    const { root } = await built(versions('1.0.0'));
    const before = snapshot(writeFiles(root, placed(listed({ id: 'todo', name: '' }))));
    expect((await plugdex(root, 'build')).status).toBe(1);
    expect(snapshot(root)).toEqual(before);
  });

  test('a plugin that is gone leaves no file', async () => {
    const { root } = await built(placed(listed(), listed({ id: 'todo' })), 'build');
    await plugdex(writeFiles(root, { 'plugins/a/ann/todo': null }), 'build');
    expect(Object.keys(snapshot(join(root, 'dist'))).filter((path) => path.includes('todo'))).toEqual([]);
  });

  test.each([
    ['mine', { 'mine/thesis.txt': 'x' }],
    ['mine', { 'mine/registry.json': '{"other": 1}' }],
    ['mine', { mine: 'a file' }],
    ['.', {}],
    ['..', {}],
    ['plugins/out', {}],
  ])('--out %s is refused when it holds %j', async (out, files) => {
    const root = tempFolder({ ...versions('1.0.0'), ...files });
    const before = snapshot(root);
    expect(await plugdex(root, `build --out ${out}`)).toMatchObject({ status: 2, codes: ['output-not-ours'] });
    expect(snapshot(root)).toEqual(before);
  });

  test('a file that someone put into an earlier build is not lost', async () => {
    const { root } = await built(versions('1.0.0'));
    expect((await plugdex(writeFiles(root, { 'dist/CNAME': 'x' }), 'build')).first.message).toContain('"CNAME"');
  });

  test('--keep-going leaves out broken plugins, names them, and never blanks the store', async () => {
    const broken = {
      ...placed(listed({ id: 'dup' }), listed({ id: 'dup', author: 'Eve' }), listed({ id: 'bad' })),
      'plugins/a/ann/bad/2.0.0/plugin.json': '{',
    };
    const { root, result, read } = await built({ ...versions('1.0.0'), ...broken }, 'build --keep-going');
    expect(result).toMatchObject({ status: 0, left_out: ['bad', 'dup'] });
    expect(read('registry.json').plugins.map(({ id }) => id)).toEqual(['notes']);
    expect([readdirSync(join(root, 'dist/v1/plugins')), readdirSync(join(root, 'dist/plugins'))]).toEqual([
      ['notes.json'],
      ['notes'],
    ]);
    const none = await built(broken, 'build --keep-going');
    expect([none.result.status, existsSync(join(none.root, 'dist'))]).toEqual([1, false]);
  });
});
