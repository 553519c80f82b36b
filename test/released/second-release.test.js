// second.json was written by commit f8c7142, the second release. It is never regenerated. Only the port of its app's
// registry was changed, to one where nothing listens.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { plugdex } from '../support/cli.js';
import { readJson, snapshot, tempFolder } from '../support/files.js';

const { registries, app } = readJson(import.meta.dirname, 'second.json');
const folderOf = (files) =>
  tempFolder(Object.fromEntries(Object.entries(files).map(([path, text]) => [path, Buffer.from(text, 'latin1')])));

test.each(Object.entries(registries))(
  'the registry %s builds to the same feeds and packages',
  async (_, { tree, published }) => {
    const root = folderOf(tree);
    expect(await plugdex(root, 'build --no-site', { SOURCE_DATE_EPOCH: '1790000000' })).toMatchObject({
      status: 0,
      codes: [],
    });
    const files = Object.entries(snapshot(join(root, 'dist'))).filter(([path]) => !/^(schemas|submit)\//.test(path));
    expect(Object.fromEntries(files)).toEqual(published);
  },
);

test('a folder of installed plugins still knows them, and their registry', async () => {
  const { plugins, codes, first } = await plugdex(folderOf(app), 'list --dir .');
  expect([plugins.map(({ id }) => id), codes]).toEqual([['greeter'], ['registry-stale']]);
  expect(first.message).toContain('http://127.0.0.1:9/');
});
