import { expect, test } from 'vitest';
import { dueNow } from '../../../../lib/jobs/publish/stats/release-downloads.js';
import { plugdex } from '../../../support/cli.js';
import { entry, placed, readJson, readText } from '../../../support/files.js';
import { following } from '../../../support/sync.js';

const LAST = { plugins: { gone: { likes: 1, downloads: 50 }, notes: { likes: 3, downloads: 4 } } };
const withCounts = () =>
  following({
    base: (fake) => ({
      ...placed(fake.publish({ id: 'gone' }), entry({ latest_version: '1.1.0' })),
      'stats.json': LAST,
    }),
  });

test.each(['env', 'anonymous'])(
  "counts the listed packages' downloads, keeps likes, and keeps the counts of a deleted repository (%s)",
  async (access) => {
    const { github, root, release } = await withCounts();
    for (const version of ['1.1.0', ...Array.from({ length: 8 }, (_, index) => `9.${index}.0`)]) release(version);
    for (const { assets } of github.find('ann/notes').releases)
      assets.push({ ...Object.assign(assets[0], { downloads: 10 }), name: 'checksums.txt' });
    github.remove('ann/gone');
    expect((await plugdex(root, 'stats', github[access])).codes).toContain('stats-kept');
    expect(readJson(root, 'stats.json')).toEqual({
      plugins: { gone: LAST.plugins.gone, notes: { likes: 3, downloads: 20 } },
    });
  },
);

test('when GitHub is down, the last counts stay and are published', async () => {
  const { github, root } = await withCounts();
  const before = readText(root, 'stats.json');
  github.fail(/graphql|repos/, 502);
  expect((await plugdex(root, 'stats', github.env)).status).toBe(3);
  expect(readText(root, 'stats.json')).toBe(before);
  await plugdex(root, 'build --no-site');
  expect(readJson(root, 'dist/v1/index.json').plugins[1]).toMatchObject(LAST.plugins.notes);
});

test('a large registry is counted a part at a time, and the runs of a day reach every plugin', () => {
  const plugins = Array.from({ length: 6000 }, (_, index) => ({ id: `p${index}`, versions: Array(12) }));
  const runs = Array.from({ length: 6 }, (_, index) => dueNow(plugins, index * 4 * 3_600_000));
  expect(Math.max(...runs.map(({ length }) => length))).toBeLessThan(1700);
  expect(new Set(runs.flat()).size).toBe(6000);
});
