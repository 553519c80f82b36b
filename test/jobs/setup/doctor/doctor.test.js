import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { hostedRegistry, PUSHER } from '../../../support/actions/hub.js';
import { plugdex } from '../../../support/cli.js';
import { PROJECT, readJson, tempFolder, writeFiles } from '../../../support/files.js';
import { servedCharts, workflow } from '../../../support/old-registries.js';

const released = readJson(PROJECT, 'test/released/init.json');
const PUBLISH = '.github/workflows/publish.yml';
const READER = { permissions: { contents: 'read', actions: 'read', pages: 'read' } };

const OTHER = '.github/workflows/other.yml';

const adds = (files) => (hub) => writeFiles(hub.checkout, files);
const configures = (config) => (hub) =>
  writeFiles(hub.checkout, {
    'registry.config.json': { ...readJson(hub.checkout, 'registry.config.json'), ...config },
  });
const asAdmin = (state) => (hub, env) => {
  Object.assign(hub, state);
  env.GITHUB_TOKEN = hub.issueToken({ permissions: { ...READER.permissions, administration: 'read' } });
};
const onlyPushes = (enforcement, path) => ({
  name: 'Pushes',
  enforcement,
  conditions: { workflow_path: { include: [path], exclude: [] } },
  rules: [{ type: 'restrict_action_events', parameters: { allowed_events: ['push'] } }],
});

describe('doctor', () => {
  async function examined(harm) {
    const hub = await hostedRegistry();
    const env = { ...hub.anonymous, ...hub.secrets, GITHUB_ACTIONS: 'true', GITHUB_TOKEN: hub.issueToken(READER) };
    Object.assign(env, { PLUGDEX_OPEN_SECRETS: 'checked' });
    hub.guardSecrets();
    await plugdex(hub.checkout, 'keygen --name root');
    await plugdex(
      hub.checkout,
      'rotate --with root.private.pem --with registry.private.pem --root root.public.json --signing registry.public.json',
    );
    await plugdex(hub.checkout, 'build --no-site', env);
    hub.site = join(hub.checkout, 'dist');
    await harm(hub, env);
    const { checks, status } = await plugdex(hub.checkout, 'doctor', env);
    const states = Object.fromEntries(
      checks.filter(({ state }) => state !== 'ok').map(({ name, state }) => [name, state]),
    );
    expect(status).toBe(Object.values(states).includes('missing') ? 1 : 0);
    return states;
  }
  const later = (days) => String(Math.floor(Date.now() / 1000) + days * 86_400);

  test.each([
    ['nothing', () => {}, {}],
    [
      'a lock file that git ignores',
      adds({ '.gitignore': 'package-lock.json', 'package-lock.json': {} }),
      { 'lock-file': 'missing' },
    ],
    [
      'a second workflow that deploys',
      adds({ [OTHER]: workflow('push', 'uses: actions/deploy-pages@v4') }),
      { 'other-workflows': 'missing' },
    ],
    [
      'a second workflow whose script commits the feed',
      adds({ [OTHER]: workflow('push', 'run: sh bin/renew.sh'), 'bin/renew.sh': 'make dist/registry.json\ngit push' }),
      { 'other-workflows': 'missing' },
    ],
    [
      'a second workflow that pushes something',
      adds({ [OTHER]: workflow('push', 'run: git push') }),
      { 'other-workflows': 'unknown' },
    ],
    ['a second workflow that only tests', adds({ [OTHER]: workflow('push', 'run: npm test') }), {}],
    [
      'a stale copy in the repository',
      configures({ old_addresses: { repository: { 'all.json': 'registry.json' } } }),
      { 'old-addresses': 'missing' },
    ],
    [
      'a copy that the site lacks',
      configures({ old_addresses: { site: { 'all.json': 'registry.json' } } }),
      { 'old-addresses': 'missing' },
    ],
    [
      'an old feed that nothing renews',
      (hub) => (configures({ host: 'helm' })(hub), adds(servedCharts('docs/'))(hub)),
      { 'old-addresses': 'missing', archive: 'warning' },
    ],
    ['Actions that may open no pull request', asAdmin({ opensPulls: false }), { 'pull-requests': 'missing' }],
    ['a policy that forbids dispatching', asAdmin({ policies: [onlyPushes('active', '~ALL')] }), { events: 'missing' }],
    [
      'policies that do not apply',
      asAdmin({ policies: [onlyPushes('evaluate', '~ALL'), onlyPushes('active', OTHER)] }),
      {},
    ],
    ['a dispatched run that could not start', (hub) => (hub.lastDispatch = 'startup_failure'), { events: 'missing' }],
    ['Pages off', (hub) => (hub.pages = undefined), { pages: 'missing' }],
    ['Pages from a branch', (hub) => (hub.pages.build_type = 'legacy'), { pages: 'missing' }],
    [
      'a public site of a private repository',
      (hub) => (hub.isPrivate = true),
      { pages: 'missing', visibility: 'missing' },
    ],
    ['no environment', (hub) => (hub.environment = undefined), { secrets: 'warning' }],
    ['an environment for any branch', (hub) => (hub.environment.branches = ['main', '*']), { secrets: 'warning' }],
    [
      'a key that any branch can read',
      (_, env) => (env.PLUGDEX_OPEN_SECRETS = 'checked PLUGDEX_APP_KEY'),
      { secrets: 'warning' },
    ],
    ['secrets that cannot be listed', (_, env) => (env.PLUGDEX_OPEN_SECRETS = ''), { secrets: 'unknown' }],
    [
      'a key that an admin finds among the repository secrets',
      (hub, env) => {
        hub.secrets = { PLUGDEX_SIGNING_KEY: 'x' };
        Object.assign(env, {
          PLUGDEX_OPEN_SECRETS: '',
          GITHUB_TOKEN: hub.issueToken({ permissions: { ...READER.permissions, secrets: 'read' } }),
        });
      },
      { secrets: 'warning' },
    ],
    ['no root key', (hub) => writeFiles(hub.checkout, { keys: null }), { signature: 'warning' }],
    ['no ruleset', (hub) => (hub.rules = []), { ruleset: 'missing' }],
    [
      'classic protection',
      (hub) => Object.assign(hub, { rules: [], hasClassicProtection: true }),
      { ruleset: 'unknown' },
    ],
    [
      'stale approvals',
      (hub) => (hub.rule('pull_request').dismiss_stale_reviews_on_push = false),
      { ruleset: 'missing' },
    ],
    [
      'up-to-date branches',
      (hub) => (hub.rule('required_status_checks').strict_required_status_checks_policy = true),
      { ruleset: 'warning' },
    ],
    [
      'unowned workflows',
      (hub) => writeFiles(hub.checkout, { '.github/CODEOWNERS': '* @mia\r\n/.github/workflows/\r\n' }),
      { 'code-owners': 'missing' },
    ],
    [
      'an unknown owner',
      (hub) => (hub.codeOwnerErrors = [{ line: 2, kind: 'Unknown owner' }]),
      { 'code-owners': 'missing' },
    ],
    ['a dead token', (hub, env) => hub.tokens.delete(env.PLUGDEX_TOKEN), { token: 'missing' }],
    ['a token that cannot push', (hub, env) => hub.tokens.set(env.PLUGDEX_TOKEN, READER), { token: 'missing' }],
    [
      'a token that cannot bypass',
      (hub, env) => hub.tokens.set(env.PLUGDEX_TOKEN, { ...PUSHER, bypasses: false }),
      { token: 'missing' },
    ],
    [
      'a token near its end',
      (hub) => (hub.tokenExpiry = `${new Date().toISOString().slice(0, 10)} 23:59:59 UTC`),
      { token: 'warning' },
    ],
    ['no token', (_, env) => (env.PLUGDEX_TOKEN = ''), { token: 'missing' }],
    [
      'secrets that are not here',
      (_, env) => Object.assign(env, { PLUGDEX_TOKEN: '', GITHUB_ACTIONS: '' }),
      { token: 'unknown', events: 'unknown', 'pull-requests': 'unknown' },
    ],
    [
      "an app's damaged key",
      (_, env) => Object.assign(env, { PLUGDEX_APP_ID: '1', PLUGDEX_APP_KEY: 'x' }),
      { token: 'missing' },
    ],
    ['a schedule that GitHub turned off', (hub) => (hub.disabled = 'publish.yml'), { schedules: 'missing' }],
    [
      'a site that has stood still',
      (_, env) => (env.SOURCE_DATE_EPOCH = later(8)),
      { site: 'missing', signature: 'missing' },
    ],
    ['an unsigned site', (hub) => writeFiles(hub.site, { 'v1/root.jws': null }), { signature: 'missing' }],
    ['an edited workflow', (hub) => writeFiles(hub.checkout, { [PUBLISH]: 'name: Publish' }), { workflows: 'unknown' }],
    ['an old workflow', (hub) => writeFiles(hub.checkout, { [PUBLISH]: released[PUBLISH] }), { workflows: 'missing' }],
    [
      'a token that may not read',
      (hub, env) => hub.tokens.set(env.GITHUB_TOKEN, { permissions: {} }),
      { pages: 'unknown', events: 'unknown', 'code-owners': 'unknown', secrets: 'unknown', schedules: 'unknown' },
    ],
  ])('%s', async (_, harm, states) => expect(await examined(harm)).toEqual(states));

  test('what cannot be reached is unknown, never fine', async () => {
    const states = await examined((hub) => (hub.handle = (_, response) => response.writeHead(502).end()));
    expect(Object.values(states)).toEqual(Array(12).fill('unknown'));
  });
});

test.each([
  ['qgis', 'off', 'checks no hash'],
  ['dalamud', 'off', 'checks no hash'],
  ['helm', 'off', 'checks no hash'],
  ['micro', 'off', 'checks no hash'],
  ['emacs', 'releases', 'fetches packages from the registry itself'],
  ['qgis', 'folder'],
  ['blender', 'off'],
  ['generic', 'off'],
])('for %s with the archive %s, the advice is: %s', async (host, archive, advice) => {
  const root = tempFolder();
  const { next } = await plugdex(root, `init --host ${host} --repository acme/registry`);
  writeFiles(root, { 'registry.config.json': { ...readJson(root, 'registry.config.json'), url: undefined, archive } });
  const said = (await plugdex(root, 'doctor')).diagnostics
    .filter(({ hint }) => hint.includes('"archive"'))
    .map(({ message }) => message);
  expect(said).toEqual(advice ? [expect.stringContaining(advice)] : []);
  if (advice) expect(next.join()).toContain(advice);
});
