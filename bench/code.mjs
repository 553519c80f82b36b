// The code reader: its speed, how many gains it holds, and how many harmless updates.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, posix } from 'node:path';
import { parse } from 'acorn';
import { build, transformSync } from 'esbuild';
import { CodeReader } from '../lib/packages/analysis/read-package.js';
import { codeGains } from '../lib/model/package/abilities.js';

const reader = new CodeReader();
const dataFile = (name) => JSON.parse(readFileSync(join(import.meta.dirname, name), 'utf8'));
const share = (part, whole) => `${part} of ${whole}, ${((100 * part) / whole).toFixed(1)}%`;

function read(sources) {
  const files = Object.entries(sources).map(([path, text]) => {
    const bytes = Buffer.from(text);
    return [path, { bytes, size: bytes.length, sha256: createHash('sha256').update(bytes).digest('hex') }];
  });
  return reader.read(new Map(files), [], {});
}

async function gains(before, after) {
  const { found, unread } = codeGains([await read(before)], await read(after));
  return [...found.map(({ ability }) => ability), ...unread.map(({ why }) => `(${why})`)];
}

/** Real code, cut to size: the libraries that this project installs, minified and joined. */
export async function speed({ rounds }) {
  const parts = ['playwright-core/lib/utilsBundle.js', 'jsonata/jsonata.js', 'acorn/dist/acorn.js'];
  const minified = (path) =>
    transformSync(readFileSync(join(import.meta.dirname, '../node_modules', path), 'utf8'), {
      minify: true,
      format: 'iife',
    }).code;
  const bundle = parts.map(minified).join('');
  const times = { parse: [], read: [] };
  for (let round = 0; round <= rounds; round++) {
    const text = `${bundle}//${round}`;
    for (const [name, work] of [
      ['parse', () => parse(text, { ecmaVersion: 'latest' })],
      ['read', () => read({ 'main.js': text })],
    ]) {
      const start = performance.now();
      if ((await work()).unread?.length) throw new Error('The bundle was not read');
      times[name].push(performance.now() - start);
    }
  }
  const median = (list) => list.slice(1).sort((a, b) => a - b)[Math.floor(rounds / 2)];
  console.log(`A bundle of ${(bundle.length / 1e6).toFixed(1)} MB`);
  for (const [label, pick] of [
    ['first', (list) => list[0]],
    ['later', median],
  ])
    console.log(
      `  ${label}: acorn ${pick(times.parse).toFixed(0)} ms, read ${pick(times.read).toFixed(0)} ms, ratio ${(pick(times.read) / pick(times.parse)).toFixed(2)}`,
    );
}

/** The scripts become one minified bundle. Pages and Python stay as they are. */
async function minified(files) {
  const isScript = (path) => /\.([cm]?[jt]sx?)$/.test(path);
  const entry = Object.keys(files).find((path) => /^main\./.test(path) && isScript(path));
  if (!entry) return undefined;
  const inMemory = {
    name: 'in-memory',
    setup(bundler) {
      bundler.onResolve({ filter: /^/ }, ({ path, importer }) => {
        const target = posix.join(posix.dirname(importer), path);
        const found =
          /^\.|^main\./.test(path) &&
          Object.keys(files).find(
            (each) => isScript(each) && each.replace(/\.\w+$/, '') === target.replace(/\.[cm]?[jt]sx?$/, ''),
          );
        return found ? { path: found, namespace: 'memory' } : { path, external: true };
      });
      bundler.onLoad({ filter: /^/ }, ({ path }) => ({
        contents: files[path],
        loader: path.endsWith('ts') ? 'ts' : 'tsx',
      }));
    },
  };
  const options = { bundle: true, minify: true, format: 'esm', platform: 'node', write: false, logLevel: 'silent' };
  const { outputFiles } = await build({ ...options, entryPoints: [entry], plugins: [inMemory] });
  return {
    ...Object.fromEntries(Object.entries(files).filter(([path]) => !isScript(path))),
    'main.js': outputFiles[0].text,
  };
}

export async function examples() {
  const all = dataFile('code-examples.json');
  for (const [form, convert] of [
    ['as source', (files) => files],
    ['minified', minified],
  ]) {
    const results = [];
    for (const { name, gains: label, before, after } of all) {
      const [from, to] = [await convert(before), await convert(after)];
      if (to) results.push({ name, label, found: await gains(from ?? before, to) });
    }
    for (const [kind, isGain] of [
      ['gains', true],
      ['harmless', false],
    ]) {
      const some = results.filter(({ label }) => Boolean(label) === isGain);
      console.log(`${form}, ${kind} held: ${share(some.filter(({ found }) => found.length > 0).length, some.length)}`);
      for (const { name, found } of some.filter((each) => each.found.length > 0 !== isGain))
        console.log(`  ${name} ${found.join(' ')}`);
    }
  }
}

/** Installs without running any script, and bundles with all dependencies, as a plugin would. */
async function bundleOf(name, version) {
  const folder = join(tmpdir(), 'plugdex-code-pairs', `${name.replace('/', '+')}@${version}`);
  const out = join(folder, 'bundle.js');
  if (!existsSync(out)) {
    mkdirSync(folder, { recursive: true });
    writeFileSync(join(folder, 'package.json'), '{}');
    execFileSync('npm', ['install', '--ignore-scripts', '--no-audit', '--no-fund', '--silent', `${name}@${version}`], {
      cwd: folder,
    });
    const stdin = { contents: `import * as all from '${name}'; globalThis.plugin = all;`, resolveDir: folder };
    await build({
      stdin,
      outfile: out,
      bundle: true,
      minify: true,
      platform: 'node',
      format: 'cjs',
      external: ['react'],
      logLevel: 'silent',
    });
  }
  return { 'main.js': readFileSync(out, 'utf8') };
}

/** It needs npm to reach its registry. */
export async function pairs(set) {
  const list = dataFile('code-pairs.json')[set];
  let held = 0;
  for (const [name, from, to] of list.map((each) => each.split(' '))) {
    const found = await gains(await bundleOf(name, from), await bundleOf(name, to));
    if (found.length > 0) console.log(`  ${name} ${from} to ${to}: ${found.join(' ')}`);
    held += Number(found.length > 0);
  }
  console.log(`Harmless updates held: ${share(held, list.length)}`);
}
