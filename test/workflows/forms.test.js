import { describe, expect, test } from 'vitest';
import { WITHDRAWALS } from '../../lib/model/config/forms.js';
import { hostedRegistry } from '../support/actions/hub.js';
import { IS_WINDOWS, NOTES, placed, readJson, readText } from '../support/files.js';
import { git } from '../support/git.js';

const submission = (hub, id, more) =>
  hub.formBody('submit-plugin.yml', {
    address: `https://github.com/ann/${id}`,
    description: 'Does what its name says.',
    ...more,
  });
const withdrawal = (hub, more) =>
  hub.formBody('withdraw-plugin.yml', {
    plugin: 'notes',
    action: WITHDRAWALS.security,
    versions: '1.0.0',
    reason: 'Stolen',
    ...more,
  });
const answerTo = (hub, { number }) =>
  hub.comments
    .filter(({ on }) => on === number)
    .map(({ body }) => body)
    .join();
const withNotes = (config = {}) => hostedRegistry({ config: () => config, files: (hub) => placed(hub.publish()) });
const proposed = (hub, { head }) => JSON.parse(git(hub.checkout, `show ${head.sha}:${NOTES}`));

describe.skipIf(IS_WINDOWS)('the forms, on a stand-in for GitHub', { timeout: 180_000 }, () => {
  test('a first-time author is told what is wrong, edits the issue, and is listed with one approval', async () => {
    const hub = await hostedRegistry({ config: () => ({ dco: true }) });
    hub.repository('ann/notes');
    const body = `${submission(hub, 'notes')}\r\n\r\n### Sign-off\r\n\r\n- [X] I may`;
    const issue = await hub.openIssue('ann', body);
    expect([hub.pulls, answerTo(hub, issue)]).toEqual([
      [],
      expect.stringMatching(/no published release.*→ Publish one/),
    ]);

    hub.publish();
    await hub.editIssue(issue, 'ann', { body: `${body}\n` });
    const [pull] = hub.pulls;
    expect([pull.title, answerTo(hub, issue)]).toEqual([
      'Add notes 1.0.0',
      expect.not.stringContaining('Changes needed'),
    ]);
    await hub.runner.next('review.yml');
    expect([hub.gateOf(pull), answerTo(hub, pull)]).toEqual(['pending', expect.stringContaining('ann owns')]);

    hub.submitReview(Object.assign(pull, { isFirst: true }), 'mia');
    const approved = pull.head.sha;
    await hub.editIssue(issue, 'ann', { body });
    await hub.runner.next('review.yml');
    expect([hub.pulls.length, pull.head.sha, hub.gateOf(pull)]).toEqual([1, approved, 'success']);
    hub.merge(pull);
    await hub.runner.next('publish.yml');
    expect(readJson(hub.site, 'registry.json').plugins).toMatchObject([{ id: 'notes' }]);
    expect(readText(hub.site, 'submit/index.html')).toContain('/acme/registry/issues/new?template=submit-plugin.yml');
  });

  test("a stranger's form changes nothing, and the owner's yank is merged unseen", async () => {
    const hub = await withNotes({ auto_merge: true });
    hub.publish({ latest_version: '1.1.0' });
    for (const body of [withdrawal(hub), withdrawal(hub, { action: WITHDRAWALS.deprecate }), submission(hub, 'notes')])
      expect(answerTo(hub, await hub.openIssue('eve', body))).toContain('not-owner');
    expect([hub.pulls, git(hub.checkout, 'branch --list plugdex/*')]).toEqual([[], '']);

    await hub.openIssue('ann', withdrawal(hub, { reason: 'Stolen. Closes #1 [skip ci] $(touch x) @all' }));
    expect((await hub.runner.next('review.yml')).results.merge).toBe('success');
    expect(JSON.parse(git(hub.checkout, `show main:${NOTES}`)).yanked).toMatchObject({ security: true });
    expect(
      JSON.stringify([hub.pulls[0].title, hub.pulls[0].body, git(hub.checkout, 'log --all --format=%B')]),
    ).not.toContain('Stolen');
  });

  test("nobody else's edit or push borrows the author's rights", async () => {
    const hub = await withNotes({ auto_merge: true });
    const issue = await hub.openIssue('ann', withdrawal(hub, { reason: 'Hers' }));
    const [pull] = hub.pulls;
    await hub.editIssue(issue, 'tom', { body: withdrawal(hub, { reason: 'His' }) });
    await hub.editIssue(issue, 'ann', { title: 'Another title' });
    expect([proposed(hub, pull).yanked.reason, answerTo(hub, issue)]).toEqual([
      'Hers',
      expect.stringContaining('`tom` has edited'),
    ]);

    const reviewed = async (each) => (
      hub.commentOn(each),
      await hub.runner.next('review.yml'),
      [hub.gateOf(each), each.state]
    );
    hub.pushTo(pull, placed({ ...proposed(hub, pull), yanked: { reason: 'His' } }));
    expect(await reviewed(pull)).toEqual(['pending', 'open']);
    const yank = (reason) => placed({ ...proposed(hub, pull), yanked: { reason } });
    const forged = { branch: `plugdex/form/${issue.number}`, body: pull.body };
    expect(await reviewed(hub.propose('eve', yank('From a fork'), forged))).toEqual(['failure', 'open']);
    expect(await reviewed(hub.propose('mia', yank('By a token'), { ...forged, fromFork: false }))).toEqual([
      'pending',
      'open',
    ]);
  });

  test('a request that is taken back is not merged', async () => {
    const hub = await withNotes({ auto_merge: true });
    await hub.editIssue(await hub.openIssue('ann', withdrawal(hub)), 'ann', { body: 'Sorry, wrong plugin.' });
    const closed = await hub.openIssue('ann', withdrawal(hub));
    closed.state = 'closed';
    await hub.runner.next('review.yml');
    await hub.runner.next('review.yml');
    await hub.editIssue(closed, 'ann', { state: 'closed' });
    expect(hub.pulls.map(({ state, merged_at: merged }) => [state, merged])).toEqual(
      Array(2).fill(['closed', undefined]),
    );
    expect(answerTo(hub, closed)).toContain('Taken back');
  });

  test('an issue has one pull request, and a person only a few', async () => {
    const hub = await withNotes();
    const issues = [];
    for (const id of ['alpha', 'bravo', 'charlie', 'delta']) {
      hub.publish({ id });
      issues.push(await hub.openIssue('ann', submission(hub, id)));
    }
    const states = () => hub.pulls.map(({ state }) => state).join();
    expect([states(), answerTo(hub, issues[3])]).toEqual([
      'open,open,open',
      expect.stringContaining('too-many-requests'),
    ]);
    await hub.openIssue('ann', withdrawal(hub));
    await hub.editIssue(issues[0], 'ann', { body: submission(hub, 'nowhere') });
    expect(states()).toBe('closed,open,open,open');
    await hub.editIssue(issues[0], 'ann', { body: submission(hub, 'delta') });
    await hub.editIssue(issues[1], 'ann', { state: 'closed' });
    hub.pulls[2].state = 'closed';
    await hub.editIssue(issues[2], 'ann', { body: `${issues[2].body}\n` });
    expect([states(), hub.pulls[0].title]).toEqual(['open,closed,closed,open', 'Add delta 1.0.0']);
    expect(answerTo(hub, issues[2])).toContain('Declined');

    for (let more = 0; more < 6; more++) hub.issues.push({ ...issues[1], number: hub.newId() });
    await hub.editIssue(issues[3], 'ann', { body: submission(hub, 'alpha') });
    expect(answerTo(hub, issues[3])).toContain('within a day');
  });
});
