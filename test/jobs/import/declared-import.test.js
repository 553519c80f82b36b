import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { toYaml } from '../../../lib/util/formats/yaml.js';
import { dalamudZip, GUID } from '../../support/apps.js';
import { sha256, zip } from '../../support/archives.js';
import { IS_WINDOWS, readJson, snapshot, tempFolder } from '../../support/files.js';
import { registryFor } from '../../support/registry.js';
import { listen } from '../../support/server.js';

const [HASH, RELEASE] = ['a'.repeat(64), 'https://github.com/ann/notes/releases/download/v1.0.0'];
const PLATFORMS = ['linux-x64', 'linux-arm64', 'macos-x64', 'windows-x64'];
const own = (records, pin) => ({
  title: 'Quill',
  assets: [{ patterns: ['*.zip'], per_platform: true }],
  imports: [
    {
      name: 'a store',
      when: 'true',
      records,
      entry: { id: 'id', name: 'id', version: 'version', description: "'Keeps some notes.'" },
      package: { url: 'url', platform: 'os', ...pin },
    },
  ],
});

async function importing(host, files, path = Object.keys(files)[0], flags = '') {
  const registry = await registryFor(host);
  const command = `import ${join(tempFolder(files), path)}${flags}`;
  const result = await registry.run(command);
  const entries = Object.entries(snapshot(join(registry.root, 'plugins'))).filter(([file]) =>
    /^[^_].*\/[\d.]+\/plugin\.json$/.test(file),
  );
  return {
    ...registry,
    result,
    entries: entries.map(([, text]) => JSON.parse(text)),
    again: () => registry.run(command),
  };
}

test('four records with hashes and no sizes are four packages, and pin adds the sizes', async () => {
  const bytes = Object.fromEntries(PLATFORMS.map((os) => [`${os}.zip`, zip({ 'main.js': os })]));
  const { github, root, run } = await registryFor(own('$', { sha256: 'hash' }));
  github.release('ann/notes', 'v1.0.0', bytes);
  const records = PLATFORMS.map((os) => ({
    id: 'notes',
    version: 'v1.0.0',
    os,
    url: `${github.env.GITHUB_SERVER_URL}/ann/notes/releases/download/v1.0.0/${os}.zip`,
    hash: sha256(bytes[`${os}.zip`]),
  }));
  const command = `import ${tempFolder({ 'old.json': records })}/old.json --repository ann/notes`;
  expect(await run(command)).toMatchObject({ status: 0, imported: [{ version: '1.0.0' }], unpinned: 0 });
  await run('pin');
  expect(readJson(root, 'plugins/a/ann/notes/1.0.0/plugin.json').packages).toEqual(
    records.map(({ os, url, hash }) => ({ url, sha256: hash, size: bytes[`${os}.zip`].length, platform: os })),
  );
  expect((await run(command)).diagnostics.filter(({ message }) => message.includes('differs'))).toEqual([]);
});

test("with no hashes, no platform's package is taken for all", async () => {
  const { result, entries } = await importing(own('$'), {
    'old.json': PLATFORMS.map((os) => ({ id: 'notes', version: '1.0.0', os, url: `${RELEASE}/${os}.zip` })),
  });
  expect([result.unpinned, result.codes.length, entries[0].distribution]).toEqual([1, 4, undefined]);
});

test('a map by id draws no warning, but a key that is no record does', async () => {
  const profile = own("$each($, function($value, $id) { $type($value) = 'object' ? $merge([$value, { 'id': $id }]) })");
  const record = { version: '1.0.0', url: `${RELEASE}/a.zip` };
  const { result } = await importing(profile, { 'old.json': { notes: record, clock: record, motto: 'Hello' } });
  expect(result).toMatchObject({
    imported: [{}, {}],
    diagnostics: [{ message: 'The file\'s "motto" cannot be carried over.' }],
  });
});

test("Jellyfin: a time as feeds write it comes over, and a second server's build is named", async () => {
  const build = (abi, timestamp) => ({
    version: '1.0.0.0',
    targetAbi: abi,
    sourceUrl: `${RELEASE}/${abi}.zip`,
    checksum: 'a'.repeat(32),
    timestamp,
  });
  const { result, entries } = await importing('jellyfin', {
    'old.json': [
      {
        guid: GUID,
        name: 'Notes',
        owner: 'Ann',
        overview: 'Notes on films.',
        versions: [build('10.11.0.0', '2024-05-15 16:45:00'), build('10.10.0.0')],
      },
    ],
  });
  expect(entries).toMatchObject([{ published_at: '2024-05-15T16:45:00Z', min_core_version: '10.11.0.0' }]);
  expect(result.diagnostics).toMatchObject([
    {
      code: 'not-imported',
      message: expect.stringContaining('10.10.0.0.zip'),
      hint: expect.stringContaining('version of its own'),
    },
  ]);
});

test('Dalamud: a testing build is a version with its own pin, which only testers get', async () => {
  const { github, root, run, submit, sync } = await registryFor('dalamud');
  const link = (version) => (
    github.release('ann/notes', version, { 'latest.zip': dalamudZip(version) }),
    `${github.env.GITHUB_SERVER_URL}/ann/notes/releases/download/${version}/latest.zip`
  );
  const record = {
    InternalName: 'Notes.Main',
    Name: 'Notes',
    Author: 'Ann',
    Punchline: 'Notes for raids.',
    RepoUrl: 'https://github.com/ann/notes',
    AssemblyVersion: '1.0.0.0',
    DalamudApiLevel: 15,
    DownloadLinkInstall: link('1.0.0.0'),
    TestingAssemblyVersion: '2.0.0.0',
    TestingDalamudApiLevel: 15,
    DownloadLinkTesting: link('2.0.0.0'),
  };
  expect(await run(`import ${tempFolder({ 'old.json': [record] })}/old.json`)).toMatchObject({
    codes: [],
    unpinned: 2,
  });
  await run('pin');
  await run('build --no-site');
  expect(readJson(root, 'dist/repo.json')).toMatchObject([record]);
  await submit();
  link('1.1.0.0');
  await sync();
  await run('yank Notes.Main@2.0.0.0 --reason Slow');
  await run('build --no-site');
  expect(readJson(root, 'dist/repo.json').map((each) => [each.AssemblyVersion, each.DownloadLinkTesting])).toEqual([
    ['1.1.0.0', undefined],
  ]);
});

test("Claude Code: the manifest's author comes before the marketplace's owner", async () => {
  const manifest = (name, author) => ({
    [`${name}/.claude-plugin/plugin.json`]: { name, description: 'Keeps some notes.', author },
  });
  const plugins = ['clock', 'notes'].map((name) => ({ name, source: `./${name}` }));
  const { entries } = await importing('claude-code', {
    '.claude-plugin/marketplace.json': { owner: { name: 'Acme' }, plugins },
    ...manifest('notes', { name: 'Ann' }),
    ...manifest('clock'),
  });
  expect(entries.map(({ author }) => author)).toEqual(['Acme', 'Ann']);
});

test('Helm: YAML is read, and relative addresses need a base', async () => {
  const index = {
    'index.yaml': `apiVersion: v1\r\nentries:\r\n  notes:\r\n  - name: notes\r\n    version: 1.10\r\n    description: Keeps some notes.\r\n    created: 2024-05-15T16:45:00.1Z\r\n    digest: ${'1'.repeat(64)}\r\n    urls: [notes-1.10.tgz]\r\n`,
  };
  expect((await importing('helm', index)).result).toMatchObject({
    status: 1,
    first: { line: 4, hint: expect.stringContaining('--base-url') },
  });
  expect((await importing('helm', index, 'index.yaml', ` --base-url ${RELEASE}`)).entries).toMatchObject([
    {
      latest_version: '1.10',
      distribution: { url: `${RELEASE}/notes-1.10.tgz`, checksums: { sha256: '1'.repeat(64) } },
    },
  ]);
  expect((await importing('helm', { 'index.yaml': 'a: 1\nb: [\n' })).result.codes).toEqual(['yaml-syntax']);
});

test('Krew: a folder is read, each file that is not is named, and a second run changes nothing', async () => {
  const platforms = [
    {
      selector: { matchExpressions: [{ key: 'os', operator: 'NotIn', values: ['windows'] }] },
      uri: `${RELEASE}/a.tar.gz`,
      sha256: HASH,
      bin: 'a',
      files: [{ from: '*/a', to: '.' }],
    },
    { selector: { matchLabels: { os: 'windows', arch: 386 } }, uri: `${RELEASE}/a.zip`, sha256: HASH, bin: 'a.exe' },
  ];
  const notes = toYaml({
    kind: 'Plugin',
    metadata: { name: 'notes' },
    spec: { version: 'v1.0.0', shortDescription: 'Keeps some notes', platforms },
  });
  const { result, entries, again } = await importing(
    'krew',
    { 'plugins/notes.yaml': notes, 'plugins/twice.yaml': 'a: 1\na: 2', 'plugins/other.yaml': 'kind: Other' },
    '.',
  );
  expect(result.codes).toEqual(['not-imported', 'yaml-syntax']);
  expect(entries[0].packages.map(({ platform, extra }) => [platform, extra.bin, extra.files?.length])).toEqual([
    ['macos', 'a', 1],
    ['linux', 'a', 1],
    ['windows-x86', 'a.exe', undefined],
  ]);
  expect(await again()).toMatchObject({ imported: [], unchanged: ['notes'], codes: result.codes });
});

test("micro: a channel's files come from beside it or from an allowed origin, and no other is asked", async () => {
  const file = (Name) => [
    {
      Name,
      Description: 'Keeps some notes.',
      Versions: [{ Version: '1.0.0', Url: `${RELEASE}/${Name}.zip`, Require: { micro: '>=2.0.0' } }],
    },
  ];
  const asked = [];
  const [allowed, other] = await Promise.all(
    [1, 2].map(() =>
      listen((request, response) => (asked.push(request.url), response.end(JSON.stringify(file('clock'))))),
    ),
  );
  const { run } = await registryFor('micro', { download_origins: [allowed] });
  const old = tempFolder({
    'channel.json': [`${other}/x/repos/notes.json`, `${allowed}/clock.json`, `${other}/far.json`],
    'repos/notes.json': file('notes'),
  });
  expect(await run(`import ${old}/channel.json`)).toMatchObject({
    imported: [{ id: 'notes' }, { id: 'clock' }],
    codes: ['origin-not-allowed'],
  });
  expect(asked).toEqual(['/clock.json']);
});

test('with GitHub down, an import stops asking early, keeps what needs no network, and exits with 3', async () => {
  let requests = 0;
  const down = await listen((_, response) => (requests++, response.writeHead(503).end()));
  const remote = Array.from({ length: 50 }, (_, index) => ({
    name: `p${index}`,
    source: { source: 'github', repo: `ann/p${index}` },
  }));
  const old = tempFolder({
    '.claude-plugin/marketplace.json': {
      owner: { name: 'Acme' },
      plugins: [...remote, { name: 'notes', description: 'Keeps some notes.', source: './notes' }],
    },
    'notes/SKILL.md': '',
  });
  const { run } = await registryFor('claude-code');
  expect(await run(`import ${old}/.claude-plugin/marketplace.json`, { GITHUB_API_URL: down })).toMatchObject({
    status: 3,
    imported: [{ id: 'notes' }],
    first: { message: expect.stringContaining('48 more records') },
  });
  expect(requests).toBe(6);
});

test('Krew: a package that no user could get is named, and the rest come over', async () => {
  const platform = (name, selector) => ({ selector, uri: `${RELEASE}/${name}.zip`, sha256: HASH, bin: name });
  const platforms = [
    platform('a', { matchExpressions: [{ key: 'os', operator: 'In', values: ['linux', 'freebsd'] }] }),
    platform('b', { matchLabels: { os: 'linux', arch: 'arm64' } }),
    platform('c', { matchLabels: { os: 'darwin', arch: 'mips' } }),
  ];
  const notes = toYaml({
    kind: 'Plugin',
    metadata: { name: 'notes' },
    spec: { version: 'v1.0.0', shortDescription: 'Keeps some notes', platforms },
  });
  const { result, entries } = await importing('krew', { 'notes.yaml': notes });
  expect(entries[0].packages.map((pin) => pin.platform)).toEqual(['linux']);
  expect(result.diagnostics.map(({ message }) => /for "(.+?)"/.exec(message)[1])).toEqual([
    'freebsd',
    'linux-arm64',
    'macos-mips',
  ]);
});

test.skipIf(IS_WINDOWS)('in a folder, a link is followed only to a file inside it', async () => {
  const record = (id) => [{ id, version: '1.0.0', url: `${RELEASE}/a.zip` }];
  const top = tempFolder({ 'old/notes.txt': record('notes'), 'private.json': record('secret') });
  symlinkSync('notes.txt', join(top, 'old/a.json'));
  symlinkSync('../private.json', join(top, 'old/b.json'));
  const { run } = await registryFor(own('$'));
  expect(await run(`import ${top}/old`)).toMatchObject({ imported: [{ id: 'notes' }], codes: ['symbolic-link'] });
});
