import { mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { APPS, BLENDER_ROOT } from '../../tools/apps.mjs';
import { tempFolder } from '../support/files.js';
import { runApp, storeFor } from '../support/real-apps.js';

const BLENDER = APPS.blender.find();
const needing = (version, more = '') => ({ 'blender_manifest.toml': [['"4.2.0"', `"${version}"\n${more}`]] });

/** A Blender with a home of its own, and the store as its only repository. */
async function blenderWith(url) {
  const isUnpacked = BLENDER.startsWith(BLENDER_ROOT);
  const home = isUnpacked ? mkdtempSync(join(BLENDER_ROOT, 'tmp', 'home-')) : tempFolder();
  onTestFinished(() => rmSync(home, { recursive: true, force: true }));
  // No package's script has run in the unpacked system, so these libraries are on no path.
  const libraries = ['blas', 'lapack', 'pulseaudio'].map(
    (name) => `/usr/lib/${process.arch === 'x64' ? 'x86_64' : 'aarch64'}-linux-gnu/${name}`,
  );
  const inside = ['chroot', BLENDER_ROOT, '/usr/bin/blender'];
  const [program, ...first] = !isUnpacked
    ? [BLENDER]
    : process.getuid() === 0
      ? inside
      : ['unshare', '--map-root-user', ...inside];
  const env = isUnpacked
    ? { HOME: home.slice(BLENDER_ROOT.length), LD_LIBRARY_PATH: [...libraries, '/usr/lib'].join(':') }
    : {};
  const run = (...args) => runApp(program, [...first, ...args], home, env);
  await run(
    '--offline-mode',
    '--command',
    'extension',
    'repo-add',
    'store',
    '--url',
    `${url}/index.json`,
    '--clear-all',
  );
  const extension = (command) => run('--online-mode', '--command', 'extension', ...command.split(' '));
  return { run, extension, line: async () => /^ *notes\b.*/m.exec(await extension('list --sync'))?.[0].trim() };
}

test.skipIf(!BLENDER)(
  'Blender lists, installs, loads, updates and drops what was yanked',
  { timeout: 300_000 },
  async () => {
    const { url, release, yank, run } = await storeFor('blender', 'notes');
    const loaded = [
      '--offline-mode',
      '--background',
      '--python-expr',
      'import bl_ext.store.notes as it, tomllib; print("LOADED", tomllib.load(open(it.__path__[0] + "/blender_manifest.toml", "rb"))["version"])',
    ];

    await release('0.1.0');
    const blender = await blenderWith(url);
    expect(await blender.line()).toMatch(/^notes: "Notes"/);
    await blender.extension('install --enable notes');
    expect(await blender.run(...loaded)).toMatch(/Notes is on[^]*LOADED 0\.1\.0/);

    await release('0.2.0', needing('4.3.0'));
    await release('0.3.0', needing('4.3.0', 'platforms = ["windows-x64"]'));
    await release('0.4.0', needing('99.0.0'));
    expect(await blender.line()).toContain('outdated: 0.1.0 -> 0.2.0');
    await blender.extension('update');
    expect(await blender.run(...loaded)).toContain('LOADED 0.2.0');
    expect(await blender.line()).toMatch(/^notes \[installed\]/);

    await yank('0.2.0');
    const fresh = await blenderWith(url);
    await fresh.extension('install --sync --enable notes');
    expect(await fresh.run(...loaded)).toContain('LOADED 0.1.0');
    expect(await fresh.line()).toMatch(/^notes \[installed\]/);

    await run('yank', 'notes@*', '--security', '--reason', 'It leaks.');
    await run('build', '--no-site');
    expect(await (await blenderWith(url)).line()).toBeUndefined();
  },
);
