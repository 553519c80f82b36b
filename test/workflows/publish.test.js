import { generateKeyPairSync } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { createClient } from '../../lib/client/index.js';
import { hostedRegistry, PUSHER } from '../support/actions/hub.js';
import { plugdex } from '../support/cli.js';
import { entry, inTree, IS_WINDOWS, NOTES, placed, readJson, tempFolder } from '../support/files.js';
import { git } from '../support/git.js';

const DAY = 86_400;
const GREEN = { sync: 'success', build: 'success', deploy: 'success' };
const withNotes = (more) => hostedRegistry({ files: (hub) => placed((hub.first = hub.publish())), ...more });
const liveNotes = (hub) =>
  createClient({ url: hub.siteUrl, keys: [hub.publicKey], now: () => hub.now * 1000 }).get('notes');
const yanked = ({ first }) => placed({ ...first, yanked: { reason: 'It leaks.', security: true } });

describe.skipIf(IS_WINDOWS)('Publish, on a stand-in for GitHub', { timeout: 180_000 }, () => {
  test('a quiet fortnight with a dead token: counts move, the branch does not, and the root stays valid', async () => {
    const hub = await withNotes();
    await hub.onSchedule('publish.yml');
    const tip = hub.tip();
    hub.tokens.delete(hub.secrets.PLUGDEX_TOKEN);
    for (const downloads of [10, 20, 30]) {
      hub.now += 5 * DAY;
      hub.find('ann/notes').releases[0].assets[0].downloads = downloads;
      // The last count has to come from the run before.
      if (downloads === 30) hub.remove('ann/notes');
      const { results, log } = await hub.onSchedule('publish.yml');
      // A lost package is something to commit, which a dead token cannot do.
      const expected = downloads === 30 ? { ...GREEN, sync: 'failure' } : GREEN;
      expect([results, log]).toEqual([expected, expect.stringContaining('PLUGDEX_TOKEN is wrong or has expired')]);
    }
    expect([
      hub.tip(),
      (await liveNotes(hub)).latest,
      readJson(hub.site, 'registry.json').plugins[0].downloads,
    ]).toEqual([tip, '1.0.0', 20]);
  });

  test('a dead token holds back no yank, a job can be run again, and an old one undoes nothing', async () => {
    const hub = await withNotes();
    const old = await hub.onSchedule('publish.yml');
    expect((await hub.runner.rerun(old, 'build')).results).toEqual(GREEN);

    hub.tokens.delete(hub.secrets.PLUGDEX_TOKEN);
    hub.push(yanked(hub));
    const { results, log } = await hub.runner.next('publish.yml');
    expect([results, log]).toEqual([
      { ...GREEN, build: 'failure' },
      expect.stringMatching(/::error.*PLUGDEX_TOKEN is wrong or has expired/),
    ]);
    expect((await hub.runner.rerun(old, 'deploy')).log).toContain('A later build is live');
    const { site } = hub;
    hub.site = undefined;
    const { deploy } = (await hub.runner.rerun(old, 'deploy')).results;
    expect([deploy, hub.site]).toEqual(['failure', undefined]);
    expect((await liveNotes(Object.assign(hub, { site }))).versions[0].yanked.security).toBe(true);
  });

  test('a block that races a scheduled sync ends with the plugin frozen, and its yank deployed', async () => {
    const hub = await withNotes();
    const release = (version) => hub.publish({ latest_version: version }, { publishedAt: '2026-03-02T00:00:00Z' });
    release('1.1.0');
    await hub.onSchedule('publish.yml');
    const clone = tempFolder();
    git(clone, ['clone', '--quiet', hub.checkout, '.']);
    const { files } = await plugdex(clone, 'block ann --reason Stolen --since 2026-03-01', hub.env);
    const pull = hub.propose('mia', Object.fromEntries(files.map((file) => [file, readJson(clone, file)])));

    release('1.2.0');
    await hub.onSchedule('publish.yml');
    hub.commentOn(pull);
    await hub.runner.next('review.yml');
    expect([hub.gateOf(pull), hub.comments.at(-1).body]).toEqual(['success', expect.stringMatching(/has got .*1.2.0/)]);
    // It is merged while the next run is downloading.
    release('1.3.0');
    const [{ bytes }] = hub.find('ann/notes').releases[0].assets;
    hub.fail(/download\/v1.3.0/, (response) => (hub.merge(pull), response.end(bytes)), { times: 1 });
    expect((await hub.onSchedule('publish.yml')).results).toEqual(GREEN);
    expect((await hub.runner.next('publish.yml')).log).toContain('still offers "1.2.0"');
    expect((await liveNotes(hub)).versions.map(({ version, yanked: yank }) => [version, yank?.security])).toEqual([
      ['1.0.0', undefined],
      ['1.1.0', true],
      ['1.2.0', undefined],
    ]);
  });

  test('a mass loss turns the run red, loses nothing, and holds back no yank', async () => {
    const tools = [1, 2, 3, 4, 5, 6].map((index) => inTree(entry({ id: `tool-${index}`, category: 'tools' })));
    const hub = await hostedRegistry({
      config: () => ({ categories: ['tools'] }),
      files: (each) => Object.assign(placed((each.first = each.publish())), ...tools),
    });
    await hub.onSchedule('publish.yml');
    hub.push({ 'registry.config.json': { ...readJson(hub.checkout, 'registry.config.json'), categories: ['themes'] } });
    hub.push(yanked(hub));
    const { results, log } = await hub.onSchedule('publish.yml');
    expect([results, log]).toEqual([{ ...GREEN, build: 'failure' }, expect.stringContaining('title=mass-loss')]);
    expect([
      (await liveNotes(hub)).versions[0].yanked.security,
      readJson(hub.site, 'registry.json').plugins.length,
    ]).toEqual([true, 6]);
  });

  test('a shrink that a dead token could not commit stops no later run', async () => {
    const feed = { last_updated: '', plugins: ['a', 'b', 'c', 'd', 'e', 'f', 'notes'].map((id) => ({ id })) };
    const hub = await hostedRegistry({ files: (each) => ({ ...placed(each.publish()), 'dist/registry.json': feed }) });
    hub.tokens.delete(hub.secrets.PLUGDEX_TOKEN);
    hub.runner.emit({ name: 'workflow_dispatch', workflow: 'publish.yml', payload: { inputs: { shrink: 'true' } } });
    await hub.runner.next('publish.yml');
    const { results, log } = await hub.onSchedule('publish.yml');
    expect(results.deploy, log).toBe('success');
  });

  test('a deployment that never arrives turns the run red', async () => {
    const hub = await withNotes();
    const check = `ci check-live --serial 5 --hash ${'0'.repeat(64)}`;
    expect((await plugdex(hub.checkout, check)).first.message).toContain('serves no registry');
    await plugdex(hub.checkout, 'build --no-site', { SOURCE_DATE_EPOCH: '4' });
    hub.site = `${hub.checkout}/dist`;
    expect(await plugdex(hub.checkout, check)).toMatchObject({
      status: 1,
      first: { message: expect.stringContaining('serial 4, not 5') },
    });
  });

  test('a GitHub App lists releases past the ruleset, in shards, and a push does not replace that run', async () => {
    const hub = await withNotes();
    hub.app = { ...PUSHER, ...generateKeyPairSync('rsa', { modulusLength: 2048 }) };
    const key = hub.app.privateKey.export({ type: 'pkcs1', format: 'pem' }).replaceAll('\n', ' ');
    Object.assign(hub.secrets, { PLUGDEX_TOKEN: '', PLUGDEX_APP_ID: '12', PLUGDEX_APP_KEY: key });
    hub.vars.PLUGDEX_SHARDS = '[1,2]';
    hub.publish({ latest_version: '1.1.0' });
    hub.publish({ latest_version: '1.2.0', permissions: ['run'] });
    hub.runner.emit({ name: 'schedule', workflow: 'publish.yml' });
    hub.push();
    expect(await hub.runner.next('publish.yml')).toMatchObject({ name: 'schedule', results: GREEN });
    expect([(await liveNotes(hub)).latest, hub.pulls.map(({ title }) => title)]).toEqual([
      '1.1.0',
      ['Review notes 1.2.0'],
    ]);
    expect(git(hub.checkout, 'show main:dist/registry.json')).toContain('1.1.0');
  });

  test('a private repository stays private, and an app with the header installs from it', async () => {
    const hub = await hostedRegistry({ config: ({ url }) => ({ url: `${url}/raw/` }), files: () => inTree(entry()) });
    hub.isPrivate = true;
    const { results, log } = await hub.onSchedule('publish.yml');
    expect([results, hub.site, log]).toEqual([
      { ...GREEN, deploy: 'skipped' },
      undefined,
      expect.stringContaining('deploy-private'),
    ]);

    const app = tempFolder({ 'key.json': hub.publicKey });
    const env = { HOME: app, READER: `Authorization: token ${hub.issueToken({ permissions: { contents: 'read' } })}` };
    const install = `install notes --dir plugins --key key.json --registry ${hub.url}/raw/`;
    expect((await plugdex(app, install, env)).status).toBe(1);
    expect((await plugdex(app, `${install} --header-env NOTHING`, env)).codes).toEqual(['usage']);
    expect((await plugdex(app, `${install} --header-env READER`, env)).status).toBe(0);
  });

  test.each([
    [{ deploy: 'pages' }, true, 'pages'],
    [{}, false, 'pages'],
    [{ deploy: 'script' }, true, 'script'],
  ])('private, with %o and a site that is public: %s, it goes to %s', async (config, isPublic, target) => {
    const hub = await withNotes({ config: () => config });
    Object.assign(hub, { isPrivate: true }).pages.public = isPublic;
    await plugdex(hub.checkout, 'build --no-site');
    const env = { ...hub.anonymous, GITHUB_TOKEN: hub.issueToken({ permissions: { pages: 'read' } }) };
    expect(await plugdex(hub.checkout, 'ci plan-deploy', env)).toMatchObject({ target, codes: [] });
  });

  test("the first release's workflows still judge and publish", async () => {
    const released = Object.entries(readJson(import.meta.dirname, '../released/init.json')).filter(([path]) =>
      path.includes('/workflows/'),
    );
    const hub = await hostedRegistry({
      files: () => ({ ...Object.fromEntries(released), '.github/workflows/sweep.yml': null }),
    });
    const pull = hub.propose('mia', placed(hub.publish()));
    await hub.runner.next('check.yml');
    await hub.runner.next('review.yml');
    expect(hub.gateOf(pull)).toBe('success');
    hub.merge(pull);
    hub.publish({ latest_version: '1.1.0' });
    expect([(await hub.runner.next('publish.yml')).results, (await liveNotes(hub)).latest]).toEqual([GREEN, '1.1.0']);
  });
});

test('no later run takes the place of one that a person has started', async () => {
  const hub = await hostedRegistry();
  const byHand = (inputs) =>
    hub.runner.emit({ name: 'workflow_dispatch', workflow: 'publish.yml', payload: { inputs } });
  for (const inputs of [{}, { shrink: 'true' }, { unsigned: 'true' }, { merged: 'true' }]) byHand(inputs);
  hub.push();
  const waiting = hub.runner.waiting.filter(({ file }) => file === 'publish.yml');
  expect(waiting.map(({ name }) => name)).toEqual([...Array(3).fill('workflow_dispatch'), 'push']);
  const turns = Object.values(waiting[0].definition.jobs).flatMap(({ concurrency }) => concurrency ?? []);
  expect(turns.map(({ queue }) => queue)).toEqual(['max', 'max']);
});

test.skipIf(IS_WINDOWS)('a yank reaches an old address in the repository', { timeout: 60_000 }, async () => {
  const hub = await hostedRegistry({
    config: () => ({ old_addresses: { repository: { 'feed/all.json': 'registry.json' } } }),
    files: (each) => placed(each.publish()),
  });
  const published = async (files) => {
    hub.push(files);
    await hub.runner.next('publish.yml');
    return JSON.parse(git(hub.checkout, 'show main:feed/all.json')).plugins.map(({ id }) => id);
  };
  expect(await published({})).toEqual(['notes']);
  expect(await published(placed({ ...readJson(hub.checkout, NOTES), yanked: { reason: 'Broken' } }))).toEqual([]);
});
