import {
  cpSync,
  existsSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { sha256 } from '../../../support/archives.js';
import { plugdex } from '../../../support/cli.js';
import {
  entry,
  inTree,
  IS_WINDOWS,
  listed,
  NOTES,
  pathOf,
  placed,
  PROJECT,
  readJson,
  readText,
  snapshot,
  SOME_PIN,
  tempFolder,
  writeFiles,
} from '../../../support/files.js';

const CONFIG = { url: 'https://acme.example/', archive: 'folder' };
const BYTES = 'a package';
const PIN = { ...SOME_PIN, sha256: sha256(BYTES), size: BYTES.length };

function builder(files) {
  const [root, cache] = [tempFolder(files), tempFolder()];
  const env = { PLUGDEX_BUILD_CACHE: cache, SOURCE_DATE_EPOCH: '1000' };
  const build = (flags = '', more = {}) =>
    plugdex(root, `build --keep-going --allow-shrink${flags}`, { ...env, ...more });
  const values = () =>
    readdirSync(cache, { recursive: true })
      .filter((path) => /[\\/][0-9a-f]{32}$/.test(path))
      .map((path) => join(cache, path));
  /** Builds twice: from the cache onto the last output, and from nothing. */
  async function expectSameAsFresh() {
    const out = join(tempFolder(), 'dist');
    const fresh = await build(` --no-cache --out ${out}`);
    const cached = await build();
    expect({ ...cached, out }).toEqual(fresh);
    if (fresh.ok) expect(snapshot(join(root, 'dist'))).toEqual(snapshot(out));
  }
  return { root, build, values, expectSameAsFresh };
}

const anId = fc.constantFrom('notes', 'clock', 'lib');
const aVersion = fc.record({ id: anId, latest_version: fc.constantFrom('1.0.0', '1.1.0') });
const beside = (fields, name) => pathOf(entry(fields)).replace('plugin.json', name);
const withFields = (make) =>
  fc
    .tuple(
      aVersion,
      fc.constantFrom(
        {},
        { packages: undefined },
        { packages: [PIN] },
        { permissions: ['run'], downloads: 7 },
        { yanked: { reason: 'Stolen', security: true } },
        { deprecated: { reason: 'Old', replaced_by: 'lib' } },
        { dependencies: { lib: '^1' } },
        { name: 5 },
        { author: 'Bo' },
      ),
    )
    .map(([version, more]) => make({ ...version, ...more }));
/** Each gives files to write, where null deletes. */
const edits = fc.oneof(
  { arbitrary: withFields((fields) => placed(listed(fields))), weight: 4 },
  withFields((fields) => inTree({ ...fields, packages: undefined })),
  fc
    .tuple(aVersion, fc.constantFrom('README.md', 'NOTES.md', 'stray.txt'), fc.constantFrom('# One', '# Two', null))
    .map(([version, name, text]) => ({ [beside(version, name)]: text })),
  aVersion.map((version) => ({ [beside(version, '')]: null })),
  fc
    .tuple(anId, fc.nat(3))
    .map(([id, likes]) => ({ 'stats.json': { plugins: { [id]: { likes, downloads: 10 * likes } } } })),
  fc.constantFrom(BYTES, 'other bytes', null).map((bytes) => ({ [`archive/${PIN.sha256}.zip`]: bytes })),
  fc
    .tuple(anId, fc.constantFrom({ lost: [{ url: PIN.url, sha256: PIN.sha256, how: 'replaced' }] }, null))
    .map(([id, notes]) => ({ [`.plugdex/packages/${id}.json`]: notes })),
  fc
    .constantFrom({}, { name: 'Other' }, { host: 'dot-x' }, { accent: '#f00' })
    .map((more) => ({ 'registry.config.json': { ...CONFIG, ...more } })),
  fc
    .constantFrom('plugins/notes/index.html', 'v1/plugins/lib.json', 'plugins/stray/x')
    .map((path) => ({ [`dist/${path}`]: 'edited by hand' })),
);

test(
  'after any edits, a build from the cache has the same bytes and findings as one without',
  { timeout: 180_000 },
  async () => {
    const property = fc.asyncProperty(
      fc.constantFrom('generic', 'dot-x'),
      fc.array(edits, { minLength: 8, maxLength: 8 }),
      async (host, steps) => {
        const start = ['notes', 'clock', 'lib'].map((id) => listed({ id, packages: [PIN] }));
        const { root, expectSameAsFresh } = builder({
          'registry.config.json': { ...CONFIG, host },
          ...placed(...start),
        });
        for (const files of [{}, ...steps]) {
          for (const [path, content] of Object.entries(files))
            if (content !== null || existsSync(join(root, path))) writeFiles(root, { [path]: content });
          await expectSameAsFresh();
        }
      },
    );
    await fc.assert(property, { seed: 28, numRuns: Number(process.env.PLUGDEX_RUNS ?? 20) });
  },
);

test('only what changed is worked out again, also where an edit keeps the size and the time', async () => {
  const README = NOTES.replace('plugin.json', 'README.md');
  const { root, build, values, expectSameAsFresh } = builder({
    ...placed(listed(), listed({ id: 'clock' })),
    [README]: 'One',
  });
  utimesSync(join(root, README), 1000, 1000);
  // Until then, a file's times prove nothing, and its bytes are compared.
  await sleep(2200);
  await build();
  const rewritten = async (edit) => {
    const before = values().map((file) => statSync(file).mtimeMs);
    edit();
    await expectSameAsFresh();
    return values().filter((file, index) => statSync(file).mtimeMs !== before[index]).length;
  };
  expect(
    await rewritten(() => writeFiles(root, { 'stats.json': { plugins: { notes: { likes: 1, downloads: 2 } } } })),
  ).toBe(0);
  expect(await rewritten(() => utimesSync(join(writeFiles(root, { [README]: 'Two' }), README), 1000, 1000))).toBe(1);
  expect(readText(root, 'dist/plugins/notes/index.html')).toContain('Two');
});

test("a value that is damaged, another plugin's, or sealed without the signing key is ignored", async () => {
  const { root, build, values, expectSameAsFresh } = builder(placed(listed(), listed({ id: 'clock', name: 'Clock' })));
  await build();
  const [first, second] = values();
  for (const harm of [
    () => writeFileSync(first, ''),
    () => writeFileSync(first, readFileSync(first, 'latin1').replaceAll('beside', 'behind'), 'latin1'),
    () => cpSync(second, first),
    () => (rmSync(first), writeFiles(first, { folder: '' })),
  ]) {
    harm();
    await expectSameAsFresh();
  }
  const unsigned = readFileSync(second);
  await plugdex(root, 'keygen');
  await build('', { PLUGDEX_SIGNING_KEY: readText(root, 'registry.private.pem') });
  expect(readFileSync(second).subarray(0, 32)).not.toEqual(unsigned.subarray(0, 32));
});

test('a cache that cannot be written costs nothing, and --no-cache makes none', async () => {
  const { root, build, values } = builder(placed(listed()));
  expect([(await build(' --no-cache')).status, values()]).toEqual([0, []]);
  expect((await build('', { PLUGDEX_BUILD_CACHE: join(root, NOTES) })).status).toBe(0);
});

test.skipIf(IS_WINDOWS)('a link in the last output is not kept, although it has the right bytes', async () => {
  const { root, build } = builder(placed(listed()));
  await build();
  const page = join(root, 'dist/plugins/notes/index.html');
  cpSync(page, join(root, 'elsewhere'));
  rmSync(page);
  symlinkSync(join(root, 'elsewhere'), page);
  await build();
  expect(Object.keys(snapshot(join(root, 'dist')))).toContain('plugins/notes/index.html');
});

test(
  'a large tree, which threads share and which changes all over, comes out the same',
  { timeout: 120_000 },
  async () => {
    const plugins = Array.from({ length: 1100 }, (_, index) => listed({ id: `plugin-${index}` }));
    const { root, expectSameAsFresh } = builder(placed(...plugins));
    await expectSameAsFresh();
    writeFiles(root, {
      'stats.json': { plugins: Object.fromEntries(plugins.map(({ id }) => [id, { likes: 1, downloads: 1 }])) },
    });
    await expectSameAsFresh();
  },
);

test('a site near its limit is warned of, with what is large', async () => {
  const files = {
    ...inTree({ id: 'large' }, { 'data.txt': 'x'.repeat(900_000) }),
    ...inTree(),
    'registry.config.json': { max_site_bytes: 1_200_000 },
  };
  expect((await builder(files).build()).diagnostics).toMatchObject([
    {
      code: 'site-large',
      message: expect.stringMatching(/largest parts are packages \(8\d\d.*largest plugins are large /),
    },
  ]);
});

test('a plugin that is left out leaves no empty folder, and adds nothing to the size', async () => {
  const { root, build } = builder({
    'registry.config.json': { max_site_bytes: 1_000_000 },
    ...placed(listed({ id: 'clock' })),
    ...inTree({ dependencies: { absent: '*' } }, { 'large.txt': 'a'.repeat(900_000) }),
  });
  expect([(await build()).codes.includes('site-large'), existsSync(join(root, 'dist/packages'))]).toEqual([
    false,
    false,
  ]);
  expect((await build()).status).toBe(0);
});

test('a feed that takes whole versions has their counts', async () => {
  const feeds = [{ path: 'app.json', record: { id: 'id', all: 'versions' } }];
  const { root, build } = builder({
    'registry.config.json': { host: 'host.json' },
    'host.json': { ...readJson(PROJECT, 'hosts/generic.json'), feeds },
    ...placed(listed()),
  });
  await build();
  writeFiles(root, { 'stats.json': { plugins: { notes: { likes: 3, downloads: 99 } } } });
  await build();
  expect(readText(root, 'dist/app.json')).toMatch(/"downloads": ?99/);
});

test.skipIf(IS_WINDOWS)("a link in the output, or notes that cannot be read, give a fresh build's result", async () => {
  const { root, build, expectSameAsFresh } = builder({
    'registry.config.json': CONFIG,
    ...placed(listed(), listed({ id: 'clock' })),
  });
  await build();
  renameSync(join(root, 'dist/plugins'), join(root, 'pages'));
  symlinkSync(join(root, 'pages'), join(root, 'dist/plugins'));
  await expectSameAsFresh();
  writeFiles(root, { '.plugdex/packages/notes.json/inside': '' });
  await expectSameAsFresh();
});

test('no cache is kept inside the registry', async () => {
  const { root, build } = builder(placed(listed()));
  await build('', { PLUGDEX_BUILD_CACHE: join(root, 'cache') });
  expect(readdirSync(root).sort()).toEqual(['dist', 'plugins']);
});
