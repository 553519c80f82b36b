import { expect, test } from 'vitest';
import { plugdex, run } from '../../support/cli.js';
import { listed, placed, tempFolder, writeFiles } from '../../support/files.js';
import { git, landAs, madeAt, SHAPES } from '../../support/git.js';
import { gate } from '../../support/review.js';

const MIA = { GIT_AUTHOR_NAME: 'Mia', GIT_COMMITTER_NAME: 'Mia' };
const told = ({ events }) => events.map(({ version, event, by }) => [version, event, by].filter(Boolean).join(' '));

function commitAs(root, env, message = 'Change') {
  git(root, 'add --all');
  git(root, ['commit', '--quiet', '--message', message], { env });
}

test("a plugin's life, with who did what", async () => {
  const { github, judge, land, next, root } = await gate();
  next();
  await plugdex(root, 'sync', github.env);
  commitAs(root, { GIT_COMMITTER_NAME: 'github-actions[bot]', ...madeAt(0) });
  await judge(placed(next({ latest_version: '1.2.0', permissions: ['run'] })));
  git(root, ['merge', '--quiet', '--no-ff', '--message', 'Merge pull request #7 from ann/change', 'change-1'], {
    env: MIA,
  });
  for (const command of [
    'badge notes',
    'yank notes@1.2.0 --reason Leaks --security',
    'deprecate notes --reason Old',
    'block ann --reason Stolen',
    'move notes --author Annie',
    'block ann --undo',
    'badge notes --revoke',
  ]) {
    await plugdex(root, command, github.env);
    commitAs(root, MIA);
  }
  land({ 'plugins/a/annie/notes/1.1.0': null });
  github.forget();

  const result = await plugdex(root, 'log notes', github.env);
  expect(told(result)).toEqual([
    '1.0.0 listed Ann',
    '1.1.0 listed sync',
    '1.2.0 listed Mia',
    'badge-granted Mia',
    '1.2.0 yanked Mia',
    'deprecated Mia',
    'blocked Mia',
    'moved Mia',
    'unblocked Mia',
    'badge-revoked Mia',
    '1.1.0 deleted Ann',
  ]);
  expect(result.events.slice(1, 3)).toMatchObject([
    { id: 'notes', at: '2026-02-02T02:40:00Z', commit: expect.stringMatching(/^\w{40}$/) },
    { via: 'merge', pull: 7, gained: { permissions: ['run'] } },
  ]);
  expect((await run(root, 'log notes@1.2.0')).stdout).toMatch(
    /^\S+ {2}\w{7} {2}notes@1.2.0 listed by Mia's merge of pull request 7; gains "run"\n/,
  );
  expect([github.requests, told(await plugdex(root, 'log'))]).toEqual([[], told(result)]);
  for (const slip of ['log note', 'log notes@9.0.0', 'log notes@^1', 'log *'])
    expect([slip, (await plugdex(root, slip)).status]).toEqual([slip, 2]);
});

test.each(SHAPES)('each listing is told once, by %s', async (shape) => {
  const { judge, land, next, root } = await gate();
  await judge(placed(next({ latest_version: '1.2.0' })));
  land(placed(next()));
  landAs(root, 'change-1', shape, MIA);
  expect(told(await plugdex(root, 'log notes'))).toEqual(['1.0.0 listed Ann', '1.1.0 listed Ann', '1.2.0 listed Mia']);
});

test('a shallow clone says where it is cut, blames nobody for it, and is left as it is', async () => {
  const { land, next, root } = await gate();
  land(placed(next()));
  land(placed(next({ latest_version: '1.2.0' })));
  const clone = tempFolder();
  git(clone, ['clone', '--quiet', '--depth', '2', `file://${root}`, '.']);
  const result = await plugdex(clone, 'log notes');
  expect([result.complete, result.codes, told(result)]).toEqual([
    false,
    ['history-cut'],
    ['1.0.0 listed unknown', '1.1.0 listed unknown', '1.2.0 listed Ann'],
  ]);
  expect(git(clone, 'rev-parse --is-shallow-repository')).toBe('true');
});

test('a registry in a subfolder, a squash on GitHub, and no git at all', async () => {
  const top = tempFolder();
  const root = writeFiles(`${top}/re[g]`, placed(listed()));
  expect((await plugdex(root, 'log')).codes).toEqual(['git-failed']);
  git(top, 'init --quiet');
  expect(await plugdex(root, 'log notes')).toMatchObject({ status: 0, events: [] });
  commitAs(top, { GIT_COMMITTER_NAME: 'GitHub', GIT_COMMITTER_EMAIL: 'noreply@github.com' }, 'Add notes (#3)');
  expect((await run(root, 'log')).stdout).toContain('notes@1.0.0 listed by pull request 3, which Ann wrote');
});

test('a draft that a rebased pull request reverts is not told', async () => {
  const { first, root } = await gate();
  git(root, 'switch --quiet --create drafts');
  for (const yanked of [{ reason: 'Draft' }, undefined])
    commitAs(writeFiles(root, placed({ ...first, yanked })), madeAt(0));
  git(root, 'switch --quiet main');
  landAs(root, 'drafts', 'rebase');
  expect(told(await plugdex(root, 'log'))).toEqual(['1.0.0 listed Ann']);
});
