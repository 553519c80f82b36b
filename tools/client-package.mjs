// Builds packages/plugdex-client/lib from the client's source. Libraries are built in: whole, they weigh ten times more.
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { generateDtsBundle } from 'dts-bundle-generator';
import { build } from 'esbuild';

process.chdir(join(import.meta.dirname, '..'));
const OUT = 'packages/plugdex-client/lib';
const ENTRIES = {
  index: 'client/index',
  node: 'client/install/index',
  errors: 'client/errors',
  search: 'model/published/search',
};
const ENDINGS = { esm: 'mjs', cjs: 'cjs' };

/** One RegistryError for both entry points, so that `instanceof` holds. */
const sharedErrors = (ending) => ({
  name: 'shared-errors',
  setup(bundler) {
    bundler.onResolve({ filter: /^(\.\.?\/)+errors\.js$/ }, ({ importer }) =>
      importer.includes('node_modules') ? undefined : { path: `./errors.${ending}`, external: true },
    );
  },
});

/** A file of its own, so that an app's bundler can load it on first use. */
const searchApart = (ending) => ({
  name: 'search-apart',
  setup: (bundler) =>
    bundler.onResolve({ filter: /\/search\.js$/ }, ({ kind }) =>
      kind === 'dynamic-import' ? { path: `./search.${ending}`, external: true } : undefined,
    ),
});

/** The one library that the installer loads by its name. */
const builtInLibrary = {
  name: 'built-in-library',
  setup: (bundler) =>
    bundler.onLoad({ filter: /lazy-library\.js$/ }, () => ({
      contents:
        "import * as jsonc from 'jsonc-parser'; export const lazyLibrary = (name) => () => ({ 'jsonc-parser': jsonc })[name];",
    })),
};

async function bundle(name, format) {
  const isForNode = name === 'node';
  const requireShim = "import { createRequire } from 'node:module'; const require = createRequire(import.meta.url);";
  const { metafile } = await build({
    absWorkingDir: process.cwd(),
    entryPoints: [`./lib/${ENTRIES[name]}.js`],
    outfile: `${OUT}/${name}.${ENDINGS[format]}`,
    bundle: true,
    format,
    platform: isForNode ? 'node' : 'browser',
    target: 'es2022',
    metafile: true,
    banner: { js: isForNode && format === 'esm' ? requireShim : '' },
    mainFields: ['module', 'main'],
    // From CommonJS, `import()` of a CommonJS file would hide its names.
    supported: { 'dynamic-import': format === 'esm' },
    plugins: [sharedErrors(ENDINGS[format]), searchApart(ENDINGS[format]), builtInLibrary],
  });
  return Object.keys(metafile.inputs).flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []);
}

function licenceOf(folder) {
  const { name, version } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  const file = readdirSync(folder).find((each) => /^licen[cs]e/i.test(each));
  return `${name} ${version}\n\n${readFileSync(join(folder, file), 'utf8').trim()}\n`;
}

rmSync(OUT, { recursive: true, force: true });
const bundles = Object.keys(ENTRIES).flatMap((name) => Object.keys(ENDINGS).map((format) => bundle(name, format)));
const libraries = [...new Set((await Promise.all(bundles)).flat())].sort();
const own = `plugdex-client\n\n${readFileSync('LICENSE', 'utf8')}`;
writeFileSync(`${OUT}/LICENSES.txt`, [own, ...libraries.map(licenceOf)].join('\n----\n\n'));

const names = ['index', 'node'];
const types = generateDtsBundle(
  names.map((name) => ({
    filePath: `lib/${ENTRIES[name]}.d.ts`,
    output: { noBanner: true, exportReferencedTypes: false },
  })),
  { preferredConfigPath: 'tsconfig.json' },
);
for (const [index, name] of names.entries())
  for (const ending of ['mts', 'cts']) writeFileSync(`${OUT}/${name}.d.${ending}`, types[index]);
