import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { createClient } from '../../../lib/client/index.js';
import { plugdex, start } from '../../support/cli.js';
import {
  entry,
  inTree,
  IS_WINDOWS,
  listed,
  placed,
  PROJECT,
  readJson,
  readText,
  snapshot,
  SOME_PIN,
  tempFolder,
} from '../../support/files.js';
import { repository } from '../../support/git.js';
import { published } from '../../support/published.js';

const URL = 'https://acme.example/store/';
const wordsOf = (markup) =>
  markup
    .replace(/<[^>]+>/g, ' ')
    .replaceAll('&gt;', '>')
    .replaceAll('&lt;', '<')
    .replaceAll('&quot;', '"')
    .replaceAll('&#39;', "'")
    .replace(/\s+/g, ' ');
const pin = (platform) => ({ ...SOME_PIN, url: `${SOME_PIN.url}?${platform}`, platform });

async function built(files, config = {}, flags = '') {
  const root = tempFolder({ 'registry.config.json': { url: URL, ...config }, ...files });
  const { diagnostics } = await plugdex(root, `build${flags}`);
  expect(diagnostics.filter(({ severity }) => severity === 'error')).toEqual([]);
  return Object.assign((path) => wordsOf(readText(root, 'dist', path, 'index.html')), { dist: join(root, 'dist') });
}

describe('a page describes what gets installed', () => {
  test('where the latest version is unpinned', async () => {
    const page = await built(
      placed(listed({ latest_version: '2.0.0', permissions: ['run'] }), entry({ latest_version: '3.0.0' })),
    );
    expect(page('plugins/notes')).toMatch(
      /Permissions of 2.0.0 Start other programs.*You do not get 3.0.0, because its package has no hash/,
    );
    for (const list of ['', 'authors/ann']) expect(page(list)).toContain('v2.0.0');
    expect(page('overview')).toContain('1 Plugins with high-risk permissions');
  });

  test('where it depends on the platform, the app, or another plugin', async () => {
    const page = await built(
      placed(
        listed({ min_core_version: '1.0.0' }),
        listed({
          latest_version: '2.0.0',
          min_core_version: '2.0.0',
          packages: [pin('linux-x64')],
          dependencies: { lib: '^1' },
        }),
        listed({ id: 'lib', permissions: ['net'] }),
      ),
    );
    expect(page('plugins/notes')).toMatch(
      /With it comes lib 1.0.0 .* net .*2.0.0 on linux-x64, with app version >=2.0.0. 1.0.0 with app version >=1.0.0/,
    );
  });

  test('where a dependency has other permissions on one platform', async () => {
    const page = await built(
      placed(
        listed({ dependencies: { lib: '*' } }),
        listed({ id: 'lib', permissions: ['run'] }),
        listed({ id: 'lib', latest_version: '2.0.0', packages: [pin('linux-x64')] }),
      ),
    );
    expect(page('plugins/notes')).toContain('1.0.0 elsewhere. With it comes lib 1.0.0. Permissions: run.');
    const { plugins } = readJson(page.dist, 'v1/index.json');
    expect(plugins.find(({ id }) => id === 'notes').installs.permissions).toEqual(['run']);
  });

  test('where a newer app gets an older version, or no app fits', async () => {
    const page = await built(
      placed(
        listed({ permissions: ['run'] }),
        listed({ latest_version: '2.0.0', max_core_version: '3.0.0' }),
        listed({ id: 'clock', min_core_version: '4.0.0', dependencies: { lib: '*' } }),
        listed({ id: 'lib', max_core_version: '3.0.0' }),
      ),
    );
    expect(page('plugins/notes')).toContain('2.0.0 with app version <=3.0.0. 1.0.0 elsewhere. Permissions: run.');
    expect(page('plugins/clock')).toContain('cannot be installed, because no version of the app fits both');
  });

  test('where every version of a dependency is withdrawn', async () => {
    const page = await built(
      placed(
        listed({ dependencies: { lib: '^1' } }),
        listed({ id: 'lib', yanked: { reason: 'Leaks', security: true } }),
      ),
    );
    for (const path of ['plugins/notes', '', 'overview'])
      expect(page(path)).toMatch(/cannot be installed.*needs lib \^1.*Leaks/);
    expect(page('plugins/notes')).not.toContain('plugdex install');
  });

  const QGIS = {
    id: 'notes',
    min_core_version: '3.0.0',
    extra: { about: 'Notes.', tracker: 'https://a.example/', email: 'a@a.example' },
  };
  test.each([
    ['qgis', listed({ ...QGIS, extra: { ...QGIS.extra, experimental: 'True' } }), {}, /Show also experimental plugins/],
    ['qgis', listed({ ...QGIS, deprecated: { reason: 'Old' } }), {}, /Show also deprecated plugins/],
    ['qgis', entry(QGIS), {}, /cannot be installed, because its package has no hash yet/],
    ['micro', listed(), { url: undefined }, /cannot be installed, because the registry has no public address/],
    [
      'blender',
      listed({
        min_core_version: '4.2.0',
        license: 'MIT',
        extra: { type: 'add-on', platforms: ['linux-x64', 'windows-x64'] },
      }),
      {},
      /1.0.0 on linux-x64, windows-x64, with app version >=4.2.0/,
    ],
    ['time-tracker', entry(), {}, /1.0.0 with no platform named. Its package has no hash yet.*search for/],
  ])('in %s (%#)', async (host, each, config, claim) => {
    expect((await built(placed(each), { host, ...config }))('plugins/notes')).toMatch(claim);
  });
});

test('a withdrawal is told with its reason, also by a plugin that is left out, and is counted in versions', async () => {
  const versions = (id, total, yanked) =>
    Array.from({ length: total }, (_, minor) => listed({ id, latest_version: `1.${minor}.0`, yanked }));
  const page = await built(
    placed(
      ...versions('notes', 2, { reason: 'Stolen', security: true }),
      listed({ latest_version: '2.0.0' }),
      ...versions('clock', 4, { reason: 'Slow' }),
      ...versions('broken', 1, { reason: 'Leaks', security: true }),
      listed({ id: 'broken', latest_version: '2.0.0', name: 5 }),
    ),
    {},
    ' --keep-going',
  );
  expect(page('plugins/notes')).toContain(
    'Withdrawn for security: 1.0.0, 1.1.0. Stolen If you have one of them installed, change to 2.0.0.',
  );
  expect(page('plugins/broken')).toMatch(/Withdrawn for security: 1.0.0. Leaks .*because its entries have errors/);
  expect(page('authors/ann')).toMatch(/Stolen.*Slow.*Leaks/);
  expect(page('overview')).toContain('7 Withdrawn versions');
  expect(readText(page.dist, 'withdrawals.xml')).toContain('Leaks');
});

test.skipIf(IS_WINDOWS)(
  "the page's lines work as copied, and a registry's tree is no place to install",
  { timeout: 60_000 },
  async () => {
    const site = await published(inTree());
    const page = await built(inTree(), { url: site.url.replace(/\/?$/, '/'), repository: 'acme/registry' });
    const lines = [...readText(page.dist, 'plugins/notes/index.html').matchAll(/<code id="[\w-]+">([^<]+)/g)].map(
      ([, text]) => text.split('\n').map(wordsOf).join('\n'),
    );
    const origin = repository({ 'package.json': { devDependencies: { plugdex: `file:${PROJECT}` } } });
    const home = tempFolder();
    const env = {
      HOME: home,
      npm_config_offline: 'true',
      npm_config_audit: 'false',
      npm_config_ignore_scripts: 'true',
      GIT_CONFIG_COUNT: '1',
      GIT_CONFIG_KEY_0: `url.${origin}.insteadOf`,
      GIT_CONFIG_VALUE_0: 'https://github.com/acme/registry',
    };
    const { status, stderr } = await start('bash', ['-ec', lines.join('\n')], { cwd: home, env }).done;
    expect([status, existsSync(join(home, 'plugins/notes/main.js'))], stderr).toEqual([0, true]);

    for (const dir of ['plugins', 'plugins/a', '.'])
      expect(await plugdex(dirname(page.dist), `install notes --registry ${site.url} --dir ${dir}`)).toMatchObject({
        status: 2,
        first: { message: expect.stringContaining('part of the registry') },
      });
  },
);

const IDS = ['one', 'two', 'three', 'four'];
const sometimes = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 2 });
const rarely = (arbitrary) => fc.oneof({ arbitrary: fc.constant(undefined), weight: 3 }, arbitrary);
const versionsOf = (index, isPlain) =>
  fc.uniqueArray(
    fc.record({
      latest_version: fc.constantFrom('1.0.0', '1.1.0', '2.0.0', '3.0.0-beta.1'),
      permissions: fc.subarray(['read', 'net', 'run']),
      packages: isPlain
        ? sometimes(fc.constant([SOME_PIN]))
        : fc.constantFrom(undefined, [SOME_PIN], [SOME_PIN], [pin('linux-x64')], [pin('linux'), pin('windows-x64')]),
      yanked: rarely(fc.record({ reason: fc.constantFrom('Broken', 'Stolen'), security: fc.boolean() })),
      deprecated: rarely(
        rarely(fc.record({ reason: fc.constant('Old'), replaced_by: fc.constant(IDS[(index + 1) % 4]) })),
      ),
      dependencies:
        index === 0 || isPlain
          ? fc.constant(undefined)
          : sometimes(fc.dictionary(fc.constantFrom(...IDS.slice(0, index)), fc.constantFrom('*', '^1'))),
    }),
    { minLength: 1, maxLength: 3, selector: (each) => each.latest_version },
  );
const registries = (isPlain) =>
  fc
    .tuple(...IDS.map((_, index) => versionsOf(index, isPlain)))
    .map((plugins) => plugins.flatMap((own, index) => own.map((each) => entry({ id: IDS[index], ...each }))));

/** What a page says: the version for a platform, and the permissions of the first. */
function claimsOf(dist, id) {
  const page = readText(dist, 'plugins', id, 'index.html');
  const rows = [
    ...(/class="choices".*?<\/ul>/s.exec(page)?.[0] ?? '').matchAll(/<b>(.*?)<\/b> (?:on (?!any)([\w, -]+))?/g),
  ];
  const fits = (platform, [, , list]) =>
    !list || list.split(', ').some((each) => `${platform}-`.startsWith(`${each}-`));
  return {
    versionOn: (platform) => rows.find((row) => fits(platform, row))?.[1],
    first: rows[0]?.[1],
    permissions: /<h2>Permissions of.*?<\/(ul|p)>/s.exec(page)?.[0].match(/(?<=<code>)\w+/g) ?? [],
  };
}

function expectSoundSite(dist, entries) {
  const files = snapshot(dist);
  for (const [path, text] of Object.entries(files).filter(([name]) => name.endsWith('index.html')))
    for (const [, address] of text.matchAll(/(?:href|src)="(?!https?:)([^"]*)"/g)) {
      const { pathname, hash } = new globalThis.URL(address, `http://site/${path}`);
      const target = files[pathname.slice(1).replace(/(^|\/)$/, '$1index.html')];
      expect(
        target !== undefined && (hash === '' || target.includes(`id="${hash.slice(1)}"`)),
        `${path}: ${address}`,
      ).toBe(true);
    }
  for (const { id, yanked } of entries.filter((each) => each.yanked?.security))
    for (const path of [`plugins/${id}/index.html`, 'overview/index.html', 'withdrawals.xml'])
      expect(files[path]).toContain(yanked.reason);
}

test("each page's claim is what the client gives, and no link is dead", { timeout: 120_000 }, async () => {
  const claim = fc.asyncProperty(registries(false), async (entries) => {
    const { dist } = await built(placed(...entries), {}, ' --keep-going --allow-shrink');
    expectSoundSite(dist, entries);
    const fetch = async (url) => {
      const file = join(dist, String(url).slice(URL.length).split('?')[0]);
      return existsSync(file) ? new Response(readText(file)) : new Response('', { status: 404 });
    };
    const client = createClient({ url: URL, fetch });
    for (const { id, latest, installs } of readJson(dist, 'v1/index.json').plugins) {
      const claims = claimsOf(dist, id);
      for (const platform of ['linux-x64', 'linux-arm64', 'windows-x64', 'macos-arm64']) {
        const got = await client.resolve(id, { platform }).catch((error) => void expect(error.code).toBe('no-match'));
        expect([id, platform, claims.versionOn(platform)]).toEqual([id, platform, got?.version]);
        if (got && got.version === claims.first) expect(claims.permissions).toEqual(got.permissions);
      }
      expect(installs ? installs.version : latest).toBe(claims.first ?? null);
    }
  });
  await fc.assert(claim, { seed: 27, numRuns: Number(process.env.PLUGDEX_RUNS ?? 60) });
});

test("each page's claim is what the app's feed gives", { timeout: 120_000 }, async () => {
  const claim = fc.asyncProperty(registries(true), async (entries) => {
    const { dist } = await built(placed(...entries), { host: 'dot-x' });
    expectSoundSite(dist, entries);
    const { plugins } = readJson(dist, 'marketplace-registry.json');
    for (const id of IDS) {
      const [{ first, permissions }, record] = [claimsOf(dist, id), plugins.find((each) => each.id === id)];
      expect([first, permissions]).toEqual([record?.version, record?.approved_permissions ?? []]);
    }
  });
  await fc.assert(claim, { seed: 27, numRuns: Number(process.env.PLUGDEX_RUNS ?? 30) });
});
