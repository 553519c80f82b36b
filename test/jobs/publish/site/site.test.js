import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { sitemaps } from '../../../../lib/jobs/publish/site/syndication.js';
import { plugdex } from '../../../support/cli.js';
import { listed, placed, readText, tempFolder } from '../../../support/files.js';

const dated = (version, day, more) =>
  listed({ name: 'A & <B>\u0001', latest_version: version, published_at: `2026-01-0${day}T00:00:00Z`, ...more });
const TREE = placed(
  dated('1.0.0', 1),
  dated('2.0.0', 2),
  dated('1.0.1', 3),
  dated('3.0.0', 4, { yanked: { reason: 'Bad' } }),
);

test('with a url there is a sitemap, a canonical address, and an Atom feed with the newest first', async () => {
  const root = tempFolder({ ...TREE, 'registry.config.json': { url: 'https://example.com/store' } });
  await plugdex(root, 'build');
  expect(readText(root, 'dist/sitemap.xml').match(/(?<=<loc>)[^<]+/g)).toEqual([
    'https://example.com/store/',
    'https://example.com/store/browse/category/other/',
    'https://example.com/store/plugins/notes/',
    'https://example.com/store/authors/ann/',
  ]);
  expect(
    readText(root, 'dist/feed.xml')
      .match(/(?<=<title>)[^<]+/g)
      .slice(1),
  ).toEqual(['3.0.0: withdrawn', '1.0.1', '2.0.0', '1.0.0'].map((version) => `A &amp; &lt;B&gt; ${version}`));
  expect(readText(root, 'dist/plugins/notes/index.html')).toContain(
    '<link rel="canonical" href="https://example.com/store/plugins/notes/" />',
  );
});

test('without a url there is neither, and --no-site leaves the catalogue out', async () => {
  const root = tempFolder(TREE);
  const present = () =>
    ['index.html', 'plugins', '404.html', 'feed.xml', 'sitemap.xml'].filter((name) =>
      existsSync(join(root, 'dist', name)),
    );
  await plugdex(root, 'build');
  expect(present()).toEqual(['index.html', 'plugins', '404.html']);
  await plugdex(root, 'build --no-site');
  expect(present()).toEqual([]);
});

test('a sitemap is split at 50,000 addresses', () => {
  const names = (total) => sitemaps(Array(total).fill('x'), 'https://example.com/').map(([name]) => name);
  expect([names(50_000), names(50_001)]).toEqual([['sitemap.xml'], ['sitemap-1.xml', 'sitemap-2.xml', 'sitemap.xml']]);
});

test('a withdrawal or a deprecation is a new entry in Atom, which keeps its time', async () => {
  const root = tempFolder({
    ...placed(listed({ published_at: '2026-01-01T00:00:00Z' }), listed({ id: 'clock', name: 'Clock' })),
    'registry.config.json': { url: 'https://example.com/' },
  });
  async function after(command, day) {
    if (command) await plugdex(root, command);
    await plugdex(root, 'build', { SOURCE_DATE_EPOCH: String(Date.UTC(2026, 1, day) / 1000) });
    return ['feed.xml', 'withdrawals.xml'].map((file) =>
      [
        ...readText(root, 'dist', file).matchAll(
          /<updated>2026-(.{5})[^<]*<\/updated>(?:<title>(.*?)<.*?<summary>(.*?)<)?/g,
        ),
      ].map((each) => each.slice(1).filter(Boolean).join(' ')),
    );
  }
  expect(await after('', 1)).toEqual([['01-01', '01-01 Notes 1.0.0 Keeps notes beside your work.'], []]);
  const stolen = '02-02 Notes 1.0.0: withdrawn for security Stolen';
  expect(await after('yank notes@1.0.0 --security --reason Stolen', 2)).toEqual(Array(2).fill(['02-02', stolen]));
  expect((await plugdex(root, 'deprecate clock --reason Old --replaced-by notes')).codes).toEqual(['not-installable']);
  expect(await after('deprecate clock --reason Old', 3)).toEqual(
    Array(2).fill(['02-03', '02-03 Clock is deprecated Old', stolen]),
  );
  expect(await after('deprecate clock --undo', 4)).toEqual(Array(2).fill(['02-04', stolen]));
  expect(await after('', 5)).toEqual(Array(2).fill(['02-04', stolen]));
});
