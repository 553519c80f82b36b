import { join } from 'node:path';
import AdmZip from 'adm-zip';
import { expect, test } from 'vitest';
import { APPS } from '../../tools/apps.mjs';
import { snapshot, tempFolder } from '../support/files.js';
import { AWKWARD, runApp, storeFor } from '../support/real-apps.js';

const PYTHON = APPS.qgis.find();
const needing = (version, more = '') => ({ 'metadata.txt': [['Version=3.0', `Version=${version}${more}`]] });

const qgisFor =
  (url) =>
  async (folder, install = [], env = {}) => {
    const home = tempFolder();
    const args = [join(import.meta.dirname, 'qgis_client.py'), `${url}/plugins.xml`, folder, ...install];
    const output = await runApp(PYTHON, args, home, { QT_QPA_PLATFORM: 'offscreen', XDG_RUNTIME_DIR: home, ...env });
    const { plugins, ...rest } = JSON.parse(/^ANSWER (.*)/m.exec(output)[1]);
    expect(rest).toEqual({ error: '', ...(install.length > 0 && { loaded: true }) });
    return plugins.notes;
  };

test.skipIf(!PYTHON)(
  'QGIS lists, installs, loads, updates and drops what was yanked',
  { timeout: 240_000 },
  async () => {
    const { url, release, yank } = await storeFor('qgis', 'notes');
    const qgis = qgisFor(url);
    const offered = async (env) => (await qgis(tempFolder(), [], env)).version_available;
    const folder = tempFolder();

    await release('0.1.0');
    expect(await qgis(folder, ['notes'])).toEqual({
      description: AWKWARD,
      version_available: '0.1.0',
      version_installed: '0.1.0',
      status: 'installed',
      error: '',
    });

    await release('0.2.0', needing('3.16'));
    await release('0.3.0', needing('3.16', '\nexperimental=True'));
    await release('0.4.0', needing('4.90'));
    expect(await qgis(folder)).toMatchObject({ version_available: '0.2.0', status: 'upgradeable' });
    expect(await qgis(folder, ['notes'])).toMatchObject({ version_installed: '0.2.0', status: 'installed' });
    expect(await offered({ AS_QGIS: '3.10.0' })).toBe('0.1.0');
    expect(await offered({ AS_QGIS: '4.0.0' })).toBe('0.2.0');
    expect(await offered({ AS_QGIS: '4.92.0' })).toBe('0.4.0');
    expect(await offered({ EXPERIMENTAL: '1' })).toBe('0.3.0');

    await yank('0.2.0');
    expect(await qgis(tempFolder(), ['notes'])).toMatchObject({ version_installed: '0.1.0', status: 'installed' });
  },
);

test.skipIf(!PYTHON)('QGIS installs the approved bytes after the asset was swapped', { timeout: 120_000 }, async () => {
  const { url, releaseOnGitHub } = await storeFor('qgis', 'notes');
  const asset = await releaseOnGitHub();
  const swapped = new AdmZip(asset.bytes);
  swapped.addFile('notes/evil.py', Buffer.from(''));
  asset.bytes = swapped.toBuffer();
  const folder = tempFolder();
  expect(await qgisFor(url)(folder, ['notes'])).toMatchObject({ version_installed: '0.1.0' });
  expect(Object.keys(snapshot(folder)).filter((path) => /(evil|__init__)\.py$/.test(path))).toEqual([
    expect.stringContaining('notes/__init__.py'),
  ]);
});
