import { join } from 'node:path';
import fc from 'fast-check';
import semver from 'semver';
import { expect, test } from 'vitest';
import { cargoToRange, rangeToCargo } from '../../lib/model/version/cargo-range.js';
import { formatEntry } from '../../lib/model/plugin/entry.js';
import { parseJson } from '../../lib/util/formats/json.js';
import { authorFolders, isAuthorFolder } from '../../lib/model/plugin/folder-names.js';
import { diffPermissions, uncovered } from '../../lib/model/plugin/permissions.js';
import { DEFAULT_LIMITS } from '../../lib/model/config/settings.js';
import { byVersion, isVersion, preferStable } from '../../lib/model/version/version.js';
import { contentsOfArchive } from '../../lib/packages/archive/contents.js';
import { pack } from '../../lib/packages/archive/pack.js';
import { isInShard } from '../../lib/registry/scan/shards.js';
import { ELF, sha256 } from '../support/archives.js';
import { plugdex } from '../support/cli.js';
import { listed, placed, readJson, tempFolder } from '../support/files.js';
import { fakeGitHub } from '../support/github/index.js';

const holds = (numRuns, ...args) =>
  fc.assert(
    fc.asyncProperty(...args.slice(0, -1), async (...values) => void (await args.at(-1)(...values))),
    { seed: 2026, numRuns },
  );

const small = fc.nat(11);
const stable = fc.tuple(small, small, small).map((parts) => parts.join('.'));
const version = fc
  .tuple(stable, fc.constantFrom('', '', '-1', '-beta', '-beta.2', '-beta.10', '-rc.1'))
  .map((parts) => parts.join(''));
const permissions = fc.subarray(['net', 'net:a', 'net:b', 'net:a:1', 'network', 'run']);

test('version order does not depend on the order of arrival, and latest is the highest stable version', () =>
  holds(300, fc.uniqueArray(version, { minLength: 1 }), (versions) => {
    expect(versions.every(isVersion)).toBe(true);
    const sorted = versions.map((each) => ({ version: each })).sort(byVersion);
    expect(sorted.map((each) => each.version)).toEqual(semver.sort(versions.toReversed()));
    expect(preferStable(sorted).version).toBe(semver.maxSatisfying(versions, '*') ?? semver.rsort(versions)[0]);
  }));

test('permission cover is reflexive and transitive, and a difference accounts for every permission', () =>
  holds(500, permissions, permissions, permissions, (a, b, c) => {
    const within = (inner, outer) => uncovered(inner, outer).length === 0;
    expect(within(a, a)).toBe(true);
    if (within(a, b) && within(b, c)) expect(within(a, c)).toBe(true);
    for (const plain of ['net', 'network', 'run'])
      if (a.includes(plain) && !b.includes(plain)) expect(within(a, b)).toBe(false);
    const { added, kept } = diffPermissions(a, b);
    expect([...added, ...kept].sort()).toEqual(b.toSorted());
  }));

test('every author has a folder, and every folder that is offered is accepted and plain', () =>
  holds(
    1000,
    fc.string({
      unit: fc.oneof(fc.constantFrom(...'aZ7 _-&.éř山'), fc.string({ unit: 'grapheme', minLength: 1, maxLength: 1 })),
      minLength: 1,
    }),
    (author) => {
      const folders = authorFolders(author, ['Owner']);
      expect(folders.length).toBeGreaterThan(0);
      for (const folder of folders)
        expect([/^[a-z0-9-][a-z0-9_-]*$/.test(folder), isAuthorFolder(folder, author, () => ['Owner'])]).toEqual([
          true,
          true,
        ]);
    },
  ));

test('a range means the same to Cargo as it does to semver', () =>
  holds(
    300,
    fc.array(
      fc.tuple(
        fc.constantFrom('', '^', '~', '>=', '<', '=', '<= '),
        fc.oneof(stable, fc.constantFrom('1', '1.2', '1.x')),
      ),
      { minLength: 1, maxLength: 2 },
    ),
    stable,
    (parts, host) => {
      const range = parts.map((each) => each.join('')).join(' ');
      expect(semver.satisfies(host, cargoToRange(rangeToCargo(range)))).toBe(semver.satisfies(host, range));
    },
  ));

test('what is packed is what is inspected, in whatever order it was found', () =>
  holds(
    50,
    fc.dictionary(fc.stringMatching(/^([a-cé]{1,3}\/){0,2}[a-c山 ]{1,4}\.js$/), fc.uint8Array({ maxLength: 300 }), {
      minKeys: 1,
    }),
    fc.constantFrom('zip', 'tar', 'tar.gz'),
    async (files, format) => {
      const entries = Object.entries(files).map(([path, bytes]) => [path, { bytes: Buffer.from(bytes) }]);
      const archive = await pack({ format, files: new Map(entries) });
      expect(await pack({ format, files: new Map(entries.toReversed()) })).toEqual(archive);
      const read = await contentsOfArchive(archive, DEFAULT_LIMITS, () => false);
      expect(new Map([...read.files].map(([path, file]) => [path, file.sha256]))).toEqual(
        new Map(entries.map(([path, { bytes }]) => [path, sha256(bytes)])),
      );
    },
  ));

test('formatting loses nothing, and formatting twice is formatting once', () =>
  holds(
    200,
    fc.dictionary(
      fc.string().map((key) => `x${key}`),
      fc.jsonValue({ maxDepth: 3 }),
    ),
    (extra) => {
      const original = JSON.parse(JSON.stringify({ ...extra, ...listed({ extra }) }));
      const read = parseJson(Buffer.from(formatEntry(original)), 'x', 64);
      expect([read, formatEntry(read)]).toEqual([original, formatEntry(original)]);
    },
  ));

test('each plugin is in exactly one shard', () =>
  holds(300, fc.stringMatching(/^[a-z0-9-]{1,50}$/), fc.integer({ min: 1, max: 20 }), (id, total) => {
    expect(
      Array.from({ length: total }, (_, index) => isInShard(id, { index: index + 1, total })).filter(Boolean),
    ).toHaveLength(1);
  }));

test('no sequence of releases, yanks and syncs publishes a wider permission or native code', () => {
  const step = fc.record({
    version,
    permissions,
    isNative: fc.constantFrom(false, false, true),
    tag: fc.constantFrom('v', 'release-', ''),
    then: fc.constantFrom('wait', 'sync', 'sync', 'yank'),
  });
  return holds(
    15,
    fc.uniqueArray(step, { minLength: 3, maxLength: 7, selector: (each) => each.version }),
    async (steps) => {
      const github = await fakeGitHub();
      const root = tempFolder(placed(github.publish({ latest_version: '0.0.0-0', permissions: ['net'] })));
      const native = [];
      for (const each of steps) {
        github.publish(
          { latest_version: each.version, permissions: each.permissions },
          { tag: each.tag + each.version, files: each.isNative ? { tool: ELF } : {} },
        );
        if (each.isNative) native.push(each.version);
        if (each.then !== 'wait') await plugdex(root, 'sync', github.env);
        if (each.then === 'yank') await plugdex(root, `yank notes@${each.version} --reason Oops`);
      }
      expect((await plugdex(root, 'sync', github.env)).status).toBe(0);
      await plugdex(root, 'build --no-site');
      const { versions } = readJson(join(root, 'dist/v1/plugins/notes.json'));
      expect(
        versions.filter(
          (each) => native.includes(each.version) || each.permissions.some((name) => !/^net(:|$)/.test(name)),
        ),
      ).toEqual([]);
      // Holding everything would also be safe, so check that what is harmless does get through.
      expect(versions.map((each) => each.version)).toEqual(
        expect.arrayContaining(
          steps.filter((each) => !each.isNative && each.permissions.length === 0).map((each) => each.version),
        ),
      );
    },
  );
});
