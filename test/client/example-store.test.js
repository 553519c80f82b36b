import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openStore } from '../../docs/example-store.mjs';
import { PROJECT, readText, tempFolder } from '../support/files.js';
import { at, needs, versionsIn, yank } from '../support/plugin-folder.js';
import { published } from '../support/published.js';

test("the docs' store installs, pins, updates, rolls back, shares its set and works offline", async () => {
  const notes = (version) => at(`notes@${version}`, { ...needs('^1'), permissions: ['net'] });
  const site = await published({ ...notes('1.0.0'), ...at('lib@1.0.0'), ...at('clock@1.0.0') });
  const said = [];
  const ui = Object.fromEntries(
    ['confirm', 'progress', 'tell', 'disable'].map((name) => [
      name,
      (first) => said.push(`${name} ${first[0].id ?? first}`) > 0,
    ]),
  );
  function open(where) {
    const dataDir = tempFolder();
    return {
      ...openStore({ keys: [site.key], hostVersion: '1.5.0', dataDir, ui, ...where }),
      dir: join(dataDir, 'plugins'),
    };
  }
  const store = open({ url: site.url });
  await store.install((await store.search('clock'))[0].id);
  await store.install('notes', '^1');
  expect(said).toEqual(expect.arrayContaining(['confirm notes', 'progress notes', 'progress lib']));

  await site.publish({ ...notes('1.1.0'), ...notes('2.0.0'), ...at('clock@1.1.0') });
  delete site.files['packages/clock/1.1.0.zip'];
  await store.updateAll();
  expect([versionsIn(store.dir), said.at(-1)]).toEqual([
    'clock@1.0.0 lib@1.0.0 notes@1.1.0',
    expect.stringContaining('tell clock was not updated'),
  ]);
  store.undoUpdate('notes');

  await site.publish();
  const drive = tempFolder();
  await store.takeOffline(drive, ['notes', 'clock']);
  await site.publish(yank('clock@1.0.0'));
  await store.startUp();
  site.isDown = true;
  const colleague = open({ folder: drive });
  await colleague.matchTeam(join(store.dir, 'plugdex.lock'));
  expect(versionsIn(colleague.dir)).toBe('clock@1.0.0 lib@1.0.0 notes@1.0.0');

  said.length = 0;
  await store.startUp();
  expect(said).toEqual(
    expect.arrayContaining(['disable clock', 'tell notes 2.0.0 is out, and your pin holds it back.']),
  );
  expect(readText(PROJECT, 'docs/apps.md')).toContain(readText(PROJECT, 'docs/example-store.mjs'));
});
