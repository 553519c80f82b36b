// What apps and visitors have to fetch, and how quickly the catalogue answers.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';
import glob from 'fast-glob';
import { createClient } from '../lib/client/index.js';
import { staticAnswer } from '../lib/jobs/publish/serve/static-files.js';
import { writeKeyPair } from '../lib/registry/keys/private-keys.js';
import { BROWSER, launch } from '../test/support/browser.js';
import { BIN, median, show, timeNode, withServer } from './measure.mjs';
import { benchSearch } from './search.mjs';

const kilobytes = (bytes) => `${(bytes / 1000).toFixed(1)} KB`;

/** From the input event until the results are drawn and laid out, for each prefix of each query. */
async function timeKeystrokes(queries) {
  const input = document.querySelector('[name=q]');
  const times = [];
  for (const query of queries) {
    for (let length = 1; length <= query.length; length++) {
      await new Promise((resolve) => setTimeout(resolve, 60));
      const started = performance.now();
      input.value = query.slice(0, length);
      const drawn = new Promise((resolve) =>
        new window.MutationObserver((_, observer) => resolve(observer.disconnect())).observe(
          document.querySelector('#status'),
          { childList: true },
        ),
      );
      input.dispatchEvent(new Event('input', { bubbles: true }));
      await drawn;
      document.body.getBoundingClientRect();
      times.push(performance.now() - started);
    }
  }
  return times;
}

async function benchCatalogue(url, plugins, takeTraffic) {
  const browser = await launch();
  try {
    const page = await browser.newPage();
    await page.goto(url, { waitUntil: 'networkidle' });
    show('first screen, gzipped', ...takeTraffic());
    await page.goto(`${url}/?sort=name`);
    await page.waitForSelector('#more:not([hidden])');
    await page.selectOption('[name=sort]', '');
    const queries = [0.1, 0.3, 0.5, 0.7, 0.9]
      .map((at) => plugins[Math.floor(at * plugins.length)])
      .flatMap(({ name, description }) => [name, description.slice(0, 16)]);
    const times = await page.evaluate(timeKeystrokes, queries);
    show(
      `a keystroke: median and slowest of ${times.length}`,
      `${median(times).toFixed(1)} ms`,
      `${Math.max(...times).toFixed(1)} ms`,
    );
  } finally {
    await browser.close();
  }
}

export async function benchPublished({ tree, scratch }) {
  const out = join(scratch, 'signed');
  const { publicJwk: key } = writeKeyPair(join(scratch, 'key.pem'), join(scratch, 'key.json'));
  await timeNode([BIN, 'build', '--root', tree, '--out', out], {
    env: { PLUGDEX_SIGNING_KEY: readFileSync(join(scratch, 'key.pem'), 'utf8') },
  });
  show(
    'all of dist/',
    `${(glob.sync('**', { cwd: out, stats: true }).reduce((sum, { stats }) => sum + stats.size, 0) / 1e6).toFixed(0)} MB`,
  );
  for (const file of ['registry.json', 'v1/index.json'])
    show(`${file}, gzipped`, kilobytes(gzipSync(readFileSync(join(out, file))).length));
  const bundle = await build({
    entryPoints: [join(BIN, '../../client/index.js')],
    bundle: true,
    minify: true,
    format: 'esm',
    splitting: true,
    outdir: scratch,
    write: false,
  });
  for (const [name, isSearch] of [
    ['plugdex/client', false],
    ['its search, loaded on first use', true],
  ]) {
    const parts = bundle.outputFiles.filter(({ path }) => /search-\w+\.js$/.test(path) === isSearch);
    const bytes = Buffer.concat(parts.map(({ contents }) => contents));
    show(`${name}: minified; gzipped`, kilobytes(bytes.length), kilobytes(gzipSync(bytes).length));
  }

  const sizes = [];
  const takeTraffic = () => [
    kilobytes(sizes.reduce((sum, size) => sum + size, 0)),
    `${sizes.splice(0).length} requests`,
  ];
  function answer(request, response) {
    const { status, type, body } = staticAnswer(out, new URL(request.url, 'http://localhost'));
    sizes.push(gzipSync(body).length);
    response.writeHead(status, { 'content-type': type }).end(body);
  }
  await withServer(answer, async (url) => {
    const { plugins } = JSON.parse(readFileSync(join(out, 'v1/index.json'), 'utf8'));
    const installed = plugins
      .toSorted((a, b) => b.downloads - a.downloads)
      .slice(0, 20)
      .map(({ id, latest }) => ({ id, version: latest }));
    const client = createClient({ url, keys: [key] });
    for (const state of ['cold', 'nothing changed']) {
      await client.checkUpdates(installed);
      show(`update check of the top 20, gzipped: ${state}`, ...takeTraffic());
    }
    benchSearch(plugins);
    if (BROWSER) await benchCatalogue(url, plugins, takeTraffic);
    else console.log('The catalogue was not measured, because no browser was found.');
  });
}
