import { rmSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { plugdex } from '../../support/cli.js';
import { inTree, listed, NOTES, pathOf, placed, tempFolder, writeFiles } from '../../support/files.js';
import { git, repository } from '../../support/git.js';

const id = fc.constantFrom('a', 'b', 'c');
const anyEntry = fc
  .record(
    {
      id,
      author: fc.constantFrom('Ann', 'Ann', 'Ann', 'Bo'),
      latest_version: fc.constantFrom('1.0.0', '2.0.0'),
      dependencies: fc.dictionary(fc.oneof(id, fc.constant('gone')), fc.constantFrom('*', '^2'), { maxKeys: 2 }),
      yanked: fc.constant({ reason: 'Bad' }),
      name: fc.constantFrom('Fine', 'Fine', 'Fine', ''),
      deprecated: fc.record({ reason: fc.constant('Old'), replaced_by: fc.oneof(id, fc.constant('gone')) }),
    },
    { requiredKeys: ['id', 'author', 'latest_version', 'dependencies'] },
  )
  .map(listed);

test('one plugin, named or staged, gets the findings that it has among all', async () => {
  const seen = new Set();
  await fc.assert(
    fc.asyncProperty(fc.array(anyEntry, { minLength: 1, maxLength: 6 }), anyEntry, async (others, entry) => {
      const root = repository({
        ...placed(...others.filter((each) => pathOf(each) !== pathOf(entry))),
        'registry.config.json': {},
      });
      git(writeFiles(root, placed(entry)), 'add --all');
      const folder = pathOf(entry).split('/', 4).join('/');
      const own = (await plugdex(root, 'validate')).diagnostics.filter(({ file }) => file.startsWith(`${folder}/`));
      expect((await plugdex(root, `validate ${folder}`)).diagnostics).toEqual(own);
      const staged = (await plugdex(root, 'validate --staged')).diagnostics;
      expect(staged.filter(({ file }) => file.startsWith(`${folder}/`))).toEqual(own);
      for (const { code } of own) seen.add(code);
    }),
    { seed: 17, numRuns: 25 },
  );
  expect([...seen]).toEqual(
    expect.arrayContaining(['duplicate-id', 'dependency-unresolved', 'dependency-cycle', 'field-invalid']),
  );
});

test.each([
  ['a new version, beside a broken plugin', placed(listed({ latest_version: '1.1.0' })), []],
  ['a stray file', { 'plugins/a/ann/plugin.json': listed() }, ['entry-misplaced', 'field-invalid']],
  ['a folder in another case', { 'plugins/A/ann/x/1.0.0/plugin.json': listed({ id: 'x' }) }, ['name-collision']],
  ['a config that breaks others', { 'registry.config.json': { limits: { entry_bytes: 100 } } }, ['file-too-large']],
  ['damaged counts', { 'stats.json': '{' }, ['json-syntax']],
  ['a deletion that strands another', undefined, ['dependency-unresolved']],
])('staged: %s', async (_, files, codes) => {
  const root = repository(
    placed(listed(), listed({ id: 'user', dependencies: { notes: '^1' } }), listed({ id: 'broken', name: '' })),
  );
  if (files) writeFiles(root, files);
  else rmSync(join(root, NOTES, '..', '..'), { recursive: true });
  git(root, 'add --all');
  writeFiles(root, { 'plugins/z/unstaged.json': '{' });
  const result = await plugdex(root, 'validate --staged');
  expect(result).toMatchObject({ status: Math.min(1, codes.length), codes: expect.arrayContaining(codes) });
  expect(JSON.stringify(result)).not.toContain('unstaged');
});

test("a file of a package gets its entry's findings", async () => {
  const folder = NOTES.replace('/plugin.json', '');
  const root = tempFolder({ ...inTree(), [`${folder}/package/manifest.json`]: { id: 'notes', version: '2.0.0' } });
  const { diagnostics } = await plugdex(root, 'validate');
  expect(diagnostics).not.toEqual([]);
  expect((await plugdex(root, `validate ${folder}/package/main.js`)).diagnostics).toEqual(diagnostics);
});

test('outside git, --staged says so', async () => {
  expect((await plugdex(tempFolder(placed(listed())), 'validate --staged')).codes).toEqual(['git-failed']);
});
