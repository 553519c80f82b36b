import { expect, test } from 'vitest';
import { plugdex } from '../../support/cli.js';
import { pathOf, readJson, writeFiles } from '../../support/files.js';
import { commit, git } from '../../support/git.js';
import { following, notes } from '../../support/sync.js';

const BRANCH = 'plugdex/sync/notes/1.1.0';

async function withHeld() {
  const registry = await following();
  return { ...registry, wider: registry.release('1.1.0', { permissions: ['run'] }) };
}

test('a held version becomes one pull request that adds only its entry, and merging approves it', async () => {
  const { github, root, sync, wider } = await withHeld();
  await sync();
  expect(await sync('--open-prs')).toMatchObject({ status: 0, held: notes('1.1.0') });
  expect(github.pulls).toMatchObject([
    {
      title: 'Review notes 1.1.0',
      head: { ref: BRANCH },
      body: expect.stringContaining('| **added** | `run` | Start other programs | high |'),
    },
  ]);
  expect(git(root, `diff --name-status main ${BRANCH}`)).toBe(`A\t${pathOf(wider)}`);
  expect(
    await plugdex(root, `review --base main --head ${BRANCH} --actor github-actions[bot]`, github.env),
  ).toMatchObject({ verdict: 'needs-review', codes: ['permissions-widened'] });

  expect((await sync('--open-prs')).held).toEqual(notes('1.1.0'));
  expect(github.requests).toEqual(['POST /graphql', 'GET /repos/acme/registry/pulls']);

  commit(root);
  git(root, `merge --quiet --no-edit ${BRANCH}`);
  expect(await sync('--open-prs')).toMatchObject({ added: [], held: [], codes: [] });
  expect(readJson(root, pathOf(wider))).toMatchObject(wider);
});

test('a closed one is not offered again, even with the notes lost', async () => {
  const { github, root, sync } = await withHeld();
  await sync('--open-prs');
  github.pulls[0].state = 'closed';
  expect(await sync('--open-prs')).toMatchObject({ held: [], added: [] });
  writeFiles(root, { '.plugdex/releases/notes.json': '{ damaged' });
  expect(await sync('--open-prs')).toMatchObject({ held: [], added: [] });
  expect(github.pulls).toHaveLength(1);
});

test("a fork's branch of the same name cannot stand in for it", async () => {
  const { github, sync } = await withHeld();
  github.openPull({ author: 'eve', branch: BRANCH, sha: 'a'.repeat(40), state: 'closed' });
  await sync('--open-prs');
  expect(github.pulls).toHaveLength(2);
});

test.each([/POST .*pulls/, /POST .*refs/])(
  'a write that lands behind a 500 (%s) makes no duplicate',
  async (pattern) => {
    const { github, sync } = await withHeld();
    github.fail(pattern, (response, _, proceed) => proceed().then(() => response.writeHead(500).end()), { times: 1 });
    expect((await sync('--open-prs')).status).toBe(0);
    expect(github.pulls).toHaveLength(1);
  },
);

test('the setting that forbids pull requests is named, and a later run opens it', async () => {
  const { github, sync } = await withHeld();
  github.fail(/POST .*pulls/, 403, {
    times: 1,
    message: 'GitHub Actions is not permitted to create or approve pull requests.',
  });
  expect(await sync('--open-prs')).toMatchObject({
    status: 3,
    held: notes('1.1.0'),
    first: { hint: expect.stringContaining('Settings > Actions') },
  });
  expect((await sync('--open-prs')).status).toBe(0);
  expect(github.pulls).toHaveLength(1);
});

test('the fake refuses a pull request with no commit, as GitHub does', async () => {
  const { github, root } = await following();
  git(root, 'branch empty');
  const response = await fetch(`${github.url}/repos/acme/registry/pulls`, {
    method: 'POST',
    headers: { authorization: 'token x' },
    body: JSON.stringify({ head: 'empty', base: 'main' }),
  });
  expect([response.status, (await response.json()).errors[0].message]).toEqual([
    422,
    'No commits between main and empty',
  ]);
});
