import { expect, test } from 'vitest';
import { APPS } from '../../tools/apps.mjs';
import { tempFolder } from '../support/files.js';
import { AWKWARD, runApp, storeFor } from '../support/real-apps.js';

const MICRO = APPS.micro.find();
const needing = (range, more = '') => ({ 'notes.lua': [], 'repo.json': [['">=2.0.0"', `"${range}"${more}`]] });

function microWith(url) {
  const home = tempFolder({
    '.config/micro/settings.json': { pluginchannels: [`${url}/channel.json`], pluginrepos: [] },
  });
  const plugin = (command) => runApp(MICRO, ['-plugin', ...command.split(' ')], home);
  // It runs each plugin's Lua to learn its version.
  return { plugin, loaded: async () => (await plugin('list')).match(/^(notes|lib) \(.*\)/gm)?.sort() };
}

test.skipIf(!MICRO)('micro lists, installs, loads, updates and drops what was yanked', async () => {
  const { url, release, startPlugin, yank } = await storeFor('micro', 'notes');
  const micro = microWith(url);

  await release('0.1.0');
  expect(await micro.plugin('search notes')).toContain(AWKWARD);
  await micro.plugin('install notes');
  expect(await micro.loaded()).toEqual(['notes (0.1.0)']);

  const lib = await startPlugin('lib');
  for (const version of ['1.0.0', '2.0.0']) await lib(version, { 'lib.lua': [], 'repo.json': [] });
  // micro drops a range such as ^1.0.0 in silence, so the feed has to spell it out.
  await release('0.2.0', needing('>=2.0.5', ', "lib": "^1.0.0"'));
  await release('0.3.0-beta', needing('>=2.0.0'));
  await release('0.4.0', needing('>=99.0.0'));
  await micro.plugin('update');
  expect(await micro.loaded()).toEqual(['lib (1.0.0)', 'notes (0.2.0)']);

  await yank('0.2.0');
  const fresh = microWith(url);
  await fresh.plugin('install notes');
  expect(await fresh.loaded()).toEqual(['notes (0.1.0)']);
});
