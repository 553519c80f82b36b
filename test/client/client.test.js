import { describe, expect, test } from 'vitest';
import { listed, placed, SOME_PIN } from '../support/files.js';
import { failsWith, published } from '../support/published.js';

const version = (id, number, fields) => listed({ id, latest_version: number, ...fields });
const names = (releases) => releases.map((each) => `${each.id}@${each.version}`);

describe('resolve', () => {
  test('on host 1.5 it takes 1.4, and says why each newer version was passed over', async () => {
    const site = await published(
      placed(
        version('notes', '1.4.0', { min_core_version: '1.0.0', max_core_version: '1.5.0' }),
        version('notes', '1.5.0', { packages: [{ ...SOME_PIN, platform: 'windows-x64' }] }),
        version('notes', '1.6.0', { packages: undefined }),
        version('notes', '1.7.0', { yanked: { reason: 'Slow' } }),
        version('notes', '2.0.0', { host_version: '>=2.0.0' }),
        version('notes', '3.0.0-beta.1'),
      ),
    );
    const client = site.client({ hostVersion: '1.5.0', platform: 'linux-x64' });
    const chosen = await client.resolve('notes');
    expect([chosen.version, ...chosen.passedOver.map(({ reason }) => reason)]).toEqual([
      '1.4.0',
      'prerelease',
      'host',
      'yanked',
      'unpinned',
      'platform',
    ]);
    expect(chosen.passedOver[1].message).toBe('it needs app version >=2.0.0, and this is 1.5.0');
    expect((await client.resolve('notes', { platform: 'windows-x64' })).version).toBe('1.5.0');
    expect((await client.resolve('notes', { hostVersion: '2.1.0-nightly.3' })).version).toBe('2.0.0');
    expect((await client.resolve('notes', { range: '^3.0.0-beta' })).version).toBe('3.0.0-beta.1');
    await failsWith(client.resolve('notes', { range: '^2' }), 'no-match');
    await failsWith(client.resolve('constructor'), 'not-found');
    await failsWith(client.resolve('notes', { hostVersion: '1.5' }), 'invalid-argument');
  });

  test('dependencies come first, a conflict is backed out of, and what is installed is respected', async () => {
    const site = await published(
      placed(
        version('app', '1.0.0', { dependencies: { core: '*', ui: '*' } }),
        version('app', '2.0.0', { dependencies: { core: '^2', ui: '*' } }),
        version('ui', '1.0.0', { dependencies: { core: '^1' } }),
        ...['1.0.0', '1.1.0', '2.0.0'].map((number) => version('core', number)),
      ),
    );
    const { order, passedOver } = await site.client().resolve('app');
    expect(names(order)).toEqual(['core@1.1.0', 'ui@1.0.0', 'app@1.0.0']);
    expect(passedOver[0]).toMatchObject({
      id: 'app',
      version: '2.0.0',
      reason: 'dependency',
      message: expect.stringContaining('conflicts'),
    });
    expect(
      names((await site.client().resolve('app', { installed: [{ id: 'core', version: '1.0.0' }] })).order)[0],
    ).toBe('core@1.0.0');
    expect(
      (
        await site
          .client()
          .resolve('core', { installed: [{ id: 'ui', version: '1.0.0', dependencies: { core: '^1' } }] })
      ).version,
    ).toBe('1.1.0');
  });
});

test('an update check reports updates, added permissions and withdrawals, and is one request when nothing changed', async () => {
  const site = await published(
    placed(
      version('same', '1.0.0'),
      version('wider', '1.0.0', { permissions: ['net'] }),
      version('wider', '1.1.0', { permissions: ['net:a.example', 'read'], dependencies: { shell: '*' } }),
      version('shell', '1.0.0', { permissions: ['run'] }),
      version('unsafe', '0.9.0'),
      version('unsafe', '1.0.0', { yanked: { reason: 'Steals', security: true } }),
      version('old', '1.0.0', { deprecated: { reason: 'Done', replaced_by: 'same' } }),
    ),
  );
  const client = site.client();
  const installed = ['same', 'wider', 'unsafe', 'old', 'gone'].map((id) => ({ id, version: '1.0.0' }));
  const statuses = await client.checkUpdates(installed);
  expect(statuses[0]).toEqual({ id: 'same', installed: '1.0.0', listing: 'listed', passedOver: [] });
  expect(statuses.slice(1)).toMatchObject([
    { update: { version: '1.1.0', addedPermissions: ['run', 'read'] } },
    { yanked: { security: true }, update: { version: '0.9.0' } },
    { deprecated: { replaced_by: 'same' } },
    { listing: 'unlisted' },
  ]);
  expect(site.requests).not.toContain('v1/index.json');
  await site.publish();
  site.requests = [];
  expect([await client.checkUpdates(installed), site.requests]).toEqual([statuses, ['v1/root.jws']]);
});

test('search forgives typos and accents, works for CJK, and ranks names first', async () => {
  const site = await published({
    ...placed(
      listed({ id: 'a', name: 'Planner', description: 'Works with any calendar.' }),
      listed({ id: 'b', name: 'Calendar', tags: ['schedule'] }),
      listed({ id: 'c', name: 'Café Straße' }),
      listed({ id: 'd', name: '笔记同步助手', description: '把你的笔记同步到云端。カレンダー連携' }),
    ),
    'plugins/d/dvorak/e/1.0.0/plugin.json': listed({ id: 'e', author: 'Dvořák' }),
  });
  const client = site.client();
  const expected = {
    calendar: 'ba',
    calender: 'ba',
    claendar: 'ba',
    cal: 'ba',
    cfae: 'c',
    sched: 'b',
    'cafe strasse': 'c',
    dvorak: 'e',
    同步: 'd',
    手: 'd',
    カレンダー: 'd',
    'calendar any': 'ab',
    zebra: '',
  };
  for (const [query, ids] of Object.entries(expected))
    expect([query, (await client.search(query)).map(({ id }) => id).join('')]).toEqual([query, ids]);
});

test('a chain of installed plugins is updated together, and a dependency is never downgraded', async () => {
  const chain = (major) => [
    version('a', `${major}.0.0`, { dependencies: { b: `^${major}` } }),
    version('b', `${major}.0.0`, { dependencies: { c: `^${major}` } }),
    version('c', `${major}.0.0`),
  ];
  const client = (await published(placed(...chain(1), ...chain(2)))).client();
  const installed = chain(1).map(({ id, dependencies }) => ({ id, version: '1.0.0', dependencies }));
  const updates = (await client.checkUpdates(installed)).map(({ update }) => update && names(update.order));
  expect(updates).toEqual([['c@2.0.0', 'b@2.0.0', 'a@2.0.0'], undefined, undefined]);
  await failsWith(client.resolve('b', { range: '^1', installed: [{ id: 'c', version: '2.0.0' }] }), 'no-match');
});
