import { describe, expect, test } from 'vitest';
import { createClient } from '../../lib/client/index.js';
import { install } from '../../lib/client/install/index.js';
import { hostedRegistry } from '../support/actions/hub.js';
import { IS_WINDOWS, placed, readText, tempFolder } from '../support/files.js';
import { git } from '../support/git.js';

const GREEN = { sync: 'success', build: 'success', deploy: 'success' };
const withNotes = (archive) => hostedRegistry({ config: () => ({ archive }), files: (hub) => placed(hub.publish()) });

describe.skipIf(IS_WINDOWS)('on a stand-in for GitHub', { timeout: 180_000 }, () => {
  test.each(['folder', 'releases'])(
    'with an archive of the kind %s, a release outlives its repository',
    async (kind) => {
      const hub = (await withNotes(kind)).guardSecrets();
      hub.hasImmutableReleases = true;
      hub.publish({ latest_version: '1.1.0' });
      const { results, log } = await hub.onSchedule('publish.yml');
      expect([results, log]).toEqual([GREEN, expect.not.stringContaining('::error')]);
      hub.remove('ann/notes');
      const client = () => createClient({ url: hub.siteUrl, keys: [hub.publicKey], now: () => hub.now * 1000 });
      expect((await install(client(), 'notes', { dir: tempFolder() })).version).toBe('1.1.0');

      // A client that knows only `url` gets the copy once the loss is noticed.
      expect((await hub.onSchedule('publish.yml')).results).toEqual(GREEN);
      const { package: pin } = await client().resolve('notes');
      expect((await client().download({ package: { ...pin, other_urls: undefined } })).length).toBe(pin.size);
      await hub.onSchedule('verify.yml');
      expect(hub.issues).toEqual([]);
    },
  );

  test('with no archive, the weekly check puts a lost package on its page', async () => {
    const hub = await withNotes('off');
    hub.find('ann/notes').releases[0].assets[0].bytes.reverse();
    hub.find('ann/notes').releases[0].assets[0].noDigest = true;
    const { log } = await hub.onSchedule('verify.yml');
    expect(log).toContain('Anyone who can push a branch can use PLUGDEX_SIGNING_KEY and PLUGDEX_TOKEN.');
    await hub.onSchedule('publish.yml');
    expect([hub.issues.length, readText(hub.site, 'plugins/notes/index.html')]).toEqual([
      1,
      expect.stringContaining('Cannot be installed'),
    ]);
  });

  test('a workflow on another branch gets no secret, with the environment or without', async () => {
    const hub = (await withNotes('off')).guardSecrets();
    const steps = [
      { env: { KEY: '${{ secrets.PLUGDEX_SIGNING_KEY }}${{ secrets.PLUGDEX_TOKEN }}' }, run: 'echo "got <$KEY>"' },
    ];
    const jobs = { outside: { permissions: {}, steps }, inside: { permissions: {}, environment: 'plugdex', steps } };
    const { head } = hub.propose('eve', { '.github/workflows/steal.yml': { name: 'Steal', on: { push: null }, jobs } });
    git(hub.checkout, `branch eve ${head.sha}`);
    hub.runner.emit({ name: 'push', ref: 'refs/heads/eve' });
    expect(await hub.runner.next('steal.yml')).toMatchObject({ log: 'got <>\n', results: { inside: 'failure' } });
  });

  test("another pair's key is never deployed", async () => {
    const [hub, other] = [await withNotes('off'), await withNotes('off')];
    hub.secrets.PLUGDEX_SIGNING_KEY = other.secrets.PLUGDEX_SIGNING_KEY;
    expect([(await hub.onSchedule('publish.yml')).results, hub.site]).toEqual([
      { ...GREEN, build: 'failure', deploy: 'skipped' },
      undefined,
    ]);
  });
});
