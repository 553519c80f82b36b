// Random commands on one folder, with two registries that have the same ids. The oracle reads only files.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import semver from 'semver';
import { expect, test } from 'vitest';
import {
  checkInstalled,
  install,
  listInstalled,
  restore,
  rollback,
  uninstall,
  update,
} from '../../../lib/client/install/index.js';
import { struck } from '../../support/cli.js';
import { readJson, readText, snapshot, tempFolder, writeFiles } from '../../support/files.js';
import { at, needs, yank, yes } from '../../support/plugin-folder.js';
import { published } from '../../support/published.js';

const IDS = ['app', 'lib', 'solo'];
const VERSIONS = ['1.0.0', '1.1.0', '2.0.0', '2.1.0'];
const NEEDS_NEWER_APP = '3.0.0';
const fieldsOf = (id, version) => ({
  ...(id === 'app' && needs(`>=${version[0]}`)),
  ...(version === NEEDS_NEWER_APP && { min_core_version: '9.0.0' }),
});
const release = (from, id, version) =>
  at(`${id}@${version}`, fieldsOf(id, version), { 'from.js': `${from}`, [`only-${version}.js`]: '' });

const [id, from, version] = [fc.constantFrom(...IDS), fc.nat(1), fc.constantFrom(...VERSIONS)];
const kind = (name, fields) => fc.record({ kind: fc.constant(name), ...fields });
const installing = kind('install', {
  id,
  from,
  range: fc.constantFrom(undefined, '1.0.0', '^1', '^2'),
  pin: fc.constantFrom(undefined, undefined, true, false),
});
const command = fc.oneof(
  { arbitrary: installing, weight: 4 },
  { arbitrary: kind('update'), weight: 3 },
  { arbitrary: kind('rollback', { id }), weight: 2 },
  kind('uninstall', { id }),
  kind('restore'),
);
const step = fc.oneof(
  { arbitrary: command, weight: 10 },
  { arbitrary: kind('overlap', { commands: fc.tuple(command, command, command) }), weight: 2 },
  kind('kill', { command: fc.oneof(installing, kind('update')), nth: fc.integer({ min: 5, max: 22 }) }),
  kind('withdraw', { id, from, version }),
  kind('lose', { id, from, version }),
  kind('stale', { from }),
  kind('write', { id }),
);

async function play(steps, seen) {
  const [dir, home] = [tempFolder(), tempFolder()];
  const trees = [0, 1].map((each) =>
    Object.assign(
      {},
      ...IDS.flatMap((name) => [...VERSIONS, NEEDS_NEWER_APP].map((number) => release(each, name, number))),
    ),
  );
  const sites = [await published(trees[0]), await published(trees[1])];
  const [firstFiles, clients] = [sites.map(({ files }) => ({ ...files })), () => sites.map((site) => site.client())];
  const [withdrawn, lost, userFiles, heard] = [new Set(), new Set(), new Set(), new Set()];
  const isStale = [false, false];
  await install(clients()[0], 'app', { dir, range: '1.0.0', hostVersion: '1.5.0' });
  await install(clients()[1], 'solo', { dir, range: '1.0.0' });

  const perform = async ({ kind: name, ...wish }) => {
    const calls = {
      install: () => install(clients()[wish.from], wish.id, { dir, range: wish.range, pin: wish.pin, consent: yes }),
      update: () => update(clients(), { dir }),
      rollback: () => rollback(wish.id, { dir }),
      uninstall: () => uninstall(wish.id, { dir }) && userFiles.delete(wish.id),
      restore: () => restore(clients(), { dir }),
    };
    try {
      await calls[name]();
      seen.add(name);
    } catch (error) {
      if (error.name !== 'RegistryError') throw error;
    }
  };
  const typed = ({ kind: name, ...wish }) =>
    name === 'update'
      ? 'update'
      : `install ${wish.id}@${wish.range ?? 'latest'} --registry ${sites[wish.from].url} --key ${sites[wish.from].keyFile}${{ true: ' --pin', false: ' --no-pin' }[wish.pin] ?? ''}`;
  function serve(index) {
    sites[index].files = isStale[index] ? { ...firstFiles[index] } : snapshot(join(sites[index].root, 'dist'));
    for (const each of lost)
      if (each.startsWith(`${index} `)) delete sites[index].files[`packages/${each.slice(2).replace(' ', '/')}.zip`];
  }
  const look = () =>
    Object.fromEntries(
      listInstalled(dir).map((each) => [each.id, { ...each, from: Number(readText(dir, each.id, 'from.js')) }]),
    );

  for (const each of steps) {
    const before = look();
    const commands = each.commands ?? [each.command ?? each];
    const key = `${each.from} ${each.id} ${each.version}`;
    if (each.kind === 'overlap') await Promise.all(commands.map(perform));
    else if (each.kind === 'kill') {
      const { status } = await struck(dir, `${typed(each.command)} --dir .`, ['renameSync', each.nth, 'kill'], {
        HOME: home,
      });
      if (status === null) seen.add('kill');
    } else if (each.kind === 'write') {
      if (before[each.id] && userFiles.add(each.id)) writeFiles(dir, { [`${each.id}/data/mine.txt`]: 'Mine' });
    } else if (['withdraw', 'lose', 'stale'].includes(each.kind)) {
      if (each.kind === 'withdraw' && withdrawn.add(key))
        await sites[each.from].publish(yank(`${each.id}@${each.version}`, fieldsOf(each.id, each.version)));
      if (each.kind === 'lose') lost.add(key);
      if (each.kind === 'stale') isStale[each.from] = !isStale[each.from];
      serve(each.from);
    } else await perform(each);

    const now = look();
    const lock = readJson(dir, 'plugdex.lock');
    expect(Object.keys(lock.plugins)).toEqual(Object.keys(now));
    expect(Object.keys(snapshot(dir)).filter((path) => /plugdex-(new|old|journal|lock)/.test(path))).toEqual([]);
    for (const [name, has] of Object.entries(now)) {
      const [was, mark] = [before[name], `${has.from} ${name} ${has.version}`];
      const named = commands.filter((wish) => wish.id === name);
      const goesBack = commands.some((wish) => wish.kind === 'rollback' && wish.id === name);
      // Origin
      if (was && named.length === 0) expect(has.from).toBe(was.from);
      expect(has.registry).toBe(`${sites[has.from].url}/`);
      // Memory
      expect(has.version).not.toBe(NEEDS_NEWER_APP);
      expect(lock.registries[has.registry].keys).toEqual([sites[has.from].key.x]);
      if (was && !goesBack && named.every((wish) => wish.kind === 'install' && wish.pin === undefined))
        expect(has.pin).toBe(was.pin);
      expect(semver.satisfies(has.version, has.pin ?? '*')).toBe(true);
      if (heard.has(mark)) expect([was?.from, was?.version]).toEqual([has.from, has.version]);
      // Whole
      expect(lock.plugins[name]).toMatchObject({ version: has.version, registry: has.registry });
      expect([lock.plugins[name].pin, readText(dir, name, 'main.js')]).toEqual([
        has.pin,
        `// ${name} ${has.version}\n`,
      ]);
      if (name === 'app') expect(semver.satisfies(now.lib.version, has.dependencies.lib)).toBe(true);
      // Files
      expect(VERSIONS.filter((number) => existsSync(join(dir, name, `only-${number}.js`)))).toEqual([has.version]);
    }
    for (const name of userFiles) expect(readText(dir, name, 'data/mine.txt')).toBe('Mine');
    // Apart: whatever is wrong with the others, solo gets its newest version, if that is to be had.
    const solo = each.kind === 'update' && before.solo;
    const newest = solo && `${solo.from} solo 2.1.0`;
    if (solo && !solo.pin && !solo.skip && !lost.has(newest) && !withdrawn.has(newest))
      expect(now.solo.version).toBe('2.1.0');

    for (const { id: name, yanked } of (await checkInstalled(clients(), { dir })).plugins) {
      const { from: origin, version: number } = now[name];
      for (const mark of isStale[origin] ? [] : withdrawn) if (mark.startsWith(`${origin} ${name} `)) heard.add(mark);
      if (heard.has(`${origin} ${name} ${number}`) && seen.add('withdrawn')) expect(yanked.security).toBe(true);
    }
  }
}

const RUNS = {
  seed: Number(process.env.PLUGDEX_SEED ?? 23),
  numRuns: Number(process.env.PLUGDEX_RUNS ?? 8),
  endOnFailure: true,
};

test(
  'over any history, a folder keeps its five promises',
  async () => {
    const seen = new Set();
    await fc.assert(
      fc.asyncProperty(fc.array(step, { minLength: 25, maxLength: 30 }), (steps) => play(steps, seen)),
      RUNS,
    );
    expect([...seen].sort()).toEqual(['install', 'kill', 'restore', 'rollback', 'uninstall', 'update', 'withdrawn']);
  },
  RUNS.numRuns * 20_000,
);
