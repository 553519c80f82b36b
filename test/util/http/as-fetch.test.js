import { text } from 'node:stream/consumers';
import { brotliCompressSync, deflateSync, gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { fetchFor } from '../../../lib/util/http/as-fetch.js';
import { listen } from '../../support/server.js';

const echo = async (request, response) =>
  response
    .writeHead(200, { 'content-encoding': 'gzip' })
    .end(gzipSync(JSON.stringify([request.method, request.headers.authorization ?? null, await text(request)])));

test.each([
  [307, 'the same', ['POST', 'token', 'ü']],
  [307, 'another', ['POST', null, 'ü']],
  [303, 'the same', ['GET', 'token', '']],
])('after a %i to %s origin, the request is %j', async (status, where, expected) => {
  const other = await listen(echo);
  const origin = await listen((request, response) =>
    request.url === '/'
      ? response.writeHead(status, { location: `${where === 'another' ? other : ''}/next` }).end()
      : echo(request, response),
  );
  const response = await fetchFor({})(origin, { method: 'POST', body: 'ü', headers: { Authorization: 'token' } });
  expect(await response.json()).toEqual(expected);
});

test('an abort in the middle of a body gives its reason', async () => {
  const origin = await listen((_, response) => response.writeHead(200).write('start'));
  const [controller, reason] = [new AbortController(), new Error('No longer wanted')];
  const reading = (await fetchFor({})(origin, { signal: controller.signal })).text();
  controller.abort(reason);
  await expect(reading).rejects.toBe(reason);
});

test.each([
  ['GZIP', gzipSync],
  ['deflate', deflateSync],
  ['br', brotliCompressSync],
])('an answer in %s is decoded', async (name, encode) => {
  const origin = await listen((_, response) =>
    response.writeHead(200, { 'content-encoding': name }).end(encode('text')),
  );
  expect(await (await fetchFor({})(origin)).text()).toBe('text');
});

test('endless redirects are named', async () => {
  const origin = await listen((_, response) => response.writeHead(302, { location: '/' }).end());
  await expect(fetchFor({})(origin)).rejects.toThrow('too many times');
});
