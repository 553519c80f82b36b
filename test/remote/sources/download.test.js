import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { sha256, zip } from '../../support/archives.js';
import { plugdex } from '../../support/cli.js';
import { entry, NOTES, packageFiles, placed, readJson, snapshot, tempFolder } from '../../support/files.js';
import { fakeGitHub } from '../../support/github/index.js';
import { listen } from '../../support/server.js';

const bytes = zip(packageFiles(entry()));
const ASSET = /GET \/assets/;

async function setUp(change = (pinned) => pinned, config = {}) {
  const github = await fakeGitHub();
  const pinned = github.publish({}, { bytes });
  const root = tempFolder({ ...placed(change(pinned, github)), 'registry.config.json': config });
  return { github, root, pinned, run: (args = 'verify', env) => plugdex(root, args, { ...github.env, ...env }) };
}
const unpinned = () => entry();

test('a replaced asset is reported, and the pin is never rewritten', async () => {
  const { github, root, run } = await setUp();
  github.find('ann/notes').releases[0].assets[0].bytes = zip(packageFiles(entry(), { 'evil.js': '' }));
  const before = snapshot(`${root}/plugins`);
  expect(await run()).toMatchObject({
    status: 1,
    codes: ['hash-mismatch'],
    first: { message: expect.stringContaining(sha256(bytes)) },
  });
  await run('pin');
  await run('sync');
  expect(snapshot(`${root}/plugins`)).toEqual(before);
});

test('a wrong size and a wrong sha512 are reported', async () => {
  expect(
    (await (await setUp((pinned) => ({ ...pinned, packages: [{ ...pinned.packages[0], size: 5 }] }))).run()).codes,
  ).toEqual(['size-mismatch']);
  const older = (sha512) =>
    setUp(({ packages: [{ url }] }) => entry({ distribution: { url, checksums: { sha256: sha256(bytes), sha512 } } }));
  expect((await (await older('0'.repeat(128))).run()).codes).toEqual(['hash-mismatch']);
  expect((await (await older(createHash('sha512').update(bytes).digest('hex'))).run()).codes).toEqual([]);
});

test.each([
  [
    'a dropped connection',
    (response) =>
      response
        .writeHead(200, { 'content-length': bytes.length })
        .write(bytes.subarray(0, 50), () => response.destroy()),
  ],
  [
    'a short answer with no length',
    (response) => response.writeHead(200).write(bytes.subarray(0, 50), () => response.end()),
  ],
  ['a web page with status 200', (response) => response.end('<!DOCTYPE html><title>Unicorn!</title>')],
  ['status 502', 502],
  ['status 429', 429],
])('%s is retried, and never pinned', async (_, fault) => {
  const { github, root, pinned, run } = await setUp(unpinned);
  github.fail(ASSET, fault, { times: 5 });
  expect(await run('pin')).toMatchObject({ status: 3, codes: ['service-unavailable'] });
  expect(readJson(root, NOTES)).toEqual(entry());
  expect((await run('pin')).status).toBe(0);
  expect(readJson(root, NOTES)).toEqual({ ...pinned, published_at: '2026-01-01T00:00:00Z' });
});

test('a server that goes silent is given up on', async () => {
  const { github, run } = await setUp(undefined, { limits: { idle_seconds: 0.05 } });
  github.fail(ASSET, (response) => response.writeHead(200).write('PK'));
  expect(await run()).toMatchObject({ status: 3, codes: ['service-unavailable'] });
});

test('an endless answer stops at the limit', async () => {
  const { github, run } = await setUp(undefined, { limits: { package_bytes: 100_000 } });
  github.fail(ASSET, (response) => {
    const more = () => response.write(Buffer.alloc(16_384), (error) => error || more());
    more();
  });
  expect((await run()).codes).toEqual(['package-too-large']);
});

test('a redirect to another origin is not followed until the config allows it, and carries no token', async () => {
  const seen = [];
  const other = await listen((request, response) => {
    seen.push(request.headers.authorization);
    response.end(bytes);
  });
  for (const [config, codes, requests] of [
    [{}, ['origin-not-allowed'], []],
    [{ download_origins: [other] }, [], [undefined]],
  ]) {
    const { github, run } = await setUp(undefined, config);
    github.fail(ASSET, 302, { headers: { location: `${other}/x.zip` } });
    expect((await run()).codes).toEqual(codes);
    expect(seen).toEqual(requests);
  }
});

test('a redirect loop and a missing asset are errors, not outages', async () => {
  const { github, run } = await setUp();
  github.fail(ASSET, 302, { headers: { location: '/assets/again' } });
  expect(await run()).toMatchObject({ status: 1, codes: ['download-failed'] });
  github.remove('ann/notes');
  expect(await run()).toMatchObject({ status: 1, codes: ['download-failed'] });
});

test('the API and downloads both go through the proxy', async () => {
  const { github, run } = await setUp(unpinned);
  const sockets = [];
  const proxy = createServer().on('connect', (_, client) => {
    const upstream = connect(new URL(github.url).port, '127.0.0.1', () => client.write('HTTP/1.1 200 OK\r\n\r\n'));
    for (const socket of [client, upstream]) sockets.push(socket.on('error', () => undefined));
    client.pipe(upstream).pipe(client);
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void (sockets.forEach((socket) => socket.destroy()), proxy.close()));
  // Nothing listens at this address, so only the proxy can carry a request to the fake.
  const env = {
    HTTP_PROXY: `http://127.0.0.1:${proxy.address().port}`,
    GITHUB_API_URL: 'http://127.0.0.1:2',
    GITHUB_SERVER_URL: 'http://127.0.0.1:2',
  };
  github.assetUrl = () => 'http://127.0.0.1:2/ann/notes/releases/download/v1.0.0/plugin.zip';
  expect(await run('verify', env)).toMatchObject({ status: 0, codes: [] });
});

test.each(['v1.0.0', '1.0.0', 'notes-v1.0.0', 'V1.0.0', '1.0'])(
  "an unpinned entry's release is found under the tag %s",
  async (tag) => {
    const github = await fakeGitHub();
    github.publish({}, { tag, bytes });
    expect(await plugdex(tempFolder(placed(entry())), 'verify', github.anonymous)).toMatchObject({
      codes: [],
      verified: [{ packages: [{ sha256: sha256(bytes) }] }],
    });
  },
);

test.each([
  ['no assets', (github) => github.release('ann/notes', 'v1.0.0', {}), 'asset-not-found', 'has no assets'],
  [
    'an unfinished upload',
    (github) => (github.release('ann/notes', 'v1.0.0', { 'plugin.zip': bytes }).assets[0].state = 'starter'),
    'asset-not-found',
    'has no assets',
  ],
  [
    'several zips',
    (github) => github.release('ann/notes', 'v1.0.0', { 'a.zip': bytes, 'b.zip': bytes }),
    'asset-ambiguous',
    '"a.zip", "b.zip"',
  ],
  ['only a draft', (github) => github.publish({}, { draft: true }), 'release-not-found', '1.0.0'],
  ['no repository', () => undefined, 'repository-not-found', 'ann/notes'],
])('a release with %s says so', async (_, arrange, code, message) => {
  const github = await fakeGitHub();
  arrange(github);
  expect(await plugdex(tempFolder(placed(entry())), 'verify', github.env)).toMatchObject({
    status: 1,
    codes: [code],
    first: { message: expect.stringContaining(message) },
  });
});

test('downloads run several at a time', async () => {
  const github = await fakeGitHub();
  const root = tempFolder(placed(...[...'abcdef'].map((id) => github.publish({ id }))));
  const waiting = [];
  // Nothing is answered until all six have asked.
  github.fail(ASSET, (response, _, proceed) => {
    if (waiting.push(async () => response.end((await proceed())[1])) === 6) waiting.forEach((answer) => answer());
  });
  expect((await plugdex(root, 'verify', github.env)).verified).toHaveLength(6);
});

test('targets choose versions, and a yanked one is checked only when it is named', async () => {
  const github = await fakeGitHub();
  const root = tempFolder(
    placed(
      github.publish(),
      github.publish({ latest_version: '1.1.0', yanked: { reason: 'Bad' } }),
      github.publish({ id: 'todo' }),
    ),
  );
  const checked = async (args) =>
    (await plugdex(root, args, github.env)).verified.map(({ id, version }) => `${id}@${version}`);
  expect(await checked('verify')).toEqual(['notes@1.0.0', 'todo@1.0.0']);
  expect(await checked('verify notes')).toEqual(['notes@1.0.0']);
  expect(await checked('verify notes@1.1.0')).toEqual(['notes@1.1.0']);
  expect(await plugdex(root, 'verify ntoes')).toMatchObject({
    status: 2,
    codes: ['not-listed'],
    first: { hint: expect.stringContaining('"notes"') },
  });
});
