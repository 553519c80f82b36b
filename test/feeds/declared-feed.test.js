import { createHash } from 'node:crypto';
import { gunzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { fitsHost } from '../../lib/model/version/host-bounds.js';
import { parseIni } from '../../lib/util/formats/ini.js';
import { satisfies } from '../../lib/model/version/range.js';
import { comparePrecedence } from '../../lib/model/version/version.js';
import { isRangeIn } from '../../lib/model/version/written-range.js';
import { parseXml, toXml } from '../../lib/util/formats/xml.js';
import { splitTarget } from '../../lib/registry/read/find-plugins.js';
import { GUID, jellyfinZip } from '../support/apps.js';
import { tarGz } from '../support/archives.js';
import { plugdex } from '../support/cli.js';
import { listed, placed, readJson, readText, tempFolder, writeFiles } from '../support/files.js';
import { fakeGitHub } from '../support/github/index.js';
import { registryFor } from '../support/registry.js';

const BARE = { title: 'App', assets: [{ patterns: ['*.zip'] }] };
const WIDE = { ...BARE, versions: 'numbers', ids: { pattern: '.+', description: 'Anything.' } };
const withProfile = (profile, ...entries) =>
  tempFolder({ 'registry.config.json': { host: 'host.json' }, 'host.json': profile, ...placed(...entries) });

describe('ids and versions', () => {
  test.each(['com.example.My-plugin', 'notes@example.com', 'a_B', '5F0C9A527D1E4B389C642E8A1B7D3F90', 'x'.repeat(200)])(
    'the id %s is kept',
    async (id) => {
      const root = withProfile(
        WIDE,
        listed({ id, latest_version: '2026.01', repository: 'https://github.com/ann/notes' }),
      );
      expect((await plugdex(root, 'build')).codes).toEqual([]);
      expect([readJson(root, `dist/v1/plugins/${id}.json`).latest, splitTarget(id), splitTarget(`${id}@>=1`)]).toEqual([
        '2026.01',
        [id, undefined],
        [id, '>=1'],
      ]);
      expect(
        (await plugdex(tempFolder(placed(listed({ id, repository: 'https://github.com/ann/notes' }))), 'validate'))
          .codes,
      ).toEqual(['field-invalid']);
    },
  );

  test.each(['a b', 'a..b', '-A', 'a.lock', '__proto__', 'a%2f', 'é'])('no profile allows the id %s', async (id) => {
    expect(
      (await plugdex(withProfile(WIDE, listed({ id, repository: 'https://github.com/ann/notes' })), 'validate')).codes,
    ).toContain('field-invalid');
  });

  test('ids are unique whatever their case, and versions whatever their zeros', async () => {
    const twins = withProfile(WIDE, listed({ id: 'Notes' }), listed({ id: 'notes', author: 'Bo' }));
    expect((await plugdex(twins, 'validate')).codes).toEqual(['duplicate-id', 'duplicate-id']);
    expect((await plugdex(withProfile(WIDE, listed({ latest_version: '1.0' }), listed()), 'validate')).codes).toEqual([
      'duplicate-version',
    ]);
    expect((await plugdex(withProfile(BARE, listed({ latest_version: '1.0' })), 'validate')).codes).toEqual([
      'field-invalid',
    ]);
  });

  test('the order', () => {
    const ascending = ['1', '1.0.0.1-beta', '1.0.0.1', '1.0.0.10', '1.0.1', '1.02', '1.10', '2.0-rc.1', '2'];
    expect(ascending.toReversed().sort(comparePrecedence)).toEqual(ascending);
  });

  test.each([
    ['1.0.0.1', '>1.0.0', true],
    ['1.0.0.1', '<=1.0.0', false],
    ['1.2.3.4', '1.2.3.4', true],
    ['1.2.3.5', '1.2.3.4', false],
    ['1.9', '^1.2.3.4', true],
    ['1.2.3.3', '^1.2.3.4', false],
    ['1.2.3.5', '1.2.3.4 - 1.2.3.6 || 3', true],
    ['2026.02', '>=2026.01', true],
    ['1.2.3.4-beta', '^1', false],
  ])('%s in %s: %s', (version, range, fits) => expect(satisfies(version, range)).toBe(fits));

  test('bounds', () => {
    const fitting = (bounds) => ['3.22', '3.22.9', '3.23', '4.0.0'].filter((each) => fitsHost(bounds, each));
    expect(
      [
        { max_core_version: '3.22' },
        { max_core_version: '3.*' },
        { min_core_version: '3.22.1', below_core_version: '4' },
      ].map(fitting),
    ).toEqual([
      ['3.22', '3.22.9'],
      ['3.22', '3.22.9', '3.23'],
      ['3.22.9', '3.23'],
    ]);
    expect(['numbers', 'semver'].map((numbering) => isRangeIn(numbering, '>=1.2.3.4'))).toEqual([true, false]);
  });
});

describe('manifests', () => {
  test('INI is read as Python reads it', () => {
    expect(parseIni('; A comment\r\n[DEFAULT]\nk = 1\n[a]\nKey: x ; y\n  # left out\n\n  z=2\nnext =\n').a).toEqual({
      k: '1',
      Key: 'x ; y\n\nz=2',
      next: '',
    });
    for (const text of ['k=1', '[a]\nk=1\nK=2', '[a]\nk=1\nloose']) expect(() => parseIni(text)).toThrow();
  });

  test.each([
    [
      'addon.xml',
      '<addon id="notes" version="1.10"><summary>Keeps notes &amp; lists.</summary></addon>',
      { id: ['addon.@id'], version: ['addon.@version'], description: ['addon.summary'] },
    ],
    [
      'notes.yml',
      'name: notes\nversion: 1.10\nabout: Keeps notes & lists.',
      { id: ['name'], version: ['version'], description: ['about'] },
    ],
  ])('%s, found by its pattern', async (name, text, fields) => {
    const root = withProfile({ ...WIDE, manifest: { files: [name.replace(/\w+/, '*')], fields } });
    const folder = tempFolder({
      [name]: text,
      [name.replace(/\w+/, 'data')]: name.endsWith('xml') ? '<data/>' : 'a: 1',
    });
    expect((await plugdex(root, `add --from ${folder} --repository ann/notes`)).entry).toMatchObject({
      id: 'notes',
      latest_version: '1.10',
      description: 'Keeps notes & lists.',
    });
  });
});

describe('feeds', () => {
  const built = async (feed, ...entries) => {
    const root = withProfile({ ...BARE, feeds: [feed] }, ...entries);
    return { ...(await plugdex(root, 'build --no-site')), root, text: readText(root, 'dist', feed.path) };
  };

  test('a map by id, with every version and the withdrawn ones', async () => {
    const feed = {
      path: 'a/b.json',
      record: { id: 'id', all: '[versions.version]', fixed: [1, "'x'", 'icon'] },
      document: { plugins: 'records{ id: $ }', gone: 'withdrawn_versions' },
    };
    const { text } = await built(feed, listed(), listed({ latest_version: '2.0.0', yanked: { reason: 'Slow' } }));
    expect(JSON.parse(text)).toEqual({
      plugins: { notes: { id: 'notes', all: ['1.0.0'], fixed: [1, 'x'] } },
      gone: [{ id: 'notes', version: '2.0.0', reason: 'Slow', security: false }],
    });
  });

  test("a contributor's text stays text in XML", async () => {
    const name = `"/><a b='&lt;'>]]>\n$eval(1)`;
    const { text } = await built(
      { path: 'f.xml', record: { '@n': 'name', t: 'description' }, document: { all: { one: 'records' } } },
      listed({ name, description: `${name}\u0001\ufffe` }),
    );
    expect(parseXml(text, '')).toEqual({ all: { one: { '@n': name, t: name } } });
  });

  test.each([
    ['its expression', { path: 'f.json', record: { id: 'id', n: 'extra.n + 1' } }],
    [
      'its schema',
      { path: 'f.json', record: { id: 'id', n: 'extra.n' }, schema: { properties: { n: { type: 'number' } } } },
    ],
    ['XML', { path: 'f.xml', record: { id: 'id', n: 'extra.n' }, document: { all: { one: 'records' } } }],
  ])('a record that fails by %s costs that plugin alone', async (_, feed) => {
    const { status, codes, text, root } = await built(
      feed,
      listed({ id: 'bad', extra: { n: { '<': 1 } } }),
      listed({ id: 'good', extra: { n: 1 } }),
    );
    expect([status, codes, text.includes('good'), text.includes('bad')]).toEqual([
      0,
      ['feed-record-invalid'],
      true,
      false,
    ]);
    expect([readJson(root, 'dist/v1/index.json').plugins.length, (await plugdex(root, 'validate')).codes]).toEqual([
      2,
      ['feed-record-invalid'],
    ]);
  });

  test('the gate fails a version that would have no record', async () => {
    const { github, root, submit } = await registryFor({
      ...BARE,
      feeds: [{ path: 'f.json', record: { n: 'extra.n + 1' } }],
    });
    writeFiles(root, placed(github.publish({ extra: { n: 'one' } })));
    expect(await submit()).toMatchObject({ verdict: 'fail', codes: expect.arrayContaining(['feed-record-invalid']) });
  });

  test.each([
    ['"id +"', { feeds: [{ path: 'f.json', record: { a: 'id +' } }] }, /JSONata/],
    ['"add-on"', { feeds: [{ path: 'f.json', record: { a: 'add-on' } }] }, /"'add-on'"/],
    ['"verison"', { feeds: [{ path: 'f.json', record: { a: 'verison' } }] }, /"version"/],
    ['"$now()"', { feeds: [{ path: 'f.json', record: { a: '$now()' } }] }, /JSONata/],
    ['"v1/index.json"', { feeds: [{ path: 'v1/index.json', record: {} }] }, /another path/],
    ['"../x"', { feeds: [{ path: '../x', record: {} }] }, /another path/],
    ['"record"', { feeds: [{ path: 'f.json', record: { a: 'package.md5' } }] }, /"checksums"/],
    ['"recrod"', { feeds: [{ path: 'f.json', record: {}, recrod: {} }] }, /"record"/],
    ['"("', { ids: { pattern: '(', description: '' } }, /JavaScript/],
    ['"info.txt"', { manifest: { files: ['info.txt'], fields: {} } }, /"syntax"/],
    ['"titel"', { imports: [{ name: 'x', when: 'a', records: 'a', entry: { titel: 'a' } }] }, /Correct it|Remove it/],
  ])('the fault at %s in a profile has its line and fix', async (place, more, hint) => {
    const root = withProfile({ ...BARE, ...more });
    const { status, first, codes } = await plugdex(root, 'validate');
    expect([status, codes, first.file, first.hint]).toEqual([
      2,
      ['config-invalid'],
      'host.json',
      expect.stringMatching(hint),
    ]);
    expect(readText(root, 'host.json').split('\n')[first.line - 1]).toContain(place);
  });
});

describe('import', () => {
  const importing = async (host, name, content) => {
    const registry = await registryFor(host);
    return { ...registry, result: await registry.run(`import ${tempFolder({ [name]: content })}/${name}`) };
  };
  const extension = (fields) => ({
    schema_version: '1.0.0',
    id: 'mesh_notes',
    name: 'Mesh Notes',
    tagline: 'Pins notes to a mesh',
    version: '1.0.0',
    type: 'theme',
    maintainer: 'Ann',
    license: ['GPL-3.0-only', 'SPDX:MIT'],
    blender_version_min: '4.2',
    archive_url: 'https://github.com/ann/notes/releases/download/v1/a.zip',
    archive_size: 5,
    archive_hash: `sha256:${'a'.repeat(64)}`,
    ...fields,
  });

  test("Blender's records come back the same", async () => {
    const data = [
      extension({
        platforms: ['linux-x64'],
        permissions: { network: 'To share' },
        tags: ['Mesh'],
        blender_version_max: '5.0.0',
      }),
      extension({
        platforms: ['linux-arm32'],
        permissions: { network: 'To share' },
        tags: ['Mesh'],
        blender_version_max: '5.0.0',
        archive_size: 6,
      }),
      extension({ id: 'other', website: 'https://example.com/', platforms: ['linux-x64', 'macos-arm64'] }),
    ];
    const { root, run, result } = await importing('blender', 'index.json', { version: 'v1', blocklist: [], data });
    expect([result.codes, (await run('build')).codes, readJson(root, 'dist/index.json').data]).toEqual([[], [], data]);
  });

  test('what cannot come over is named, at its line', async () => {
    const data = [extension({ id: 'no-hyphens' }), extension({ wheels: ['a.whl'] })];
    const { result } = await importing('blender', 'index.json', { version: 'v1', blocklist: [{ id: 'x' }], data });
    expect(result.diagnostics.map(({ line, message }) => `${line} ${message}`)).toEqual([
      expect.stringMatching(/^1 .*"blocklist"/),
      expect.stringMatching(/^9 "no-hyphens" is not imported/),
      expect.stringMatching(/^26 "mesh_notes": "wheels"/),
    ]);
  });

  test("Jellyfin's versions are pinned against their MD5", async () => {
    const github = await fakeGitHub();
    const bytes = jellyfinZip('1.0.0.0');
    const release = github.release('ann/notes', 'v1', { 'a.zip': bytes });
    const version = (number, checksum) => ({
      version: number,
      checksum,
      changelog: 'First.',
      timestamp: '2025-10-20T19:15:00',
      sourceUrl: github.assetUrl(github.find('ann/notes'), release, release.assets[0]),
    });
    const versions = [
      version('1.0.0.0', createHash('md5').update(bytes).digest('hex').toUpperCase()),
      version('0.9', '0'.repeat(32)),
    ];
    const root = tempFolder({
      'registry.config.json': { host: 'jellyfin' },
      'old.json': [{ guid: GUID, name: 'Notes', owner: 'Ann', overview: 'Short', versions }],
    });
    expect((await plugdex(root, 'import old.json --repository ann/notes', github.env)).imported).toHaveLength(2);
    expect(await plugdex(root, 'pin', github.env)).toMatchObject({
      codes: ['hash-mismatch'],
      pinned: [{ version: '1.0.0.0' }],
    });
    await plugdex(root, 'build');
    expect(readJson(root, 'dist/manifest.json')).toMatchObject([
      { overview: 'Notes: Short', versions: [{ changelog: 'First.', timestamp: '2025-10-20T19:15:00Z' }] },
    ]);
  });

  test.each([
    [
      'qgis',
      '<plugins>\n<pyqgis_plugin name="N" version="v1.2"><description>Keeps your notes.</description><author_name>Ann</author_name><qgis_minimum_version>3.0</qgis_minimum_version><download_url>https://github.com/ann/n/releases/download/1/Notes.1.zip</download_url></pyqgis_plugin></plugins>',
      { imported: [{ id: 'Notes', version: '1.2' }], codes: [] },
    ],
    ['qgis', '<plugins>\n<a>&</a></plugins>', { first: { code: 'xml-syntax', line: 2 } }],
    [
      'dalamud',
      [
        {
          InternalName: 'N',
          Name: 'N',
          Author: 'Ann',
          AssemblyVersion: '1.0.0.1',
          DalamudApiLevel: '15',
          IsHide: 'False',
          DownloadLinkInstall: 'https://github.com/ann/n/releases/download/1/latest.zip',
        },
      ],
      { imported: [{ id: 'N' }], codes: [] },
    ],
    ['generic', { version: 'v1', data: [extension()] }, { first: { hint: expect.stringContaining('"blender"') } }],
    [
      'dot-x',
      [{ id: 'a', name: 'A', author: 'Ann', description: 'An index of another app.', repo: 'ann/a' }],
      { codes: ['import-unrecognised'] },
    ],
  ])('on %s, %j', async (host, content, expected) =>
    expect((await importing(host, 'old', content)).result).toMatchObject(expected),
  );
});

describe('apps that are shaped otherwise', () => {
  const KODI = {
    ...WIDE,
    wrapper_folder: 'id',
    manifest: {
      files: ['addon.xml'],
      fields: { id: ['addon.@id'], version: ['addon.@version'], description: ['addon.extension.summary'] },
      extra: { requires: ['addon.requires'] },
    },
    feeds: [
      {
        path: 'addons.xml',
        checksum_file: 'md5',
        record: { '@id': 'id', requires: 'extra.requires' },
        document: { addons: { addon: 'records' } },
      },
    ],
  };
  const addon = (attribute) => ({
    'addon.xml': `<addon xmlns:x="urn:x" id="plugin.a" version="1.0"><requires><import ${attribute}="1"/></requires>
      <extension point="a"/><extension><summary>Keeps notes on films.</summary></extension></addon>`,
  });

  test("the manifest's id names the wrapper, a path looks through a list, and a hash stands beside the feed", async () => {
    const { root, run } = await registryFor(KODI);
    expect(await run(`add --from ${tempFolder(addon('y'))} --yes`)).toMatchObject({
      id: 'plugin.a',
      entry: { description: 'Keeps notes on films.' },
    });
    await run('build');
    expect(readText(root, 'dist/addons.xml.md5')).toBe(
      createHash('md5').update(readText(root, 'dist/addons.xml')).digest('hex'),
    );
    expect((await (await registryFor(KODI)).run(`add --from ${tempFolder(addon('x:y'))} --yes`)).codes).toEqual([
      'feed-record-invalid',
    ]);
  });

  test.each([
    [{ 'x:y': '' }],
    [{ '@xmlns:q': '' }],
    [{ '@xmlns:xml': 'urn:x' }],
    [{ 'a:b:c': '', '@xmlns:a': 'urn:x' }],
    [{ '@xmlns:a': 'urn:x', '@xmlns:b': 'urn:x', '@a:y': 1, '@b:y': 2 }],
  ])('%j is not written as XML', (root) => {
    expect(() => toXml({ root })).toThrow(TypeError);
    expect(toXml({ root: { '@xmlns:a': 'urn:x', '@xml:lang': 'en', 'a:b': { '@a:c': 1 } } })).toContain(
      '<a:b a:c="1">',
    );
  });

  test("a manifest's name gives the id, and a plain tar is read where the profile allows it", async () => {
    const profile = {
      ...WIDE,
      assets: [{ patterns: ['*.jpl'] }],
      manifest: { files: ['{id}.yml'], fields: { version: ['version'], description: ['about'] } },
    };
    const bytes = gunzipSync(await tarGz({ 'two.yml': 'version: "1.0"\nabout: The second plugin.' }));
    for (const [archives, expected] of [
      [['tar'], { id: 'two' }],
      [undefined, { codes: ['archive-format'] }],
    ]) {
      const { github, run } = await registryFor({ ...profile, archives });
      github.release('ann/notes', 'v1.0', { 'two.jpl': bytes });
      expect(await run('add https://github.com/ann/notes --yes')).toMatchObject(expected);
    }
  });
});
