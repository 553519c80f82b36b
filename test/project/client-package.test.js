import { execSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';
import { publint } from 'publint';
import { extract } from 'tar';
import { expect, test } from 'vitest';
import { start } from '../support/cli.js';
import { inTree, PROJECT, readJson, snapshot, tempFolder } from '../support/files.js';
import { published } from '../support/published.js';

const APP = `import { createClient, RegistryError } from 'plugdex-client';
import { install, type InstallResult, restore } from 'plugdex-client/node';

export async function main(url: string, key: string): Promise<unknown[]> {
  const client = createClient({ url, keys: [key] });
  const result: InstallResult = await install(client, (await client.search('ntoes'))[0].id, { dir: 'plugins' });
  // @ts-expect-error The types are real ones.
  const wrong: number = result.version;
  const codeOf = (error: unknown) => error instanceof RegistryError && /^damaged.lock:2:/.test(error.message.split(/[\\\\/]/).pop()!) && error.code;
  return [wrong, await restore(client, { dir: 'plugins', lock: 'damaged.lock' }).catch(codeOf)];
}
`;

test('plugdex-client, installed elsewhere, is small, and type-checks and runs as CommonJS and as ESM', async () => {
  const app = tempFolder({ 'old/app.ts': APP, 'esm.mts': APP, 'cjs.cts': APP, 'damaged.lock': '{\n,' });
  execSync(`npm pack --silent --pack-destination "${app}"`, {
    cwd: join(PROJECT, 'packages/plugdex-client'),
    stdio: 'pipe',
  });
  const tarball = join(
    app,
    readdirSync(app).find((name) => name.endsWith('.tgz')),
  );
  expect(
    (await publint({ pack: { tarball: new Uint8Array(readFileSync(tarball)).buffer }, level: 'warning' })).messages,
  ).toEqual([]);
  const installed = join(app, 'node_modules/plugdex-client');
  mkdirSync(installed, { recursive: true });
  await extract({ file: tarball, cwd: installed, strip: 1 });
  expect(readJson(installed, 'package.json')).not.toHaveProperty('dependencies');
  expect(readJson(installed, 'package.json').version).toBe(readJson(PROJECT, 'package.json').version);
  expect(Object.values(snapshot(installed)).join('').length).toBeLessThan(2_000_000);

  const node = async (...args) => await start(process.execPath, args, { cwd: app }).done;
  const tsc = (flags) =>
    node(join(PROJECT, 'node_modules/typescript/bin/tsc'), ...`--strict --target es2020 ${flags}`.split(' '));
  expect(
    await Promise.all([
      tsc('--module nodenext esm.mts cjs.cts'),
      tsc('--module commonjs --moduleResolution node10 --ignoreDeprecations 6.0 old/app.ts'),
    ]),
  ).toMatchObject(Array(2).fill({ status: 0, stdout: '' }));

  const { url, key } = await published(inTree());
  for (const file of ['esm.mjs', 'cjs.cjs', 'old/app.js']) {
    const script = `import('./${file}').then((app) => app.main(...process.argv.slice(1))).then((each) => console.log(each.join()))`;
    expect(await node('--no-experimental-require-module', '-e', script, url, JSON.stringify(key))).toMatchObject({
      stdout: '1.0.0,malformed\n',
      stderr: '',
    });
  }

  const stdin = { contents: "export * from 'plugdex-client';", resolveDir: app };
  const options = { bundle: true, minify: true, format: 'esm', splitting: true, outdir: app, write: false };
  const { outputFiles } = await build({ stdin, ...options });
  const atStart = outputFiles.filter(({ path }) => !/search-\w+\.js$/.test(path));
  expect(Buffer.concat(atStart.map(({ contents }) => contents)).length).toBeLessThan(35_000);
  expect(gzipSync(Buffer.concat(outputFiles.map(({ contents }) => contents))).length).toBeLessThan(22_000);
}, 120_000);
