import { expect, test } from 'vitest';
import { createClient } from '../../lib/client/index.js';
import { install, mirror } from '../../lib/client/install/index.js';
import { sha256 } from '../support/archives.js';
import { tempFolder } from '../support/files.js';
import { at, installed, needs } from '../support/plugin-folder.js';
import { listen } from '../support/server.js';

test("a private registry's header does not follow a redirect to another origin", async () => {
  const seen = [];
  const record = (answer) => (request, response) => (seen.push(request.headers['x-key']), answer(response).end());
  const other = await listen(record((response) => response.writeHead(404)));
  const url = await listen(record((response) => response.writeHead(302, { location: other })));
  await expect(createClient({ url, headers: { 'x-key': 'secret' } }).list()).rejects.toMatchObject({
    code: 'not-found',
  });
  expect(seen).toEqual(['secret', undefined]);
});

const BYTES = Buffer.alloc(100_000, 'x');

test.each([{ 'content-length': BYTES.length }, { connection: 'close' }])(
  'a download that is cut once, with %j, is tried again',
  async (headers) => {
    let requests = 0;
    const url = await listen((_, response) => {
      response.useChunkedEncodingByDefault = false;
      if (requests++ > 0) response.end(BYTES);
      else response.writeHead(200, headers).write(BYTES.subarray(50_000), () => response.socket.end());
    });
    const pin = { url: 'packages/a.zip', sha256: sha256(BYTES), size: BYTES.length };
    expect([(await createClient({ url, retryDelayMs: 0 }).download({ package: pin })).length, requests]).toEqual([
      BYTES.length,
      2,
    ]);
  },
);

const CALLS = {
  list: (client, options) => client.list(options),
  search: (client, options) => client.search('a', options),
  get: (client, options) => client.get('a', options),
  resolve: (client, options) => client.resolve('a', options),
  checkUpdates: (client, options) => client.checkUpdates([], options),
  resolveUpdates: (client, options) => client.resolveUpdates([], options),
  describePermissions: (client, options) => client.describePermissions([], options),
  download: (client, options) => client.download({ package: { url: 'a.zip', sha256: '' } }, options),
  install: (client, options) => install(client, 'a', { ...options, dir: tempFolder() }),
  mirror: (client, options) => mirror(client, { ...options, out: tempFolder() }),
};

test.each(Object.keys(CALLS))(
  '%s ends when its signal aborts, though the registry hangs and `fetch` does not listen',
  async (name) => {
    const controller = new AbortController();
    const fetch = () => new Promise(() => controller.abort(new Error('Enough')));
    await expect(
      CALLS[name](createClient({ url: 'http://127.0.0.1:9', fetch }), { signal: controller.signal }),
    ).rejects.toThrow('Enough');
  },
);

test('progress names each plugin, and counts up to the total of all', async () => {
  const { client, dir } = await installed({ ...at('lib@1.0.0'), ...at('a@1.0.0', needs('*')) });
  const seen = [];
  const { changed } = await install(client, 'a', { dir, onProgress: (...args) => seen.push(args) });
  const total = changed[0].package.size + changed[1].package.size;
  expect([seen.at(-1)[0], [...new Set(seen.map(([, all, { id }]) => `${id} ${all}`))].sort()]).toEqual([
    total,
    [`a ${total}`, `lib ${total}`],
  ]);
});
