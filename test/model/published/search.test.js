import { expect, test } from 'vitest';
import { PluginSearch } from '../../../lib/model/published/search.js';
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

const NAMES = [
  'Excalidraw',
  'Copilot',
  'Dataview',
  'TaskNotes',
  'Better Word Count',
  'Quick Switcher++',
  'Git',
  'Mind Map',
  'Kanban',
  'めもちょう',
  '할 일 목록',
  '笔记同步助手',
];
const DISTRACTIONS = ['Draw', 'View', 'Notes', 'Kanban', 'Mind', 'Gtk'].flatMap((word) =>
  Array.from({ length: 8 }, (_, index) => `${word} helper ${index}`),
);
const search = new PluginSearch().add(
  [...DISTRACTIONS, ...NAMES].map((name, index) => ({
    id: `p${index}`,
    name,
    author: 'Ann',
    tags: [],
    description: NAMES.includes(name) ? 'Does its job.' : `A plugin: ${name}.`,
    downloads: NAMES.includes(name) ? 1e6 : 1e3,
  })),
);

test.each([
  ['draw', 'Excalidraw'],
  ['pilot', 'Copilot'],
  ['pilo', 'Copilot'],
  ['view', 'Dataview'],
  ['notes', 'TaskNotes'],
  ['wordcount', 'Better Word Count'],
  ['word conut', 'Better Word Count'],
  ['quickswitcher', 'Quick Switcher++'],
  ['data view', 'Dataview'],
  ['gti', 'Git'],
  ['kanbon', 'Kanban'],
  ['mind mpa', 'Mind Map'],
  ['Quick Swithcer++', 'Quick Switcher++'],
  ['kanban plugin', 'Kanban'],
  ['best kanban', 'Kanban'],
  ['メモチョウ', 'めもちょう'],
  ['ﾒﾓ', 'めもちょう'],
  ['할일목록', '할 일 목록'],
  ['笔记同部助手', '笔记同步助手'],
  ['同部助手', '笔记同步助手'],
])('%s finds %s first', (query, name) => expect(search.find(query)[0]?.name).toBe(name));

test.each(['', '++', '(((', 'zzzz qqqq', '𠮷𠮷𠮷', '\ud800'])('%j finds nothing by chance', (query) =>
  expect(search.find(query).filter(({ name }) => !name.includes('++'))).toEqual([]),
);
