import { readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { createClient } from 'plugdex/client';
import { currentPlatform, fileCache, install, listInstalled } from 'plugdex/client/node';

const [url, keyFile] = process.argv.slice(2);
const dir = 'app-data/plugins';
const registry = createClient({
  url,
  keys: [readFileSync(keyFile, 'utf8')], // A real app has its keys compiled in.
  hostVersion: '1.5.0',
  platform: currentPlatform(),
  cache: fileCache('app-data/cache'),
});

// A real app shows these to its user, and returns the answer.
const consent = (requests) => requests.every(({ addedPermissions }) => !addedPermissions.includes('run'));

// Check what is installed before you load any of it.
for (const { id, update, yanked } of await registry.checkUpdates(listInstalled(dir))) {
  if (yanked?.security) console.log(`Disable ${id}: ${yanked.reason}`);
  if (update) await install(registry, id, { dir, consent });
}

const { version, path } = await install(registry, 'word-count', { dir, consent });
console.log(`Installed word-count ${version}`);

const plugin = await import(pathToFileURL(`${path}/main.mjs`).href);
console.log(plugin.run('The quick brown fox'));
