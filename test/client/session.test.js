import { createPublicKey, verify } from 'node:crypto';
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { createClient } from '../../lib/client/index.js';
import { fileCache } from '../../lib/client/install/index.js';
import { sha256 } from '../support/archives.js';
import { plugdex } from '../support/cli.js';
import { inTree, IS_WINDOWS, listed, placed, readText, tempFolder } from '../support/files.js';
import { DAY, failsWith, published, START } from '../support/published.js';

const NEXT = inTree({ latest_version: '1.1.0' });

describe('signing', () => {
  test('root.jws is a standard JWS of root.json, which plain Ed25519 verifies', async () => {
    const { files, key } = await published(inTree());
    const [header, payload, signature] = files['v1/root.jws'].split('.');
    expect(JSON.parse(Buffer.from(header, 'base64url')).alg).toBe('EdDSA');
    expect(Buffer.from(payload, 'base64url').toString()).toBe(files['v1/root.json']);
    expect(
      verify(
        null,
        Buffer.from(`${header}.${payload}`),
        createPublicKey({ key, format: 'jwk' }),
        Buffer.from(signature, 'base64url'),
      ),
    ).toBe(true);
  });

  test('the same tree, key and time give the same bytes, also when the key lost its line breaks', async () => {
    const site = await published(inTree());
    const first = site.files;
    await site.publish();
    expect(
      await site.publish(
        {},
        {
          SOURCE_DATE_EPOCH: String(START),
          PLUGDEX_SIGNING_KEY: readText(site.root, 'registry.private.pem').replaceAll('\n', ' '),
        },
      ),
    ).toEqual(first);
  });

  test('keygen keeps the private key private and never replaces one; a wrong secret is not shown', async () => {
    const { root } = await published(inTree());
    if (!IS_WINDOWS) expect(statSync(join(root, 'registry.private.pem')).mode & 0o077).toBe(0);
    expect((await plugdex(root, 'keygen')).codes).toEqual(['already-exists']);
    const result = await plugdex(root, 'build', { PLUGDEX_SIGNING_KEY: '{"hunter2' });
    expect([result.status, JSON.stringify(result).includes('hunter2')]).toEqual([2, false]);
  });
});

describe('an attack', () => {
  test.each(['v1/index.json', 'v1/plugins/notes.json', `v1/shards/${sha256('notes')[0]}.json`])(
    'an edited or removed %s',
    async (path) => {
      const site = await published(inTree());
      const read = () => (path.includes('index') ? site.client().list() : site.client().get('notes'));
      site.files[path] += ' ';
      await failsWith(read(), 'integrity');
      delete site.files[path];
      await failsWith(read(), 'integrity');
    },
  );

  test('a wrong key; any one of a set of keys will do', async () => {
    const [site, other] = [await published(inTree()), await published(inTree())];
    await failsWith(site.client({ keys: [other.key] }).list(), 'bad-signature');
    expect(await site.client({ keys: [other.key.x, JSON.stringify(site.key)] }).list()).toHaveLength(1);
  });

  test('a removed signature, "alg": "none" or an edited payload, even with a good copy in the cache', async () => {
    const site = await published(inTree());
    const client = site.client();
    await client.list();
    const [header, payload, signature] = site.files['v1/root.jws'].split('.');
    const encode = (text) => Buffer.from(text).toString('base64url');
    for (const forged of [
      `${encode('{"alg":"none"}')}.${payload}.`,
      `${header}.${encode(`${site.files['v1/root.json']} `)}.${signature}`,
    ]) {
      site.files['v1/root.jws'] = forged;
      await failsWith(client.list(), 'bad-signature');
    }
    delete site.files['v1/root.jws'];
    await failsWith(client.list(), 'unsigned');
    expect(site.requests).not.toContain('v1/root.json');
  });

  test.each([
    { keys: [] },
    { keys: undefined },
    { keys: [''] },
    { key: 'x' },
    { keys: [{ x: 'a'.repeat(43), d: 'secret' }] },
  ])('%j does not turn verification off', (options) => {
    expect(() => createClient({ url: 'https://example.com', ...options })).toThrow(
      expect.objectContaining({ code: 'invalid-argument' }),
    );
  });

  test('a rollback, also after a restart', async () => {
    const site = await published(inTree());
    const [old, folder] = [site.files, tempFolder()];
    await site.publish(NEXT);
    await site.client({ cache: fileCache(folder) }).list();
    site.files = old;
    await failsWith(site.client({ cache: fileCache(folder) }).get('notes'), 'rollback');
  });

  test('an expired root is its own error, and signing again needs no change of content', async () => {
    const site = await published(inTree());
    const later = site.client({ now: () => (START + 15 * DAY) * 1000 });
    await failsWith(later.list(), 'expired');
    const before = site.files;
    const after = await site.publish({}, { SOURCE_DATE_EPOCH: String(START + 14 * DAY) });
    expect(Object.keys(after).filter((path) => after[path] !== before[path])).toEqual(['v1/root.json', 'v1/root.jws']);
    expect(await later.list()).toHaveLength(1);
  });

  test('a swapped, longer or oversized package hands over no byte', async () => {
    const site = await published(inTree());
    const release = await site.client().resolve('notes');
    const path = 'packages/notes/1.0.0.zip';
    const progress = [];
    expect(sha256(await site.client().download(release, { onProgress: (...args) => progress.push(args) }))).toBe(
      release.package.sha256,
    );
    expect(progress.at(-1)).toEqual([release.package.size, release.package.size]);
    await failsWith(site.client({ maxPackageBytes: 10 }).download(release), 'too-large');
    for (const swapped of [site.files[path].replace('notes', 'evil!'), site.files[path].repeat(100)]) {
      site.files[path] = swapped;
      await failsWith(site.client().download(release), 'integrity');
    }
  });

  test("headers go to the registry, and not to a package's host", async () => {
    const [site, elsewhere] = [await published(inTree()), await published(inTree())];
    const client = site.client({ headers: { 'x-token': 'secret' } });
    const release = await client.resolve('notes');
    await client.download({ package: { ...release.package, url: `${elsewhere.url}/${release.package.url}` } });
    expect([site.headers['x-token'], elsewhere.headers['x-token']]).toEqual(['secret', undefined]);
  });
});

describe('a registry in flux', () => {
  test('a new root with an old file is never mixed: it retries, then keeps the last good copy', async () => {
    const site = await published(inTree());
    const stale = [];
    const client = site.client({ onStale: ({ code }) => stale.push(code) });
    await client.get('notes');
    const old = site.files;
    const fresh = await site.publish(NEXT);
    site.files['v1/plugins/notes.json'] = old['v1/plugins/notes.json'];
    await client.list();
    site.requests = [];
    expect([(await client.get('notes')).latest, stale]).toEqual(['1.0.0', ['integrity']]);
    expect(site.requests.filter((path) => path === 'v1/root.jws')).toHaveLength(3);
    site.files = fresh;
    expect((await client.get('notes')).latest).toBe('1.1.0');
  });

  test('offline, the last good copy answers until it expires', async () => {
    const site = await published(inTree());
    let days = 0;
    const client = site.client({ now: () => (START + days * DAY) * 1000 });
    await client.list();
    site.files['v1/root.jws'] = '<!doctype html><title>Log in to the Wi-Fi</title>';
    expect(await client.list()).toHaveLength(1);
    site.isDown = true;
    expect(await client.list()).toHaveLength(1);
    await failsWith(client.get('notes'), 'network');
    days = 15;
    await failsWith(client.list(), 'network');
  });

  test('a cache that is poisoned or broken changes no answer', async () => {
    const site = await published(inTree());
    const broken = () => Promise.reject(new Error('Full'));
    for (const cache of [
      { get: () => '{"plugins":[]}', set() {} },
      { get: broken, set: broken },
    ])
      expect(await site.client({ cache }).list()).toHaveLength(1);
  });

  test('unknown fields pass, a malformed record costs only itself, and a newer format is named', async () => {
    const site = await published(placed(listed(), listed({ id: 'todo' })));
    const index = JSON.parse(site.files['v1/index.json']);
    index.plugins = [
      null,
      { ...index.plugins[0], tags: 'oops' },
      { ...index.plugins[1], novel: 1 },
      { ...index.plugins[1], id: '../x' },
    ];
    site.files['v1/index.json'] = JSON.stringify(index);
    const root = { ...JSON.parse(site.files['v1/root.json']), index: sha256(site.files['v1/index.json']), novel: 1 };
    site.files['v1/root.json'] = JSON.stringify(root);
    expect(await site.unsigned().list()).toMatchObject([{ id: 'todo', novel: 1 }]);
    site.files['v1/root.json'] = JSON.stringify({ ...root, format: 2 });
    await failsWith(site.unsigned().list(), 'unsupported-format');
  });
});
