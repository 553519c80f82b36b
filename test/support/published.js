import { join } from 'node:path';
import { expect } from 'vitest';
import { createClient } from '../../lib/client/index.js';
import { plugdex } from './cli.js';
import { readText, snapshot, tempFolder, writeFiles } from './files.js';
import { listen } from './server.js';

export const DAY = 86_400;
export const START = Math.floor(Date.now() / 1000) - 100;

/** A signed registry, served under a sub-path from `files`, which a test may tamper with. */
export async function published(tree) {
  const root = tempFolder(tree);
  const { public_key: key } = await plugdex(root, 'keygen');
  const site = { root, key, files: {}, requests: [], keyFile: join(root, 'registry.public.json') };
  let builds = 0;

  site.publish = async (changes = {}, env = {}, flags = '') => {
    const signing = {
      PLUGDEX_SIGNING_KEY: readText(root, 'registry.private.pem'),
      SOURCE_DATE_EPOCH: String(START + builds++),
    };
    const built = await plugdex(writeFiles(root, changes), `build --no-site ${flags}`.trim(), { ...signing, ...env });
    expect(built.status, built.first?.message).toBe(0);
    site.files = snapshot(join(root, 'dist'));
    return { ...site.files };
  };
  await site.publish();

  const origin = await listen((request, response) => {
    const path = decodeURIComponent(new URL(request.url, origin).pathname).replace('/team/store/', '');
    site.requests.push(path);
    site.headers = request.headers;
    const content = site.files[path];
    response
      .writeHead(site.isDown ? 503 : content === undefined ? 404 : 200, { 'access-control-allow-origin': '*' })
      .end(Buffer.from(content ?? '', 'latin1'));
  });
  site.url = `${origin}/team/store`;
  site.client = (options) => createClient({ url: site.url, keys: [key], retryDelayMs: 0, ...options });
  site.unsigned = (options) => createClient({ url: site.url, retryDelayMs: 0, ...options });
  return site;
}

export const failsWith = (promise, code) => expect(promise).rejects.toMatchObject({ name: 'RegistryError', code });
