import { connect } from 'node:net';
import { expect, test } from 'vitest';
import { plugdex } from '../../support/cli.js';
import { placed, tempFolder } from '../../support/files.js';
import { fakeGitHub } from '../../support/github/index.js';
import { commit, git } from '../../support/git.js';
import { listen, sendJson } from '../../support/server.js';

async function many(total) {
  const github = await fakeGitHub();
  const ids = Array.from({ length: total }, (_, index) => `p${String(index).padStart(3, '0')}`);
  const root = tempFolder(placed(...ids.map((id) => github.publish({ id }))));
  return {
    github,
    ids,
    root,
    sync: (flags = '', env) => (github.forget(), plugdex(root, `sync${flags}`, { ...github.env, ...env })),
  };
}

test('with nothing new: one request and three points for 50 plugins, and no download', async () => {
  const { github, sync } = await many(150);
  expect((await sync(' --open-prs')).codes).toEqual([]);
  expect([github.requests, github.points]).toEqual([Array(3).fill('POST /graphql'), 9]);
});

test('a query that times out is halved until it is answered', async () => {
  const { github, sync } = await many(50);
  github.publish({ id: 'p049', latest_version: '1.1.0' });
  github.fail(/graphql/, async (response, { variables }, proceed) =>
    Object.keys(variables).length > 2 * 15 ? sendJson(response, 504, {}) : sendJson(response, ...(await proceed())),
  );
  expect(await sync()).toMatchObject({ status: 0, added: [{ id: 'p049' }] });
});

test('a partial error is not "deleted": that one repository is asked about again', async () => {
  const { github, sync } = await many(3);
  for (const id of ['p000', 'p001']) github.publish({ id, latest_version: '1.1.0' });
  github.find('ann/p000').graphqlError = github.find('ann/p002').graphqlError = 'FORBIDDEN';
  github.fail(/repos\/ann\/p002/, 403, { message: 'The organization has an IP allow list enabled' });
  expect(await sync()).toMatchObject({ status: 0, codes: ['fact-unknown'], added: [{ id: 'p000' }, { id: 'p001' }] });
});

test.each(['RATE_LIMITED', 'RATE_LIMIT'])('%s with status 200 keeps finished work and ends in 3', async (type) => {
  const { github, sync } = await many(60);
  for (const id of ['p000', 'p059']) github.publish({ id, latest_version: '1.1.0' });
  const spent = (response) =>
    sendJson(
      response,
      200,
      { errors: [{ type, message: 'API rate limit exceeded' }] },
      { 'x-ratelimit-remaining': '0', 'x-ratelimit-reset': '9999999999' },
    );
  github.fail(/graphql/, async (response, { variables }, proceed) =>
    variables.n0 === 'p000' ? sendJson(response, ...(await proceed())) : spent(response),
  );
  expect(await sync()).toMatchObject({ status: 3, codes: ['service-unavailable'], added: [{ id: 'p000' }] });
  github.heal();
  expect(await sync()).toMatchObject({ status: 0, added: [{ id: 'p059' }] });
});

test("one plugin's failing download stops no other, and is not noted as unusable", async () => {
  const { github, ids, sync } = await many(2);
  for (const id of ids) github.publish({ id, latest_version: '1.1.0' });
  github.fail(/p000\/releases\/download/, 502);
  expect(await sync()).toMatchObject({ status: 3, added: [{ id: 'p001' }] });
  github.heal();
  expect(await sync()).toMatchObject({ status: 0, added: [{ id: 'p000' }] });
});

test('shards together do the whole', async () => {
  const { github, ids, sync } = await many(12);
  for (const id of ids) github.publish({ id, latest_version: '1.1.0' });
  const parts = await Promise.all([1, 2, 3].map((index) => sync(` --shard ${index}/3`)));
  expect(parts.flatMap(({ added }) => added.map(({ id }) => id)).sort()).toEqual(ids);
  expect(Math.max(...parts.map(({ added }) => added.length))).toBeLessThan(12);
});

test('500 plugins, some with hundreds of releases, cost 12 requests at first and 10 from then on', async () => {
  const { github, ids, sync } = await many(500);
  for (const id of ids.filter((_, index) => index % 100 === 99))
    for (let index = 0; index < 290; index++) github.release(`ann/${id}`, `v0.${index}.0`, {});
  for (const requests of [12, 10])
    expect([(await sync()).codes, github.requests.length, github.downloads]).toEqual([[], requests, []]);
});

test.each([[['own']], [['own', 'test-token']]])(
  'an organisation that refuses the tokens %j is read with the next, or with none',
  async (refuses) => {
    const { github, sync } = await many(1);
    github.publish({ id: 'p000', latest_version: '1.1.0' });
    github.account('ann', { refuses });
    expect(await sync('', { PLUGDEX_TOKEN: 'own' })).toMatchObject({ status: 0, codes: [], added: [{ id: 'p000' }] });
  },
);

test('a repository whose query always gives 502 is read by REST, and one that never answers stops no other', async () => {
  const { github, sync } = await many(60);
  for (const id of ['p003', 'p059']) github.publish({ id, latest_version: '1.1.0' });
  github.fail(/graphql/, async (response, { variables }, proceed) =>
    Object.values(variables).some((name) => /p00[35]/.test(name))
      ? sendJson(response, 502, {})
      : sendJson(response, ...(await proceed())),
  );
  github.fail(/repos\/ann\/p005/, 502);
  expect(await sync()).toMatchObject({
    status: 3,
    codes: ['service-unavailable'],
    complete: true,
    added: [{ id: 'p003' }, { id: 'p059' }],
  });
});

test('resource limits make the batches smaller, and cost no REST call', async () => {
  const { github, sync } = await many(200);
  github.resourceLimit = 25;
  expect([(await sync()).codes, new Set(github.requests)]).toEqual([[], new Set(['POST /graphql'])]);
  expect(github.requests.length).toBeLessThanOrEqual(10);
});

test.each([
  { message: 'You have exceeded a secondary rate limit.' },
  { errors: [{ message: 'You have exceeded a secondary rate limit.' }] },
])('a secondary limit with status 200 is waited out (%j)', async (body) => {
  const { github, sync } = await many(50);
  const times = [];
  github.fail(
    /graphql/,
    (response) => (times.push(performance.now()), sendJson(response, 200, body, { 'retry-after': '60' })),
  );
  expect(await sync('', { PLUGDEX_SECOND_MS: '5' })).toMatchObject({
    status: 3,
    complete: false,
    first: { message: expect.stringContaining('cut short') },
  });
  expect(times.map((time, index) => index === 0 || time - times[index - 1] >= 290)).toEqual([true, true, true]);
});

test('runs that are each cut short go on from one another', async () => {
  const { github, ids, sync } = await many(6);
  for (const id of ids) github.publish({ id, latest_version: '1.1.0' });
  const spent = { 'x-ratelimit-remaining': '0', 'x-ratelimit-reset': '9999999999' };
  github.fail(/^GET \/repos/, async (response, _, proceed) =>
    github.requests.filter((line) => line.startsWith('GET /repos')).length > 8
      ? sendJson(response, 403, {}, spent)
      : sendJson(response, ...(await proceed())),
  );
  const added = [];
  for (let run = 0; run < 3; run++) added.push(...(await sync('', { GITHUB_TOKEN: '' })).added);
  expect(added.map(({ id }) => id)).toEqual(ids);
});

test('shards share the cap on pull requests', async () => {
  const { github, ids, root, sync } = await many(100);
  git(root, 'init --quiet --initial-branch main');
  commit((github.checkout = root));
  for (const id of ids) github.publish({ id, latest_version: '1.1.0', permissions: ['run'] });
  const { held } = await sync(' --open-prs --shard 1/25');
  expect([held.length > 2, github.pulls.length]).toEqual([true, 2]);
});

test('a proxy may be written without its scheme, and one that cannot work is named', async () => {
  const { github, sync } = await many(1);
  github.publish({ id: 'p000', latest_version: '1.1.0' });
  let tunnels = 0;
  const proxy = await listen(
    (_, response) => response.end(),
    undefined,
    (server) =>
      server.on('connect', (_, socket) => {
        tunnels++;
        const upstream = connect(new URL(github.url).port, '127.0.0.1', () => socket.write('HTTP/1.1 200 OK\r\n\r\n'));
        upstream
          .on('error', () => socket.destroy())
          .pipe(socket)
          .on('error', () => upstream.destroy())
          .pipe(upstream);
      }),
  );
  expect(await sync('', { http_proxy: '', HTTP_PROXY: proxy.replace('http://', '') })).toMatchObject({
    status: 0,
    added: [{ id: 'p000' }],
  });
  expect(tunnels).toBeGreaterThan(0);
  for (const value of ['socks5://ann:hunter2@127.0.0.1:1080', 'http://[hunter2']) {
    const result = await sync('', { HTTPS_PROXY: value });
    expect([result.status, result.first.message, JSON.stringify(result).includes('hunter2')]).toEqual([
      2,
      expect.stringContaining('HTTPS_PROXY'),
      false,
    ]);
  }
});
