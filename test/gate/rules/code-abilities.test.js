import { expect, test } from 'vitest';
import { ELF, zip } from '../../support/archives.js';
import { plugdex, run as text } from '../../support/cli.js';
import { inTree, tempFolder } from '../../support/files.js';
import { published } from '../../support/published.js';
import { registryFor } from '../../support/registry.js';

const files = (version, more, permissions) => ({
  'manifest.json': { id: 'notes', version, description: 'Keeps notes at hand.', permissions },
  ...more,
});
const FETCHES = { 'main.js': 'fetch("https://api.example.com/a")' };

/** The second release, as `sync` and as a pull request see it. */
async function update(first, second, { config, permissions } = {}) {
  const { github, run, submit } = await registryFor('generic', config);
  github.release('ann/notes', 'v1.0.0', { 'plugin.zip': zip(files('1.0.0', first, permissions)) });
  await run('add ann/notes');
  const listing = await submit();
  const bytes = zip(files('1.1.0', second, permissions));
  github.release('ann/notes', 'v1.1.0', { 'plugin.zip': bytes }, { publishedAt: '2026-02-01T00:00:00Z' });
  const { held } = await run('sync --dry-run');
  expect((await run('add ann/notes')).version).toBe('1.1.0');
  const review = await submit();
  expect(held.length).toBe(review.verdict === 'pass' ? 0 : 1);
  return { ...review, listing };
}

test.each([
  ['starts programs', FETCHES, { ...FETCHES, 'b.js': 'require("child_process")' }, ['ability-gained']],
  ['names a new host', FETCHES, { 'main.js': 'fetch("https://evil.example/")' }, ['host-gained']],
  ['cannot be parsed', FETCHES, { 'main.js': '{{{' }, ['code-not-read']],
  ['changes a script', { 'a.sh': 'ls' }, { 'a.sh': 'rm' }, ['code-not-read']],
  ['changes a library', { 'a.node': ELF }, { 'a.node': Buffer.concat([ELF, ELF]) }, ['code-not-read']],
  ['hides code among litter', {}, { 'main.js': 'require("./._a.js")', '._a.js': 'eval(a)' }, ['ability-gained']],
  ['renames its chunks', { ...FETCHES, 'a.sh': 'ls' }, { 'x-1.js': FETCHES['main.js'], 'b.sh': 'ls' }, []],
  ['does less', FETCHES, { 'main.js': '' }, []],
])('an update that %s', async (_, first, second, codes) => {
  expect(await update(first, second)).toMatchObject({ codes, verdict: codes.length > 0 ? 'needs-review' : 'pass' });
});

test.each([
  [['net:api.example.com', 'net:b.example'], []],
  [['net:*.b.example', 'net:api.example.com'], ['host-gained']],
  [['net'], ['host-gained']],
])('with the permissions %j, a new host gives %j', async (permissions, codes) => {
  expect((await update(FETCHES, { 'main.js': 'fetch("https://b.example:8443/")' }, { permissions })).codes).toEqual(
    codes,
  );
});

test('with report, the verdict stays and the gain is shown as text; with off, nothing is read', async () => {
  const second = { 'a`b.js': '/*|`<img>@mia*/ process.env.KEY' };
  const { verdict, report, listing } = await update(FETCHES, second, {
    config: { code_check: 'report' },
    permissions: ['net', 'run'],
  });
  expect(verdict).toBe('pass');
  expect(report).toContain("| `env` **new** | **no** | `a'b.js:1:17` | `/*¦'<img>@mia*/ process.env.KEY` |");
  expect(report).toContain('Declared, and not found: `net`, `run`.');
  expect(listing.report).toContain('| `net` | yes | `main.js:1:1` |');
  expect((await update(FETCHES, second, { config: { code_check: 'off' } })).versions[0]).not.toHaveProperty('code');
});

test('`check` shows the same, and says that the release would wait', async () => {
  const site = await published({ ...inTree(), 'registry.config.json': { code_check: 'hold' } });
  const folder = tempFolder(files('1.1.0', { 'main.js': '\nDeno.run(a) // \u001b[2J', 'a.lua': 'x' }));
  expect(await plugdex(folder, `check . --registry ${site.url}`)).toMatchObject({
    status: 0,
    codes: ['ability-gained', 'code-not-read'],
    code: { found: [{ ability: 'run', line: 2, declared: false, gained: true }], not_read: [{ file: 'a.lua' }] },
  });
  const { stdout } = await text(folder, 'check .');
  expect(stdout).toContain('run, not declared: starts programs\n    main.js:2:1  Deno.run(a)');
  expect(stdout).not.toContain('\u001b');
});
