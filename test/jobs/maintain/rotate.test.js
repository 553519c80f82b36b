import { createPublicKey, verify } from 'node:crypto';
import { join } from 'node:path';
import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { createClient } from '../../../lib/client/index.js';
import { install, mirror, openMirror } from '../../../lib/client/install/index.js';
import { BROWSER, launch } from '../../support/browser.js';
import { plugdex } from '../../support/cli.js';
import { inTree, PROJECT, readJson, readText, snapshot, tempFolder, writeFiles } from '../../support/files.js';
import { commit, git, repository } from '../../support/git.js';
import { at } from '../../support/plugin-folder.js';
import { failsWith, published, START } from '../../support/published.js';
import { listen } from '../../support/server.js';
import { walk } from '../../support/walks.js';

const secretOf = (root, ...names) => ({
  PLUGDEX_SIGNING_KEY: names.map((name) => readText(root, `${name}.private.pem`)).join(''),
});

/** The site is whatever `deploy` last built, by the registry or by a thief. */
async function withRootKey() {
  const root = tempFolder(at('notes@1.0.0'));
  await plugdex(root, 'keygen --with-root');
  let [files, builds] = [{}, 0];
  const url = await listen((request, response) => {
    const text = files[request.url.slice(1).split('?')[0]];
    response.writeHead(text === undefined ? 404 : 200).end(Buffer.from(text ?? '', 'latin1'));
  });
  async function deploy(tree, key, later = 0) {
    await plugdex(tree, 'build --no-site', {
      ...secretOf(tree, key),
      SOURCE_DATE_EPOCH: String(START + later + builds++),
    });
    return (files = snapshot(join(tree, 'dist')));
  }
  await deploy(root, 'registry');
  const stolen = Object.entries(snapshot(root)).filter(([path]) => !/^(dist\/|root\.private)/.test(path));
  const thief = tempFolder({ ...Object.fromEntries(stolen), ...at('notes@6.6.6') });
  return { root, thief, url, deploy, key: readJson(root, 'root.public.json') };
}

const inNode = (url, key) => {
  const cache = new Map();
  return () =>
    createClient({ url, keys: [key], cache, retryDelayMs: 0 })
      .get('notes')
      .then(
        ({ latest }) => latest,
        ({ code }) => code,
      );
};

async function inChromium(url, key, browser) {
  const bundle = await build({
    entryPoints: [join(PROJECT, 'lib/client/index.js')],
    bundle: true,
    globalName: 'plugdex',
    write: false,
  });
  const page = await (await browser.newContext()).newPage();
  await page.route(`${url}/app`, (route) => route.fulfill({ contentType: 'text/html', body: '<title>App</title>' }));
  return async () => {
    await page.goto(`${url}/app`);
    await page.addScriptTag({ content: bundle.outputFiles[0].text });
    return page.evaluate(
      (options) => {
        const cache = {
          get: (name) => window.localStorage.getItem(name),
          set: (name, text) => window.localStorage.setItem(name, text),
        };
        return window.plugdex
          .createClient({ ...options, cache })
          .get('notes')
          .then(
            ({ latest }) => latest,
            ({ code }) => code,
          );
      },
      { url, keys: [key], retryDelayMs: 0 },
    );
  };
}

async function leak(startApp) {
  const { root, thief, url, deploy, key } = await withRootKey();
  const app = await startApp(url, key);
  expect(await app()).toBe('1.0.0');
  await deploy(thief, 'registry', 50);
  expect(await app()).toBe('6.6.6');

  for (const command of walk('A leaked key', 'signing')[0])
    expect([command, (await plugdex(root, command)).codes]).toEqual([command, []]);
  await deploy(root, 'signing-2');
  expect(await app()).toBe('1.0.0');

  await deploy(thief, 'registry', 60);
  expect(await app()).toBe('bad-signature');
  // The thief starts a chain of his own, as long as the real one and longer, signed with the stolen key.
  writeFiles(thief, { keys: null, 'root.public.json': null });
  await plugdex(thief, 'keygen --name thief');
  for (const round of [1, 2, 3]) {
    await plugdex(
      thief,
      'rotate --with registry.private.pem --with thief.private.pem --root thief.public.json --signing thief.public.json',
    );
    await deploy(thief, 'thief', 70);
    expect([round, await app(), await (await startApp(url, key))()]).toEqual([round, 'bad-signature', 'bad-signature']);
  }
  await deploy(root, 'signing-2');
  expect(await app()).toBe('1.0.0');
}

test('a leaked key, for an app in Node that has only the first key', () => leak(inNode));

test.skipIf(!BROWSER)('a leaked key, for such an app in Chromium', { timeout: 120_000 }, async () => {
  const browser = await launch();
  await leak((url, key) => inChromium(url, key, browser)).finally(() => browser.close());
});

test("a folder that has seen the new list takes nothing from a thief's mirror, even with no cache", async () => {
  const { root, thief, url, deploy, key } = await withRootKey();
  const [dir, out, client] = [tempFolder(), tempFolder(), () => createClient({ url, keys: [key] })];
  await deploy(thief, 'registry');
  await mirror(client(), { out });
  for (const command of walk('A leaked key', 'signing')[0]) await plugdex(root, command);
  await deploy(root, 'signing-2');
  await install(client(), 'notes', { dir });
  await failsWith(install(openMirror(out, { keys: [key] }), 'notes', { dir }), 'rollback');
  await mirror(client(), { out });
  expect((await install(openMirror(out, { keys: [key] }), 'notes', { dir })).version).toBe('1.0.0');
});

/** As the released clients do it: one signature, under the one key. */
function passesForReleasedClient({ 'v1/root.jws': jws }, key) {
  const [header, payload, signature] = jws.split('.');
  return verify(
    null,
    Buffer.from(`${header}.${payload}`),
    createPublicKey({ key, format: 'jwk' }),
    Buffer.from(signature, 'base64url'),
  );
}

test.each([[['registry', 'next']], [['next', 'registry']]])(
  'with the secret %j, both keys sign, and the old one first',
  async (names) => {
    const site = await published(inTree());
    const { root } = site;
    const { public_key: next } = await plugdex(root, 'keygen --name next');
    await site.publish({}, secretOf(root, ...names));
    expect([passesForReleasedClient(site.files, site.key), await site.client({ keys: [next] }).list()]).toMatchObject([
      true,
      { length: 1 },
    ]);

    await plugdex(root, 'keygen --name root');
    await plugdex(
      root,
      'rotate --with registry.private.pem --with root.private.pem --root root.public.json --signing next.public.json',
    );
    await site.publish({}, { PLUGDEX_SIGNING_KEY: secretOf(root, ...names).PLUGDEX_SIGNING_KEY.replaceAll('\n', ' ') });
    expect([passesForReleasedClient(site.files, site.key), await site.client().list()]).toMatchObject([
      true,
      { length: 1 },
    ]);
  },
);

test('`rotate` writes no list that apps would refuse', async () => {
  const { root } = await published(inTree());
  git(root, 'init --quiet');
  commit(root);
  await plugdex(root, 'keygen --name root');
  const rotate = (signers, rootKey = 'root.public.json') =>
    plugdex(
      root,
      `rotate ${signers.map((name) => `--with ${name}`).join(' ')} --root ${rootKey} --signing registry.public.json`,
    );
  const before = snapshot(root);
  for (const attempt of [['root.private.pem'], ['registry.private.pem'], ['root.public.json'], ['missing.pem']])
    expect([attempt, (await rotate(attempt)).status]).toEqual([attempt, 2]);
  expect([(await rotate(['root.private.pem'], 'root.private.pem')).status, snapshot(root)]).toEqual([2, before]);
  expect(await rotate(['root.private.pem', 'registry.private.pem'])).toMatchObject({ file: 'keys/1.json', codes: [] });
  expect((await rotate(['registry.private.pem'], 'registry.public.json')).status).toBe(2);

  writeFiles(root, { 'keys/1.json': { ...readJson(root, 'keys/1.json'), signing: ['a'.repeat(43)] } });
  expect((await plugdex(root, 'build')).codes).toEqual(['keys-invalid']);
});

test('a build that the committed keys or the live site would not accept is stopped', async () => {
  const { root, url, deploy } = await withRootKey();
  const other = tempFolder();
  await plugdex(other, 'keygen');
  const guard = async (env, flags = '') => {
    await plugdex(root, 'build --no-site', env);
    return (await plugdex(root, `ci check-signature${flags}`)).status;
  };
  writeFiles(root, { 'registry.config.json': { url } });
  expect([await guard(secretOf(root, 'registry')), await guard({}), await guard(secretOf(root, 'root'))]).toEqual([
    0, 1, 1,
  ]);
  expect([await guard(secretOf(other, 'registry')), await guard(secretOf(other, 'registry'), ' --unsigned')]).toEqual([
    1, 1,
  ]);

  for (const command of walk('A leaked key', 'signing')[0]) await plugdex(root, command);
  expect([await guard(secretOf(root, 'registry')), await guard(secretOf(root, 'signing-2'))]).toEqual([1, 0]);
  await deploy(root, 'signing-2');
  writeFiles(root, { 'keys/2.json': null });
  expect(await guard(secretOf(root, 'registry'))).toBe(1);
});

test.each(['check', 'new other --yes --author Ann --description Tries'])(
  '`%s` refuses rules that the signature does not cover',
  async (command) => {
    const site = await published(inTree());
    const cwd = tempFolder({ 'manifest.json': { id: 'fresh', version: '1.0.0' }, 'main.js': '' });
    const run = () => plugdex(cwd, `${command} --registry ${site.url} --key ${site.keyFile}`, { HOME: tempFolder() });
    const sound = site.files['submit/rules.json'];
    site.files['submit/rules.json'] = sound.replace('"generic"', '"qgis"');
    expect((await run()).error).toBe('integrity');
    site.files['submit/rules.json'] = sound;
    expect((await run()).error).toBeUndefined();
  },
);

test('new keys that were committed first are not taken for those that apps have', async () => {
  const site = await published(inTree());
  const { root } = site;
  git(root, 'init --quiet');
  expect((await plugdex(root, 'keygen --name root')).first.hint).toContain('*.private.pem');
  await plugdex(root, 'keygen --name next');
  commit(root, { 'registry.config.json': { url: site.url } });
  const guard = async () => {
    await plugdex(root, 'build --no-site', secretOf(root, 'next'));
    return (await plugdex(root, 'ci check-signature')).status;
  };
  expect(await guard()).toBe(1);
  const rotate = 'rotate --with root.private.pem --root root.public.json --signing next.public.json';
  expect((await plugdex(root, rotate)).status).toBe(2);

  // With both keys as signing keys, only the live site shows which of them apps have.
  await plugdex(root, `${rotate} --signing registry.public.json --with next.private.pem`);
  expect(await guard()).toBe(1);
  writeFiles(root, { keys: null });
  await plugdex(root, `${rotate} --with registry.private.pem`);
  expect(await guard()).toBe(0);
});

test('a tree that has started its lists anew is not deployed, and a damaged list is not valid', async () => {
  const { url } = await withRootKey();
  const root = tempFolder({ ...at('notes@1.0.0'), 'registry.config.json': { url } });
  await plugdex(root, 'keygen --with-root');
  await plugdex(root, 'build --no-site', secretOf(root, 'registry'));
  expect((await plugdex(root, 'ci check-signature')).status).toBe(1);
  writeFiles(root, { 'keys/2.json': '{}' });
  expect((await plugdex(root, 'validate')).codes).toEqual(['keys-invalid']);
});

test.each([
  ['*.private.pem', []],
  ['dist', ['setting-unwise']],
])('keygen warns only if git could commit the key, where it ignores %s', async (ignored, codes) => {
  expect((await plugdex(repository({ '.gitignore': ignored }), 'keygen')).codes).toEqual(codes);
});
