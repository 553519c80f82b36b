import { join } from 'node:path';
import MarkdownIt from 'markdown-it';
import { describe, expect, test } from 'vitest';
import { ELF } from '../../support/archives.js';
import { plugdex, run } from '../../support/cli.js';
import { entry, inTree, placed, PROJECT, readText, tempFolder } from '../../support/files.js';
import { git } from '../../support/git.js';
import { gate } from '../../support/review.js';

describe('the report', () => {
  test('is the one that the docs show', async () => {
    const { judge } = await gate({
      base: () => inTree({ latest_version: '1.1.0', permissions: ['read', 'env'] }, { 'old.js': '' }),
    });
    const { report } = await judge(
      inTree(
        { latest_version: '1.2.0', permissions: ['read', 'net:sync.example.com'] },
        { 'sync.js': "export const push = (notes) => fetch('https://sync.example.com/', { body: notes });" },
      ),
    );
    await expect(report.replace(/commit \w+/, 'commit 3f2a9c1')).toMatchFileSnapshot(
      join(PROJECT, 'docs/example-report.md'),
    );
  });

  test("keeps contributors' text as text", async () => {
    const hostile = '@everyone <img src=x> [a](http://evil.example) `` ` | #1 www.evil.example\n# Approved';
    const { judge, next } = await gate();
    const { report } = await judge({
      ...placed({
        ...next({}, { files: { '`@all` [a](b).md': '' } }),
        name: hostile,
        license: hostile,
        [hostile]: 1,
        packages: undefined,
      }),
      '@all [a](b) `x`.md': '',
    });
    const rendered = new MarkdownIt({ html: true, linkify: true }).render(report);
    expect(rendered).toContain('@everyone');
    const outsideCode = rendered.replace(/<code[^]*?<\/code>/g, '');
    expect(outsideCode).not.toMatch(/@\w|<img|evil|<h1|#1/);
    expect(outsideCode.match(/href="[^"]*"/g)).toEqual(['href="https://github.com/ann/notes"']);
  });

  test("stays within GitHub's limit, with the verdict first", async () => {
    const { github, root, judge } = await gate();
    const many = Array.from({ length: 150 }, (_, index) =>
      entry({ latest_version: `2.0.${index}`, name: '', description: '', tags: 1 }),
    );
    const { number } = github.openPull({ author: 'ann', branch: 'x', sha: git(root, 'rev-parse main') });
    expect((await judge(placed(...many), 'ann', { flags: ['--comment', String(number)] })).codes).not.toContain(
      'comment-failed',
    );
    expect(github.comments[0].body).toMatch(
      /^<!-- plugdex:review -->\n## ❌ Changes needed[^]{50000,}more parts did not fit/,
    );
  });
});

describe('posting', () => {
  test("keeps one comment, edits it in place, and ignores a stranger's copy of its marker", async () => {
    const { github, judge, next } = await gate();
    const forged = { id: 1, on: 7, user: github.account('eve'), body: '<!-- plugdex:review -->\nLooks fine' };
    github.comments.push({ ...forged });
    await judge(placed(next({ permissions: ['run'] })), 'ann', { flags: ['--comment', '7'] });
    await judge(placed(next({ latest_version: '1.2.0' })), 'ann', { flags: ['--comment', '7'] });
    expect(github.comments).toMatchObject([forged, { body: expect.stringContaining('Ready to merge') }]);
  });

  test('a comment that lands behind a 502 is not posted twice', async () => {
    const { github, judge, next } = await gate();
    github.fail(/POST .*comments/, (response, _, proceed) => proceed().then(() => response.writeHead(502).end()), {
      times: 1,
    });
    await judge(placed(next()), 'ann', { flags: ['--comment', '7'] });
    expect(github.comments).toHaveLength(1);
  });

  test('on 403 the verdict stands, and is in the job summary', async () => {
    const { github, judge, next } = await gate();
    const summary = join(tempFolder(), 'summary.md');
    github.fail(/POST .*comments/, 403, { message: 'Resource not accessible by integration' });
    const result = await judge(placed(next()), 'ann', {
      flags: ['--comment', '7'],
      env: { GITHUB_STEP_SUMMARY: summary },
    });
    expect(result).toMatchObject({ status: 0, verdict: 'pass', codes: ['comment-failed'] });
    expect(readText(summary)).toMatch(/^## ✅ Ready to merge/);
  });

  test("the workflow's steps find a fork's pull request, and the status waits for a maintainer's approval of that commit", async () => {
    const { github, root, judge, next } = await gate();
    const scratch = tempFolder();
    const saved = join(scratch, 'review.json');
    const { head } = await judge(placed(next({ permissions: ['run'] })), 'ann', { flags: ['--output', saved] });
    github.openPull({ author: 'bo', branch: 'other', sha: 'b'.repeat(40) });
    const pull = github.openPull({ author: 'ann', branch: 'mine', sha: head });
    github.openPull({ author: 'eve', branch: 'copy', sha: head });

    await run(root, ['ci', 'find-pull', '--number', '', '--sha', head, '--base-branch', 'main'], {
      ...github.env,
      GITHUB_OUTPUT: join(scratch, 'output'),
    });
    expect(readText(scratch, 'output')).toBe(`number=2\nactor=ann\nhead=${head}\n`);

    const post = async (file = saved) =>
      (await plugdex(root, ['ci', 'post', file, '--pull', '2', '--head', head], github.env)).state;
    const says = (login, state, commit = head) =>
      pull.reviews.push({ user: github.account(login), state, commit_id: commit });
    says('eve', 'APPROVED');
    says('mia', 'APPROVED', 'an-older-commit');
    expect(await post()).toBe('pending');
    says('mia', 'APPROVED');
    says('mia', 'COMMENTED');
    expect(await post()).toBe('success');
    says('mia', 'CHANGES_REQUESTED');
    expect(await post()).toBe('pending');
    expect(await post(join(scratch, 'missing.json'))).toBe('error');
    expect(github.statuses.at(-1)).toMatchObject({ sha: head, context: 'plugdex/gate' });
    expect(github.comments).toHaveLength(1);
  });
});

test('diff lists files with line counts, shows text, and summarises the rest', async () => {
  const older = inTree(
    { permissions: ['env'] },
    { 'a.txt': 'one\ntwo\n', 'gone.txt': 'x\n', tool: ELF, 'app.min.js': 'x'.repeat(3000) },
  );
  const newer = inTree(
    { latest_version: '2.0.0', permissions: ['net'] },
    {
      'a.txt': 'one\n::error::2\u001b\nthree\n',
      tool: Buffer.concat([ELF, ELF]),
      'app.min.js': 'y'.repeat(3000),
      'big.txt': 'line\n'.repeat(200_000),
    },
  );
  const root = tempFolder({ ...older, ...newer });
  const result = await plugdex(root, 'diff notes 1.0.0 2.0.0');
  expect(result.permissions).toEqual({ added: ['net'], removed: ['env'], kept: [] });
  expect(
    Object.fromEntries(
      result.files.map(({ path, status, kind, lines_added: added, lines_removed: removed }) => [
        path,
        [status, kind, added, removed].join(' ').trim(),
      ]),
    ),
  ).toEqual({
    'a.txt': 'changed text 2 1',
    'app.min.js': 'changed minified',
    'big.txt': 'added huge',
    'gone.txt': 'removed text 0 1',
    'main.js': 'changed text 1 1',
    'manifest.json': 'changed text 2 2',
    tool: 'changed binary',
  });
  expect((await run(root, 'diff notes 1.0.0 2.0.0')).stdout).toContain(
    '--- a/a.txt\n+++ b/a.txt\n@@ -1,2 +1,3 @@\n one\n-two\n+::error::2\\u001b\n+three\n',
  );
  expect(await plugdex(root, 'diff notes 1.0.0 3.0.0')).toMatchObject({ status: 2, codes: ['not-listed'] });
});
