import { hash, randomBytes } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import AdmZip from 'adm-zip';
import { BIN, race, show, timeNode, withServer } from './measure.mjs';

/** A package of about `bytes`, with its entry and the entry's path. */
export function release(origin, id, version, bytes) {
  const archive = new AdmZip();
  archive.addFile('manifest.json', Buffer.from(JSON.stringify({ id, version })));
  // Hex compresses to about half, as code does. A large file is stored, so that making it takes no time.
  if (bytes < 1e7) archive.addFile('main.js', Buffer.from(randomBytes(bytes * 0.88).toString('hex')));
  else archive.addFile('data', randomBytes(bytes)).header.method = 0;
  const zip = archive.toBuffer();
  const path = `/bench/${id}/releases/download/v${version}/plugin.zip`;
  const entry = {
    id,
    name: id,
    author: 'Bench',
    repository: `https://github.com/bench/${id}`,
    latest_version: version,
    description: 'For the benchmark.',
    packages: [{ url: origin + path, sha256: hash('sha256', zip), size: zip.length }],
  };
  return { path, zip, file: `plugins/b/bench/${id}/${version}/plugin.json`, text: JSON.stringify(entry) };
}

export function writeEntries(root, releases) {
  for (const { file, text } of releases) {
    mkdirSync(dirname(join(root, file)), { recursive: true });
    writeFileSync(join(root, file), text);
  }
}

export function benchPackages({ scratch, rounds }) {
  const served = new Map();
  return withServer(
    (request, response) => setTimeout(() => response.end(served.get(request.url)), 30),
    async (origin) => {
      function registryOf(name, releases) {
        writeEntries(join(scratch, name), releases);
        for (const { path, zip } of releases) served.set(path, zip);
        return () =>
          timeNode([BIN, 'verify', '--root', join(scratch, name)], {
            env: { GITHUB_SERVER_URL: origin },
            expect: new RegExp(`Verified ${releases.length} `),
          });
      }
      const many = Array.from({ length: 300 }, (_, index) => release(origin, `p${index}`, '1.0.0', 100_000));
      let folders = 0;
      const archive = (name, releases, copied) => {
        const root = join(scratch, name);
        writeEntries(root, [...releases, { file: 'registry.config.json', text: '{"archive":"folder"}' }]);
        for (const { path, zip } of releases) served.set(path, zip);
        return timeNode([BIN, 'archive', '--root', root], {
          env: { GITHUB_SERVER_URL: origin },
          expect: new RegExp(`Copied ${copied} `),
        });
      };
      await race(
        {
          '300 packages of 100 KB, one at a time': () =>
            timeNode([join(import.meta.dirname, 'one-at-a-time.mjs'), ...many.map(({ path }) => origin + path)]),
          'verify of the same': registryOf('many', many),
          'archive of the same': () => archive(`archive-${++folders}`, many, 300),
          'archive, a second time': () => archive(`archive-${folders}`, many, 0),
        },
        rounds,
      );
      const heavy = await archive(
        'heavy',
        Array.from({ length: 300 }, (_, index) => release(origin, `h${index}`, '1.0.0', index % 10 === 0 ? 1e7 : 5e5)),
        300,
      );
      show(
        'archive of 300 packages, 30 of them of 10 MB',
        `${heavy.seconds.toFixed(3)} s`,
        '',
        `${heavy.mebibytes.toFixed(0)} MiB`,
      );
      const { seconds, mebibytes } = await registryOf('large', [
        release(origin, 'large', '1.0.0', 250 * 1024 * 1024),
      ])();
      show('verify of one 250 MiB package', `${seconds.toFixed(3)} s`, '', `${mebibytes.toFixed(0)} MiB`);
    },
  );
}
