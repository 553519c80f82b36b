import { join } from 'node:path';
import { chmodSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { plugdex, run } from '../../support/cli.js';
import { listed, placed, tempFolder, writeFiles } from '../../support/files.js';
import { commit, git, repository } from '../../support/git.js';
import { following } from '../../support/sync.js';

describe('ci commit', () => {
  function clones(total) {
    const origin = join(tempFolder(), 'origin.git');
    git(repository(placed(listed(), listed({ id: 'todo' }))), ['clone', '--quiet', '--bare', '.', origin]);
    const clone = () => {
      const folder = tempFolder();
      git(folder, ['clone', '--quiet', '--depth', '1', `file://${origin}`, '.']);
      return folder;
    };
    return [origin, ...Array.from({ length: total }, clone)];
  }
  const push = (root, files) =>
    plugdex(writeFiles(root, files), ['ci', 'commit', 'plugins', '.plugdex', '--message', 'List new releases']);
  const next = (id) => placed(listed({ id, latest_version: '1.1.0' }));
  const tracked = (origin) =>
    git(origin, 'ls-tree -r --name-only main')
      .split('\n')
      .map((path) => path.split('/').slice(3, 5).join('@'));

  test('two overlapping runs both land, and nothing new makes no commit', async () => {
    const [origin, one, two] = clones(2);
    expect((await push(one, {})).pushed).toBe(false);
    await push(one, next('notes'));
    expect(await push(two, { ...next('notes'), ...next('todo') })).toMatchObject({ status: 0, pushed: true });
    expect(tracked(origin)).toEqual(['notes@1.0.0', 'notes@1.1.0', 'todo@1.0.0', 'todo@1.1.0']);
    expect(git(origin, 'log -1 --format=%B main')).toMatch(/\[skip ci\]\n\nSigned-off-by: github-actions\[bot\]/);
  });

  test('what needs a plugin that was left out is left out too', async () => {
    const [origin, person, bot] = clones(2);
    commit(person, placed(listed({ yanked: { reason: 'It leaks.', security: true } })));
    git(person, 'push --quiet');
    const needing = (id, other) => placed(listed({ id, latest_version: '1.1.0', dependencies: { [other]: '^1.1' } }));
    const result = await push(bot, {
      ...next('notes'),
      ...needing('todo', 'notes'),
      ...needing('top', 'todo'),
      ...next('free'),
    });
    expect([result.status, result.dropped.length, tracked(origin)]).toEqual([
      0,
      3,
      ['free@1.1.0', 'notes@1.0.0', 'todo@1.0.0'],
    ]);
  });

  test.each([
    [{ 'plugins/_blocked/1.json': { login: 'ann', reason: 'Stolen' } }, false],
    [{ 'registry.config.json': { min_release_age_hours: 72 } }, false],
    [{ 'README.md': 'Ours.' }, true],
  ])('after %j, a new version is pushed: %s', async (files, pushed) => {
    const [, person, bot] = clones(2);
    commit(person, files);
    git(person, 'push --quiet');
    expect(await push(bot, next('notes'))).toMatchObject({ status: 0, pushed });
  });

  test('it pushes no new error, also in a plugin that it leaves alone', async () => {
    const [origin, bot] = clones(1);
    const needing = placed(listed({ id: 'todo', latest_version: '1.1.0', dependencies: { notes: '^1' } }));
    expect(await push(bot, { ...needing, 'plugins/a/ann/notes/1.1.0/plugin.json': '{' })).toMatchObject({
      status: 1,
      codes: ['json-syntax'],
    });
    expect(await push(bot, needing)).toMatchObject({ status: 0, pushed: true });
    expect(await push(bot, { 'plugins/a/ann/notes': null })).toMatchObject({ status: 1, pushed: false });
    expect(await push(bot, { 'plugins/_blocked/1.json': {} })).toMatchObject({ status: 1, pushed: false });
    expect(
      (await plugdex(writeFiles(bot, { 'stats.json': '{' }), 'ci commit stats.json --message Count')).codes,
    ).toEqual(['json-syntax']);
    expect(tracked(origin)).toEqual(['notes@1.0.0', 'todo@1.0.0', 'todo@1.1.0']);
  });

  test('a plugin that a person withdrew meanwhile gets no new version', async () => {
    const [origin, person, bot] = clones(2);
    commit(person, placed(listed({ yanked: { reason: 'Stolen account', security: true } })));
    git(person, 'push --quiet');
    expect((await push(bot, { ...next('notes'), ...next('todo') })).dropped).toEqual([
      'plugins/a/ann/notes/1.1.0/plugin.json',
    ]);
    expect(tracked(origin)).toEqual(['notes@1.0.0', 'todo@1.0.0', 'todo@1.1.0']);
  });

  test('a protected branch is explained', async () => {
    const [origin, bot] = clones(1);
    chmodSync(
      join(writeFiles(origin, { 'hooks/pre-receive': '#!/bin/sh\necho protected; exit 1\n' }), 'hooks/pre-receive'),
      0o755,
    );
    expect(await push(bot, next('notes'))).toMatchObject({
      status: 3,
      first: { hint: expect.stringContaining('PLUGDEX_TOKEN') },
    });
  });
});

test('the weekly check keeps one issue current, and closes it only after a whole, clean run', async () => {
  const { github, root } = await following();
  const [asset] = github.find('ann/notes').releases[0].assets;
  const original = asset.bytes;
  async function weekly(shardsThatRan = [1, 2]) {
    const saved = tempFolder();
    for (const index of shardsThatRan)
      writeFiles(saved, {
        [`${index}.json`]: (await run(root, `verify --pinned-only --shard ${index}/2 --format json`, github.env))
          .stdout,
      });
    const result = await plugdex(root, ['ci', 'track-issue', saved, '--shards', '2'], github.env);
    return result.issue ?? result.status;
  }

  expect(await weekly()).toBe('unchanged');
  asset.bytes = Buffer.from('swapped');
  expect([await weekly(), await weekly()]).toEqual(['opened', 'unchanged']);
  asset.bytes = Buffer.from('swapped again');
  expect(await weekly()).toBe('updated');
  asset.bytes = original;
  expect([await weekly([1]), await weekly()]).toEqual([3, 'closed']);
  expect(github.issues).toMatchObject([{ state: 'closed', body: expect.stringContaining('hash-mismatch') }]);
});
