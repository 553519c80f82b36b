import { install, listInstalled } from '../../lib/client/install/index.js';
import { sha256, zip } from './archives.js';
import { plugdex } from './cli.js';
import { entry, inTree, placed, tempFolder, writeFiles } from './files.js';
import { published } from './published.js';
import { listen } from './server.js';

export const at = (target, fields, files) =>
  inTree({ id: target.split('@')[0], latest_version: target.split('@')[1], ...fields }, files);
export const yank = (target, fields) =>
  placed(
    entry({
      id: target.split('@')[0],
      latest_version: target.split('@')[1],
      yanked: { reason: 'It leaks.', security: true },
      ...fields,
    }),
  );
export const needs = (range) => ({ dependencies: { lib: range } });
export const versionsIn = (dir) =>
  listInstalled(dir)
    .map(({ id, version }) => `${id}@${version}`)
    .join(' ');
export const yes = () => true;

/** A registry, and a folder into which the library has installed these. */
export async function installed(tree, ...ids) {
  const site = await published(tree);
  const [client, dir, home] = [site.client(), tempFolder(), tempFolder()];
  for (const id of ids) await install(client, id, { dir, consent: yes });
  return {
    site,
    client,
    dir,
    cli: (command) => plugdex(dir, `${command} --dir .`, { HOME: home }),
    from: `--registry ${site.url} --key ${site.keyFile}`,
  };
}

/** As the library left a folder before it kept a record there. */
export const forgetOrigins = (dir) => writeFiles(dir, { '.plugdex-registries.json': null, 'plugdex.lock': null });

/** The pin of a package that is served on loopback. */
export async function hosted(files) {
  const bytes = zip(files);
  return {
    url: `${await listen((_, response) => response.end(bytes))}/a.zip`,
    sha256: sha256(bytes),
    size: bytes.length,
  };
}
