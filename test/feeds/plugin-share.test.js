import { join } from 'node:path';
import { expect, test } from 'vitest';
import { plugdex, run as runText } from '../support/cli.js';
import { entry, listed, placed, readJson, readText, snapshot, SOME_PIN, tempFolder } from '../support/files.js';

const NASTY = 'A "b" \\ c\n) {{id}}, d';
const registryWith = (feeds, entries, profile = {}) =>
  tempFolder({
    'registry.config.json': { host: 'host.json' },
    'host.json': { title: 'Quill', assets: [{ patterns: ['*.zip'] }], feeds, ...profile },
    ...placed(...entries),
  });

test.each([
  ['backslash', 'notes "A \\"b\\" \\\\ c\\n) {{id}}, d" "A \\"b\\" \\\\ c\\n) {{id}}, d" [x "y z"]\n'],
  ['double', 'notes "A ""b"" \\ c ) {{id}}, d" "A ""b"" \\ c ) {{id}}, d" [x "y z"]\n'],
  ['line', 'notes "A "b" \\ c ) {{id}}, d" A "b" \\ c ) {{id}}, d [x y z]\n'],
])('a value stays a value in a text feed with %s quoting', async (quoting, expected) => {
  const text = ['{{#records}}', '{{id}} "{{about}}" {{about}} [{{tags}}]{{#absent}}!{{/absent}}', '', '{{/records}}'];
  const root = registryWith(
    [{ path: 'list', quoting, text, record: { id: 'id', about: 'description', tags: 'tags' } }],
    [listed({ description: NASTY, tags: ['x', 'y z'] })],
  );
  expect((await plugdex(root, 'build --no-site')).codes).toEqual([]);
  expect(readText(root, 'dist/list')).toBe(expected);
});

test('files of a plugin and of its versions come and go with it', async () => {
  const feeds = [
    { path: 'api/{id}.yaml', format: 'yaml', checksum_file: 'md5', record: { latest: 'version' } },
    { path: 'api/{id}/{version}.json', each: 'version', record: { url: 'package.url' } },
  ];
  const root = registryWith(feeds, [
    listed(),
    listed({ latest_version: '2.0.0', yanked: { reason: 'Slow' } }),
    listed({ id: 'clock', dependencies: { gone: '*' } }),
  ]);
  expect(await plugdex(root, 'build --no-site --keep-going')).toMatchObject({
    left_out: ['clock'],
    feeds: [{ path: 'api/{id}.yaml', plugins: 1 }],
  });
  expect(snapshot(join(root, 'dist/api'))).toEqual({
    'notes.yaml': 'latest: "1.0.0"\n',
    'notes.yaml.md5': expect.stringMatching(/^[0-9a-f]{32}$/),
    'notes/1.0.0.json': expect.stringContaining(SOME_PIN.url),
  });
});

test("no plugin can take the build's file, another feed's or another plugin's", async () => {
  const feeds = [
    { path: 'all.json', record: 'id' },
    { path: '{id}.json', record: 'id' },
    { path: 'v/{id}-{version}.json', each: 'version', record: 'id' },
  ];
  const entries = [
    listed({ id: 'registry' }),
    listed({ id: 'all' }),
    listed({ id: 'a', latest_version: '1-2' }),
    listed({ id: 'a-1', latest_version: '2' }),
  ];
  const root = registryWith(feeds, entries, { versions: 'numbers' });
  expect((await plugdex(root, 'build --no-site')).codes).toEqual(Array(3).fill('feed-record-invalid'));
  expect([
    readJson(root, 'dist/all.json').length,
    readJson(root, 'dist/registry.json').plugins.length,
    readJson(root, 'dist/v/a-1-2.json'),
  ]).toEqual([4, 4, 'a-1']);
});

test('two feeds that give two plugins one file stop the build', async () => {
  const root = registryWith(
    [
      { path: 'x/{id}.json', record: 'id' },
      { path: 'x/{id}-meta.json', record: 'id' },
    ],
    [listed(), listed({ id: 'notes-meta' })],
  );
  expect(await plugdex(root, 'build --no-site')).toMatchObject({
    status: 1,
    codes: ['name-collision', 'name-collision'],
  });
});

test.each([
  [{ path: '{version}.json', record: 'id' }, '{id} before'],
  [{ path: 'plugins/{id}/index.html', format: 'json', record: 'id' }, 'another path'],
  [{ path: 'x.json' }, 'Add one'],
  [{ path: 'x', format: 'text', record: 'id' }, '"text"'],
  [{ path: 'x', text: ["'{{id}}'"], record: 'id' }, 'double quotes'],
  [{ path: 'x.json', choice: { takes: 'last' }, record: 'id' }, '"each"'],
  [{ git: 'v1', path: 'x.json', record: 'id' }, 'another path'],
])('the feed %j is refused', async (feed, hint) => {
  expect(await plugdex(registryWith([feed], [listed()]), 'validate')).toMatchObject({
    status: 2,
    first: { hint: expect.stringContaining(hint) },
  });
});

test('build says how many plugins a feed offers, and why not the rest', async () => {
  const root = registryWith(
    [{ path: 'x.json', where: "id != 'hidden'", record: 'package.url' }],
    [listed(), entry({ id: 'clock' }), listed({ id: 'hidden' })],
  );
  expect((await plugdex(root, 'build --no-site')).feeds).toEqual([
    { path: 'x.json', plugins: 1, missing: { unpinned: 1, filtered: 1 } },
  ]);
  expect((await runText(root, 'build --no-site')).stdout).toContain(
    'x.json offers 1 of 3 plugins. Missing: 1 not pinned',
  );
});
