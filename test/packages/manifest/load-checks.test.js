import { join } from 'node:path';
import { expect, test } from 'vitest';
import { blenderManifest, blenderZip, GUID, qgisFiles } from '../../support/apps.js';
import { plugdex } from '../../support/cli.js';
import { tempFolder, writeFiles } from '../../support/files.js';
import { registryFor } from '../../support/registry.js';

const blender = (more, files = { '__init__.py': '' }) => ({
  'blender_manifest.toml': blenderManifest('1.0.0', more),
  ...files,
});
const claude = (fields, more) => ({
  '.claude-plugin/plugin.json': { name: 'notes', version: '1.0.0', ...fields },
  ...more,
});
const WHEELS = '["./wheels/a-1-py3-none-win_amd64.whl", "./wheels/a-1-py3-none-linux_x86_64.whl"]';
const LINUX = { '__init__.py': '', 'wheels/a-1-py3-none-linux_x86_64.whl': '' };

test.each([
  ['blender', blender(`wheels = ${WHEELS}`, LINUX), 'win_amd64.whl'],
  [
    'blender',
    blender(`wheels = ${WHEELS}\n[build.generated]\nwheels = ["./wheels/a-1-py3-none-linux_x86_64.whl"]`, LINUX),
    undefined,
  ],
  ['blender', blender('', { 'main.py': '' }), '__init__.py'],
  [
    'blender',
    { 'blender_manifest.toml': blenderManifest('1.0.0').replace('add-on', 'theme'), 'dark.xml': '' },
    undefined,
  ],
  ['blender', blender('tags = []'), '"tags"'],
  ['qgis', qgisFiles('1.0', 'homepage=https://example.com/a%20b'), '"homepage" has a bare %'],
  ['qgis', qgisFiles('1.0', 'tracker=45%% of %(author)s'), undefined],
  ['claude-code', claude({ skills: ['./skills/', './more'] }, { 'skills/a/SKILL.md': '' }), '"more"'],
  ['claude-code', claude({ skills: './', hooks: { hooks: {} } }, { 'SKILL.md': '' }), undefined],
  ['jellyfin', { 'meta.json': { guid: GUID, assemblies: ['Gone.dll'] }, 'Notes.dll': '' }, 'Gone.dll'],
  ['jellyfin', { 'meta.json': { guid: GUID, imagePath: '../../data/jellyfin.db' }, 'Notes.dll': '' }, 'imagePath'],
  [
    'helm',
    {
      'Chart.yaml': 'name: notes\nversion: 1.0.0\ndependencies: [{ name: db }, { name: web }]',
      'charts/web-1.0.0.tgz': '',
    },
    'charts/db',
  ],
  ['krew', { 'README.md': '' }, undefined, 'which file is "bin"'],
  [
    'micro',
    {
      'repo.json': [{ Name: 'notes', Versions: [{ Version: '1.1.0' }] }],
      'a.lua': 'VERSION = "0.3.0"',
      'z.lua': 'VERSION = "1.2.0"',
    },
    undefined,
    'does not list "1.2.0"',
  ],
  ['helm', { 'Chart.yaml': 'name: notes\nversion: 1.0.0\ntype: app' }, '"type"'],
  ['micro', { 'repo.json': [{ Name: 'notes' }], 'src/notes.lua': '' }, '*.lua'],
])('check, for %s (%#)', async (host, files, named, warned) => {
  const { status, diagnostics } = await plugdex(
    join(
      tempFolder(Object.fromEntries(Object.entries(files).map(([path, content]) => [`notes/${path}`, content]))),
      'notes',
    ),
    `check --host ${host}`,
  );
  expect([status, diagnostics.map(({ message }) => message)]).toEqual(
    named ? [1, [expect.stringContaining(named)]] : [0, warned ? [expect.stringContaining(warned)] : []],
  );
});

test('QGIS: %% is one %', async () => {
  const { run } = await registryFor('qgis');
  const files = qgisFiles('1.0');
  files['metadata.txt'] = files['metadata.txt'].replace(/description=.*/, 'description=Fills 45%% of a layer');
  expect((await run(`add --from ${tempFolder(files)} --id notes --repository ann/notes`)).entry.description).toBe(
    'Fills 45% of a layer',
  );
});

test('a package that fails a check cannot arrive, and one that is listed stays', async () => {
  const { github, root, run, submit, sync } = await registryFor('blender');
  github.release('ann/notes', 'v1.0.0', { 'notes.zip': blenderZip('1.0.0') });
  await run('add ann/notes');
  await submit();
  github.release('ann/notes', 'v1.1.0', { 'notes.zip': blenderZip('1.1.0', `wheels = ${WHEELS}`) });
  expect(await sync()).toMatchObject({ added: [], codes: ['release-unusable'] });

  const { folder } = await run(
    `add --from ${tempFolder({ 'blender_manifest.toml': blenderManifest('2.0.0'), '__init__.py': '' })}`,
  );
  writeFiles(root, { [`${folder}/package/__init__.py`]: null });
  expect((await submit()).verdict).toBe('fail');
  expect(await run(`build --no-site --out ${tempFolder()}`)).toMatchObject({
    status: 0,
    codes: ['package-file-missing'],
    versions: 2,
  });
  await run('yank Mesh_notes@2.0.0 --reason Broken');
  expect((await submit()).verdict).toBe('pass');
});
