import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { listInstalled } from '../../lib/client/install/index.js';
import { BIN, plugdex, start, startCli, struck } from '../support/cli.js';
import { inTree, IS_WINDOWS, listed, placed, snapshot, tempFolder, writeFiles } from '../support/files.js';
import { published } from '../support/published.js';
import { following } from '../support/sync.js';

const EPOCH = { SOURCE_DATE_EPOCH: '1000' };

const scratchIn = (folder) =>
  readdirSync(folder, { recursive: true }).filter((path) => /\.plugdex-(new|old)-/.test(path));

function expectStopped({ status, stdout, stderr }, [, , blow]) {
  expect(status).not.toBe(0);
  if (blow === 'full') expect([status, stdout, stderr]).toEqual([1, expect.stringContaining('Free some space'), '']);
}

describe('build', () => {
  async function rebuilding() {
    const root = tempFolder(inTree());
    await plugdex(root, 'build', EPOCH);
    return {
      root,
      old: snapshot(join(root, 'dist')),
      now: () => snapshot(join(root, 'dist')),
      change: () => writeFiles(root, inTree({ id: 'todo' })),
    };
  }

  test.each([
    ['writeFileSync', 2, 'kill'],
    ['writeFileSync', 9, 'kill'],
    ['renameSync', 1, 'kill'],
    ['writeFileSync', 2, 'full'],
    ['writeFileSync', 9, 'full'],
    ['renameSync', 12, 'full'],
    ['renameSync', 2, 'full'],
  ])('stopped at %s call %i (%s), it leaves the last output, and the next run succeeds', async (...blow) => {
    const { root, old, now, change } = await rebuilding();
    expectStopped(await struck(change(), 'build', blow), blow);
    expect(now()).toEqual(old);
    expect([(await plugdex(root, 'build')).plugins, scratchIn(root)]).toEqual([2, []]);
  });

  test.each([2, 6, 20])(
    'killed at rename %i, the last output is put back, even by a run that then fails',
    async (nth) => {
      const { root, old, now, change } = await rebuilding();
      await struck(change(), 'build', ['renameSync', nth, 'kill']);
      expect(existsSync(join(root, 'dist'))).toBe(false);
      expect((await plugdex(writeFiles(root, placed(listed({ id: 'bad', name: '' }))), 'build')).status).toBe(1);
      expect([now(), scratchIn(root)]).toEqual([old, []]);
    },
  );

  test.skipIf(IS_WINDOWS)('a write that the system really refuses leaves the last output', async () => {
    const { old, now, change } = await rebuilding();
    const limited = await start(
      'sh',
      ['-c', 'trap "" XFSZ; ulimit -f 4; exec "$0" "$1" build', process.execPath, BIN],
      { cwd: change() },
    ).done;
    expectStopped(limited, [0, 0, 'full']);
    expect(now()).toEqual(old);
  });

  test('several at once all succeed, and leave one whole output', async () => {
    const { root, old, now } = await rebuilding();
    const runs = await Promise.all([1, 2, 3].map(() => startCli(root, 'build', EPOCH).done));
    expect([runs.map(({ status }) => status), now(), scratchIn(root)]).toEqual([[0, 0, 0], old, []]);
  });
});

describe('sync', () => {
  async function behind() {
    const registry = await following();
    for (const version of ['1.1.0', '1.2.0', '1.3.0']) registry.release(version);
    return { ...registry, versions: () => readdirSync(join(registry.root, 'plugins/a/ann/notes')) };
  }
  const ALL = ['1.0.0', '1.1.0', '1.2.0', '1.3.0'];

  test.each([
    ['renameSync', 2, 'kill'],
    ['writeFileSync', 3, 'full'],
  ])('stopped at %s call %i (%s), it keeps what is finished, and the next run does the rest', async (...blow) => {
    const { github, root, sync, versions } = await behind();
    expectStopped(await struck(root, 'sync', blow, github.env), blow);
    expect(await plugdex(root, 'validate')).toMatchObject({ codes: [], versions: 2 });
    expect([(await sync()).added.length, versions()]).toEqual([2, ALL]);
  });

  test('two at once write each version once', async () => {
    const { github, root, versions } = await behind();
    const runs = await Promise.all([1, 2].map(() => startCli(root, 'sync --format json', github.env).done));
    expect([runs.flatMap(({ stdout }) => JSON.parse(stdout).added).length, versions()]).toEqual([3, ALL]);
  });
});

describe('install', () => {
  async function updating() {
    const site = await published(inTree());
    const cwd = tempFolder();
    const args = `install notes --dir plugins --registry ${site.url}`;
    await plugdex(cwd, args);
    await site.publish(inTree({ latest_version: '2.0.0' }));
    return { cwd, args, dir: join(cwd, 'plugins') };
  }

  test.each([
    ['writeFileSync', 1, 'kill'],
    ['renameSync', 2, 'kill'],
    ['writeFileSync', 1, 'full'],
  ])('stopped at %s call %i (%s), the old version is whole, and the next run succeeds', async (...blow) => {
    const { cwd, args, dir } = await updating();
    const old = snapshot(dir);
    expectStopped(await struck(cwd, args, blow), blow);
    expect([listInstalled(dir)[0].version, snapshot(dir)]).toEqual(['1.0.0', old]);
    expect((await plugdex(cwd, args)).version).toBe('2.0.0');
  });

  test('two at once leave one whole version', async () => {
    const { cwd, args, dir } = await updating();
    const runs = await Promise.all([1, 2].map(() => startCli(cwd, args).done));
    expect([runs.map(({ status }) => status), readdirSync(dir), snapshot(dir)['notes/main.js']]).toEqual([
      [0, 0],
      ['.plugdex-earlier', '.plugdex-registries.json', 'notes', 'plugdex.lock'],
      '// notes 2.0.0\n',
    ]);
  });
});
