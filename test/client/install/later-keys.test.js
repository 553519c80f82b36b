import { sign } from 'node:crypto';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openMirror, update } from '../../../lib/client/install/index.js';
import { plugdex } from '../../support/cli.js';
import { readJson, readText, tempFolder, writeFiles } from '../../support/files.js';
import { at, installed, versionsIn } from '../../support/plugin-folder.js';
import { published } from '../../support/published.js';

const LOCK = 'plugdex.lock';

/** A folder has the registry's only key. The registry then names a root key, releases 1.1.0, and is mirrored. */
async function rotated() {
  const folder = await installed(at('notes@1.0.0'), 'notes');
  const { site } = folder;
  const [out, key] = [tempFolder(), join(site.root, 'root.public.json')];
  await plugdex(site.root, 'keygen --name root');
  await plugdex(
    site.root,
    'rotate --with registry.private.pem --with root.private.pem --root root.public.json --signing registry.public.json',
  );
  await site.publish(at('notes@1.1.0'));
  await plugdex(out, `mirror --registry ${site.url} --key ${key} --out .`, { HOME: tempFolder() });
  return { ...folder, out, key };
}

test.each(['update', 'install notes'])(
  '`%s` knows a mirror under a later root key for the same registry',
  async (command) => {
    const { site, dir, cli, out, key } = await rotated();
    expect(await cli(`${command} --registry ${out} --key ${key}`)).toMatchObject({ status: 0, codes: [] });
    expect(readJson(dir, LOCK).plugins.notes).toMatchObject({ version: '1.1.0', registry: `${site.url}/` });
  },
);

test('so do the library and a lock file', async () => {
  const { site, dir, out, key } = await rotated();
  const other = tempFolder({ [LOCK]: readText(dir, LOCK) });
  await plugdex(other, `install --dir . --registry ${out} --key ${key}`, { HOME: tempFolder() });
  await update(openMirror(out, { keys: [readText(key)] }), { dir });
  expect([versionsIn(other), versionsIn(dir)]).toEqual(['notes@1.0.0', 'notes@1.1.0']);
  expect(readJson(other, LOCK).plugins.notes.registry).toBe(`${site.url}/`);
});

test("a list that only names the folder's key does not make another registry the same", async () => {
  const [{ site, dir, cli }, other] = [await installed(at('notes@1.0.0'), 'notes'), await published(at('notes@1.0.0'))];
  await plugdex(
    other.root,
    `rotate --with registry.private.pem --root registry.public.json --root ${site.keyFile} --signing registry.public.json`,
  );
  expect(Object.keys(await other.publish(at('notes@1.1.0')))).toContain('v1/keys/1.json');
  expect((await cli(`update --registry ${other.url} --key ${other.keyFile}`)).error).toBe('other-registry');
  expect(versionsIn(dir)).toBe('notes@1.0.0');
});

test("following a pulled lock file leaves its later key there, and tells the folder's user of it", async () => {
  const { site, dir, cli, key } = await rotated();
  const lock = readJson(dir, LOCK);
  lock.registries[`${site.url}/`].keys = [readJson(key).x];
  writeFiles(dir, { [LOCK]: lock });
  for (const command of ['install', 'update']) {
    expect((await cli(command)).codes).toEqual(['lock-differs']);
    expect(readJson(dir, LOCK).registries).toEqual(lock.registries);
  }
  expect((await cli(`update --registry ${site.url} --key ${key}`)).codes).toEqual([]);
  expect((await cli('list')).codes).toEqual([]);
});

test('a mirror is not overwritten by a registry with fewer lists, and the hint says what to do', async () => {
  const { site, out } = await rotated();
  await site.publish({ keys: null, 'root.public.json': null });
  const again = await plugdex(out, `mirror --registry ${site.url} --out .`);
  expect([again.error, again.first.hint]).toEqual(['rollback', expect.stringContaining('new --out')]);
});

test('a key that is given with a lock file goes into it', async () => {
  const { site, dir, cli, key } = await rotated();
  expect((await cli(`install --registry ${site.url} --key ${key}`)).codes).toEqual([]);
  expect(readJson(dir, LOCK).registries[`${site.url}/`].keys).toEqual([readJson(key).x]);
});

test('the root key does not open a mirror from before a list that the folder has seen', async () => {
  const { site, dir, cli, out, key } = await rotated();
  await plugdex(site.root, 'keygen --name second');
  await plugdex(site.root, 'rotate --with root.private.pem --root root.public.json --signing second.public.json');
  await site.publish({}, { PLUGDEX_SIGNING_KEY: readText(site.root, 'second.private.pem') });
  await cli('list');
  expect([(await cli(`update --registry ${out} --key ${key}`)).error, versionsIn(dir)]).toEqual([
    'rollback',
    'notes@1.0.0',
  ]);
});

test('a mirror under the root key of the next list goes on from the one that the folder has seen', async () => {
  const { site, dir, cli } = await rotated();
  const [out, key] = [tempFolder(), join(site.root, 'next.public.json')];
  await cli('list');
  await plugdex(site.root, 'keygen --name next');
  await plugdex(
    site.root,
    'rotate --with root.private.pem --with next.private.pem --root next.public.json --signing registry.public.json',
  );
  await site.publish();
  await plugdex(out, `mirror --registry ${site.url} --key ${key} --out .`, { HOME: tempFolder() });
  expect([(await cli(`update --registry ${out} --key ${key}`)).codes, versionsIn(dir)]).toEqual([[], 'notes@1.1.0']);
});

test("a key that is no root key any more does not make another registry the folder's own", async () => {
  const [{ site, dir, cli }, other] = [
    await rotated(),
    await published({ ...at('notes@6.6.6'), ...at('clock@1.0.0') }),
  ];
  await cli('list');
  const list = { version: 1, root: [other.key.x], signing: [other.key.x] };
  const line = Buffer.from(`plugdex keys 1 root ${other.key.x} signing ${other.key.x}`);
  const signatures = [site, other].map(({ root, key }) => ({
    key: key.x,
    signature: sign(null, line, readText(root, 'registry.private.pem')).toString('base64url'),
  }));
  await other.publish({ 'keys/1.json': { ...list, signatures } });
  other.files['mirror.json'] = JSON.stringify({ format: 1, registry: `${site.url}/` });
  await cli(`install clock --yes --registry ${other.url} --key ${other.keyFile}`);
  await cli('update');
  expect(versionsIn(dir)).toBe('clock@1.0.0 notes@1.1.0');
});

test('following a lock file asks no registry that it does not name', async () => {
  const [{ dir, cli }, other] = [await installed(at('notes@1.0.0'), 'notes'), await published(at('clock@1.0.0'))];
  await cli(`install clock --registry ${other.url} --key ${other.keyFile}`);
  await cli('uninstall clock');
  other.requests = [];
  expect([(await cli('install')).codes, other.requests, versionsIn(dir)]).toEqual([[], [], 'notes@1.0.0']);
});
