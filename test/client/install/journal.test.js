import { cpSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { listInstalled } from '../../../lib/client/install/index.js';
import { struck } from '../../support/cli.js';
import { readText, snapshot, tempFolder, writeFiles } from '../../support/files.js';
import { at, installed, versionsIn } from '../../support/plugin-folder.js';

async function behind() {
  const folder = await installed({ ...at('a@1.0.0'), ...at('b@1.0.0') }, 'a', 'b');
  writeFiles(folder.dir, { 'a/prefs.json': 'P' });
  await folder.site.publish({ ...at('a@2.0.0'), ...at('b@2.0.0') });
  return folder;
}

test.each(['kill', 'busy'])(
  'stopped at any rename (%s), the folder ends as all old or all new',
  async (blow) => {
    const { dir: start, cli } = await behind();
    const [old, original, endings] = [snapshot(start), tempFolder(), new Set()];
    cpSync(start, original, { recursive: true });
    await cli('update');
    const fresh = snapshot(start);
    for (let nth = 6, isStruck = true; isStruck; nth++) {
      const dir = tempFolder();
      cpSync(original, dir, { recursive: true });
      const { status, stdout } = await struck(dir, 'update --dir .', ['renameSync', nth, blow], { HOME: tempFolder() });
      isStruck = status !== 0 || nth < 15;
      const isOld = versionsIn(dir) === 'a@1.0.0 b@1.0.0';
      expect(snapshot(dir)).toEqual(isOld ? old : fresh);
      if (isOld && blow === 'busy') expect(stdout).toContain('Close the app');
      endings.add(isOld);
    }
    expect(endings.size).toBe(2);
  },
  120_000,
);

test("a folder left aside under an id that is now another process's is put back", async () => {
  const { dir } = await behind();
  renameSync(join(dir, 'a'), join(dir, `.a.plugdex-old-${process.ppid}-abc`));
  expect([versionsIn(dir), readText(dir, 'a/prefs.json')]).toEqual(['a@1.0.0 b@1.0.0', 'P']);
});

test("the second release's journal is finished", async () => {
  const [{ dir, cli }, killed] = [await behind(), tempFolder()];
  cpSync(dir, killed, { recursive: true });
  await cli('update');
  const staged = '.a.plugdex-new-1-abc';
  cpSync(join(dir, 'a'), join(killed, staged), { recursive: true });
  const filesIn = (folder) => JSON.parse(readText(folder, 'a/.plugdex-install.json')).files;
  writeFiles(killed, {
    'a/late.json': 'L',
    '.plugdex-journal.json': [{ id: 'a', staged, before: filesIn(killed), after: filesIn(dir) }],
  });
  expect([versionsIn(killed), readText(killed, 'a/late.json')]).toEqual(['a@2.0.0 b@1.0.0', 'L']);
});

test('a journal that came with a clone moves nothing outside the folder', () => {
  const moves = [{ target: '../mine.txt', aside: '.x.plugdex-new-1-a' }];
  const around = tempFolder({ 'mine.txt': 'Mine', 'plugins/.plugdex-journal.json': { moves } });
  expect([listInstalled(join(around, 'plugins')), snapshot(around)]).toEqual([[], { 'mine.txt': 'Mine' }]);
});
