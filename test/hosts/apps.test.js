import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parseXml } from '../../lib/util/formats/xml.js';
import { blenderZip, dalamudZip, GUID, jellyfinZip, qgisFiles, qgisZip } from '../support/apps.js';
import { zip } from '../support/archives.js';
import { plugdex } from '../support/cli.js';
import { readJson, readText, snapshot, tempFolder, writeFiles } from '../support/files.js';
import { git } from '../support/git.js';
import { registryFor } from '../support/registry.js';
import { serveFolder } from '../support/server.js';

/** Lists the first release by pull request, and the second by `sync`. */
async function through(host, [firstTag, first], [secondTag, second]) {
  const registry = await registryFor(host);
  const { github, run, submit, sync } = registry;
  github.release('ann/notes', firstTag, first);
  expect(await run('add ann/notes')).toMatchObject({ status: 0, codes: [] });
  expect((await submit()).verdict).toBe('needs-review');
  github.release('ann/notes', secondTag, second, {
    body: 'Mends <b>things</b>.\r\n',
    publishedAt: '2026-02-01T00:00:00Z',
  });
  expect(await sync()).toMatchObject({ codes: [], added: [{}] });
  expect(await run('build')).toMatchObject({ status: 0, codes: [] });
  return registry;
}

async function installed(root, target) {
  const url = await serveFolder(join(root, 'dist'));
  const app = tempFolder();
  expect(await plugdex(app, `install ${target} --dir . --yes --registry ${url}`)).toMatchObject({ status: 0 });
  return Object.keys(snapshot(app)).filter((path) => !/(^|\/)\.?plugdex[-.]/.test(path));
}

test('Blender', async () => {
  const { github, root, run, sync } = await through(
    'blender',
    ['v1.0.0', { 'notes-1.0.0.zip': blenderZip('1.0.0') }],
    ['v1.1.0', { 'notes-1.1.0.zip': blenderZip('1.1.0', 'tags = ["Mesh"]') }],
  );
  expect(readJson(root, 'dist/index.json')).toEqual({
    version: 'v1',
    blocklist: [],
    data: [
      {
        schema_version: '1.0.0',
        id: 'Mesh_notes',
        name: 'Mesh Notes',
        tagline: 'Pins notes to a mesh',
        version: '1.1.0',
        type: 'add-on',
        maintainer: 'Ann',
        license: ['SPDX:GPL-3.0-or-later'],
        blender_version_min: '4.2.0',
        blender_version_max: '5.0.0',
        tags: ['Mesh'],
        archive_url: expect.stringMatching(/notes-1\.1\.0\.zip$/),
        archive_size: expect.any(Number),
        archive_hash: expect.stringMatching(/^sha256:[0-9a-f]{64}$/),
      },
    ],
  });
  expect(await installed(root, 'Mesh_notes --host-version 4.9')).toEqual([
    'Mesh_notes/__init__.py',
    'Mesh_notes/blender_manifest.toml',
  ]);
  expect(readJson(root, 'dist/v1/plugins/Mesh_notes.json').versions[1].host_version).toBe('<5.0.0');

  github.release('ann/notes', 'v1.2.0', {
    'notes-1.2.0.zip': blenderZip('1.2.0', '[permissions]\nnetwork = "To share notes"'),
  });
  expect(await sync()).toMatchObject({
    added: [],
    held: [{ version: '1.2.0' }],
    first: { message: expect.stringContaining('"network"') },
  });

  await run(['yank', 'Mesh_notes@*', '--security', '--reason', 'It leaks.']);
  await run('build');
  expect(readJson(root, 'dist/index.json')).toMatchObject({
    data: [],
    blocklist: [{ id: 'Mesh_notes', reason: 'It leaks.' }],
  });
});

test('Blender, with a build for each platform and an older line', async () => {
  const { github, root, run } = await registryFor('blender');
  const permissions = '[permissions]\nfiles = "To save notes"';
  github.release('ann/notes', 'v1.0.0', {
    'notes-1.0.0.zip': blenderZip('1.0.0', 'platforms = ["linux-x64", "macos-arm64"]'),
  });
  await run('add ann/notes');
  github.release('ann/notes', 'v2.0.0', {
    'notes-2.0.0-windows_x64.zip': blenderZip('2.0.0', permissions),
    'notes-2.0.0-linux_x64.zip': blenderZip('2.0.0', permissions),
  });
  await run('add ann/notes --id Mesh_notes');
  await run('build');
  expect(
    readJson(root, 'dist/index.json').data.map((each) => [each.version, each.platforms, each.permissions]),
  ).toEqual([
    ['2.0.0', ['linux-x64'], { files: 'To save notes' }],
    ['2.0.0', ['windows-x64'], { files: 'To save notes' }],
    ['1.0.0', ['macos-arm64'], undefined],
  ]);
});

test('QGIS', async () => {
  const { github, root, run } = await through(
    'qgis',
    ['v0.9', { 'MapNotes.0.9.zip': qgisZip('0.9') }],
    ['v0.10', { 'MapNotes.0.10.zip': qgisZip('0.10') }],
  );
  expect(parseXml(readText(root, 'dist/plugins.xml'), '').plugins.pyqgis_plugin).toMatchObject({
    '@name': 'Map <Notes> & "more"',
    '@version': '0.10',
    file_name: 'MapNotes.zip',
    description: 'Keeps notes; on the map # and off it',
    about: 'One line.\n\nAnd &amp; another.',
    qgis_minimum_version: '3.0',
    experimental: 'false',
    tags: 'notes,map',
    category: 'Vector',
    changelog: 'Mends <b>things</b>.',
  });
  expect(await installed(root, 'MapNotes@0.9')).toEqual(['MapNotes/__init__.py', 'MapNotes/metadata.txt']);
  github.release('ann/notes', 'v0.11', { 'MapNotes.0.11.zip': zip(qgisFiles('0.11')) });
  expect((await run('add ann/notes --tag v0.11')).codes).toEqual(['archive-wrapped']);
  expect(await run('yank MapNotes@0.10 --reason Slow')).toMatchObject({ latest: '0.9' });
});

test('Jellyfin', async () => {
  const second = jellyfinZip('1.0.0.1');
  const { github, root, run, sync } = await through(
    'jellyfin',
    ['v1', { 'notes_1.0.0.0.zip': jellyfinZip('1.0.0.0') }],
    ['v1.0.0.1', { 'notes_1.0.0.1.zip': second }],
  );
  expect(readJson(root, 'dist/manifest.json')).toMatchObject([
    {
      guid: GUID,
      overview: 'Notes on films.',
      description: 'At more length.',
      category: 'Metadata',
      versions: [
        {
          version: '1.0.0.1',
          changelog: 'Mends <b>things</b>.',
          targetAbi: '10.11.0.0',
          checksum: createHash('md5').update(second).digest('hex'),
          timestamp: '2026-02-01T00:00:00Z',
        },
        { version: '1.0.0.0' },
      ],
    },
  ]);
  // With no manifest the tag gives the version, and one that Jellyfin could not parse stays out.
  github.release('ann/notes', 'v1.2', { 'notes_1.2.zip': jellyfinZip('1.2', false) });
  github.release('ann/notes', 'v1.3.0-beta', { 'notes_1.3.0-beta.zip': jellyfinZip('1.3', false) });
  expect(await sync()).toMatchObject({
    added: [{ version: '1.2' }],
    codes: ['release-unusable'],
    first: { message: expect.stringContaining('no valid record') },
  });
  expect((await run(`verify ${GUID}`)).status).toBe(0);
});

test('Jellyfin: a wrong MD5 fails, and a missing one is filled in', async () => {
  const { github, root, run, submit } = await registryFor('jellyfin');
  github.release('ann/notes', 'v1', { 'notes.zip': jellyfinZip('1.0.0.0') });
  const { folder, entry } = await run('add ann/notes');
  const withChecksums = (checksums) => (
    writeFiles(root, { [`${folder}/plugin.json`]: { ...entry, packages: [{ ...entry.packages[0], checksums }] } }),
    submit({ merges: false })
  );
  expect((await withChecksums({ md5: '0'.repeat(32) })).codes).toContain('hash-mismatch');
  expect((await withChecksums(undefined)).codes).toContain('version-unpinned');
  git(root, 'merge --quiet change');
  expect((await run('build')).codes).toEqual(['feed-record-invalid']);
  await run('pin');
  expect(readJson(root, folder, 'plugin.json').packages).toEqual(entry.packages);
});

test('Dalamud', async () => {
  const { github, root, run, sync } = await through(
    'dalamud',
    ['1.6.1.9', { 'latest.zip': dalamudZip('1.6.1.9') }],
    ['1.6.1.12', { 'latest.zip': dalamudZip('1.6.1.12') }],
  );
  expect(readJson(root, 'dist/repo.json')).toMatchObject([
    {
      InternalName: 'Notes.Main',
      AssemblyVersion: '1.6.1.12',
      DalamudApiLevel: 15,
      Punchline: 'Notes for raids.',
      ApplicableVersion: 'any',
      LastUpdate: 1_769_904_000,
      DownloadLinkInstall: expect.stringContaining('/1.6.1.12/'),
    },
  ]);
  expect(await installed(root, 'Notes.Main@>1.6.1.9')).toContain('Notes.Main/images/icon.png');
  github.release('ann/notes', 'testing_1.7.0.8', { 'latest.zip': dalamudZip('1.7.0.8') });
  expect(await sync()).toMatchObject({ added: [], held: [{ version: '1.7.0.8' }] });
  for (const [fields, code] of [
    [{ WorkingPluginId: GUID }, 'manifest-invalid'],
    [{ IsTestingExclusive: true }, 'manifest-invalid'],
    [{ InternalName: 'Other' }, 'manifest-missing'],
  ]) {
    github.release('bo/notes', code, { 'latest.zip': dalamudZip('2.0.0.0', fields) });
    expect((await run(`add bo/notes --tag ${code}`)).codes).toEqual([code]);
  }
});
