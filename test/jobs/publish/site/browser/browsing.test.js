import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { staticAnswer } from '../../../../../lib/jobs/publish/serve/static-files.js';
import { BROWSER, launch } from '../../../../support/browser.js';
import { plugdex } from '../../../../support/cli.js';
import { listed, placed, tempFolder } from '../../../../support/files.js';
import { listen } from '../../../../support/server.js';

const TREE = {
  'registry.config.json': { logo: 'logo.svg' },
  'logo.svg': '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 9 9"><circle cx="4" cy="4" r="3"/></svg>',
  ...placed(
    listed({ id: 'zotero', name: 'Zotero', verified: true, category: 'export' }),
    listed({ id: 'editeur', name: 'Éditeur', category: 'export' }),
    listed({ id: 'excalidraw', name: 'Excalidraw', category: 'export' }),
    ...Array.from({ length: 150 }, (_, index) =>
      listed({
        id: `filler-${index}`,
        name: `Filler ${index}`,
        description: 'Takes up some room. '.repeat(1 + (index % 7)),
      }),
    ),
  ),
};
const SIZES = { desk: { width: 1280, height: 800 }, phone: { width: 360, height: 700 } };

describe.skipIf(!BROWSER)('browsing in Chromium', { timeout: 60_000 }, () => {
  const cleanUps = [];
  const browsers = {};
  /** What the server does with a request for the index. */
  let index = 'answers';
  let base;

  beforeAll(async () => {
    const root = tempFolder(TREE, (each) => cleanUps.push(each));
    await plugdex(root, 'build');
    function answer(request, response) {
      const isIndex = request.url.endsWith('index.json');
      if (isIndex && index === 'hangs') return;
      const { status, type, body } = staticAnswer(join(root, 'dist'), new URL(request.url, base));
      response.writeHead(isIndex && index === 'fails' ? 503 : status, { 'content-type': type }).end(body);
    }
    base = `${await listen(answer, (each) => cleanUps.push(each))}/`;
    browsers.off = await launch();
    browsers.on = await launch({ ignoreDefaultArgs: ['--disable-back-forward-cache'] });
  });
  afterAll(async () => {
    for (const browser of Object.values(browsers)) await browser.close();
    for (const each of cleanUps) each();
  });

  async function open(path, options, cache = 'off') {
    const context = await browsers[cache].newContext(options);
    onTestFinished(() => ((index = 'answers'), context.close()));
    const page = await context.newPage();
    await page.goto(base + path);
    return page;
  }
  const names = (page) => expect.poll(() => page.locator('.card h2').allTextContents(), { timeout: 15_000 });
  const status = (page) => expect.poll(() => page.locator('#status').textContent(), { timeout: 15_000 });

  describe.each(Object.entries(SIZES))('at the size of a %s', (_, viewport) => {
    test.each(
      ['off', 'on'].flatMap((cache) => ['?sort=name', 'browse/2/', 'authors/ann/'].map((path) => [path, cache])),
    )('Back finds its card on /%s, with the back/forward cache %s', async (path, cache) => {
      const page = await open(path, { viewport }, cache);
      for (let presses = path.startsWith('?') ? 2 : 0; presses > 0; presses--)
        await page.getByRole('button', { name: 'Show more' }).click();
      const link = page.locator('.card a').nth(path.startsWith('?') ? 100 : 40);
      await link.evaluate((each) => each.scrollIntoView({ block: 'center' }));
      await page.waitForTimeout(300);
      const where = () => {
        const { textContent, href } = document.activeElement;
        return [href && textContent, Math.round(document.activeElement.getBoundingClientRect().top / 4)];
      };
      await link.focus();
      const before = await page.evaluate(where);
      await page.evaluate(() => (window.isKept = true));
      await page.keyboard.press('Enter');
      await page.waitForURL(/plugins\//);
      await page.evaluate(() => void setTimeout(() => history.back(), 100));
      // Playwright loses track of a page that comes back from that cache, so the browser is asked directly.
      const session = await page.context().newCDPSession(page);
      const ask = async (expression) =>
        (await session.send('Runtime.evaluate', { expression, returnByValue: true }).catch(() => undefined))?.result
          .value;
      await expect.poll(() => ask(`(${where})()`), { timeout: 15_000 }).toEqual(before);
      expect(await ask('window.isKept === true')).toBe(cache === 'on');
    });

    test('with no scripts, a letter, a number and a category are one press away, and a search is not pretended', async () => {
      const page = await open('?q=zotero', { viewport, javaScriptEnabled: false });
      expect(await page.locator('main').innerText()).toContain('Search and filters need this page');
      const press = (list, name) =>
        page.getByRole('navigation', { name: list, exact: true }).getByRole('link', { name, exact: true }).click();
      await press('Pages', '4');
      await names(page).toHaveLength(9);
      await press('A to Z', 'Z');
      await names(page).toEqual(['Zotero']);
      await press('A to Z', 'E');
      await names(page).toEqual(['Éditeur', 'Excalidraw']);
      await press('Categories', 'Export');
      await names(page).toEqual(['Éditeur', 'Excalidraw', 'Zotero']);
    });

    test.each(['fails', 'hangs'])(
      'while the index %s, no list stands under a filter, and a button tries again',
      async (fault) => {
        const page = await open('', { viewport });
        index = fault;
        await page.getByLabel('Verified only').check();
        await names(page).toEqual([]);
        await page.getByRole('button', { name: 'Try again' }).waitFor();
        index = 'answers';
        await page.getByRole('button', { name: 'Try again' }).click();
        await names(page).toEqual(['Zotero']);
      },
    );
  });

  test('what is typed before the script has come is kept, and a script that never comes is owned up to', async () => {
    const page = await open('404.html');
    const held = [];
    await page.route(/home\.js/, (route) => held.push(route));
    await page.goto(base, { waitUntil: 'commit' });
    await page.getByLabel('Search plugins').fill('zotero');
    await page.getByText('Search and filters need').waitFor();
    await held[0].continue();
    await names(page).toEqual(['Zotero']);
    expect(await page.getByText('Search and filters need').isVisible()).toBe(false);
  });

  test('Back from the next page returns to the link below the list', async () => {
    const page = await open('');
    const next = page.getByRole('navigation', { name: 'Pages, below the list' }).getByRole('link', { name: 'Next' });
    await next.click();
    await page.waitForURL(/browse\/2/);
    await page.goBack();
    await expect.poll(() => next.evaluate((link) => link === document.activeElement)).toBe(true);
  });

  test('an address means what it says', async () => {
    const page = await open('?category=gone');
    await status(page).toContain('“gone”');
    expect([await page.getByLabel('Category').inputValue(), await page.locator('.card').count()]).toEqual(['gone', 0]);
    for (const path of ['?verified=0', 'browse/']) {
      await page.goto(base + path);
      await status(page).toBe('153 plugins');
      expect(await page.getByLabel('Verified only').isChecked()).toBe(false);
    }
    await page.goto(`${base}?sort=name`);
    await names(page).toMatchObject({ 0: 'Éditeur', 1: 'Excalidraw' });
  });

  test("a search on a category's page stays within it until the category is taken off", async () => {
    const page = await open('browse/category/export/');
    await page.getByRole('searchbox').fill('draw');
    await names(page).toEqual(['Excalidraw']);
    await page.getByRole('searchbox').fill('');
    await page.getByLabel('Category').selectOption('');
    await page.reload();
    await status(page).toBe('153 plugins');
  });

  test('a black logo stands on light ground in dark mode', async () => {
    const page = await open('', { colorScheme: 'dark' });
    expect(await page.locator('.brand img').evaluate((each) => getComputedStyle(each).backgroundColor)).toBe(
      'rgb(248, 248, 245)',
    );
  });
});
