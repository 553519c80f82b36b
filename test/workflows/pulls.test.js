import { describe, expect, test } from 'vitest';
import { hostedRegistry } from '../support/actions/hub.js';
import { plugdex } from '../support/cli.js';
import { IS_WINDOWS, placed, readJson, tempFolder } from '../support/files.js';
import { git } from '../support/git.js';

const waiting = ({ runner }) => runner.waiting.map(({ file }) => file);

describe.skipIf(IS_WINDOWS)('the workflows, on a stand-in for GitHub', { timeout: 180_000 }, () => {
  test("a newcomer's fork gets a verdict, approval takes effect, and an app installs the plugin", async () => {
    const hub = (await hostedRegistry()).guardSecrets();
    const { runner } = hub;
    const pull = hub.propose('ann', placed(hub.publish()), { isFirst: true });
    expect(waiting(hub)).toEqual([]);
    // A copy of it is judged as the original, and gets no verdict of its own.
    hub.commentOn(hub.openPull({ author: 'eve', branch: 'copy', sha: pull.head.sha }));
    expect((await runner.next('review.yml')).results).toEqual({
      judge: 'success',
      report: 'success',
      merge: 'skipped',
    });
    expect([hub.gateOf(pull), hub.comments.map(({ on }) => on)]).toEqual(['pending', [1]]);

    hub.submitReview(pull, 'mia');
    await hub.onSchedule('sweep.yml');
    await runner.next('review.yml');
    expect(hub.gateOf(pull)).toBe('success');

    hub.merge(pull);
    expect((await runner.next('publish.yml')).results).toEqual({
      sync: 'success',
      build: 'success',
      deploy: 'success',
    });
    const app = tempFolder({ 'key.json': hub.publicKey });
    const installed = await plugdex(app, `install notes --dir plugins --key key.json --registry ${hub.siteUrl}`, {
      HOME: app,
    });
    expect([installed.status, readJson(app, 'plugins/notes/manifest.json').version]).toEqual([0, '1.0.0']);
    const weekly = await hub.onSchedule('verify.yml');
    expect([weekly.results, weekly.log.match(/^(warning|unknown|missing|::).*/gm)]).toEqual([
      { verify: 'success', track: 'success', exposure: 'success', doctor: 'success' },
      [expect.stringContaining('The registry has no root key'), 'warning  signature'],
    ]);
  });

  const merging = (files = () => ({})) =>
    hostedRegistry({
      config: () => ({ auto_merge: true }),
      files: (hub) => ({ ...placed(hub.publish()), ...files(hub) }),
    });
  const update = (hub, version, fields) => placed(hub.publish({ latest_version: version, ...fields }));
  const review = (hub, pull) => (hub.commentOn(pull), hub.runner.next('review.yml'));

  test("an owner's update is merged and published, and a wider one is not, even once approved", async () => {
    const hub = await merging();
    const plain = hub.propose('ann', update(hub, '1.1.0'));
    await hub.runner.next('check.yml');
    expect((await hub.runner.next('review.yml')).results.merge).toBe('success');
    expect([plain.state, waiting(hub)]).toEqual(['closed', ['publish.yml', 'sweep.yml']]);
    expect(git(hub.checkout, 'log --format=%B main')).toMatch(/^Merge pull request 1 by ann\n(?![^]*skip ci)/);

    const wider = hub.propose('ann', update(hub, '1.2.0', { permissions: ['run'] }));
    hub.submitReview(wider, 'mia');
    expect([(await review(hub, wider)).results.merge, hub.gateOf(wider), wider.state]).toEqual([
      'skipped',
      'success',
      'open',
    ]);
  });

  test('a push between verdict and merge stops the merge, however late it comes', async () => {
    const hub = await merging();
    const pull = hub.propose('ann', update(hub, '1.1.0'));
    const judged = pull.head.sha;
    const widen = () => hub.pushTo(pull, update(hub, '1.2.0', { permissions: ['run'] }));
    hub.runner.beforeJob = (job) => job === 'merge' && widen();
    const run = await review(hub, pull);
    expect([pull.state, run.log]).toEqual(['open', expect.stringContaining('Its head has moved')]);

    Object.assign(hub, { duringMerge: widen }).runner.beforeJob = undefined;
    pull.head.sha = judged;
    expect([(await hub.runner.rerun(run, 'merge')).log, pull.state]).toEqual([
      expect.stringContaining('Its head has moved'),
      'open',
    ]);
  });

  test('two changes that each pass, but clash, are not both merged', async () => {
    const hub = await merging();
    const entry = hub.publish({ latest_version: '1.1.0' });
    const first = hub.propose('ann', placed(entry));
    const second = hub.propose('ann', placed({ ...entry, description: 'The same number, in other words.' }));
    hub.runner.beforeJob = (job) => job === 'merge' && first.state === 'open' && hub.merge(first);
    expect((await review(hub, second)).log).toContain('The default branch has moved');
    expect(hub.gateOf(second)).toBe('success');
    await hub.runner.next('sweep.yml');
    expect(hub.gateOf(second)).toBe('pending');
    expect([(await hub.runner.next('review.yml')).results.merge, hub.gateOf(second), second.state]).toEqual([
      'skipped',
      'pending',
      'open',
    ]);
  });

  test('a green status merges nothing, and nor does a pass that a maintainer objects to', async () => {
    const hub = await merging();
    const pull = hub.propose('ann', update(hub, '1.1.0'));
    hub.statuses.push({ sha: pull.head.sha, state: 'success', context: 'plugdex/gate' });
    const pass = { verdict: 'pass', complete: true, head: pull.head.sha, base: hub.tip(), report: '', diagnostics: [] };
    const env = {
      ...hub.anonymous,
      GITHUB_TOKEN: hub.issueToken({ permissions: { contents: 'write', 'pull-requests': 'write', actions: 'write' } }),
    };
    const merge = (saved) =>
      plugdex(hub.checkout, `ci merge ${tempFolder({ saved })}/saved --pull 1 --head ${pull.head.sha}`, env);
    for (const saved of [
      '',
      { ...pass, complete: false },
      { ...pass, verdict: 'needs-review' },
      { ...pass, head: hub.tip() },
    ])
      expect(await merge(saved)).toMatchObject({ merged: false, reason: 'This run has no complete pass.' });
    hub.submitReview(pull, 'mia', 'CHANGES_REQUESTED');
    expect((await merge(pass)).reason).toContain('asked for changes');

    hub.submitReview(pull, 'mia');
    hub.rule('pull_request').required_approving_review_count = 1;
    expect(await merge(pass)).toMatchObject({ merged: false, codes: ['merge-refused'] });
    hub.rule('pull_request').required_approving_review_count = 0;
    hub.duringMerge = () => hub.push({ 'note.txt': '' });
    expect(await merge(pass)).toMatchObject({ merged: true, status: 1, codes: ['merge-unjudged'] });
  });
});
