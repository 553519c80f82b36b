import { Ajv2020 } from 'ajv/dist/2020.js';
import { describe, expect, test } from 'vitest';
import { ELF, rawZip, tarGz, zip } from '../../support/archives.js';
import { plugdex } from '../../support/cli.js';
import { inTree, packageFiles, PROJECT, readJson, readText, tempFolder } from '../../support/files.js';
import { published } from '../../support/published.js';

const NOTES = packageFiles({ id: 'notes', latest_version: '1.0.0' });
const manifest = (fields) => ({
  'manifest.json': { id: 'notes', version: '1.0.0', description: 'Keeps notes at hand.', ...fields },
});

describe('check', () => {
  const padded = (bytes) => Buffer.concat([bytes, Buffer.alloc(10_240 - bytes.length)]);
  test.each([
    ['a zip that is padded with zeros', () => padded(zip(NOTES)), 0, []],
    ['a name in GBK', () => rawZip(NOTES, { name: Buffer.from('b1cabcc72e747874', 'hex') }), 0, ['archive-quirk']],
    ['the typo permisions', () => zip(manifest({ permisions: ['net'] })), 0, ['unknown-key']],
    ['an id that no registry takes', () => zip(manifest({ id: 'My Notes' })), 1, ['field-invalid']],
    ['a path that climbs out', () => rawZip(NOTES, { name: '../x' }), 1, ['archive-unsafe-path']],
    ['no archive', () => 'text', 1, ['archive-format']],
  ])('%s', async (_, make, status, codes) => {
    expect(await plugdex(tempFolder({ 'plugin.zip': make() }), 'check plugin.zip')).toMatchObject({ status, codes });
  });

  test('the fix for what `npm pack` makes names `plugdex pack`', async () => {
    const folder = tempFolder({
      'a.tgz': await tarGz({ 'package/manifest.json': NOTES['manifest.json'], 'package/main.js': '' }),
    });
    expect((await plugdex(folder, 'check a.tgz')).first).toMatchObject({
      code: 'archive-wrapped',
      hint: expect.stringContaining('plugdex pack'),
    });
  });

  test.each([
    [{}, {}, 'pass', []],
    [{ permissions: ['read', 'net'] }, {}, 'needs-review', ['permissions-widened']],
    [{}, { 'a.node': ELF }, 'needs-review', ['native-code-added']],
    [{ dependencies: { lib: '^1' } }, {}, 'needs-review', ['dependency-added']],
    [{ dependencies: { lib: '^2' } }, {}, 'fail', ['dependency-added', 'not-installable']],
    [{ version: '1.0.0' }, {}, 'fail', ['already-exists']],
    [{ id: 'old' }, {}, 'needs-review', ['plugin-frozen']],
    [{ id: 'other' }, {}, 'needs-review', ['new-plugin']],
  ])('against a registry, %j gives the verdict of the gate', async (fields, files, verdict, codes) => {
    const site = await published({
      ...inTree({ permissions: ['read'] }),
      ...inTree({ id: 'lib' }),
      ...inTree({ id: 'old', deprecated: { reason: 'It is retired.' } }),
    });
    const folder = tempFolder({ ...manifest({ version: '1.1.0', ...fields }), ...files });
    expect(
      await plugdex(folder, `check . --registry ${site.url} --key ${site.keyFile}`, { XDG_CACHE_HOME: tempFolder() }),
    ).toMatchObject({
      verdict,
      codes,
      status: verdict === 'fail' ? 1 : 0,
    });
  });

  test("it takes a registry's own rules, also a later Plugdex's, and no absent registry for an empty one", async () => {
    const site = await published({ ...inTree(), 'registry.config.json': { limits: { files: 2 } } });
    const folder = tempFolder({ ...manifest({ version: '2.0.0' }), a: '', b: '' });
    site.files['submit/rules.json'] = JSON.stringify({ ...JSON.parse(site.files['submit/rules.json']), later: true });
    expect((await plugdex(folder, `check . --registry ${site.url}`)).first.message).toMatch(/more than .*2/);
    expect(await plugdex(folder, `check . --registry ${site.url}/nowhere`)).toMatchObject({
      status: 1,
      error: 'not-found',
    });
  });
});

test("the generic manifest's schema and page have every key that the profile reads", () => {
  const schema = readJson(PROJECT, 'schemas/manifest.schema.json');
  const places = Object.values(readJson(PROJECT, 'hosts/generic.json').manifest.fields).flat();
  const keys = places.filter((place) => !place.includes('.'));
  expect(Object.keys(schema.properties).sort()).toEqual(['$schema', ...keys].sort());
  const page = readText(PROJECT, 'docs/manifest.md');
  for (const key of keys) expect(page).toContain(`\`${key}\``);
  const validate = new Ajv2020({ allowUnionTypes: true }).compile(schema);
  expect([validate(JSON.parse(/```json([^]*?)```/.exec(page)[1])), validate({ id: 'a', version: '1.0' })]).toEqual([
    true,
    false,
  ]);
});
