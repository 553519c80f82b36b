import { crc32, gunzipSync, gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { rawZip, tarGz, zip } from '../../support/archives.js';
import { plugdex } from '../../support/cli.js';
import { entry, inTree, NOTES, packageFiles, placed, tempFolder } from '../../support/files.js';
import { fakeGitHub } from '../../support/github/index.js';

const good = packageFiles(entry());
const within = (folder, files) =>
  Object.fromEntries(Object.entries(files).map(([name, content]) => [`${folder}${name}`, content]));
const withManifest = (fields) => zip({ ...good, 'manifest.json': { ...good['manifest.json'], ...fields } });

async function verify(bytes, fields) {
  const github = await fakeGitHub();
  return plugdex(tempFolder(placed(github.publish(fields, { bytes: await bytes }))), 'verify', github.env);
}

function unicodePath(raw, name) {
  const field = Buffer.concat([Buffer.from([0x75, 0x70, 5 + name.length, 0, 1, 0, 0, 0, 0]), Buffer.from(name)]);
  field.writeUInt32LE(crc32(raw), 5);
  return field;
}

describe('accepted', () => {
  test.each([
    ['a zip', () => zip(good)],
    ['a tar.gz that is named .zip', () => tarGz(good)],
    ['a tar.gz made with `tar -czf x .`', () => tarGz(within('./', good), [{ name: './', type: 'directory' }])],
    ['litter beside a good root', () => zip({ ...good, '__MACOSX/._main.js': 'x', '.DS_Store': 'x' })],
    [
      'an empty file, a folder, and UTF-8 that is not flagged',
      () => rawZip({ ...good, empty: '', 'café.txt': 'x' }, { name: 'lib/', content: '', mode: 0o40755 }),
    ],
    [
      'a manifest with a byte-order mark',
      () => zip({ ...good, 'manifest.json': `\ufeff${JSON.stringify(good['manifest.json'])}` }),
    ],
    ['a TOML manifest', () => zip({ 'plugin.toml': 'id = "notes"\nversion = "1.0.0"\n' })],
    [
      'a package that is spilt to disk',
      () => rawZip(good, { name: 'big', content: Buffer.alloc(9_000_000), method: 0 }),
    ],
  ])('%s', async (_, make) => {
    expect(await verify(make())).toMatchObject({ status: 0, codes: [], verified: [{ id: 'notes', version: '1.0.0' }] });
  });

  test('a package may ask for less than its entry', async () => {
    expect(
      (await verify(withManifest({ permissions: ['net:a.example'] }), { permissions: ['net', 'run'] })).codes,
    ).toEqual([]);
  });
});

describe('refused by name', () => {
  test.each([
    ['a backslash', () => rawZip(good, { name: 'dist\\main.js' }), 'archive-backslash', 'dist\\\\main.js'],
    ['a wrapper folder', () => zip(within('p/', good)), 'archive-wrapped', '"p/"'],
    [
      'a wrapper folder from Finder',
      () => zip({ ...within('p/', good), '__MACOSX/p/._main.js': 'x' }),
      'archive-wrapped',
      '"p/"',
    ],
    [
      'two manifests',
      () => rawZip(good, { name: 'manifest.json' }),
      'archive-duplicate',
      '"manifest.json" is in the package twice',
    ],
    ['two spellings of one path', () => rawZip(good, { name: './manifest.json' }), 'archive-duplicate', 'twice'],
    [
      'two cases of one name',
      () => rawZip(good, { name: 'Manifest.json' }),
      'archive-duplicate',
      'one name on Windows',
    ],
    ['a file that is also a folder', () => rawZip(good, { name: 'main.js/x' }), 'archive-duplicate', 'main.js'],
    ['..', () => rawZip(good, { name: '../x' }), 'archive-unsafe-path', '"../x"'],
    ['.. among litter', () => rawZip(good, { name: '__MACOSX/../../x' }), 'archive-unsafe-path', 'outside'],
    ['an absolute path', () => rawZip(good, { name: '/etc/x' }), 'archive-unsafe-path', 'outside'],
    ['a drive', () => rawZip(good, { name: 'C:/x' }), 'archive-unsafe-path', 'outside'],
    ['a trailing dot', () => rawZip(good, { name: 'manifest.json.' }), 'archive-unsafe-path', 'end in a dot'],
    ['a link', () => rawZip(good, { name: 'l', mode: 0o120777 }), 'archive-link', '"l"'],
    ['a bad CRC', () => rawZip(good, { name: 'bad', crc: 1 }), 'archive-corrupt', '"bad" fails its CRC'],
    ['encryption', () => rawZip(good, { name: 'secret', flags: 1 }), 'archive-encrypted', '"secret"'],
    ['an odd method', () => rawZip(good, { name: 'x', method: 12 }), 'archive-format', 'method 12'],
    [
      'a local header for another file',
      () => rawZip(good, { name: 'a.txt', localName: 'main.js' }),
      'archive-corrupt',
      'second name',
    ],
    [
      'a Unicode path for another file',
      () => rawZip(good, { name: 'main.js', extra: unicodePath('main.js', 'a.txt') }),
      'archive-corrupt',
      'second name',
    ],
    ['2 GiB of zeros', () => rawZip(good, { name: 'zeros', size: 2 ** 31 }), 'archive-too-large', '"zeros"'],
    [
      'a bomb that lies of its size',
      () => rawZip(good, { name: 'zeros', content: Buffer.alloc(20_000_000), size: 10 }),
      'archive-corrupt',
      '"zeros"',
    ],
    ['half a zip', () => zip(good).subarray(0, 100), 'archive-corrupt', 'damaged zip'],
    ['something else', () => Buffer.from('Rar!....'), 'archive-format', 'neither'],
    ['.. in a tar', () => tarGz(good, [{ name: '../x' }]), 'archive-unsafe-path', '"../x"'],
    ['a link in a tar', () => tarGz(good, [{ name: 'l', type: 'symlink', linkname: '/etc' }]), 'archive-link', '"l"'],
    [
      'a hard link in a tar',
      () => tarGz(good, [{ name: 'l', type: 'link', linkname: 'main.js' }]),
      'archive-link',
      '"l"',
    ],
    ['two manifests in a tar', () => tarGz(good, [{ name: 'manifest.json' }]), 'archive-duplicate', 'twice'],
    ['half a tar.gz', async () => (await tarGz(good)).subarray(0, 100), 'archive-corrupt', 'damaged tar.gz'],
    [
      'half a tar, zipped whole',
      async () => gzipSync(gunzipSync(await tarGz(good)).subarray(0, 540)),
      'archive-corrupt',
      'damaged tar.gz',
    ],
    ['a tar.gz zipped twice', async () => gzipSync(await tarGz(good)), 'archive-corrupt', 'twice'],
    [
      'a second tar behind the first',
      async () => Buffer.concat([await tarGz(good), await tarGz({ 'main.js': 'evil' })]),
      'archive-corrupt',
      'follows the end',
    ],
    ['no manifest', () => zip({ 'main.js': '', 'Manifest.json': '{}' }), 'manifest-missing', 'no manifest.json'],
    [
      'a broken manifest',
      () => zip({ 'manifest.json': '{\n"id": "notes",\n}' }),
      'manifest-invalid',
      'manifest.json, line 2, column 14',
    ],
    ['broken TOML', () => zip({ 'plugin.toml': 'id = \n' }), 'manifest-invalid', 'plugin.toml, line 1'],
    [
      'permissions that are no list',
      () => withManifest({ permissions: { run: true } }),
      'manifest-invalid',
      'list of strings',
    ],
    [
      'another version',
      () => withManifest({ version: '0.3.5' }),
      'manifest-mismatch',
      '"1.0.0", but the package\'s manifest.json says "0.3.5"',
    ],
    ['another id', () => withManifest({ id: 'todo' }), 'manifest-mismatch', '"todo"'],
    [
      'a dependency that the entry lacks',
      () => withManifest({ dependencies: { core: '^1.0.0' } }),
      'manifest-mismatch',
      '"core"',
    ],
    ['a wider permission', () => withManifest({ permissions: ['run'] }), 'permission-undeclared', '"run"'],
    [
      'a wider permission in a second manifest',
      () => zip({ ...good, 'plugin.json': { id: 'notes', version: '1.0.0', permissions: ['run'] } }),
      'permission-undeclared',
      '"run"',
    ],
    ['a missing main', () => withManifest({ main: 'dist/main.js' }), 'package-file-missing', 'dist/main.js'],
  ])('%s', async (_, make, code, message) => {
    expect(await verify(make())).toMatchObject({
      status: 1,
      codes: [code],
      verified: [],
      first: { file: NOTES, message: expect.stringContaining(message) },
    });
  });

  test('an in-tree package is held to the same rules by validate', async () => {
    const files = inTree({}, { 'manifest.json': { id: 'notes', version: '1.0.0', permissions: ['run'] } });
    expect((await plugdex(tempFolder(files), 'validate')).codes).toEqual(['permission-undeclared']);
  });
});
