import { join } from 'node:path';
import { expect, test } from 'vitest';
import { qgisFiles } from '../support/apps.js';
import { plugdex, start } from '../support/cli.js';
import { PROJECT, readText, tempFolder } from '../support/files.js';
import { HAS_QGIS } from '../support/global-setup.js';
import { serveFolder } from '../support/server.js';

test.skipIf(!HAS_QGIS)('the real QGIS lists and installs a plugin from a feed that we built', async () => {
  const root = tempFolder();
  const url = await serveFolder(join(root, 'dist'));
  await plugdex(root, `init --host qgis --url ${url}`);
  // The newest is for a QGIS that does not exist yet, and the one before it is experimental.
  const versions = [qgisFiles('0.9'), qgisFiles('0.10'), qgisFiles('0.11', 'experimental=True'), qgisFiles('1.0')];
  versions[3]['metadata.txt'] = versions[3]['metadata.txt'].replace('=3.0', '=9.0');
  for (const files of versions)
    expect((await plugdex(root, `add --from ${tempFolder(files)} --id MapNotes --repository ann/notes`)).status).toBe(
      0,
    );
  expect((await plugdex(root, 'build')).codes).toEqual([]);

  const [home, folder] = [tempFolder(), tempFolder()];
  const env = { QT_QPA_PLATFORM: 'offscreen', HOME: home, XDG_RUNTIME_DIR: home };
  const { stdout, stderr } = await start(
    '/usr/bin/python3',
    [join(PROJECT, 'test/support/qgis_client.py'), `${url}/plugins.xml`, 'MapNotes', folder],
    { env, timeout: 50_000 },
  ).done;
  expect(stdout, stderr).toContain('listed');
  expect(JSON.parse(stdout)).toEqual({ listed: { MapNotes: ['Map <Notes> & "more"', '0.10'] }, error: '' });
  expect(readText(folder, 'MapNotes/metadata.txt')).toBe(versions[1]['metadata.txt']);
});
