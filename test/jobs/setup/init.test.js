import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { plugdex } from '../../support/cli.js';
import { PROJECT, readText, snapshot, tempFolder } from '../../support/files.js';

async function started(host) {
  const root = tempFolder();
  await plugdex(root, `init --host ${host}`);
  return root;
}

describe('init', () => {
  test.each(['generic', 'time-tracker', 'dot-x', 'char', 'verifywise', 'claude-code', 'r-dos'])(
    'a new %s registry builds, and its documents are filled in',
    async (host) => {
      const root = await started(host);
      expect(await plugdex(root, 'build')).toMatchObject({ status: 0, codes: [], plugins: 0 });
      for (const file of ['README.md', 'CONTRIBUTING.md', '.github/CODEOWNERS'])
        expect(readText(root, file)).not.toContain('{{');
    },
  );

  test("its workflows are this repository's own", async () => {
    const { 'test.yml': own, ...shared } = snapshot(join(PROJECT, '.github/workflows'));
    expect([own.length > 0, snapshot(join(await started('generic'), '.github/workflows'))]).toEqual([true, shared]);
  });

  test('existing files are left alone, and what they lack is named', async () => {
    const mine = { 'README.md': 'mine', '.gitignore': 'dist', 'package.json': '{}' };
    const root = tempFolder(mine);
    const { kept, next } = await plugdex(root, 'init');
    expect(kept).toEqual(Object.keys(mine).sort());
    expect(next.join('\n')).toMatch(/Add Plugdex to package.json[^]*!\/dist\/registry.json[^]*Settings > Pages/);
    const before = snapshot(root);
    expect(before).toMatchObject(mine);
    expect(await plugdex(root, 'init --host dot-x')).toMatchObject({
      created: [],
      next: expect.arrayContaining([expect.stringContaining('set "host" to "dot-x"')]),
    });
    expect(snapshot(root)).toEqual(before);
  });

  test.each(['--host nope', '--url ftp://x', '--maintainer @ann', '--repository nope'])(
    '%s writes nothing',
    async (flag) => {
      const root = tempFolder();
      expect([(await plugdex(root, `init ${flag}`)).status, snapshot(root)]).toEqual([2, {}]);
    },
  );
});

test('the config takes a repository as the flag does', async () => {
  const root = tempFolder({ 'registry.config.json': { repository: 'acme/registry' }, 'plugins/.gitkeep': '' });
  expect((await plugdex(root, 'build')).status).toBe(0);
  expect(readText(root, 'dist/submit/index.html')).toContain('href="https://github.com/acme/registry/');
});

test('no document is written that the repository has under another spelling or in another place', async () => {
  const root = tempFolder({ '.github/PULL_REQUEST_TEMPLATE.md': '', 'Readme.rst': '', 'docs/SECURITY.md': '' });
  const written = [...(await plugdex(root, 'init')).created, ...(await plugdex(root, 'upgrade')).renewed];
  expect(written.filter((path) => path.endsWith('.md'))).toEqual(['CONTRIBUTING.md']);
});
