import { expect, test } from 'vitest';
import { listed, placed } from '../../support/files.js';
import { published } from '../../support/published.js';

const plugin = (id, name, description, more) => listed({ id, name, description, ...more });

test('signs are part of a word, and the plugin of that name comes first', async () => {
  const site = await published(
    placed(
      plugin('sharp', 'Sharp tools', 'Formats C# and F# code.'),
      plugin('plus', 'C++17 hints', 'Explains templates.'),
      plugin('npp', 'Notepad++ keys', 'The keys of that editor.'),
      plugin('calendar', 'Calendar', 'Counts issue#12 in C and CSS.'),
      plugin('editor', 'Quill', 'An editor for rich text.'),
      ...Array.from({ length: 25 }, (_, index) =>
        plugin(`quill-${index}`, `Quill tables ${index}`, 'Quill tables for Quill.', {
          tags: ['quill'],
          downloads: 9000,
        }),
      ),
    ),
  );
  const ids = async (query) => (await site.client().search(query)).map(({ id }) => id);
  const expected = {
    'C#': ['sharp'],
    'f# code': ['sharp'],
    'c++': ['plus'],
    'G++': [],
    notepad: ['npp'],
    'notepad++': ['npp'],
    issue: ['calendar'],
  };
  for (const [query, found] of Object.entries(expected)) expect([query, await ids(query)]).toEqual([query, found]);
  for (const query of ['quill', ' QUÍLL ']) expect(await ids(query)).toMatchObject({ 0: 'editor', length: 26 });
  expect((await ids('quill tables 2'))[0]).toBe('quill-2');
});
