import { describe, expect, test } from 'vitest';
import { sha256 } from '../../support/archives.js';
import { plugdex } from '../../support/cli.js';
import { pathOf, placed, readJson, tempFolder } from '../../support/files.js';
import { git } from '../../support/git.js';
import { fakeGitHub } from '../../support/github/index.js';
import { builds, following, hoursAgo, listing, notes, packageOf, pinsOf } from '../../support/sync.js';

const LATER = '2026-02-01T00:00:00Z';
const SUITE = 'https://github.com/ann/suite';

describe.each(['env', 'anonymous'])('no release is missed, with the %s settings', (access) => {
  test.each([
    ['five releases of another product', 5, (index) => [`hammer/v1.${index}.0`, { id: 'hammer' }]],
    ['300 builds', 300, (index) => [`build-${index}`, {}]],
  ])('behind %s', async (_, total, make) => {
    const { github, sync, release } = await following();
    release('2.1.0', {}, { publishedAt: LATER });
    for (const [tag, fields] of Array.from({ length: total }, (_, index) => make(index)))
      github.release(
        'ann/notes',
        tag,
        { 'plugin.zip': packageOf('2.1.0', fields) },
        { publishedAt: '2026-03-01T00:00:00Z' },
      );
    const result = await sync('', github[access]);
    expect([result.added, result.passed_over.length, github.downloads.length]).toEqual([notes('2.1.0'), total, 2]);
    expect([(await sync('', github[access])).added, github.downloads]).toEqual([[], []]);
  });

  test('when its commit is older than 250 others, after a quiet run', async () => {
    const { github, sync, release } = await following();
    for (let index = 0; index < 250; index++) github.release('ann/notes', `v0.${index}.0`, {});
    await sync('', github[access]);
    release('1.0.1', {}, { publishedAt: LATER, createdAt: '2020-01-01T00:00:00Z' });
    expect((await sync('', github[access])).added).toEqual(notes('1.0.1'));
    github.find('ann/notes').releases.shift();
    for (let run = 0; run < 2; run++) expect((await sync('', github[access])).codes).toContain('release-deleted');
  });
});

describe("which releases are a plugin's", () => {
  test.each([
    ['tag prefixes', (id, minor) => [`${id}-v1.${minor}.0`, `1.${minor}.0`, 'plugin.zip']],
    [
      'asset names',
      (id, minor, index) => [`v1.${minor}.${index}`, `1.${minor}.${index}`, `${id}-1.${minor}.${index}.zip`],
    ],
    [
      'nothing but their manifests',
      (id, minor, index) => [`v1.${minor}.${index}`, `1.${minor}.${index}`, 'plugin.zip'],
    ],
  ])('five plugins in one repository, told apart by %s', async (_, naming) => {
    const github = await fakeGitHub();
    const ids = ['anvil', 'bolt', 'clamp', 'drill', 'edger'];
    const releaseAll = (minor) =>
      ids.map((id, index) => {
        const [tag, version, name] = naming(id, minor, index);
        const pinned = github.publish({ id, latest_version: version, repository: SUITE }, { tag });
        github.find('ann/suite').releases[0].assets[0].name = name;
        pinned.packages[0].url = pinned.packages[0].url.replace('plugin.zip', name);
        return pinned;
      });
    const root = tempFolder(placed(...[0, 1, 2, 3, 4, 5].flatMap(releaseAll)));
    const sync = () => (github.forget(), plugdex(root, 'sync', github.env));
    expect([(await sync()).codes, github.downloads]).toEqual([[], []]);
    releaseAll(6);
    expect([await sync(), github.downloads.length]).toMatchObject([{ codes: [], added: ids.map((id) => ({ id })) }, 5]);
    expect([(await sync()).codes, github.requests]).toEqual([[], ['POST /graphql']]);
  });

  test('one release that carries every plugin, of which one has changed', async () => {
    const both = (notesVersion, todoVersion) => ({
      'notes.zip': packageOf(notesVersion),
      'todo.zip': packageOf(todoVersion, { id: 'todo' }),
    });
    const { github, root, sync } = await listing(['v1.0.0', both('1.0.0', '1.0.0'), '--id notes']);
    await plugdex(root, 'add ann/notes --id todo --author Ann --description Lists-your-tasks.', github.env);
    github.release('ann/notes', 'v1.1.0', both('1.0.0', '1.1.0'));
    expect([await sync(), pinsOf(root, '1.1.0', 'todo')]).toMatchObject([
      { codes: [], added: [{ id: 'todo' }] },
      ['any todo.zip'],
    ]);
  });

  test('`add --id` takes the newest release of that plugin, not of the repository', async () => {
    const github = await fakeGitHub();
    for (const [id, version] of [
      ['anvil', '2.0.0'],
      ['anvil', '2.1.0'],
      ['bolt', '9.0.0'],
    ])
      github.publish({ id, latest_version: version, repository: SUITE }, { tag: `${id}/v${version}` });
    const command = 'add ann/suite --id anvil --description Hammers-things-flat.';
    expect(await plugdex(tempFolder({ 'registry.config.json': {} }), command, github.env)).toMatchObject({
      id: 'anvil',
      version: '2.1.0',
    });
  });

  test('tags with a numbering of their own', async () => {
    const { github, sync } = await listing(['v1.0.0', builds('3.0.0', 'plugin.zip')]);
    for (const [tag, version] of [
      ['v0.9.0', '2.9.0'],
      ['v1.1.0', '3.1.0'],
      ['v3.0.0', '5.0.0'],
    ])
      github.release('ann/notes', tag, builds(version, 'plugin.zip'));
    expect(await sync()).toMatchObject({ codes: [], added: notes('3.1.0', '5.0.0') });
  });

  test('a new prefix is taken up, with all its releases', async () => {
    const { sync, release } = await following();
    for (const version of ['1.1.0', '1.2.0']) release(version, {}, { tag: `stable-${version}`, publishedAt: LATER });
    expect(await sync()).toMatchObject({ codes: [], added: notes('1.2.0', '1.1.0') });
  });
});

describe('only what has settled is pinned', () => {
  test('a mistyped tag from before the listing', async () => {
    const { sync, release } = await following({ fields: { latest_version: '0.8.3' } });
    release('0.70.0', {}, { publishedAt: '2024-01-01T00:00:00Z' });
    expect(await sync()).toMatchObject({ added: [], held: notes('0.70.0') });
  });

  test('a release that lacks a platform waits, is held, and is listed once whole', async () => {
    const names = ['n-#-linux-x64.zip', 'n-#-windows-x64.zip'];
    const { github, root, sync } = await listing(['v1.0.0', builds('1.0.0', ...names)]);
    const release = github.release('ann/notes', 'v1.1.0', builds('1.1.0', ...names, 'n-slim.zip'), {
      publishedAt: hoursAgo(1),
    });
    const [windows] = release.assets.splice(1, 1);
    expect([await sync(), github.downloads]).toMatchObject([{ codes: ['release-waiting'], held: [] }, []]);
    for (const each of [release, ...release.assets, windows])
      Object.assign(each, { publishedAt: hoursAgo(7), createdAt: hoursAgo(7) });
    expect(await sync()).toMatchObject({
      held: notes('1.1.0'),
      first: { message: expect.stringContaining('windows-x64') },
    });
    release.assets.push(Object.assign(windows, { state: 'starter' }));
    expect((await sync()).added).toEqual([]);
    windows.state = 'uploaded';
    expect([(await sync()).added, pinsOf(root, '1.1.0')]).toEqual([
      notes('1.1.0'),
      ['linux-x64 n-1.1.0-linux-x64.zip', 'windows-x64 n-1.1.0-windows-x64.zip'],
    ]);
  });

  test.each(['edge', 'v1', 'v1.1', 'nightly-1.1.0', '全功能支持'])(
    'the moving tag %s is held, and the real one listed',
    async (tag) => {
      const { github, root, sync, release } = await following();
      release('1.1.3', {}, { tag });
      expect(await sync('--open-prs')).toMatchObject({ added: [], held: notes('1.1.3') });
      github.find('ann/notes').releases[0].assets[0].bytes = packageOf('1.1.3', {}, { rebuilt: '' });
      const real = release('1.1.3');
      expect(await sync('--open-prs')).toMatchObject({ added: notes('1.1.3'), held: [] });
      expect([readJson(root, pathOf(real)).packages, github.pulls]).toMatchObject([
        real.packages,
        [{ state: 'closed' }],
      ]);
    },
  );

  test("declining a moving tag's build leaves its number free", async () => {
    const { github, sync, release } = await following();
    release('1.1.0', {}, { tag: 'edge', files: { draft: '' } });
    await sync('--open-prs');
    github.pulls[0].state = 'closed';
    release('1.1.0');
    expect((await sync('--open-prs')).added).toEqual(notes('1.1.0'));
  });

  test('a held release that is uploaded again renews its pull request, or closes it without declining', async () => {
    const { github, root, sync, release } = await following();
    const held = release('1.1.0', { permissions: ['run'] });
    for (let index = 2; index < 8; index++) release(`1.0.${index}`);
    const upload = (bytes) =>
      (github.find('ann/notes').releases.find(({ tag }) => tag === 'v1.1.0').assets[0].bytes = bytes);
    const proposed = () => JSON.parse(git(root, `show plugdex/sync/notes/1.1.0:${pathOf(held)}`)).packages[0].sha256;
    await sync('--open-prs');

    const again = upload(packageOf('1.1.0', { permissions: ['run'] }, { more: '' }));
    await sync();
    await sync('--open-prs');
    expect([proposed(), github.pulls]).toMatchObject([
      sha256(again),
      [{ state: 'open', body: expect.stringContaining(sha256(again)) }],
    ]);
    upload(Buffer.from('broken'));
    await sync('--open-prs');
    upload(again);
    expect([(await sync('--open-prs')).held, github.pulls.map(({ state }) => state)]).toEqual([
      notes('1.1.0'),
      ['closed', 'open'],
    ]);
    upload(packageOf('1.1.0'));
    expect([(await sync('--open-prs')).added, github.pulls.map(({ state }) => state)]).toEqual([
      notes('1.1.0'),
      ['closed', 'closed'],
    ]);
  });

  test('so does a release that is deleted, or whose plugin moves', async () => {
    const { github, root, sync, release } = await following();
    for (const version of ['1.1.0', '1.2.0']) release(version, { permissions: ['run'] });
    await sync('--open-prs');
    github.find('ann/notes').releases.shift();
    await plugdex(root, 'move notes --author Annie');
    await sync('--open-prs');
    expect(github.pulls.map(({ state }) => state)).toEqual(['open', 'closed']);
    expect(git(root, 'diff --name-only main plugdex/sync/notes/1.1.0')).toBe('plugins/a/annie/notes/1.1.0/plugin.json');
  });

  test('the gate does not pass what sync held for a reason outside the diff', async () => {
    const { github, root, sync, release } = await following();
    release('1.1.0', {}, { tag: 'edge' });
    await sync('--open-prs');
    const command = `review --base main --head ${github.pulls[0].head.sha} --pull 1 --actor github-actions[bot]`;
    expect(await plugdex(root, command, github.env)).toMatchObject({
      verdict: 'needs-review',
      codes: ['release-held'],
    });
  });
});

describe('assets', () => {
  test('names with no processor are asked about with the likely answer, which is remembered', async () => {
    const names = ['N-#-lnx.zip', 'N-#-macOS.zip', 'N-#-win.zip'];
    const { github, root, sync } = await listing();
    github.release('ann/notes', 'v1.0.0-rc.1', builds('1.0.0-rc.1', ...names));
    const command = 'add ann/notes --author Ann --description Keeps-your-notes.';
    const { first } = await plugdex(root, command, github.env);
    expect(first).toMatchObject({
      code: 'asset-ambiguous',
      hint: expect.stringContaining('N-1.0.0-rc.1-lnx.zip=linux-x64'),
    });
    expect((await plugdex(root, `${command} --asset N-1.0.0-rc.1-lnx.zip`, github.env)).codes).toEqual([
      'asset-ambiguous',
    ]);
    await plugdex(root, `${command} ${/`(--asset.*)`/.exec(first.hint)[1].replaceAll("'", '')}`, github.env);
    github.release(
      'ann/notes',
      'v1.1.0',
      builds('1.1.0', ...names, 'N-#-linux-arm64.zip', 'N-debug-#-windows-arm64.zip'),
    );
    expect([(await sync()).added, pinsOf(root, '1.1.0').map((each) => each.split(' ')[0])]).toEqual([
      notes('1.1.0'),
      ['linux-arm64', 'linux-x64', 'macos-arm64', 'macos-x64', 'windows-x64'],
    ]);
  });

  test.each(['N-mac-x86.zip', 'NotesWin.zip', 'N_Win10.zip', 'N.lin.tar.gz'])(
    '%s is asked about, and by sync held',
    async (name) => {
      const { github, root, sync } = await listing(['v1.0.0', builds('1.0.0', 'N.zip')]);
      github.release('ann/notes', 'v1.1.0', builds('1.1.0', name));
      expect((await plugdex(root, 'add ann/notes', github.env)).codes).toEqual(['asset-ambiguous']);
      expect(await sync()).toMatchObject({ added: [], held: notes('1.1.0') });
    },
  );

  test('a sibling never takes the place of per-platform builds', async () => {
    const { github, sync } = await listing(['v1.0.0', builds('1.0.0', 'notes-linux-x64.zip')]);
    github.release('ann/notes', 'v1.1.0', builds('1.1.0', 'notes-slim.zip'));
    expect(await sync()).toMatchObject({ added: [], held: notes('1.1.0') });
  });
});

describe('the author', () => {
  test('is told of a forgotten bump in one issue, which follows and closes', async () => {
    const { github, sync, release } = await following();
    const forget = (tag) => release('1.0.0', {}, { tag });
    forget('v1.1.0');
    await sync('--open-prs');
    forget('v1.2.0-@eve');
    await sync('--open-prs');
    expect(github.issues).toMatchObject([
      {
        state: 'open',
        body: expect.stringMatching(/`v1.1.0`.*already listed.*Raise the version in manifest.json[^]*`v1.2.0-@eve`/),
      },
    ]);
    await sync('--open-prs');
    expect(github.requests.filter((line) => !/^GET|graphql/.test(line))).toEqual([]);
    release('1.3.0', {}, { publishedAt: LATER });
    await sync('--open-prs');
    expect(github.issues).toMatchObject([{ state: 'closed' }]);
  });

  test('cannot be told by workflows that may not write issues, which is only a warning', async () => {
    const { github, sync, release } = await following();
    release('1.0.0', {}, { tag: 'v1.1.0' });
    github.fail(/issues/, 403);
    expect(await sync('--open-prs')).toMatchObject({ status: 0, codes: ['comment-failed', 'release-unusable'] });
  });
});
