import { expect, test } from 'vitest';
import { APPS } from '../../tools/apps.mjs';
import { readText, tempFolder } from '../support/files.js';
import { AWKWARD, runApp, storeFor } from '../support/real-apps.js';

const HELM = APPS.helm.find();
const chart = (lines = '') => ({ 'Chart.yaml': [['type: application', `type: application\n${lines}`]] });

test.skipIf(!HELM)('Helm lists, pulls, renders, updates and drops what was yanked', async () => {
  const { url, release, startPlugin, yank } = await storeFor('helm', 'notes');
  const home = tempFolder();
  const helm = (command) => runApp(HELM, command.split(' '), home);
  const search = async (flags = '') => (
    await helm('repo update'),
    JSON.parse(await helm(`search repo store --output json${flags}`))
  );
  const pulled = async (flags = '') => {
    const folder = tempFolder();
    await helm(`pull store/notes --untar --untardir ${folder}${flags}`);
    expect(await helm(`lint ${folder}/notes`)).toContain('0 chart(s) failed');
    return /^version: (.*)/m.exec(readText(folder, 'notes/Chart.yaml'))[1];
  };

  await release('0.1.0', chart('kubeVersion: ">=1.20.0-0"'));
  // To a YAML reader, this name is a truth value and these are numbers.
  await (
    await startPlugin('no')
  )('0.1.0', chart('appVersion: 1.10\nkeywords: ["1e3", "on"]\nannotations: { size: "1" }'));
  await helm(`repo add store ${url}`);
  expect(await search()).toEqual([
    { name: 'store/no', version: '0.1.0', app_version: '1.10', description: AWKWARD },
    { name: 'store/notes', version: '0.1.0', app_version: '', description: AWKWARD },
  ]);
  expect(await helm('template mine store/notes')).toMatch(/name: mine-greeting[^]*greeting: "Hello"/);

  await release('0.2.0', chart('kubeVersion: ">=1.25.0-0"'));
  await release('0.3.0-beta.1', chart());
  expect((await search()).at(-1).version).toBe('0.2.0');
  expect([await pulled(), await pulled(' --devel'), await pulled(' --version 0.1.0')]).toEqual([
    '0.2.0',
    '0.3.0-beta.1',
    '0.1.0',
  ]);
  // Helm does not choose by the cluster's version. It refuses, and the older chart is still there to be named.
  await expect(helm('template mine store/notes --kube-version 1.22.0')).rejects.toThrow('incompatible');
  expect(await helm('template mine store/notes --kube-version 1.22.0 --version 0.1.0')).toContain('mine-greeting');

  await yank('0.2.0');
  expect((await search(' --versions')).map(({ version }) => version)).toEqual(['0.1.0', '0.1.0']);
  expect(await pulled()).toBe('0.1.0');
  await expect(pulled(' --version 0.2.0')).rejects.toThrow('not found');
});
