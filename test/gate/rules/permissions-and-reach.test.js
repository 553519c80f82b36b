import { expect, test } from 'vitest';
import { qgisZip } from '../../support/apps.js';
import { tempFolder, writeFiles } from '../../support/files.js';
import { registryFor } from '../../support/registry.js';

const claude = (version, fields, more) => ({
  '.claude-plugin/plugin.json': { name: 'notes', version, description: 'Keeps some notes.', ...fields },
  ...more,
});
const chart = (version, fields) => ({
  'Chart.yaml': JSON.stringify({
    apiVersion: 'v2',
    name: 'notes',
    version,
    description: 'Keeps some notes.',
    ...fields,
  }),
  'charts/db/Chart.yaml': '',
});
const npm = (dependencies) => ({ 'package.json': { dependencies } });

test('QGIS: a release that adds plugin_dependencies is held, and an entry cannot hide or add them', async () => {
  const { github, root, run, submit, sync } = await registryFor('qgis');
  const release = (version, more) =>
    github.release('ann/notes', `v${version}`, { 'MapNotes.zip': qgisZip(version, more) });
  release('1.0', 'plugin_dependencies=Base');
  const first = await run('add ann/notes');
  await submit();
  release('1.1', 'plugin_dependencies= Base ');
  release('1.2', 'PLUGIN_dependencies=Base,Other==2');
  expect(await sync()).toMatchObject({
    added: [{ version: '1.1' }],
    held: [{ version: '1.2' }],
    first: { message: expect.stringContaining('"Other==2"') },
  });

  const { folder, entry: written } = await run('add ann/notes --id MapNotes --tag v1.2');
  writeFiles(root, { [`${folder}/plugin.json`]: { ...written, extra: first.entry.extra } });
  expect((await submit({ merges: false })).codes).toContain('dependency-added');
  writeFiles(root, { [`${first.folder}/plugin.json`]: { ...first.entry, extra: written.extra } });
  expect((await submit({ merges: false })).codes).toContain('pin-changed');
});

test.each([
  ['claude-code', (version) => claude(version), (version) => claude(version, { dependencies: ['other'] })],
  [
    'claude-code',
    (version) => claude(version, {}, npm({ a: version })),
    (version) => claude(version, {}, { ...npm({ a: '1' }), 'package-lock.json': {} }),
  ],
  [
    'verifywise',
    (version) => ({ 'index.ts': `// ${version}`, ...npm({ a: '^1' }) }),
    () => ({ 'index.ts': '', ...npm({ a: 'npm:other' }) }),
  ],
  [
    'verifywise',
    (version) => ({ 'index.ts': `// ${version}` }),
    () => ({ 'index.ts': '', 'package.json': '{"dependencies": {}, "dependencies": {"a": "1"}}' }),
  ],
  [
    'helm',
    (version) => chart(version, { dependencies: [{ name: 'db', version, repository: 'https://a.example' }] }),
    (version) => chart(version, { dependencies: [{ name: 'db', version, repository: 'https://b.example' }] }),
  ],
  [
    'helm',
    (version) => ({
      ...chart(version),
      'values.schema.json': { $schema: 'https://json-schema.org/draft-07/schema', $ref: `#/${version}` },
    }),
    (version) => ({
      ...chart(version),
      'charts/db/values.schema.json': { anyOf: [{ $ref: 'https://a.example/s.json' }] },
    }),
  ],
])('%s: what the app would fetch besides is reach (%#)', async (host, plain, wider) => {
  const { github, run, submit } = await registryFor(host);
  github.commit('ann/notes', { 'README.md': '' });
  const offer = async (version, files) => {
    expect(
      (
        await run(
          `add --from ${tempFolder(files(version))} --id notes --version ${version} --repository ann/notes --description Keeps-some-notes`,
        )
      ).codes,
    ).toEqual([]);
    return (await submit()).codes;
  };
  await offer('1.0.0', plain);
  expect([await offer('1.1.0', plain), await offer('1.2.0', wider)]).toEqual([[], ['dependency-added']]);
});
