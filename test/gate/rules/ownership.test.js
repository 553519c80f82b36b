import { expect, test } from 'vitest';
import { plugdex } from '../../support/cli.js';
import { placed } from '../../support/files.js';
import { branch, git } from '../../support/git.js';
import { fails, gate, needsReview, passes } from '../../support/review.js';

const yanked = (first) => placed({ ...first, yanked: { reason: 'Bad' } });

test('a public member of the organisation owns its plugins, and for anyone else it is not known', async () => {
  const { github, judge, first } = await gate();
  github.account('ann', { type: 'Organization', publicMembers: ['bo'] });
  expect(await judge(yanked(first), 'bo')).toMatchObject(passes);
  expect(await judge(yanked(first), 'eve')).toMatchObject(needsReview('fact-unknown'));
});

test('a listed maintainer keeps their rights through a rename, and whoever takes the old login gets none', async () => {
  const { github, judge, first } = await gate({ fields: { maintainers: [{ login: 'cy', id: 5 }] } });
  github.account('cyrus', { id: 5 });
  github.account('cy');
  expect(await judge(yanked(first), 'cyrus')).toMatchObject(passes);
  expect(await judge(yanked(first), 'cy')).toMatchObject(fails('not-owner'));
});

test('so does a registry maintainer who is listed with an id', async () => {
  const { github, judge, first } = await gate({ config: { maintainers: [{ login: 'mia', id: 5 }] } });
  github.account('mia-new', { id: 5 });
  expect(await judge(yanked(first), 'mia-new')).toMatchObject(passes);
  expect(await judge(yanked(first), 'mia')).toMatchObject(fails('not-owner'));
});

test("an owner who renames their account stays the owner when someone takes the old name and the repository's", async () => {
  const { github, judge, first } = await gate();
  github.account('ann').login = 'anna';
  github.createRepository('ann/notes');
  expect(await judge(yanked(first), 'anna')).toMatchObject(passes);
  expect(await judge(yanked(first), 'ann')).toMatchObject(fails('not-owner'));
});

test('a repository that was deleted and made anew is held, whether or not the entry admits it', async () => {
  const { github, judge, next } = await gate();
  github.remove('ann/notes');
  const version = next();
  expect(await judge(placed({ ...version, repository_id: undefined }))).toMatchObject(
    needsReview('fact-unknown', 'repository-taken-over'),
  );
  expect(await judge(placed(version))).toMatchObject(
    needsReview('fact-unknown', 'repository-changed', 'repository-taken-over'),
  );
});

test("sync's branch counts as an owner's only in the registry itself, and lifts no other rule", async () => {
  const { github, root, next } = await gate({ config: { dco: true } });
  const name = 'plugdex/sync/notes/1.1.0';
  branch(root, name, placed(next({ permissions: ['run'] })));
  const sha = git(root, `rev-parse ${name}`);
  const judge = (actor, fromFork) =>
    plugdex(
      root,
      `review --base main --head ${sha} --actor ${actor} --pull ${github.openPull({ author: actor, branch: name, sha, fromFork }).number}`,
      github.env,
    );
  expect(await judge('github-actions[bot]', false)).toMatchObject(needsReview('permissions-widened'));
  expect(await judge('eve', true)).toMatchObject(fails('sign-off-missing', 'not-owner', 'permissions-widened'));
});

test('when GitHub cannot say who the author is, what depends on their role does not fail', async () => {
  const { github, judge, first } = await gate({ config: { maintainers: [{ login: 'mia', id: 5 }] } });
  const unknown = { status: 3, verdict: 'needs-review' };
  github.fail(/pulls/, 502);
  expect(await judge(yanked(first), 'github-actions[bot]', { flags: ['--pull', '7'] })).toMatchObject(unknown);
  github.fail(/users/, 502);
  expect(await judge(placed({ ...first, verified: true }), 'mia')).toMatchObject(unknown);
});
