import { createDeflateRaw, createGzip } from 'node:zlib';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { Header } from 'tar';
import { describe, expect, test } from 'vitest';
import { DEFAULT_LIMITS } from '../../lib/model/config/settings.js';
import { rawZip, tarGz } from '../support/archives.js';
import { BIN, plugdex, start } from '../support/cli.js';
import { asBytes, entry, listed, NOTES, packageFiles, placed, tempFolder } from '../support/files.js';
import { fakeGitHub } from '../support/github/index.js';

const MIB = 1024 * 1024;
const good = packageFiles(entry());
const padded = (value, bytes) => JSON.stringify(value).padEnd(bytes);
const nested = (depth) => (depth === 0 ? 1 : { a: nested(depth - 1) });

/** A real process, with 128 MiB of heap and 40 seconds. */
async function capped(root, command, env) {
  const { stdout } = await start(process.execPath, ['--max-old-space-size=128', BIN, command, '--format', 'json'], {
    cwd: root,
    env,
    timeout: 40_000,
  }).done;
  return JSON.parse(stdout).diagnostics.map(({ code }) => code);
}

async function verify(bytes, limits, run = capped) {
  const github = await fakeGitHub();
  return run(
    tempFolder({ ...placed(github.publish({}, { bytes })), 'registry.config.json': { limits } }),
    'verify',
    github.env,
  );
}
const here = async (...args) => (await plugdex(...args)).codes;

test('the defaults are those that the docs state', () => {
  expect(DEFAULT_LIMITS).toEqual({
    entry_bytes: 65_536,
    readme_bytes: MIB,
    package_bytes: 256 * MIB,
    unpacked_bytes: 1024 * MIB,
    files: 50_000,
    manifest_bytes: MIB,
    json_depth: 64,
    idle_seconds: 30,
  });
});

describe.each([
  [0, 'at'],
  [1, 'just over'],
])('%i: %s the limit', (over) => {
  const refusedAs = (code) => (over ? [code] : []);

  test('entry, README and depth', async () => {
    const root = tempFolder({
      [NOTES]: padded(listed(), 65_536 + over),
      ...placed(listed({ id: 'read' }), listed({ id: 'tall', extra: nested(63 + over) })),
      'plugins/a/ann/read/1.0.0/README.md': '['.repeat(MIB + over),
    });
    expect(await capped(root, 'validate')).toEqual(over ? ['file-too-large', 'file-too-large', 'json-too-deep'] : []);
  });

  test('manifest', async () => {
    expect(
      await verify(rawZip({ ...good, 'manifest.json': padded(good['manifest.json'], MIB + over) }), {}, here),
    ).toEqual(refusedAs('manifest-invalid'));
  });

  test('number of files', async () => {
    const empty = { content: '', method: 0 };
    const many = Array.from({ length: 50_000 - 2 + over }, (_, index) => ({ name: `f${index}`, ...empty }));
    expect(await verify(rawZip(good, ...many))).toEqual(refusedAs('archive-too-large'));
  });

  // The defaults of these two would take much of the suite's time, so the same comparisons are tried at smaller sizes.
  test('package size', async () => {
    const bytes = rawZip(good, { name: 'data', content: Buffer.alloc(9 * MIB), method: 0 });
    expect(await verify(bytes, { package_bytes: bytes.length - over }, here)).toEqual(refusedAs('package-too-large'));
  });

  test('unpacked size', async () => {
    const files = { ...good, data: Buffer.alloc(3 * MIB) };
    const limits = { unpacked_bytes: Object.values(files).reduce((sum, each) => sum + asBytes(each).length, 0) - over };
    for (const bytes of [rawZip(files), await tarGz(files)])
      expect(await verify(bytes, limits, here)).toEqual(refusedAs('archive-too-large'));
  });
});

describe('zeros that are really there', () => {
  const zeros = (mebibytes, head = []) => Readable.from([...head, ...Array(mebibytes).fill(Buffer.alloc(MIB))]);

  test('a zip that inflates past the size that it states', async () => {
    const stored = await buffer(zeros(200).pipe(createDeflateRaw({ level: 1 })));
    expect(await verify(rawZip(good, { name: 'zeros', stored, size: 2 * MIB }))).toEqual(['archive-corrupt']);
  });

  test('a tar.gz with endless padding, and one that states 2 GiB', async () => {
    const header = new Header({ path: 'zeros', size: 2 ** 31, type: 'File', mode: 0o644 });
    header.encode();
    expect(await verify(await buffer(zeros(1, [header.block]).pipe(createGzip())))).toEqual(['archive-too-large']);
    expect(
      await verify(Buffer.concat([await tarGz(good), await buffer(zeros(50).pipe(createGzip({ level: 1 })))]), {
        unpacked_bytes: MIB,
        files: 10,
      }),
    ).toEqual(['archive-too-large']);
  });
});
