import { build } from 'esbuild';

/** Makes each import of a library a require() at its place, so that it loads only when the module that needs it does. */
const lazyLibraries = {
  name: 'lazy-libraries',
  setup(bundler) {
    bundler.onResolve({ filter: /^[^./]/ }, ({ path, kind }) => {
      if (kind === 'entry-point') return undefined;
      return kind === 'import-statement' ? { path, namespace: 'library' } : { path, external: true };
    });
    // For a library that is ESM, `default` must stay its default export and not become the whole namespace.
    bundler.onLoad({ filter: /^/, namespace: 'library' }, ({ path }) => ({
      contents: `const library = require('${path}'); module.exports = library.__esModule && library.default ? Object.assign(library.default, library) : library;`,
    }));
  },
};

/** Node takes longer to find and link some fifty modules than Plugdex takes to check a small registry, so the bin is one file. */
export function bundleCommandLine() {
  const banner =
    "import { createRequire as requireFrom } from 'node:module'; const require = requireFrom(import.meta.url);";
  return build({
    entryPoints: ['lib/cli/bin.js'],
    outfile: 'lib/cli/bin.js',
    allowOverwrite: true,
    bundle: true,
    format: 'esm',
    platform: 'node',
    minifyWhitespace: true,
    lineLimit: 200,
    banner: { js: banner },
    plugins: [lazyLibraries],
  });
}

export function bundleCatalogue() {
  const entryPoints = ['home.ts', 'plugin.ts', 'style.css'].map((name) => `scripts/jobs/publish/site/browser/${name}`);
  return build({
    entryPoints,
    outdir: 'lib/jobs/publish/site/assets',
    bundle: true,
    minify: true,
    format: 'esm',
    target: ['es2022', 'safari16'],
  });
}
