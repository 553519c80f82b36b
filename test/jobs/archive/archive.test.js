import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { createClient } from '../../../lib/client/index.js';
import { FOLDER_LIMITS } from '../../../lib/model/package/archive-limits.js';
import { plugdex, struck } from '../../support/cli.js';
import { pathOf, placed, readJson, readText, snapshot, tempFolder, writeFiles } from '../../support/files.js';
import { fakeGitHub } from '../../support/github/index.js';
import { serveFolder } from '../../support/server.js';

/** notes 1.0.0 and 1.1.0 and clock 1.0.0, on a GitHub whose releases are immutable. */
async function archiving(archive) {
  const github = Object.assign(await fakeGitHub(), { hasImmutableReleases: true });
  github.routes = [
    [/^GET \/repos\/acme\/registry$/, () => [200, { default_branch: 'main', private: false }]],
    ...github.routes,
  ];
  const entries = [{}, { latest_version: '1.1.0' }, { id: 'clock' }].map((fields) => github.publish(fields));
  const root = tempFolder(placed(...entries));
  const url = `${await serveFolder(join(root, 'dist'))}/`;
  writeFiles(root, { 'registry.config.json': { archive, url } });
  const run = (command) => (github.forget(), plugdex(root, command, github.env));
  const hosted = () =>
    (archive === 'folder'
      ? Object.keys(snapshot(root)).filter((path) => path.startsWith('archive/'))
      : github.find('acme/registry').releases.flatMap(({ assets }) => assets.map(({ name }) => name))
    )
      .map((name) => /\w{64}/.exec(name)[0])
      .sort();
  async function download(id, range) {
    await run('build');
    const client = createClient({ url, retryDelayMs: 0 });
    return client.download(await client.resolve(id, { range }));
  }
  const swap = (name) =>
    Object.assign(github.find(`ann/${name}`).releases[0].assets[0], { bytes: Buffer.from('Swapped') });
  return {
    github,
    root,
    url,
    entries,
    hashes: entries.map(({ packages }) => packages[0].sha256),
    run,
    hosted,
    download,
    swap,
  };
}

describe.each(['folder', 'releases'])('an archive of the kind %s', (kind) => {
  test('copies each package once, changes no pin, and serves when the original is gone or swapped', async () => {
    const { github, root, hashes, run, hosted, download, swap } = await archiving(kind);
    const entries = snapshot(join(root, 'plugins'));
    expect([await run('archive --most 2'), await run('archive')]).toMatchObject([
      { codes: [], waiting: 1 },
      { copied: { length: 1 } },
    ]);
    const before = snapshot(root);
    expect([(await run('archive')).copied, github.downloads, snapshot(root)]).toEqual([[], [], before]);
    expect([hosted(), snapshot(join(root, 'plugins'))]).toEqual([hashes.toSorted(), entries]);
    github.remove('ann/notes');
    swap('clock');
    for (const id of ['notes', 'clock']) expect((await download(id)).length).toBeGreaterThan(100);
    expect(readJson(root, 'dist/registry.json').plugins[0].packages[0].url).toContain(`${hashes[2]}.zip`);
    expect(await run('verify')).toMatchObject({
      status: 0,
      codes: Array(3).fill('package-lost'),
      verified: { length: 3 },
    });
  });

  test('copies nothing that does not match its pin, and does not download that again', async () => {
    const { github, hashes, run, hosted, swap } = await archiving(kind);
    swap('clock');
    expect([await run('archive'), hosted()]).toMatchObject([
      { status: 1, codes: ['hash-mismatch'] },
      hashes.slice(0, 2).sort(),
    ]);
    expect([(await run('archive')).codes, github.downloads]).toEqual([['package-lost'], []]);
  });

  test.each([
    ['a withdrawal for security', ({ run }) => run('yank notes@1.1.0 --reason Leaks --security')],
    ['a removal', ({ run }) => run('archive notes@1.1.0 --remove Takedown')],
    [
      'a withdrawal in a broken entry',
      ({ root, entries }) =>
        writeFiles(root, placed({ ...entries[1], name: '', yanked: { reason: 'Leaks', security: true } })),
    ],
  ])('%s ends the hosting for good, and the other copies stay', async (_, withdraw) => {
    const registry = await archiving(kind);
    const { github, root, hashes, run, hosted } = registry;
    await run('archive');
    await withdraw(registry);
    for (const round of [1, 2])
      expect([round, (await run('archive')).status, hosted()]).toEqual([round, 0, [hashes[0], hashes[2]].sort()]);
    github.remove('ann/clock');
    await run('build --keep-going');
    expect(JSON.stringify(snapshot(join(root, 'dist')))).not.toContain(`${hashes[1]}.zip`);
    const client = createClient({ url: registry.url, retryDelayMs: 0 });
    expect((await client.download(await client.resolve('clock'))).length).toBeGreaterThan(100);
  });

  test('a plain yank keeps its copy, and `verify` finds a copy that is damaged', async () => {
    const { github, root, hashes, run, hosted } = await archiving(kind);
    await run('yank notes@1.0.0 --reason Slow');
    await run('archive');
    expect(hosted()).toHaveLength(3);
    if (kind === 'folder') writeFiles(root, { [`archive/${hashes[2]}.zip`]: 'Damaged' });
    else
      github.find('acme/registry').releases[0].assets.find(({ name }) => name.startsWith(hashes[2])).bytes =
        Buffer.from('Damaged');
    expect(await run('verify')).toMatchObject({
      status: 1,
      codes: ['hash-mismatch'],
      first: { message: expect.stringContaining('copy') },
    });
    expect([(await run('archive')).copied, (await run('verify')).codes]).toMatchObject([[{ id: 'clock' }], []]);
  });
});

test('killed while it fills a folder, it goes on from there', async () => {
  const { github, root, hashes, run, hosted } = await archiving('folder');
  expect((await struck(root, 'archive', ['renameSync', 2, 'kill'], github.env)).status).toBeNull();
  expect([(await run('archive')).copied.length, hosted()]).toEqual([2, hashes.toSorted()]);
});

test('a draft that a killed run left is finished, and a broken upload is made again', async () => {
  const { github, hashes, run, hosted } = await archiving('releases');
  const [{ bytes }] = github.find('ann/clock').releases[0].assets;
  const assets = { [`${hashes[2]}.zip`]: bytes, [`${hashes[0]}.zip`]: Buffer.from('Forged') };
  const draft = github.release('acme/registry', 'plugdex-archive-1', assets, { id: 1, draft: true });
  for (const asset of draft.assets) asset.id = github.newId();
  github.fail(
    /^POST \/uploads/,
    async (response, _, proceed) => {
      await proceed();
      draft.assets.at(-1).state = 'starter';
      response.writeHead(502).end();
    },
    { times: 1 },
  );
  expect([(await run('archive')).codes, github.downloads.sort(), hosted(), draft.draft]).toEqual([
    [],
    ['notes@v1.0.0', 'notes@v1.1.0'],
    hashes.toSorted(),
    false,
  ]);
  expect((await run('verify')).codes).toEqual([]);
});

test('an immutable release stays until its other copies have moved', async () => {
  const { github, run, hosted } = await archiving('releases');
  await run('archive');
  await run('yank clock@1.0.0 --reason Leaks --security');
  github.fail(/^GET \/acme\/registry\/releases\/download/, 503);
  expect([(await run('archive')).status, hosted().length]).toEqual([3, 3]);
  github.heal();
  expect([(await run('archive')).status, hosted().length]).toEqual([0, 2]);
});

test('a folder takes no package that git would refuse', async () => {
  const { github, root, entries, run, hosted } = await archiving('folder');
  writeFiles(root, placed({ ...entries[2], packages: [{ ...entries[2].packages[0], size: FOLDER_LIMITS.file + 1 }] }));
  expect([(await run('archive')).codes, hosted().length, github.downloads.length]).toEqual([['archive-full'], 2, 2]);
});

test('the client leaves a slow address for the copy, and comes back if that is gone', async () => {
  const { github, root, run, download } = await archiving('folder');
  await run('archive');
  github.fail(/download\/v1.1.0/, (response) => response.writeHead(200).write('P'), { times: 2 });
  expect((await download('notes')).length).toBeGreaterThan(100);
  writeFiles(root, { 'dist/archive': null });
  const client = createClient({ url: readJson(root, 'registry.config.json').url, retryDelayMs: 0 });
  expect((await client.download(await client.resolve('notes'))).length).toBeGreaterThan(100);
});

test('with no copy, sync tells people, once, and stops when the package is back', async () => {
  const { github, root, entries, run, swap } = await archiving('off');
  const [notes, { bytes }] = [github.find('ann/notes'), github.find('ann/clock').releases[0].assets[0]];
  github.remove('ann/notes');
  const asset = swap('clock');
  for (const round of [1, 2])
    expect([round, (await run('sync --open-prs')).status, github.downloads]).toEqual([round, 0, []]);
  const tracking = github.issues.filter(({ body }) => body.includes('plugdex:verify'));
  expect(entries.map((each) => tracking[0].body.split(pathOf(each)).length)).toEqual([2, 2, 2]);
  await run('build');
  expect(readText(root, 'dist/plugins/notes/index.html')).toContain('Cannot be installed: 1.0.0, 1.1.0.');
  expect(readText(root, 'dist/overview/index.html')).toContain('1.0.0 is replaced');

  github.repositories.push(notes);
  asset.bytes = bytes;
  await run('sync');
  await run('build');
  expect(JSON.stringify(snapshot(join(root, 'dist')))).not.toMatch(/Cannot be installed|Lost packages/);
});

test('a typo in the notes brings back nothing that was removed, and loses no reason', async () => {
  const { root, run, hosted, hashes } = await archiving('releases');
  await run('archive notes --remove Takedown');
  const file = '.plugdex/packages/notes.json';
  const damaged = readText(root, file).replace(/\n.*"Takedown"\n/, '\n');
  writeFiles(root, { [file]: damaged });
  for (const command of ['archive', 'validate'])
    expect(await run(command)).toMatchObject({ status: 1, first: { file } });
  expect([hosted(), readText(root, file)]).toEqual([[hashes[2]], damaged]);
});

test.each([
  ['releases', 'folder', 1],
  ['folder', 'releases', 1],
  ['folder', 'off', 2],
])('after a change from %s to %s, a removal does not claim what it cannot do', async (before, archive, status) => {
  const { root, url, run } = await archiving(before);
  await run('archive');
  writeFiles(root, { 'registry.config.json': { archive, url } });
  expect((await run('archive clock --remove Takedown')).status).toBe(status);
});

test('a yanked version that is lost does not fail a mirror', async () => {
  const { github, url, run } = await archiving('folder');
  await run('yank clock@1.0.0 --reason Takedown');
  github.remove('ann/clock');
  await run('build');
  expect(await run(`mirror --registry ${url} --out ${tempFolder()}`)).toMatchObject({
    status: 0,
    lost: [{ id: 'clock' }],
  });
});
