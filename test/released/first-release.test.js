// The JSON files here were written by commit f53f645, the first release. They are never regenerated.
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, test } from 'vitest';
import { createClient } from '../../lib/client/index.js';
import { fileCache, install, listInstalled, uninstall } from '../../lib/client/install/index.js';
import { CODES } from '../../lib/util/findings/codes.js';
import { sha256 } from '../support/archives.js';
import { plugdex, run } from '../support/cli.js';
import { PROJECT, readJson, readText, snapshot, tempFolder } from '../support/files.js';
import { repository } from '../support/git.js';
import { fakeGitHub } from '../support/github/index.js';
import { notes } from '../support/sync.js';

const [stored, surface] = ['stored', 'surface'].map((name) => readJson(import.meta.dirname, `${name}.json`));
const BUILT_AT = 1_790_000_000;
const SIGNING = { PLUGDEX_SIGNING_KEY: stored.registry['registry.private.pem'], SOURCE_DATE_EPOCH: String(BUILT_AT) };

async function storedRegistry() {
  const github = await fakeGitHub();
  for (const [tag, bytes] of stored.releases)
    github.release('ann/notes', tag, { 'plugin.zip': Buffer.from(bytes, 'base64') });
  github.openPull({
    author: 'github-actions[bot]',
    branch: 'plugdex/sync/notes/1.1.0',
    sha: 'a'.repeat(40),
    fromFork: false,
  });
  return { github, root: (github.checkout = repository(stored.registry)) };
}

describe('stored data opens', () => {
  test('entries, config, counts and the key give the same files, under a root that also covers the rules', async () => {
    const root = tempFolder(stored.registry);
    expect(await plugdex(root, 'build --no-site', SIGNING)).toMatchObject({ status: 0, codes: [] });
    const { 'v1/root.json': rootText, 'v1/root.jws': jws, 'v1/index.json': index, ...rest } = stored.published;
    const files = snapshot(join(root, 'dist'));
    expect(files).toMatchObject(rest);
    // The index has gained fields.
    expect(JSON.parse(files['v1/index.json'])).toMatchObject(JSON.parse(index));
    expect([JSON.parse(files['v1/root.json']), files['v1/root.jws'].split('.')[0]]).toEqual([
      { ...JSON.parse(rootText), index: sha256(files['v1/index.json']), rules: sha256(files['submit/rules.json']) },
      jws.split('.')[0],
    ]);
    expect(readText(root, 'dist/registry.json')).toBe(stored.registry['dist/registry.json']);
  });

  test('notes spare their downloads, and a closed pull request stays declined', async () => {
    const { github, root } = await storedRegistry();
    expect(await plugdex(root, 'sync', github.env)).toMatchObject({
      added: [],
      held: notes('1.1.0'),
      codes: ['release-held', 'release-unusable'],
    });
    expect(github.downloads).toEqual([]);
    github.pulls[0].state = 'closed';
    expect(await plugdex(root, 'sync --open-prs', github.env)).toMatchObject({ added: [], held: [] });
  });

  test("receipts and the client's cache serve an app that is offline", async () => {
    const app = tempFolder(stored.app);
    const dir = join(app, 'plugins');
    const client = createClient({
      url: 'https://acme.github.io/registry/',
      keys: [stored.registry['registry.public.json']],
      cache: fileCache(join(app, 'cache')),
      now: () => BUILT_AT * 1000,
      fetch: () => Promise.reject(new Error('Offline')),
      retryDelayMs: 0,
    });
    expect(listInstalled(dir)).toMatchObject([{ id: 'local', version: '1.0.0', permissions: ['net'] }]);
    expect(await client.checkUpdates(listInstalled(dir))).toMatchObject([{ deprecated: { replaced_by: 'notes' } }]);
    expect((await install(client, 'local', { dir })).changed).toEqual([]);
    expect([uninstall('local', { dir }), listInstalled(dir)]).toEqual([true, []]);
  });
});

describe('programs keep working', () => {
  test.each(Object.entries(surface.commands))('`%s` has its flags', async (command, flags) => {
    const { stdout } = await run(PROJECT, `${command} --help`);
    expect(stdout).toContain(`plugdex ${command} `);
    expect(stdout.match(/(?<=^ {2})(-\w, )?--[\w-]+/gm)).toEqual(expect.arrayContaining(flags));
  });

  test('results have their fields', async () => {
    const { github, root } = await storedRegistry();
    for (const [command, fields] of Object.entries(surface.fields)) {
      const result = await plugdex(command === 'keygen' ? tempFolder() : root, command, github.env);
      expect([command, Object.keys(result)]).toEqual([command, expect.arrayContaining(fields)]);
    }
  });

  test('codes keep their names and severities', () => {
    for (const [severity, codes] of Object.entries(surface.codes))
      expect(CODES[severity]).toEqual(expect.arrayContaining(codes));
  });

  test.each(Object.entries(surface.exports))('%s has its exports', async (path, names) => {
    const { exports } = readJson(PROJECT, 'package.json');
    const file = exports[`./${path}`.replace('/index.js', '')].default;
    expect(Object.keys(await import(pathToFileURL(join(PROJECT, file)).href))).toEqual(expect.arrayContaining(names));
  });
});
