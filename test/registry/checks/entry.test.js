import { describe, expect, test } from 'vitest';
import { plugdex, run } from '../../support/cli.js';
import { entry, listed, NOTES, placed, snapshot, SOME_PIN, tempFolder } from '../../support/files.js';

const validate = (files, flags = '') => plugdex(tempFolder(files), `validate ${flags}`.trim());

describe('fields', () => {
  test.each([
    [{ name: undefined }, 'field-missing', '"name" is missing'],
    [{ latest_version: undefined }, 'field-missing', '"latest_version" or "version" is missing'],
    [{ name: 'x'.repeat(101) }, 'field-invalid', 'longer than 100'],
    [{ name: '  ' }, 'field-invalid', '"name"'],
    [{ description: 'Too short' }, 'field-invalid', 'shorter than 10'],
    [{ latest_version: 'v1.0.0' }, 'field-invalid', '"v1.0.0"'],
    [{ latest_version: 1 }, 'field-invalid', 'must be a string'],
    [{ repository: 'https://gitlab.com/ann/notes' }, 'field-invalid', '"repository"'],
    [{ repository: 'https://github.com/ann/..' }, 'field-invalid', '"repository"'],
    [{ icon: 'javascript:alert(1)' }, 'field-invalid', '"icon"'],
    [{ homepage: 'https://[' }, 'field-invalid', 'not a URL'],
    [{ funding_url: 'https://github.com@evil.example/' }, 'field-invalid', 'user name'],
    [{ category: 'games' }, 'field-invalid', 'not a category'],
    [{ tags: ['a', 'a'] }, 'field-invalid', 'lists "a" twice'],
    [{ tags: [...'abcdefghijk'] }, 'field-invalid', 'more than 10'],
    [{ verified: 'true' }, 'field-invalid', 'must be a boolean'],
    [{ host_version: '>=1, <2' }, 'field-invalid', 'not a semver range'],
    [{ host_version: ' ' }, 'field-invalid', 'not a semver range'],
    [{ min_core_version: '2.0.0', max_core_version: '1.0.0' }, 'field-invalid', 'no app fits'],
    [{ published_at: '2026-02-30T00:00:00Z' }, 'field-invalid', 'not a real time'],
    [{ packages: [{ ...SOME_PIN, sha256: 'sha256-abc' }] }, 'field-invalid', 'packages[0].sha256'],
    [{ packages: [SOME_PIN, SOME_PIN] }, 'pin-conflict', 'Two packages'],
    [{ distribution: { url: SOME_PIN.url } }, 'pin-conflict', 'both'],
    [{ version: '1.0.1' }, 'version-mismatch', '1.0.1'],
    [{ latest_version: '2.0.0' }, 'version-mismatch', '"2.0.0", but its folder is "1.0.0"'],
    [{ id: 'other' }, 'id-mismatch', '"other", but its folder is "notes"'],
    [{ author: 'Bo' }, 'author-folder', 'plugins/b/bo/notes'],
    [{ dependencies: { constructor: '*' } }, 'dependency-unresolved', 'not in this registry'],
  ])('%j is refused', async (fields, code, message) => {
    const result = await validate({ [NOTES]: listed(fields) });
    expect(result).toMatchObject({
      status: 1,
      ok: false,
      codes: [code],
      first: { file: NOTES, message: expect.stringContaining(message) },
    });
  });

  test.each([
    [{ license: 'Public domain' }, 'license-not-spdx', 'MIT'],
    [{ permisions: ['net'] }, 'unknown-key', '"permissions"'],
    [{ yanked: { reason: 'Leak', securty: true } }, 'unknown-key', '"security"'],
    [{ permissions: ['camera'] }, 'permission-unknown', '"net"'],
    [{ deprecated: { reason: 'Old', replaced_by: 'gone' } }, 'replacement-unknown', 'replaced_by'],
  ])('%j is a warning, and an error with --strict', async (fields, code, hint) => {
    expect(await validate({ [NOTES]: listed(fields) })).toMatchObject({
      status: 0,
      codes: [code],
      first: { hint: expect.stringContaining(hint) },
    });
    expect(await validate({ [NOTES]: listed(fields) }, '--strict')).toMatchObject({ status: 1, codes: [code] });
  });

  test.each([
    { repository: 'https://github.com/ann/notes.git' },
    { repository: 'https://github.com/ann/notes/' },
    { latest_version: undefined, version: '1.0.0' },
    { name: '😀'.repeat(100) },
    { license: '(MIT OR GPL-3.0-only)', permissions: ['net:api.example.com'], $schema: 'anything' },
    { description: 'Has "quotes": and a colon.' },
    { packages: undefined, distribution: { type: 'binary', url: SOME_PIN.url, checksums: { sha256: 'A'.repeat(64) } } },
  ])('%j is accepted', async (fields) => {
    expect(await validate({ [NOTES]: listed(fields) })).toMatchObject({
      status: 0,
      codes: [],
      plugins: 1,
      versions: 1,
    });
  });

  test('reports every finding at once, in order, each with its line and column', async () => {
    const { diagnostics } = await validate({
      [NOTES]: listed({ name: '', latest_version: '2.0.0', category: 'games', tags: ['ok', 7] }),
    });
    expect(diagnostics.map(({ code, line, column }) => [code, line, column])).toEqual([
      ['field-invalid', 3, 3],
      ['version-mismatch', 6, 3],
      ['field-invalid', 15, 3],
      ['field-invalid', 18, 5],
    ]);
    expect(Object.keys(diagnostics[0])).toEqual(['severity', 'code', 'file', 'line', 'column', 'message', 'hint']);
  });

  test('unpinned entries draw one warning for all', async () => {
    const result = await validate(placed(entry(), entry({ latest_version: '1.1.0' }), entry({ id: 'todo' })));
    expect(result).toMatchObject({
      status: 0,
      codes: ['unpinned'],
      first: { message: expect.stringContaining('3 versions') },
    });
  });

  test('a path narrows the report, and one outside the registry is a usage error', async () => {
    const files = placed(listed(), listed({ id: 'todo', name: '' }));
    expect(await validate(files, 'plugins/a/ann/notes')).toMatchObject({ status: 0, plugins: 1 });
    expect(await validate(files, 'plugins/a/ann/todo/1.0.0/plugin.json')).toMatchObject({ status: 1 });
    expect(await validate(files, 'plugins/typo')).toMatchObject({ status: 2, codes: ['usage'] });
  });
});

describe('files as people save them', () => {
  const clean = JSON.stringify(listed({ name: 'Café' }), null, 2);
  const utf16 = (text) => Buffer.from(text, 'utf16le');

  test.each([
    ['a UTF-8 mark', `\ufeff${clean}`],
    ['CRLF', clean.replaceAll('\n', '\r\n')],
    ['UTF-16LE', utf16(`\ufeff${clean}`)],
    ['UTF-16BE', utf16(`\ufeff${clean}`).swap16()],
    ['UTF-16 with no mark', utf16(clean)],
  ])('%s gives the same result as the clean file', async (_, content) => {
    const formatted = async (bytes) => {
      const root = tempFolder({ [NOTES]: bytes });
      expect(await plugdex(root, 'build --no-site', { SOURCE_DATE_EPOCH: '1' })).toMatchObject({
        status: 0,
        codes: [],
      });
      return snapshot(`${root}/dist`);
    };
    expect(await formatted(content)).toEqual(await formatted(clean));
  });

  test.each([
    ['Windows-1252', Buffer.from(clean, 'latin1'), 'file-encoding', 3, 15, 'Windows-1252'],
    ['a trailing comma', '{\n  "id": "notes",\n}', 'json-syntax', 2, 16, 'trailing comma'],
    ['a comment', '{\n  // mine\n  "id": "notes"\n}', 'json-syntax', 2, 3, 'comments'],
    ['curly quotes', '{\n  “id”: "notes"\n}', 'json-syntax', 2, 3, 'curly quotes'],
    ['a curly closing quote', '{\n  "id": "notes”\n}', 'json-syntax', 2, 15, 'curly quotes'],
    ['single quotes', "{ 'id': 1 }", 'json-syntax', 1, 3, 'single quotes'],
    ['a no-break space', '{\n\u00a0"id": 1 }', 'json-syntax', 2, 1, 'U+00A0'],
    ['a missing comma', '{\r\n"a": 1\r\n"b": 2 }', 'json-syntax', 3, 1, 'comma is missing'],
    ['conflict markers', '{\n<<<<<<< HEAD\n}', 'json-syntax', 2, 1, 'conflict markers'],
    ['nothing', '', 'json-syntax', 1, 1, 'empty'],
    ['half a file', '{ "id": "notes",', 'json-syntax', 1, 17, 'ends before'],
    [
      'a duplicate key',
      '{\n"verified": false,\n"verifi\\u0065d": true }',
      'json-duplicate-key',
      3,
      1,
      '"verified" appears twice',
    ],
    ['endless nesting', '['.repeat(30_000), 'json-too-deep', 1, 65, '64 levels'],
    ['a list', '[]', 'field-invalid', 1, 1, 'one JSON object'],
  ])('%s is named', async (_, content, code, line, column, cause) => {
    expect(await validate({ [NOTES]: content })).toMatchObject({
      status: 1,
      codes: [code],
      first: { line, column, message: expect.stringContaining(cause) },
    });
  });
});

describe('untrusted text', () => {
  const hostile = 'x\n::error::forged\r##[error]forged\u001b[2J';

  test.each(['text', 'github', 'json'])('cannot command the runner or the terminal in %s', async (format) => {
    const root = tempFolder({ [NOTES]: listed({ author: hostile, [hostile]: 1 }) });
    const { stdout } = await run(root, `validate --format ${format}`);
    expect(stdout).toContain('forged');
    expect(stdout).not.toMatch(/^\s*::error::|##\[|\r/m);
    expect(stdout).not.toContain('\u001b');
  });

  test('annotations carry the place and the fix', async () => {
    const { stdout } = await run(tempFolder({ [NOTES]: listed({ category: '100%' }) }), 'validate --format github');
    expect(stdout).toMatch(
      new RegExp(
        `^::error file=${NOTES},line=15,col=3,title=field-invalid::"100%25" is not a category of this registry.%0AFix: Use one of`,
      ),
    );
  });
});
