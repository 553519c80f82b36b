import { expect, test } from 'vitest';
import { plugdex } from '../../support/cli.js';
import { tempFolder } from '../../support/files.js';
import { registryFor } from '../../support/registry.js';

const PROFILE = {
  title: 'Quill',
  assets: [],
  manifest: {
    files: ['{id}.lua'],
    syntax: 'text',
    in_text: { version: { pattern: '^-- Version: (.+)' }, needs: { pattern: '^-- Needs: (\\w+)(?: (.+))?' } },
    fields: { version: ['$text.version'], dependencies: ['$text.needs'] },
  },
  checks: [{ schema: { properties: { version: { pattern: '^[^-]+$' } } } }],
};

test('a manifest that is source code gives a version and dependencies, and checks see them', async () => {
  const { run } = await registryFor(PROFILE);
  const add = (id, text) =>
    run(`add --from ${tempFolder({ [`${id}.lua`]: text })} --repository ann/notes --description Keeps-some-notes`);
  for (const id of ['a', 'b']) await add(id, '-- Version: 1.0.0');
  expect((await add('notes', '-- Version: 1.0.0-1')).codes).toEqual(['manifest-invalid']);
  expect((await add('notes', '-- Version: 1.0.0\r\n-- Needs: a\r\n-- Needs: b >=1\r\n')).entry.dependencies).toEqual({
    a: '*',
    b: '>=1',
  });
});

test.each([
  [{ manifest: { ...PROFILE.manifest, fields: { version: ['$text.verison'] } } }],
  [{ feeds: [{ path: 'list', record: { version: 'version' }, text: ['{{#records}}{{verison}}{{/records}}'] }] }],
])('a misspelt name in a profile is named (%#)', async (change) => {
  const root = tempFolder({ 'registry.config.json': { host: 'host.json' }, 'host.json': { ...PROFILE, ...change } });
  expect(await plugdex(root, 'validate')).toMatchObject({
    status: 2,
    first: { hint: expect.stringContaining('"version"') },
  });
});
