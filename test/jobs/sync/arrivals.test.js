import fc from 'fast-check';
import { expect, test } from 'vitest';
import { sha256, zip } from '../../support/archives.js';
import { plugdex, startCli } from '../../support/cli.js';
import { entry, packageFiles, placed, snapshot, tempFolder } from '../../support/files.js';
import { fakeGitHub } from '../../support/github/index.js';
import { hoursAgo } from '../../support/sync.js';

const RUNS = Number(process.env.PLUGDEX_ARRIVALS ?? 8);
const PLATFORMS = ['linux-x64', 'windows-x64'];
const release = fc.record({
  version: fc
    .tuple(fc.integer({ min: 1, max: 2 }), fc.integer({ min: 1, max: 9 }))
    .map((parts) => `${parts.join('.')}.0`),
  flaw: fc.constantFrom(undefined, undefined, undefined, 'wider', 'not bumped', 'never whole', 'no version in its tag'),
  commitYear: fc.integer({ min: 2020, max: 2026 }),
  hoursOld: fc.constantFrom(0, 100),
});
/** Which release takes its next step, and what happens then. A number is the request at which a run is killed. */
const event = fc.tuple(
  fc.nat(),
  fc.oneof(
    { weight: 8, arbitrary: fc.constantFrom('wait', 'wait', 'sync') },
    { weight: 1, arbitrary: fc.integer({ min: 1, max: 8 }) },
  ),
);

/** Publishing, and for each platform the start and the end of its upload. */
function stepsOf(github, { version, flaw, commitYear, hoursOld }, tag) {
  const files = packageFiles(
    entry({ latest_version: flaw === 'not bumped' ? '1.0.0' : version, permissions: flaw === 'wider' ? ['run'] : [] }),
  );
  const publishedAt = hoursAgo(hoursOld);
  let made;
  const uploads = PLATFORMS.slice(0, flaw === 'never whole' ? 1 : 2).flatMap((platform) => {
    const bytes = zip({ ...files, [platform]: '' });
    const asset = {
      name: `notes-${version}-${platform}.zip`,
      bytes: bytes.subarray(0, 100),
      state: 'starter',
      downloads: 0,
      createdAt: publishedAt,
    };
    return [() => made.assets.push(asset), () => Object.assign(asset, { bytes, state: 'uploaded' })];
  });
  return [
    () => (made = github.release('ann/notes', tag, {}, { publishedAt, createdAt: `${commitYear}-01-01T00:00:00Z` })),
    ...uploads,
  ];
}

async function killedRun(github, root, atRequest) {
  const { child, done } = startCli(root, 'sync', github.env);
  github.forget();
  github.fail(/./, async (response, _, proceed) => {
    if (github.requests.length >= atRequest) child.kill('SIGKILL');
    const [status, body, headers] = await proceed();
    response
      .writeHead(status, { 'content-type': 'application/json', ...headers })
      .end(Buffer.isBuffer(body) ? body : JSON.stringify(body));
  });
  await done;
  github.heal();
}

test(
  'releases that arrive in any order, in parts and between killed runs are each listed, held or named',
  async () => {
    const releases = fc.uniqueArray(release, { minLength: 3, maxLength: 7, selector: ({ version }) => version });
    const property = fc.asyncProperty(
      releases,
      fc.array(event, { minLength: 15, maxLength: 30 }),
      async (planned, events) => {
        const github = await fakeGitHub();
        for (const step of stepsOf(github, { version: '1.0.0', commitYear: 2025, hoursOld: 1000 }, 'v1.0.0')) step();
        const home = github.find('ann/notes');
        const pinOf = (asset, index) => ({
          url: github.assetUrl(home, home.releases[0], asset),
          sha256: sha256(asset.bytes),
          size: asset.bytes.length,
          platform: PLATFORMS[index],
        });
        const root = tempFolder(placed(entry({ packages: home.releases[0].assets.map(pinOf) })));
        const tags = planned.map(({ version, flaw }, index) =>
          flaw === 'no version in its tag' ? `build-${index}` : `v${version}`,
        );
        const queues = planned.map((each, index) => stepsOf(github, each, tags[index]));
        for (const [pick, then] of events) {
          queues[pick % queues.length].shift()?.();
          if (then === 'sync') await plugdex(root, 'sync', github.env);
          else if (then !== 'wait') await killedRun(github, root, then);
        }
        for (const step of queues.flat()) step();
        await plugdex(root, 'sync', github.env);

        const { status, added, held, diagnostics } = await plugdex(root, 'sync', github.env);
        const entries = Object.entries(snapshot(`${root}/plugins`))
          .filter(([path]) => !path.includes('/.'))
          .map(([, text]) => JSON.parse(text));
        const whole = home.releases.flatMap(({ assets }) => assets.map(({ bytes }) => sha256(bytes)));
        expect([status, added]).toEqual([0, []]);
        expect(entries.map(({ latest_version: version }) => version).sort()).toEqual(
          ['1.0.0', ...planned.filter(({ flaw }) => !flaw).map(({ version }) => version)].sort(),
        );
        for (const { packages } of entries)
          expect(packages.map((pin) => whole.includes(pin.sha256) && pin.platform)).toEqual(PLATFORMS);
        const isSaid = ({ version }, index) =>
          held.some((each) => each.version === version) ||
          diagnostics.some(({ message }) => message.includes(`"${tags[index]}"`));
        expect(planned.filter((each, index) => each.flaw && !isSaid(each, index))).toEqual([]);
      },
    );
    await fc.assert(property, { seed: 2026, numRuns: RUNS });
  },
  RUNS * 10_000,
);
