import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { DEFAULT_LIMITS } from '../../../lib/model/config/settings.js';
import { contentsOfArchive } from '../../../lib/packages/archive/contents.js';
import { blenderManifest } from '../../support/apps.js';
import { plugdex } from '../../support/cli.js';
import { entry, IS_WINDOWS, packageFiles, tempFolder, writeFiles } from '../../support/files.js';
import { git, repository } from '../../support/git.js';
import { registryFor } from '../../support/registry.js';

const NOTES = packageFiles(entry());
const under = (folder, files) =>
  Object.fromEntries(Object.entries(files).map(([path, content]) => [`${folder}/${path}`, content]));
const POINTER = `version https://git-lfs.github.com/spec/v1\noid sha256:${'a'.repeat(64)}\nsize 12345\n`;
const OWN = ['main.js', 'manifest.json'];

async function programsIn(path) {
  const { files } = await contentsOfArchive(readFileSync(path), DEFAULT_LIMITS, () => false);
  return [...files].flatMap(([name, { executable }]) => (executable ? name : []));
}

test("pack follows the app's own list of what to leave out", async () => {
  const files = {
    '__init__.py': '',
    'tests/a.py': '',
    'a.blend1': '',
    'ui/b.py': '',
    'wheels/a-1-py3-none-any.whl': '',
    '.gitignore': 'wheels',
  };
  const packed = async (build) =>
    (
      await plugdex(
        tempFolder({
          ...files,
          'blender_manifest.toml': blenderManifest(
            '1.0.0',
            `wheels = ["./wheels/a-1-py3-none-any.whl"]\n[build]\n${build}`,
          ),
        }),
        'pack . --host blender --out a.zip',
      )
    ).files;
  const expected = ['__init__.py', 'blender_manifest.toml', 'ui/b.py', 'wheels/a-1-py3-none-any.whl'];
  expect(await packed('paths_exclude_pattern = ["/tests/", "*.blend[1-9]", "*.whl"]')).toEqual(expected);
  expect(await packed('paths = ["__init__.py", "./ui/b.py"]')).toEqual(expected);
  const chart = tempFolder({
    'Chart.yaml': 'name: notes\nversion: 1.0.0',
    '.helmignore': '  ci/',
    'ci/values.yaml': '',
  });
  expect((await plugdex(chart, 'pack . --host helm --out notes.tgz')).files).toEqual(['.helmignore', 'Chart.yaml']);
});

test("pack leaves out what .git/info/exclude and the user's own list name", async () => {
  const top = writeFiles(repository(under('plugin', NOTES)), {
    '.git/info/exclude': 'secrets.json',
    mine: '*.key',
    'plugin/secrets.json': {},
    'plugin/a.key': '',
  });
  git(top, `config core.excludesFile ${top}/mine`);
  expect(await plugdex(top, 'pack plugin --out a.zip')).toMatchObject({ files: OWN, codes: ['files-left-out'] });
});

test('pack takes in no earlier package from the folder that it writes to', async () => {
  const folder = tempFolder({ ...NOTES, 'data/words.zip': 'kept' });
  for (const out of ['out/first.zip', 'out/notes-1.0.0.zip', 'out/notes-1.1.0.zip'])
    expect((await plugdex(folder, `pack . --out ${out}`)).files).toEqual(['data/words.zip', ...OWN]);
});

test('a Git LFS pointer is named, in a folder and in a repository', async () => {
  const { github, run } = await registryFor('generic');
  github.commit('ann/notes', { ...NOTES, 'model.bin': POINTER });
  for (const command of [
    'add https://github.com/ann/notes/tree/main',
    `add --from ${tempFolder({ ...NOTES, 'model.bin': POINTER })}`,
  ])
    expect(await run(command)).toMatchObject({
      status: 1,
      first: { message: expect.stringContaining('"model.bin" is only a Git LFS pointer') },
    });
});

test('a file that git has as executable stays so, in the tree and in a package', async () => {
  const { github, root, run, submit, sync } = await registryFor('generic');
  const files = (version) => ({
    ...packageFiles(entry({ latest_version: version })),
    'hooks/run': { program: 'echo hi' },
  });
  github.commit('ann/notes', files('1.0.0'));
  const { folder, entry: written } = await run(
    'add https://github.com/ann/notes/tree/main --description Keeps-some-notes',
  );
  await submit();
  github.commit('ann/notes', files('1.1.0'));
  await sync();
  await run('build --no-site');
  for (const version of ['1.0.0', '1.1.0'])
    expect(await programsIn(join(root, `dist/packages/notes/${version}.zip`))).toEqual(['hooks/run']);
  writeFiles(root, { dist: null, [`${folder}/plugin.json`]: { ...written, executable: undefined } });
  expect((await submit({ merges: false })).codes).toEqual(['pin-changed']);

  const local = repository({ ...packageFiles(entry({ id: 'clock' })), 'hooks/run': 'echo hi' });
  git(local, 'update-index --chmod=+x hooks/run');
  await plugdex(local, 'pack . --out a.zip');
  expect(await programsIn(join(local, 'a.zip'))).toEqual(['hooks/run']);
  expect(
    (await run(`add --from ${local} --repository ann/clock --description Shows-the-time`)).entry.executable,
  ).toEqual(['hooks/run']);
});

describe.skipIf(IS_WINDOWS).each([
  ['a file', { LICENSE: '../LICENSE' }, ['LICENSE']],
  ['a folder, and on through a link in it', { lib: '../shared/' }, ['lib/a.js', 'lib/terms']],
  ['the outside', { x: '../../outside' }],
  ['an absolute path', { x: '/etc/hostname' }],
  ['nothing', { x: 'gone' }],
  ['itself', { x: 'y', y: 'x' }],
  ['its own folder', { x: '.' }],
  ['a secret', { x: '../.env' }],
])('a link to %s', (_, own, copied) => {
  const [files, links] = [
    { ...under('notes', NOTES), LICENSE: 'MIT', 'shared/a.js': '', '.env': 'KEY=1' },
    { ...under('notes', own), 'shared/terms': '../LICENSE' },
  ];
  const expected = copied ? { status: 0, files: [...copied, ...OWN] } : { codes: ['archive-link'] };

  test('in a local folder', async () => {
    const top = join(tempFolder({ outside: '', ...under('top', files) }), 'top');
    git(top, 'init --quiet');
    for (const [path, target] of Object.entries(links)) symlinkSync(target, join(top, path));
    expect(await plugdex(top, 'pack notes --out a.zip')).toMatchObject(expected);
  });

  test('in a folder on GitHub', async () => {
    const { github, run, submit } = await registryFor('generic');
    github.commit('ann/tools', {
      ...files,
      ...Object.fromEntries(Object.entries(links).map(([path, linkTo]) => [path, { linkTo }])),
    });
    expect(await run('add https://github.com/ann/tools/tree/main/notes --description Keeps-some-notes')).toMatchObject(
      expected,
    );
    if (copied) expect((await submit()).codes).toEqual(['new-plugin']);
  });
});

test.skipIf(IS_WINDOWS)('a link to a file that git ignores is refused', async () => {
  const top = writeFiles(repository({ ...under('notes', NOTES), '.gitignore': 'private/' }), {
    'private/key': 'secret',
  });
  symlinkSync('../private/key', join(top, 'notes/key'));
  expect((await plugdex(top, 'pack notes --out a.zip')).codes).toEqual(['archive-link']);
});

test('pack ignores what git does, also inside a folder that git ignores whole', async () => {
  const top = repository({ ...NOTES, 'kept.log': '' });
  const rules = { '.gitignore': 'dist/\n*.pem\n*.log\ndata/', 'data/.gitignore': '!secret.txt', 'data/secret.txt': '' };
  writeFiles(top, { ...rules, ...under('dist', { ...NOTES, 'chunk.js': '', 'prod.pem': '' }) });
  expect((await plugdex(top, 'pack . --out a.zip')).files).toEqual(['kept.log', ...OWN]);
  expect((await plugdex(top, 'pack dist --out a.zip')).files).toEqual(['chunk.js', ...OWN]);
});
