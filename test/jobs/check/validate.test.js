import { existsSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { plugdex, run } from '../../support/cli.js';
import { inTree, IS_WINDOWS, listed, NOTES, placed, readJson, readText, tempFolder } from '../../support/files.js';

const validate = (files) => plugdex(tempFolder(files), 'validate');

describe('layout', () => {
  test.each([
    'plugins/a/ann/notes/1.0.0/Plugin.json',
    'plugins/a/ann/notes/1.0.0/plugin.json.txt',
    'plugins/a/ann/notes/1.0.0/manifest.json',
    'plugins/a/ann/notes/plugin.json',
    'plugins/ann/notes/1.0.0/plugin.json',
    'plugins/a/ann/notes/1.0.0/src/plugin.json',
    'plugins/plugin.json',
  ])('%s is told its right path', async (file) => {
    expect(await validate({ [file]: listed() })).toMatchObject({
      status: 1,
      codes: ['entry-misplaced'],
      first: { file, hint: expect.stringContaining(NOTES) },
    });
  });

  test.each([
    ['plugins/a/ann/notes/2.0.0/README.md', 'entry-missing'],
    ['plugins/a/ann/notes/1.0.0/src/main.js', 'unexpected-folder'],
    ['plugins/a/ann/notes/1.0.0/notes.txt', 'unexpected-file'],
    ['plugins/_/_ann/x/1.0.0/plugin.json', 'unexpected-file'],
  ])('%s is not passed over in silence', async (file, code) => {
    expect((await validate({ ...placed(listed()), [file]: 'x' })).codes).toEqual([code]);
  });

  test('templates and litter are ignored', async () => {
    const result = await validate({
      ...placed(listed()),
      'plugins/_template/plugin.json': '{',
      'plugins/a/.DS_Store': 'x',
      'plugins/README.md': 'x',
    });
    expect(result).toMatchObject({ codes: [], plugins: 1 });
  });

  test.skipIf(IS_WINDOWS).each(['plugins/b', 'plugins/a/ann/notes/2.0.0', 'plugins/a/ann/notes/1.0.0/README.md'])(
    'a link at %s is an error',
    async (link) => {
      const root = tempFolder(placed(listed()));
      symlinkSync(root, join(root, link));
      expect(await plugdex(root, 'validate')).toMatchObject({
        status: 1,
        codes: ['symbolic-link'],
        first: { file: link },
      });
    },
  );

  test.skipIf(IS_WINDOWS).each(['con', 'aux', 'com1'])('the id %s cannot be checked out on Windows', async (id) => {
    expect((await validate(placed(listed({ id })))).codes).toEqual(['name-not-portable']);
  });

  test('.gitattributes could change a package on checkout, so it is refused', async () => {
    expect((await validate(inTree({}, { '.gitattributes': '* ident' }))).codes).toEqual(['name-not-portable']);
  });

  test('SamyGo and samygo are an error', async ({ skip }) => {
    const root = tempFolder({
      'plugins/s/samygo/one/1.0.0/plugin.json': listed({ id: 'one', author: 'SamyGo' }),
      'plugins/s/SamyGo/two/1.0.0/plugin.json': listed({ id: 'two', author: 'SamyGo' }),
    });
    if (existsSync(join(root, 'PLUGINS'))) skip('this file system cannot hold both');
    expect((await plugdex(root, 'validate')).codes).toEqual(['author-folder', 'name-collision']);
  });

  test.each([
    ['Dvořák', 'dvorak'],
    ['Dvořák', 'dvok'],
    ['山田', 'ann'],
    ['Иван', 'ann'],
    ['Ann & Bo', 'ann-and-bo'],
    ['Ann & Bo', 'ann--bo'],
    ['7dev', '7dev'],
    ['🌴 Brian', '-brian'],
  ])('%s may use the folder %s, and is published as written', async (author, folder) => {
    const root = tempFolder({ [`plugins/${folder[0]}/${folder}/notes/1.0.0/plugin.json`]: listed({ author }) });
    expect((await plugdex(root, 'build --no-site')).codes).toEqual([]);
    expect(readJson(root, 'dist/registry.json').plugins[0].author).toBe(author);
  });

  test("a name with letters may not use its repository owner's folder, and the letter must fit", async () => {
    expect((await validate({ [NOTES]: listed({ author: 'Bo' }) })).codes).toEqual(['author-folder']);
    expect((await validate({ 'plugins/b/ann/notes/1.0.0/plugin.json': listed() })).first.message).toContain(
      'plugins/a/ann/notes',
    );
  });
});

describe('across plugins', () => {
  test('a second author of an id is told of the first', async () => {
    const { codes, diagnostics } = await validate(
      placed(listed({ id: 'billing' }), listed({ id: 'billing', author: 'Eve', latest_version: '9.0.0' })),
    );
    expect(codes).toEqual(['duplicate-id', 'duplicate-id']);
    expect(diagnostics[1]).toMatchObject({
      file: 'plugins/e/eve/billing/9.0.0/plugin.json',
      message: expect.stringContaining('"Ann"'),
    });
  });

  test('versions that differ only in build metadata are one version', async () => {
    expect(
      (await validate(placed(listed({ latest_version: '1.0.0+a' }), listed({ latest_version: '1.0.0+b' })))).codes,
    ).toEqual(['duplicate-version']);
  });

  const needs = (id, dependencies, more) => listed({ id, dependencies, ...more });
  test.each([
    ['met', [needs('a', { b: '^1.0.0' }), needs('b')], []],
    ['out of range', [needs('a', { b: '^2.0.0' }), needs('b')], ['dependency-unresolved']],
    [
      'only yanked',
      [needs('a', { b: '*' }), needs('b', undefined, { yanked: { reason: 'Bad' } })],
      ['dependency-yanked'],
    ],
    ['on itself', [needs('a', { a: '*' })], ['dependency-cycle']],
    [
      'in a circle',
      [needs('a', { b: '*' }), needs('b', { c: '*' }), needs('c', { b: '*' })],
      ['dependency-cycle', 'dependency-cycle'],
    ],
    [
      'reversed between versions',
      [
        needs('a', { b: '^1' }),
        needs('a', undefined, { latest_version: '2.0.0' }),
        needs('b'),
        needs('b', { a: '^2' }, { latest_version: '2.0.0' }),
      ],
      [],
    ],
  ])('dependencies %s', async (_, entries, codes) => {
    expect((await validate(placed(...entries))).codes).toEqual(codes);
  });
});

describe('config and usage', () => {
  test.each([
    [{ maintainer: ['ann'] }, '"maintainers"'],
    [{ maintainers: ['@ann'] }, 'without the @'],
    [{ host: 'claude-code', name: 'Claude Code Plugins' }, 'of your own'],
    [{ host: 'dotx' }, '"dot-x"'],
    [{ host: '../outside.json' }, 'relative path'],
    [{ limits: { files: '10' } }, 'whole number'],
    [{ download_origins: ['https://cdn.example.com/path'] }, 'no path'],
  ])('%j ends with status 2', async (config, hint) => {
    expect(await validate({ 'registry.config.json': config })).toMatchObject({
      status: 2,
      codes: ['config-invalid'],
      first: { file: 'registry.config.json', hint: expect.stringContaining(hint) },
    });
  });

  test('a config is read like an entry', async () => {
    expect(await validate({ 'registry.config.json': '\ufeff{"name": "Ok"}\r\n' })).toMatchObject({ status: 0 });
    expect(await validate({ 'registry.config.json': '{"name": "Ok",}' })).toMatchObject({
      status: 2,
      codes: ['json-syntax'],
    });
    expect(await validate({ ...placed(listed()), 'registry.config.json.txt': {} })).toMatchObject({
      status: 2,
      codes: ['config-invalid'],
    });
  });

  test('a folder that is no registry is not taken for an empty one', async () => {
    expect(await plugdex(tempFolder(), 'build')).toMatchObject({ status: 2, codes: ['usage'] });
  });

  test.each(['validate --nope', 'nope', 'review', 'verify --shard 3/2', 'diff a'])(
    '`%s` is a usage error, also as JSON',
    async (args) => {
      expect(await plugdex(tempFolder(placed(listed())), args)).toMatchObject({ status: 2, codes: ['usage'] });
    },
  );

  test('--root and --format may come first', async () => {
    const { stdout } = await run(tempFolder(), ['--root', tempFolder(placed(listed())), '--format=json', 'validate']);
    expect(JSON.parse(stdout).plugins).toBe(1);
  });
});

describe('format', () => {
  test('rewrites an entry, keeps unknown keys, and leaves a broken one alone', async () => {
    const { id, ...rest } = listed({ mine: { a: 1 }, repository: 'https://github.com/ann/notes.git' });
    const broken = 'plugins/a/ann/todo/1.0.0/plugin.json';
    const root = tempFolder({ [NOTES]: `\ufeff${JSON.stringify({ ...rest, id })}`, [broken]: '{"id":1,"id":2}' });
    expect(await plugdex(root, 'format --check')).toMatchObject({
      status: 1,
      codes: ['not-formatted', 'json-duplicate-key'],
    });
    expect(await plugdex(root, 'format')).toMatchObject({ changed: [NOTES], codes: ['json-duplicate-key'] });
    expect(readText(root, NOTES)).toBe(`${JSON.stringify(listed({ mine: { a: 1 } }), null, 2)}\n`);
    expect(readText(root, broken)).toBe('{"id":1,"id":2}');
  });

  test('does not round a long number', async () => {
    const text = JSON.stringify(listed({ extra: { n: 1 } })).replace('"n":1', '"n":12345678901234567890');
    const root = tempFolder({ [NOTES]: text });
    expect((await plugdex(root, 'format')).codes).toEqual(['field-invalid']);
    expect(readText(root, NOTES)).toBe(text);
  });
});
