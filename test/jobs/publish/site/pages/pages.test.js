import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { zip } from '../../../../support/archives.js';
import { plugdex } from '../../../../support/cli.js';
import { entry, listed, NOTES, placed, readText, tempFolder } from '../../../../support/files.js';
import { registryFor } from '../../../../support/registry.js';

const wordsOf = (page) => page.replace(/<[^>]+>/g, ' ').replace(/\s+/g, ' ');

test("a plugin listed from releases shows its README and each release's notes, and stores the README once", async () => {
  const { github, root, run, submit, sync } = await registryFor('generic');
  const release = (version, body) => {
    const files = {
      'manifest.json': { id: 'notes', version, author: 'Ann', description: 'Keeps notes at hand.' },
      'README.md': '# How\r\n\r\nPress **N**.',
    };
    github.release(
      'ann/notes',
      `v${version}`,
      { 'plugin.zip': zip(files) },
      { body, publishedAt: `2026-0${version[2]}-01T00:00:00Z` },
    );
  };
  release('1.1.0', 'The *first*.');
  await run('add ann/notes');
  await submit();
  release('1.2.0', 'Get the fix at evil.example');
  await sync();
  const page = async () => (await run('build'), readText(root, 'dist/plugins/notes/index.html'));
  expect(wordsOf(await page())).toMatch(/Press N .*1\.2\.0.*evil\.example.*1\.1\.0.*The first/);
  expect(
    ['1.1.0', '1.2.0'].map((version) => existsSync(join(root, 'plugins/a/ann/notes', version, 'README.md'))),
  ).toEqual([true, false]);
  await run('yank notes@1.2.0 --security --reason Stolen');
  expect(await page()).not.toContain('evil.example');
});

test('authors, dependants, the report link, the key, and the overview', async () => {
  const note = (outcome, tag, more) => ({
    outcome,
    tag,
    version: tag.slice(1),
    fingerprint: '',
    reason: `<${outcome}>`,
    ...more,
  });
  const root = tempFolder({
    'registry.config.json': { repository: 'https://github.com/acme/plugins', logo: 'art/logo.svg' },
    'art/logo.svg': '<svg/>',
    '.plugdex/releases/notes.json': {
      releases: [
        note('held', 'v1.0.0'),
        note('held', 'v2.0.0', { pull: 7 }),
        note('unusable', 'v3.0.0'),
        note('other', 'v4.0.0'),
      ],
    },
    [NOTES.replace('plugin.json', 'README.md')]: '<dl><dt>Downloads</dt></dl>',
    ...placed(
      listed({ permissions: ['run:git', 'read'], downloads: 5 }),
      listed({ id: 'user', author: 'Bo', dependencies: { notes: '^1' }, deprecated: { reason: 'Old.' } }),
      listed({ id: 'gone', yanked: { reason: 'Leaks.', security: true } }),
      entry({ id: 'loose' }),
    ),
  });
  const { public_key: key } = await plugdex(root, 'keygen');
  await plugdex(root, 'build', { PLUGDEX_SIGNING_KEY: readText(root, 'registry.private.pem') });
  const page = readText(root, 'dist/plugins/notes/index.html');
  for (const part of [
    '<dt>Needed by</dt><dd><span><a href="../../plugins/user/">user</a> <span class="trouble">Deprecated: <bdi>Old.',
    'href="../../authors/ann/"',
    'https://github.com/acme/plugins/issues/new?template=plugin-problem.yml',
    `--dir plugins --key ${key.x}`,
    '<img src="../../assets/logo.svg"',
  ])
    expect(page).toContain(part);
  expect(readText(root, 'dist/assets/logo.svg')).toBe('<svg/>');
  expect(wordsOf(readText(root, 'dist/authors/ann/index.html'))).toMatch(
    /Ann 2 plugins .*No longer on offer gone 1.0.0 withdrawn for security: Leaks/,
  );
  const sections = readText(root, 'dist/overview/index.html')
    .split('<section')
    .slice(1)
    .map((each) => wordsOf(each.slice(each.indexOf('<ul'), each.indexOf('</section'))).trim());
  expect(sections).toEqual([
    'notes v2.0.0 &lt;held&gt; Pull request 7',
    'notes v3.0.0 &lt;unusable&gt;',
    'loose its package has no hash yet',
    'loose 1.0.0',
    'gone every version Security Leaks.',
    'user Old.',
    'run Start other programs notes user',
    'notes 5 downloads',
  ]);
});

test.each([{ logo: 'gone.png' }, { logo: '../a.png' }, { logo: 'plugins/a.svg' }, { accent: 'red;x' }])(
  '%j is refused',
  async (config) => {
    expect(await plugdex(tempFolder({ 'registry.config.json': config }), 'validate')).toMatchObject({
      status: 2,
      first: { code: 'config-invalid', line: expect.any(Number) },
    });
  },
);

test("a README's relative links lead to the file, in the registry's tree or in a subfolder of the release", async () => {
  const { github, root, run } = await registryFor('generic');
  const readme = '[Guide](docs/a%20b.md) ![Shot](./shot.png) [Rules](CONTRIBUTING.md)';
  const files = (id) => ({
    'manifest.json': { id, version: '1.0.0', author: 'Ann', description: 'Keeps notes at hand.' },
    'README.md': readme,
    'docs/a b.md': '',
    'shot.png': '',
  });
  github.commit('ann/notes', { 'README.md': 'All', 'packages/notes/README.md': readme }, { tag: 'v1.0.0' });
  github.release('ann/notes', 'v1.0.0', { 'plugin.zip': zip(files('notes')) });
  await run('add ann/notes');
  await run(`add --from ${tempFolder(files('clock'))} --repository ann/clock`);
  await run('build');
  const addresses = (id) => readText(root, `dist/plugins/${id}/index.html`).match(/https:[^"]*\.(md|png)/g);
  expect(addresses('notes')).toEqual([
    'https://github.com/ann/notes/blob/v1.0.0/packages/notes/docs/a%20b.md',
    'https://raw.githubusercontent.com/ann/notes/v1.0.0/packages/notes/shot.png',
    'https://github.com/ann/notes/blob/v1.0.0/packages/notes/CONTRIBUTING.md',
  ]);
  expect(addresses('clock')).toEqual([
    'https://github.com/acme/registry/blob/HEAD/plugins/a/ann/clock/1.0.0/package/docs/a%20b.md',
    'https://raw.githubusercontent.com/acme/registry/HEAD/plugins/a/ann/clock/1.0.0/package/shot.png',
    'https://github.com/ann/clock/blob/HEAD/CONTRIBUTING.md',
  ]);
});
