import { gunzipSync, gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Failure } from '../../lib/index.js';
import { DEFAULT_LIMITS } from '../../lib/model/config/settings.js';
import { contentsOfArchive } from '../../lib/packages/archive/contents.js';
import { tarGz, zip } from '../support/archives.js';
import { plugdex } from '../support/cli.js';
import { entry, listed, packageFiles, pathOf, placed, snapshot, tempFolder, writeFiles } from '../support/files.js';
import { sendJson } from '../support/server.js';
import { gate } from '../support/review.js';

const sample = (arbitrary, numRuns) => fc.sample(arbitrary, { seed: 2026, numRuns });
const ODD_VALUES = [
  undefined,
  null,
  true,
  -1,
  1e308,
  '',
  '../../x',
  '__proto__',
  'x'.repeat(3000),
  '\ud800\n',
  [],
  [null],
  {},
  { constructor: [] },
];

function withBytesChanged(original, total) {
  const edits = fc.array(fc.tuple(fc.noBias(fc.nat(original.length - 1)), fc.nat(255)), { minLength: 1, maxLength: 3 });
  return sample(fc.tuple(edits, fc.constantFrom(false, false, false, true)), total).map(([changes, isCut]) => {
    const bytes = Buffer.from(original);
    for (const [position, value] of changes) bytes[position] = value;
    return isCut ? bytes.subarray(0, changes[0][0]) : bytes;
  });
}

const pathsIn = (value) =>
  typeof value === 'object' && value
    ? Object.entries(value).flatMap(([key, inner]) => [[key], ...pathsIn(inner).map((path) => [key, ...path])])
    : [];

function withValue(original, path, value) {
  const copy = JSON.parse(JSON.stringify(original));
  path.slice(0, -1).reduce((inner, key) => inner[key], copy)[path.at(-1)] = value;
  return copy;
}

test('a mutated entry gives findings with a place and a fix, or is published; never a crash', async () => {
  const rich = (id) =>
    listed({
      id,
      tags: ['a'],
      permissions: ['net'],
      icon: 'https://example.com/i.png',
      host_version: '*',
      min_core_version: '1.0.0',
      published_at: '2026-01-01T00:00:00Z',
      dependencies: { notes: '*' },
      maintainers: [{ login: 'bo', id: 1 }],
      deprecated: { reason: 'Old' },
      extra: { a: 1 },
    });
  const byValue = pathsIn(rich('x')).flatMap((path) =>
    ODD_VALUES.map((value) => (id) => withValue(rich(id), path, value)),
  );
  const byBytes = withBytesChanged(Buffer.from(JSON.stringify(rich('x'))), 200).map((bytes) => () => bytes);
  const root = tempFolder({
    ...placed(listed()),
    'registry.config.json': { url: 'https://example.com' },
    ...Object.fromEntries(
      [...byValue, ...byBytes].map((make, index) => [pathOf(rich(`m${index}`)), make(`m${index}`)]),
    ),
  });
  const { status, diagnostics, plugins, left_out: leftOut } = await plugdex(root, 'build --keep-going --allow-shrink');
  expect([status, plugins + leftOut.length]).toEqual([0, byValue.length + byBytes.length + 1]);
  expect(leftOut.length).toBeGreaterThan(500);
  expect(diagnostics.filter(({ file, line, hint }) => !file || !line || !hint)).toEqual([]);
});

test('a mutated archive is refused with a finding, or has the very same contents', async () => {
  const files = packageFiles(entry(), { 'lib/a.js': 'a'.repeat(700) });
  const hashes = async (bytes) =>
    [...(await contentsOfArchive(bytes, DEFAULT_LIMITS, () => false)).files.values()]
      .map(({ sha256 }) => sha256)
      .sort();
  const tar = await tarGz(files);
  const expected = await hashes(tar);
  let refused = 0;
  const refusal = (error) => (expect(error).toBeInstanceOf(Failure), refused++, expected);
  for (const bytes of [...withBytesChanged(zip(files), 600), ...withBytesChanged(tar, 200)])
    expect(expected).toEqual(expect.arrayContaining(await hashes(bytes).catch(refusal)));
  // Inside the gzip layer nothing guards a tar's file bytes, so here only a crash or a hang counts.
  for (const bytes of withBytesChanged(gunzipSync(tar), 400)) await hashes(gzipSync(bytes)).catch(refusal);
  expect(refused).toBeGreaterThan(600);
});

test.each([
  ['sync', 'env', /graphql|repos/],
  ['sync', 'anonymous', /repos/],
  ['stats', 'env', /graphql|repos/],
  ['add ann/notes', 'env', /repos/],
])(
  "GitHub's mutated replies to `%s` (%s) never crash it, list a wider version, or write astray",
  async (command, access, pattern) => {
    const { github, first, next } = await gate();
    next({ permissions: ['run'] });
    const outcomes = new Set();
    for (const [pick, value] of sample(fc.tuple(fc.noBias(fc.nat(1000)), fc.constantFrom(...ODD_VALUES)), 60)) {
      github.heal();
      github.fail(pattern, async (response, _, proceed) => {
        const [status, body] = await proceed();
        const paths = pathsIn(body);
        sendJson(response, status, paths.length > 0 ? withValue(body, paths[pick % paths.length], value) : value);
      });
      const around = tempFolder();
      const root = writeFiles(`${around}/registry`, placed(first));
      const { codes } = await plugdex(root, command, github[access]);
      outcomes.add(String(codes));
      expect(codes).not.toContain('internal-error');
      const allowed = command.startsWith('add')
        ? /^registry\/plugins\/a\/ann\/notes\/1\.[01]\.0\/plugin\.json$/
        : /^registry\/(plugins\/a\/ann\/notes\/1\.0\.0\/plugin|\.plugdex\/(releases|packages)\/notes|stats)\.json$/;
      expect(Object.keys(snapshot(around)).filter((path) => !allowed.test(path))).toEqual([]);
      expect((await plugdex(root, 'validate')).status).toBe(0);
    }
    expect(outcomes.size).toBeGreaterThan(1);
  },
);
