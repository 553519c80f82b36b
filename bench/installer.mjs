// Choosing versions, and what installing costs.
import { randomBytes } from 'node:crypto';
import { createReadStream, mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { resolve } from '../lib/client/resolve/resolve.js';
import { statusesTogether } from '../lib/client/resolve/updates.js';
import { pack } from '../lib/packages/archive/pack.js';
import { sha256 } from '../lib/util/sha256.js';
import { toJsonFile } from '../lib/util/plain-data.js';
import { BIN, median, race, show, timeNode, withServer } from './measure.mjs';

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const packages = [{ url: 'a.zip', sha256: 'a'.repeat(64) }];
const pluginOf = (id, count, fieldsOf) => ({
  id,
  versions: times(count, (index) => ({ version: `${index + 1}.0.0`, permissions: [], packages, ...fieldsOf(index) })),
});
const loaderOf = (plugins) => {
  const byId = new Map(plugins.map((each) => [each.id, each]));
  return (id) => Promise.resolve(byId.get(id));
};
const LIBS = times(50, (index) => `lib${String(index).padStart(2, '0')}`);

/** app needs 50 libraries of 50 versions each, side by side or in a chain. Only its first version needs none. */
function tangle(last, isChain = false) {
  const needing = (ids) => ({ dependencies: Object.fromEntries(ids.map((id) => [id, '*'])) });
  const load = loaderOf([
    pluginOf('app', 50, (index) => needing(index === 0 ? [] : isChain ? [LIBS[0]] : LIBS)),
    ...LIBS.map((id, at) => pluginOf(id, 50, () => (at === 49 ? last : needing(isChain ? [LIBS[at + 1]] : [])))),
  ]);
  return async (expected) => {
    const started = performance.now();
    const { version } = await resolve({ id: 'app', installed: [], hostVersion: '1.0.0' }, load);
    if (version !== expected) throw new Error(`The resolver took ${version}.`);
    return (performance.now() - started) / 1000;
  };
}

async function benchResolver(rounds) {
  const [free, tooNew] = [tangle({}), { min_core_version: '2.0.0' }];
  const cases = [
    ['50 x 50 versions, no conflict', free, '50.0.0'],
    ['the last needs a newer app', tangle(tooNew), '1.0.0'],
    ['the last needs the oldest of the first', tangle({ dependencies: { lib00: '1' } }), '50.0.0'],
    ['in a chain, and the last needs a newer app', tangle(tooNew, true), '1.0.0'],
  ];
  for (const [name, run, expected] of cases) {
    const pairs = [];
    for (let round = 0; round < rounds; round++) pairs.push([await free('50.0.0'), await run(expected)]);
    show(
      name,
      `${median(pairs.map(([, own]) => own)).toFixed(3)} s`,
      `${median(pairs.map(([base, own]) => own / base)).toFixed(1)} x`,
    );
  }
  const needsOf = (index) => (index < 299 ? { [`p${index + 1}`]: '*' } : {});
  const installed = times(300, (index) => ({ id: `p${index}`, version: '1.0.0', dependencies: needsOf(index) }));
  const load = loaderOf(installed.map(({ id, dependencies }) => pluginOf(id, 2, () => ({ dependencies }))));
  const started = performance.now();
  await statusesTogether({ installed }, load);
  show('an update for each of 300 in a chain', `${((performance.now() - started) / 1000).toFixed(3)} s`);
}

const BASELINE = `const hash = require('node:crypto').createHash('sha256'); const file = require('node:fs').createWriteStream(process.argv[2]);
require('node:http').get(process.argv[1], (response) => response.on('data', (chunk) => hash.update(chunk)).pipe(file));`;
const APP = `const { createClient } = await import('${new URL('../lib/client/index.js', import.meta.url)}');
const { install } = await import('${new URL('../lib/client/install/index.js', import.meta.url)}');
await install(createClient({ url: process.argv[1] }), 'big', { dir: process.argv[2] });`;

async function benchLargePackage(scratch, rounds) {
  const [root, archive] = [join(scratch, 'large'), join(scratch, 'large.zip')];
  const bytes = randomBytes(250 * 1024 * 1024);
  writeFileSync(archive, await pack({ format: 'zip', files: new Map([['model.bin', { bytes }]]) }));
  const serve = (request, response) => {
    const file = request.url === '/large.zip' ? archive : join(root, 'dist', request.url);
    if (statSync(file, { throwIfNoEntry: false })) createReadStream(file).pipe(response);
    else response.writeHead(404).end();
  };
  await withServer(serve, async (url) => {
    const pin = { url: `${url}/large.zip`, sha256: sha256(readFileSync(archive)), size: statSync(archive).size };
    const entry = {
      id: 'big',
      name: 'Big',
      author: 'Ann',
      repository: 'https://github.com/ann/big',
      latest_version: '1.0.0',
      description: 'A large model.',
      packages: [pin],
    };
    mkdirSync(join(root, 'plugins/a/ann/big/1.0.0'), { recursive: true });
    writeFileSync(join(root, 'plugins/a/ann/big/1.0.0/plugin.json'), toJsonFile(entry));
    await timeNode([BIN, 'build', '--root', root, '--no-site']);
    let folders = 0;
    const fresh = () => join(root, `plugins-${folders++}`);
    await race(
      {
        '250 MiB: download, hash and save': () => timeNode(['-e', BASELINE, pin.url, join(root, 'saved')]),
        'plugdex install': () => timeNode([BIN, 'install', 'big', '--registry', url, '--dir', fresh()]),
        "install, with Node's own fetch": () => timeNode(['--input-type=module', '-e', APP, url, fresh()]),
      },
      Math.min(rounds, 3),
    );
  });
}

export async function benchInstaller({ scratch, rounds }) {
  await benchResolver(rounds);
  await benchLargePackage(scratch, rounds);
}
