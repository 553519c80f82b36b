import { randomUUID } from 'node:crypto';
import { afterAll, beforeAll, beforeEach, describe, expect, test, vi } from 'vitest';
import { plugdex } from '../../../support/cli.js';
import { listed, placed, readJson, tempFolder } from '../../../support/files.js';
import { fakeSupabase, LEGACY_KEY, SECRET_KEY } from '../../../support/postgrest.js';

const cleanUps = [];
const handlers = [];
let supabase;
let env;

beforeAll(async () => {
  supabase = await fakeSupabase((each) => cleanUps.push(each));
  vi.stubGlobal('Deno', { serve: (handler) => handlers.push(handler), env: { get: (name) => env[name] } });
  await import('../../../../supabase/functions/set-plugin-like/index.ts');
  await import('../../../../supabase/functions/record-plugin-download/index.ts');
});
beforeEach(async () => {
  env = { SUPABASE_URL: supabase.url, SUPABASE_SECRET_KEYS: JSON.stringify({ default: SECRET_KEY }) };
  Object.assign(supabase, { maxRows: 1000, failFromOffset: Infinity });
  await supabase.db.exec('truncate plugin_likes, plugin_downloads');
});
afterAll(async () => {
  vi.unstubAllGlobals();
  for (const each of cleanUps) await each();
});

async function call(index, body, method = 'POST') {
  const response = await handlers[index](
    new Request('http://localhost/', { method, body: typeof body === 'object' ? JSON.stringify(body) : body }),
  );
  expect(response.headers.get('access-control-allow-origin')).toBe('*');
  return { status: response.status, ...(response.status !== 204 && (await response.json())) };
}
const device = randomUUID();
const like = (fields) => call(0, { plugin_id: 'notes', device_id: device, liked: true, ...fields });
const download = (fields) => call(1, { plugin_id: 'notes', device_id: device, version: '1.0.0', ...fields });
const rollup = () => supabase.as('service_role', 'select * from plugin_stats_rollup');

describe('the edge functions', () => {
  test('one like for each device, which can be taken back', async () => {
    expect(
      await Promise.all([like(), like(), like({ device_id: device.toUpperCase() }), like({ device_id: randomUUID() })]),
    ).toEqual(Array(4).fill({ status: 200, ok: true, liked: true }));
    expect(await rollup()).toEqual([{ plugin_id: 'notes', likes: 2, downloads: 0 }]);
    expect(await like({ liked: false })).toEqual({ status: 200, ok: true, liked: false });
    expect(await rollup()).toEqual([{ plugin_id: 'notes', likes: 1, downloads: 0 }]);
  });

  test('concurrent duplicates of a download count once, with the older key too', async () => {
    env = { SUPABASE_URL: supabase.url, SUPABASE_SERVICE_ROLE_KEY: LEGACY_KEY };
    const answers = await Promise.all(Array.from({ length: 10 }, () => download()));
    expect(answers.filter(({ counted }) => counted)).toHaveLength(1);
    await Promise.all([download({ version: '1.1.0-rc.1' }), like()]);
    expect(await rollup()).toEqual([{ plugin_id: 'notes', likes: 1, downloads: 2 }]);
  });

  test('bad input is 400, another method 405, and a preflight is answered', async () => {
    const bad = [
      like({ liked: 'yes' }),
      like({ plugin_id: "x'; drop table plugin_likes" }),
      like({ device_id: '1' }),
      download({ version: `1.0.0-${'x'.repeat(200)}` }),
      download({ padding: 'x'.repeat(5000) }),
      call(0, '{'),
      call(1, 'null'),
      call(1),
    ];
    for (const answer of await Promise.all(bad))
      expect(answer).toEqual({ status: 400, ok: false, error: expect.any(String) });
    for (const index of [0, 1])
      expect([(await call(index, undefined, 'GET')).status, (await call(index, undefined, 'OPTIONS')).status]).toEqual([
        405, 204,
      ]);
    expect(await rollup()).toEqual([]);
  });

  test("the database's own error is not passed on", async () => {
    const log = vi.spyOn(console, 'error').mockImplementation(() => undefined);
    env.SUPABASE_SECRET_KEYS = '{"default":"sb_publishable_wrong"}';
    expect(await like()).toEqual({ status: 500, ok: false, error: 'It could not be recorded.' });
    log.mockRestore();
  });
});

describe('the migration', () => {
  test.each(['anon', 'authenticated'])('%s reaches neither table nor the view', async (role) => {
    for (const sql of [
      'select * from plugin_likes',
      'select * from plugin_downloads',
      'select * from plugin_stats_rollup',
      'delete from plugin_likes',
      `insert into plugin_likes values ('notes', '${device}')`,
    ]) {
      await expect(supabase.as(role, sql)).rejects.toMatchObject({ code: '42501' });
    }
  });

  test('a careless grant still shows no rows, and running it again keeps the data', async () => {
    await like();
    await supabase.db.exec('grant select on all tables in schema public to anon');
    expect(await supabase.as('anon', 'select * from plugin_stats_rollup')).toEqual([]);
    await supabase.migrate();
    expect(await rollup()).toHaveLength(1);
  });
});

describe('stats', () => {
  const LAST = { plugins: { p0001: { likes: 7, downloads: 7 }, quiet: { likes: 5, downloads: 5 } } };
  async function stats(key = SECRET_KEY) {
    await supabase.db.exec(
      `insert into plugin_likes select 'p' || lpad(n::text, 4, '0'), '${device}' from generate_series(1, 2100) n`,
    );
    const root = tempFolder({
      ...placed(...['p0001', 'p2100', 'quiet'].map((id) => listed({ id }))),
      'stats.json': LAST,
    });
    const { status } = await plugdex(root, 'stats', { SUPABASE_URL: supabase.url, SUPABASE_SERVICE_ROLE_KEY: key });
    return [status, readJson(root, 'stats.json')];
  }

  test.each([
    [1000, SECRET_KEY],
    [300, LEGACY_KEY],
  ])('reads past pages of %i rows, for listed plugins only', async (maxRows, key) => {
    supabase.maxRows = maxRows;
    expect(await stats(key)).toEqual([
      0,
      {
        plugins: {
          p0001: { likes: 1, downloads: 7 },
          p2100: { likes: 1, downloads: 0 },
          quiet: { likes: 0, downloads: 5 },
        },
        earlier_downloads: { p0001: 7 },
      },
    ]);
  });

  test('downloads from before Supabase are kept and added to, and a withdrawn like is gone', async () => {
    const root = tempFolder(placed(listed({ downloads: 5000 })));
    async function after(sql) {
      await supabase.db.exec(sql);
      await plugdex(root, 'stats', { SUPABASE_URL: supabase.url, SUPABASE_SERVICE_ROLE_KEY: SECRET_KEY });
      return readJson(root, 'stats.json').plugins.notes;
    }
    expect(await after(`insert into plugin_likes values ('notes', '${device}')`)).toEqual({
      likes: 1,
      downloads: 5000,
    });
    expect(await after('delete from plugin_likes')).toEqual({ likes: 0, downloads: 5000 });
    expect(await after(`insert into plugin_downloads values ('notes', '1.0.0', '${device}')`)).toEqual({
      likes: 0,
      downloads: 5001,
    });
  });

  test('a failure on a later page keeps the last counts', async () => {
    supabase.failFromOffset = 1000;
    expect(await stats()).toEqual([3, LAST]);
  });

  test('so does the wrong key', async () => {
    expect(await stats('sb_publishable_x')).toEqual([3, LAST]);
  });
});
