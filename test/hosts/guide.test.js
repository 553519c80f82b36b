import { expect, test } from 'vitest';
import { plugdex } from '../support/cli.js';
import { PROJECT, readJson, readText, tempFolder } from '../support/files.js';

test('the profile that the guide builds does what the guide says', async () => {
  const blocks = [...readText(PROJECT, 'docs/host-profiles.md').matchAll(/```json\n([^]*?)```/g)].map(([, text]) =>
    JSON.parse(text),
  );
  const [manifest, packages, names, feeds, feed, imports, checks] = blocks;
  const [first, second] = [1, 2].map(() =>
    tempFolder({ 'quill.json': { ...packages, ...names, ...feeds, ...imports, ...checks } }),
  );
  const plugin = tempFolder({ 'com.ann.Notes.quill.json': manifest, 'notes.js': '' });
  for (const root of [first, second]) await plugdex(root, 'init --host quill.json --repository YOU/plugins');
  expect((await plugdex(first, `add --from ${plugin} --repository ann/notes`)).entry.permissions).toEqual(['network']);
  await plugdex(first, 'build');
  feed.plugins[0].releases[0].md5 = expect.stringMatching(/^[0-9a-f]{32}$/);
  expect(readJson(first, 'dist/store.json')).toEqual(feed);
  expect(await plugdex(second, `import ${first}/dist/store.json`)).toMatchObject({
    imported: [{ id: 'com.ann.Notes', version: '1.2' }],
    unpinned: 1,
  });
  await plugdex(first, 'new desk --host quill.json --id com.ann.Desk');
  expect((await plugdex(first, 'check desk')).codes).toEqual([]);
  const themed = tempFolder({
    'com.ann.Notes.quill.json': { ...manifest, theme: true, styles: ['a.css'] },
    'notes.js': '',
  });
  expect((await plugdex(first, `check ${themed}`)).codes).toEqual(['package-file-missing', 'package-file-missing']);
});
