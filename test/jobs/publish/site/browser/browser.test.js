import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { AxeBuilder } from '@axe-core/playwright';
import { build } from 'esbuild';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { staticAnswer } from '../../../../../lib/jobs/publish/serve/static-files.js';
import { BROWSER, launch } from '../../../../support/browser.js';
import { plugdex } from '../../../../support/cli.js';
import { inTree, listed, NOTES, placed, PROJECT, tempFolder } from '../../../../support/files.js';
import { published } from '../../../../support/published.js';
import { listen } from '../../../../support/server.js';

const MARKUP = '"><img src=x onerror=alert(1)>';
const hostile = listed({
  id: 'hostile',
  name: MARKUP,
  downloads: 5,
  description: `</title></script>${MARKUP}`,
  tags: [MARKUP],
  license: MARKUP,
  permissions: ['net:"><img/src=x/onerror=alert(1)>'],
  homepage: 'https://example.com/"><img/src=x>',
  icon: 'https://example.com/"onerror="alert(1)',
  deprecated: { reason: MARKUP, replaced_by: 'notes' },
  author: `H${MARKUP}`,
});
const HOSTILE = 'plugins/h/himg-srcx-onerroralert1/hostile';
const README = `# Guide\n\n[Docs](docs/use.md) [Up](#guide) [Run](javascript:alert(1)) ![Shot](./shot.png) ![Spy](https://spy.example/p.gif)\n\n<script>alert(1)</script>\n\n| a |\n|--:|\n| 1 |\n\n\`\`\`${MARKUP}\ncode\n\`\`\`\n\n#### Deep[^1]\n\n\`\`\`js\nlet a = ['b', 1]; // c\n\`\`\`\n\n[^1]: Why.`;

const TREE = {
  'registry.config.json': { name: `Store ${MARKUP}`, accent: '#ff0' },
  ...inTree({ category: 'productivity', verified: true, downloads: 900, permissions: ['read'] }),
  ...inTree({
    latest_version: '1.1.0',
    category: 'productivity',
    verified: true,
    downloads: 900,
    permissions: ['run'],
    published_at: '2026-03-04T00:00:00Z',
  }),
  [NOTES.replace('1.0.0/plugin.json', '1.1.0/README.md')]: README,
  [NOTES.replace('1.0.0/plugin.json', '1.1.0/NOTES.md')]: '## New\n\n- <kbd>N</kbd> opens it.',
  [`${HOSTILE}/1.0.0/plugin.json`]: hostile,
  [`${HOSTILE}/2.0.0/plugin.json`]: { ...hostile, latest_version: '2.0.0', yanked: { reason: MARKUP, security: true } },
  ...placed(
    listed({ id: 'cjk', name: '笔记同步助手' }),
    ...Array.from({ length: 60 }, (_, index) =>
      listed({ id: `filler-${index}`, name: `Filler ${index}`, description: 'Takes up some room.' }),
    ),
  ),
};

const clientBundle = async () =>
  (
    await build({
      entryPoints: [join(PROJECT, 'lib/client/index.js')],
      bundle: true,
      minify: true,
      platform: 'browser',
      format: 'iife',
      globalName: 'plugdex',
      write: false,
    })
  ).outputFiles[0].text;

test('the client bundles for a browser, with no Node import, in 30 KB gzipped', async () => {
  expect(gzipSync(await clientBundle()).length).toBeLessThan(30_000);
});

describe.skipIf(!BROWSER)('in Chromium', () => {
  const cleanUps = [];
  let browser;
  let base;

  beforeAll(async () => {
    const root = tempFolder(TREE, (each) => cleanUps.push(each));
    expect((await plugdex(root, 'build')).codes).toEqual(['license-not-spdx', 'license-not-spdx']);
    const origin = await listen(
      (request, response) => {
        const {
          status,
          type = 'text/plain',
          body,
        } = request.url.startsWith('/store/')
          ? staticAnswer(join(root, 'dist'), new URL(request.url.slice('/store'.length), base))
          : { status: 404 };
        response.writeHead(status, { 'content-type': type }).end(body);
      },
      (each) => cleanUps.push(each),
    );
    base = `${origin}/store/`;
    browser = await launch();
  });
  afterAll(async () => {
    await browser?.close();
    for (const each of cleanUps) each();
  });

  async function open(path, options) {
    const context = await browser.newContext({ permissions: ['clipboard-read', 'clipboard-write'], ...options });
    const page = await context.newPage();
    const troubles = [];
    page.on('dialog', (dialog) => (troubles.push('dialog'), dialog.dismiss()));
    page.on('pageerror', (error) => troubles.push(error.message));
    page.on(
      'console',
      (message) => message.text().includes('Content Security Policy') && troubles.push(message.text()),
    );
    onTestFinished(async () => {
      await context.close();
      expect(troubles).toEqual([]);
    });
    await page.goto(base + path);
    return page;
  }
  const names = (page) => expect.poll(() => page.locator('.card h2').allTextContents(), { timeout: 15_000 });

  test('search, filters and sorting live in the URL, and the back button undoes them', async () => {
    const page = await open('');
    expect(
      await page.evaluate(() =>
        performance.getEntriesByType('resource').some(({ name }) => name.includes('index.json')),
      ),
    ).toBe(false);
    await page.keyboard.press('/');
    await page.keyboard.type('filer 12');
    await names(page).toEqual(['Filler 12']);
    await page.getByRole('searchbox').fill('同步');
    await names(page).toEqual(['笔记同步助手']);
    await page.getByLabel('Verified only').check();
    await page.getByRole('heading', { name: 'No plugin matches' }).waitFor();
    await page.getByRole('button', { name: 'Clear search' }).click();
    await page.getByLabel('Permissions').selectOption('run');
    await names(page).toEqual(['Notes']);
    expect(page.url()).toBe(`${base}?permission=run`);

    await page.getByRole('link', { name: 'Notes' }).click();
    await page.waitForURL(`${base}plugins/notes/`);
    await page.goBack();
    await names(page).toEqual(['Notes']);
    await page.goBack();
    await names(page).toHaveLength(48);
    await page.goBack();
    await page.goBack();
    await names(page).toEqual(['笔记同步助手']);
    expect([
      await page.getByRole('searchbox').inputValue(),
      await page.getByLabel('Verified only').isChecked(),
    ]).toEqual(['同步', false]);
  });

  test('a shared link restores the state, and more can be shown', async () => {
    const page = await open('?category=other&sort=name&permission=-');
    await names(page).toHaveLength(24);
    await page.getByRole('button', { name: 'Show more' }).click();
    await names(page).toHaveLength(61);
    expect((await page.locator('.card h2').allTextContents()).slice(0, 3)).toEqual([
      'Filler 0',
      'Filler 1',
      'Filler 10',
    ]);
  });

  test("a plugin's page explains permissions and versions, resolves its README, and copies the command", async () => {
    const page = await open('plugins/notes/');
    expect(await page.locator('.permissions').innerText()).toMatch(/Start other programs run\s+High risk/);
    expect(await page.locator('.versions li').first().innerText()).toMatch(
      /1\.1\.0[^]*4 Mar 2026[^]*Adds run\s+Drops read[^]*\d+ B\) sha256:\w{64}/,
    );
    const addresses = await page
      .locator('.readme [href], .readme [src]')
      .evaluateAll((all) => all.map((each) => `${each.tagName} ${each.getAttribute('href') ?? each.src}`));
    expect(addresses).toEqual([
      'A https://github.com/ann/notes/blob/HEAD/docs/use.md',
      'A #readme-guide',
      'IMG https://raw.githubusercontent.com/ann/notes/HEAD/shot.png',
      'A https://spy.example/p.gif',
      'A #readme-fn-1',
      'A #readme-fnref-1',
    ]);
    expect(await page.locator('.readme').innerText()).toContain('<script>alert(1)</script>');
    await page.getByRole('button', { name: 'Copy' }).last().click();
    await page.getByRole('button', { name: 'Copied' }).waitFor();
    expect(await page.evaluate(() => navigator.clipboard.readText())).toBe(
      `plugdex install notes --registry ${base} --dir plugins`,
    );
  });

  test.each(['', '?q=onerror', 'plugins/hostile/', 'authors/himg-srcx-onerroralert1/'])(
    'markup in every field stays text on /%s, even without the policy',
    async (path) => {
      const page = await open(path, { bypassCSP: true });
      if (path.startsWith('?')) await names(page).toEqual([MARKUP]);
      expect(await page.locator('img[src="x"], [onerror], body script').count()).toBe(0);
      expect(await page.getByRole('heading', { name: MARKUP, exact: true }).count()).toBe(1);
      if (path.startsWith('plugins'))
        expect(await page.locator('main > :first-child').innerText()).toContain(`security: 2.0.0. ${MARKUP}`);
    },
  );

  test('without JavaScript, every plugin can be reached', async () => {
    const page = await open('', { javaScriptEnabled: false });
    expect(await page.getByRole('searchbox').isVisible()).toBe(false);
    await page.getByRole('link', { name: 'Next' }).first().click();
    await names(page).toHaveLength(15);
    await page.getByRole('link', { name: '笔记同步助手' }).click();
    expect(await page.locator('h1').innerText()).toBe('笔记同步助手');
  });

  test.each(['light', 'dark'])('on a phone in %s, nothing overflows and axe finds nothing', async (colorScheme) => {
    const page = await open('', { colorScheme, viewport: { width: 340, height: 700 } });
    for (const path of [
      'browse/2/',
      '?q=onerror',
      'browse/category/productivity/',
      'plugins/notes/',
      'plugins/hostile/',
      'submit/',
      'authors/ann/',
      'overview/',
      'no/such/page',
    ]) {
      await page.goto(base + path, { waitUntil: 'networkidle' });
      const { violations } = await new AxeBuilder({ page })
        .setLegacyMode()
        .options({ resultTypes: ['violations'] })
        .analyze();
      expect(violations.map(({ id, nodes }) => [path, id, nodes[0].html])).toEqual([]);
      expect(
        await page.evaluate(() => [document.documentElement.scrollWidth, getComputedStyle(document.body).display]),
      ).toEqual([340, 'flex']);
    }
  });

  test('the client checks a signature and a hash from another origin', async () => {
    const [site, other] = [await published(inTree()), await published(inTree())];
    const page = await open('v1/root.json');
    await page.addScriptTag({ content: await clientBundle() });
    const fetchWith = (key) =>
      page.evaluate(
        async (options) => {
          const client = window.plugdex.createClient(options);
          return client
            .resolve('notes')
            .then(client.download)
            .then(
              ({ length }) => length,
              ({ code }) => code,
            );
        },
        { url: site.url, keys: [key] },
      );
    expect([await fetchWith(site.key), await fetchWith(other.key)]).toEqual([
      site.files['packages/notes/1.0.0.zip'].length,
      'bad-signature',
    ]);
  });
});
