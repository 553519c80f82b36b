import fc from 'fast-check';
import semver from 'semver';
import { expect, test } from 'vitest';
import { resolveUpdates } from '../../../lib/client/resolve/resolve-updates.js';
import { resolve } from '../../../lib/client/resolve/resolve.js';

const IDS = ['a', 'b', 'c', 'd', 'e'];
const RANGES = ['*', '1', '2', '3', '>=2', '<3', '1 || 3'];
const PIN = { url: 'x.zip', sha256: 'a'.repeat(64) };

/** `needs` has, for each plugin, the dependencies of its versions 1, 2 and so on. Null is a version for a newer app. */
function loaderOf(needs) {
  const versionOf = (dependencies, index) => ({
    version: `${index + 1}.0.0`,
    permissions: [],
    packages: [PIN],
    ...(dependencies ? { dependencies } : { min_core_version: '9.0.0' }),
  });
  return async (id) => needs[id] && { id, versions: needs[id].map(versionOf) };
}

const dependenciesOf = (id) =>
  fc.dictionary(fc.constantFrom(...IDS.filter((each) => each !== id)), fc.constantFrom(...RANGES), { maxKeys: 2 });
const graph = fc.record(
  Object.fromEntries(
    IDS.map((id) => [id, fc.array(fc.option(dependenciesOf(id), { freq: 8 }), { minLength: 1, maxLength: 3 })]),
  ),
);
const someInstalled = fc.dictionary(fc.constantFrom(...IDS), fc.integer({ min: 1, max: 3 }));
const installedIn = (needs, majors) =>
  IDS.filter((id) => needs[id][majors[id] - 1]).map((id) => ({
    id,
    version: `${majors[id]}.0.0`,
    dependencies: needs[id][majors[id] - 1],
  }));

const majorOf = (version) => Number(version[0]);
const meets = (major, range) => semver.satisfies(`${major}.0.0`, range);
const everyChoice = (needs) =>
  IDS.reduce((all, id) => all.flatMap((each) => needs[id].map((_, index) => ({ ...each, [id]: index + 1 }))), [{}]);

/** The plugins in the order that the specification decides them, or undefined if the choice does not work. */
function walk(needs, choice, roots, stays = () => false) {
  const order = [];
  function visit(id, trail) {
    if (trail.includes(id)) return false;
    if (order.includes(id)) return true;
    order.push(id);
    const dependencies = needs[id][choice[id] - 1];
    if (stays(id)) return true;
    return (
      dependencies !== null &&
      Object.keys(dependencies)
        .sort()
        .every((each) => meets(choice[each], dependencies[each]) && visit(each, [...trail, id]))
    );
  }
  return roots.every((id) => visit(id, [])) ? order : undefined;
}

const best = (candidates) => candidates.sort((x, y) => (x.rank < y.rank ? 1 : -1))[0];
const RUNS = { seed: 23, numRuns: 1500 };

test('the resolver takes what a search of every choice finds best', async () => {
  const outcomes = { solved: 0, refused: 0 };
  const property = fc.asyncProperty(graph, someInstalled, async (needs, majors) => {
    const installed = installedIn(needs, majors);
    const has = Object.fromEntries(installed.map(({ id, version }) => [id, majorOf(version)]));
    const candidates = everyChoice(needs).flatMap((choice) => {
      const order = walk(needs, choice, ['a']);
      const isKept = ({ id, dependencies }) =>
        order.includes(id)
          ? id === 'a' || choice[id] >= has[id]
          : order.every(
              (each) => !dependencies[each] || choice[each] === has[each] || meets(choice[each], dependencies[each]),
            );
      if (!order || !installed.every(isKept)) return [];
      const rank = order.map((id) => (id !== 'a' && choice[id] === has[id] ? 9 : choice[id])).join('');
      return { rank, names: order.map((id) => id + choice[id]).sort() };
    });
    const found = await resolve({ id: 'a', installed, hostVersion: '1.0.0' }, loaderOf(needs)).then(
      ({ order }) => order.map(({ id, version }) => id + majorOf(version)).sort(),
      ({ code }) => code,
    );
    expect(found).toEqual(best(candidates)?.names ?? 'no-match');
    outcomes[found === 'no-match' ? 'refused' : 'solved']++;
  });
  await fc.assert(property, RUNS);
  expect(Math.min(...Object.values(outcomes))).toBeGreaterThan(200);
});

test('so does an update', async () => {
  const property = fc.asyncProperty(graph, someInstalled, async (needs, majors) => {
    const installed = installedIn(needs, majors);
    const has = Object.fromEntries(installed.map(({ id, version }) => [id, majorOf(version)]));
    const isNeeded = (id) => installed.some(({ dependencies }) => dependencies[id]);
    const roots = Object.keys(has).sort((x, y) => isNeeded(x) - isNeeded(y));
    const candidates = everyChoice(needs).flatMap((choice) => {
      const stays = (id) => choice[id] === has[id];
      const order = walk(needs, choice, roots, stays);
      const moving = order?.filter((id) => !stays(id));
      const isKept = ({ id, dependencies }) =>
        stays(id) ? moving.every((each) => meets(choice[each], dependencies[each] ?? '*')) : choice[id] > has[id];
      return order && installed.every(isKept)
        ? { rank: order.map((id) => choice[id]).join(''), names: moving.map((id) => id + choice[id]).sort() }
        : [];
    });
    const { order } = await resolveUpdates({ installed, hostVersion: '1.0.0' }, loaderOf(needs));
    expect(order.map(({ id, version }) => id + majorOf(version)).sort()).toEqual(best(candidates).names);
  });
  await fc.assert(property, RUNS);
});

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

test('choices that have nothing to do with a conflict are not tried again, and the conflict is explained', async () => {
  const libraries = times(5, (index) => `lib${index}`);
  const needs = {
    notes: [{}, Object.fromEntries([...libraries, 'new'].map((id) => [id, '*']))],
    new: [null],
    ...Object.fromEntries(libraries.map((id) => [id, times(70, () => ({}))])),
  };
  expect(await resolve({ id: 'notes', installed: [], hostVersion: '1.0.0' }, loaderOf(needs))).toMatchObject({
    version: '1.0.0',
    passedOver: [
      {
        message:
          'notes 2.0.0 needs new *, and new 1.0.0 cannot be taken, as it needs app version >=9.0.0, and this is 1.0.0',
      },
    ],
  });
});

test('a long chain whose end is missing is refused for that, and not as too tangled', async () => {
  const needs = Object.fromEntries(times(40, (index) => [`p${index}`, times(40, () => ({ [`p${index + 1}`]: '*' }))]));
  await expect(resolve({ id: 'p0', installed: [] }, loaderOf(needs))).rejects.toThrow(
    'p39 40.0.0 needs p40 *, which is not listed',
  );
});

test('two ranges that nothing meets are both named', async () => {
  const needs = { a: [{ b: '*', c: '*' }], b: [{ lib: '1' }], c: [{ lib: '2' }], lib: [{}, {}] };
  await expect(resolve({ id: 'a', installed: [] }, loaderOf(needs))).rejects.toThrow(
    'c 1.0.0 needs lib 2, which conflicts with lib 1.0.0 (b 1.0.0 needs lib 1)',
  );
});
