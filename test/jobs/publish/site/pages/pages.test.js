import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { renderReadme } from '../../../../../lib/jobs/publish/site/markdown/render.js';
import { zip } from '../../../../support/archives.js';
import { plugdex } from '../../../../support/cli.js';
import { entry, listed, NOTES, placed, readText, tempFolder } from '../../../../support/files.js';
import { registryFor } from '../../../../support/registry.js';

const render = (text) =>
  renderReadme(text, {
    pages: 'https://github.com/ann/notes/blob/v1/',
    bytes: 'https://raw.githubusercontent.com/ann/notes/v1/',
    folder: 'sub/',
  }).text.trim();
const wordsOf = (page) => page.replace(/<[^>]+>/g, ' ').replace(/\s+/g, ' ');
const REL = 'rel="nofollow ugc noopener"';

describe('a README', () => {
  test.each([
    ['<!-- hidden -->\n\na<br>b<!-- c -->', '<p>a<br>b</p>'],
    [
      '<details open><summary>More</summary>\n\n*x*\n\n</details>',
      '<details open><summary>More</summary>\n<p><em>x</em></p>\n</details>',
    ],
    [
      '<p align="center"><img src="/a.png" width="80"></p>',
      '<p align="center"><img src="https://raw.githubusercontent.com/ann/notes/v1/a.png" width="80" alt="Image" loading="lazy"></p>',
    ],
    [
      '<img src="//spy.example/a.png" alt="CI">',
      `<a href="https://spy.example/a.png" ${REL}><span class="image-label">CI</span></a>`,
    ],
    [
      '<a href="a.md" onclick="x()" style="color:red" class="badge verified">a</a>',
      `<p><a href="https://github.com/ann/notes/blob/v1/sub/a.md" ${REL}>a</a></p>`,
    ],
    ['<a href="java\tscript:x()" id="snippet">a</a>', '<p><a id="readme-snippet">a</a></p>'],
    ['</section></main><form action="/x"><input name="a"><button>b</button></form>', 'b'],
    [
      '<picture><source srcset="https://spy.example/a"></picture><video src="https://spy.example/a"></video>',
      '<p><picture></picture></p>',
    ],
    ['<svg><a xlink:href="javascript:x()">a</a></svg><base href="/"><meta http-equiv="refresh">', '<p><a>a</a></p>'],
    ['# A\n# A', '<h2 id="readme-a">A</h2>\n<h2 id="readme-a-1">A</h2>'],
    ['```\n<b>&\n```\n\uffff0;', '<pre tabindex="0"><code>&lt;b>&amp;\n</code></pre>\n<p></p>'],
    ['[a](#) [b](#Über)', `<p><a href="#" ${REL}>a</a> <a href="#readme-über" ${REL}>b</a></p>`],
    ['[a](HTTPS://a.example/)', `<p><a href="https://a.example/" ${REL}>a</a></p>`],
    ['- [x] done', '<ul>\n<li>☑ done</li>\n</ul>'],
    ['> [!NOTE]\n> Mind.', '<blockquote><b>Note</b>\n<p>Mind.</p>\n</blockquote>'],
    ['setup.py https://a.example/', `<p>setup.py <a href="https://a.example/" ${REL}>https://a.example/</a></p>`],
  ])('%j', (text, expected) => {
    expect(render(text)).toBe(expected);
  });

  test.each(['<div>'.repeat(100_000), Array.from({ length: 9000 }, (_, index) => `<b id=${index}>a\n\n`).join('')])(
    'that is too tangled is shown as text (%#)',
    (text) => expect(render(text)).toMatch(/^<p>&lt;/),
  );

  test('that uses one long address over and over does not grow', () => {
    const text = `[a]: https://a.example/${'x'.repeat(30_000)}\n\n${'[a] '.repeat(8000)}`;
    expect(render(text).length).toBeLessThan(2 * text.length);
  });
});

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
    '<dt>Needed by</dt><dd><a href="../user/">user</a> </dd><dt>Downloads</dt><dd>5',
    'href="../../authors/ann/"',
    'https://github.com/acme/plugins/issues/new?template=plugin-problem.yml',
    `--dir plugins --key ${key.x}`,
    '<img src="../../assets/logo.svg"',
  ])
    expect(page).toContain(part);
  expect(readText(root, 'dist/assets/logo.svg')).toBe('<svg/>');
  expect(wordsOf(readText(root, 'dist/authors/ann/index.html'))).toMatch(/Ann 2 plugins .*Withdrawn: gone/);
  const sections = readText(root, 'dist/overview/index.html')
    .split('<section')
    .slice(1)
    .map((each) => wordsOf(each.slice(each.indexOf('<ul'), each.indexOf('</section'))).trim());
  expect(sections).toEqual([
    'notes v2.0.0 &lt;held&gt; Pull request 7',
    'notes v3.0.0 &lt;unusable&gt;',
    'loose 1.0.0',
    'gone every version Security Leaks.',
    'user Old.',
    'run Start other programs notes',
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
