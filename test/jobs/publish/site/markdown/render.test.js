import fc from 'fast-check';
import { parseFragment } from 'parse5';
import { describe, expect, test } from 'vitest';
import { renderNotes, renderReadme } from '../../../../../lib/jobs/publish/site/markdown/render.js';

const render = (text) =>
  renderReadme(text, {
    pages: 'https://github.com/ann/notes/blob/v1/',
    bytes: 'https://raw.githubusercontent.com/ann/notes/v1/',
    folder: 'sub/',
  }).text.trim();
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
    [
      '# :rocket: Go\n[a](#rocket-go)',
      '<h2 id="readme-rocket-go">🚀 Go</h2>\n<p><a href="#readme-rocket-go">a</a></p>',
    ],
    ['https://a.example/:x:/b', `<p><a href="https://a.example/:x:/b" ${REL}>https://a.example/:x:/b</a></p>`],
    ['# A\n# A', '<h2 id="readme-a">A</h2>\n<h2 id="readme-a-1">A</h2>'],
    ['```\n<b>&\n```\n\uffff0;', '<pre tabindex="0"><code>&lt;b>&amp;\n</code></pre>\n<p>\uffff0;</p>'],
    [
      '[a](#top) [b](#Über) [c](#gone)\n### Über',
      '<p><a href="#">a</a> <a href="#readme-über">b</a> <a>c</a></p>\n<h2 id="readme-über">Über</h2>',
    ],
    [
      '[a](#%EF%B8%8F-options) [b](#-options)\n## ⚙️ Options',
      '<p><a href="#readme--options">a</a> <a href="#readme--options">b</a></p>\n<h2 id="readme--options">⚙️ Options</h2>',
    ],
    [
      'www.a.example/b. ann@a.com',
      `<p><a href="http://www.a.example/b" ${REL}>www.a.example/b</a>. <a href="mailto:ann@a.com" ${REL}>ann@a.com</a></p>`,
    ],
    [':tada: :nope: `:tada:` 1:2:3', '<p>🎉 :nope: <code>:tada:</code> 1:2:3</p>'],
    ['a\nb', '<p>a\nb</p>'],
    [
      '```js\nlet a = "<b>"; // 1\n```',
      '<pre tabindex="0"><code><span class="keyword">let</span> a = <span class="string">"&lt;b>"</span>; <span class="comment">// 1</span>\n</code></pre>',
    ],
    ['<div title="&#xffff;0"></div>\n\n*a*\n\n<hr>', '<p><em>a</em></p>\n\n<hr>'],
    [
      '[a](data:text/html,x) [b](vbscript:x) [c](file:///etc) [d](ftp://a.example/)',
      '<p>[a](data:text/html,x) [b](vbscript:x) [c](file:///etc) <a>d</a></p>',
    ],
    ['[a](HTTPS://a.example/)', `<p><a href="https://a.example/" ${REL}>a</a></p>`],
    ['- [x] done', '<ul>\n<li>☑ done</li>\n</ul>'],
    ['> [!NOTE]\n> Mind.', '<blockquote><b>Note</b>\n<p>\nMind.</p>\n</blockquote>'],
    ['setup.py https://a.example/', `<p>setup.py <a href="https://a.example/" ${REL}>https://a.example/</a></p>`],
  ])('%j', (text, expected) => {
    expect(render(text)).toBe(expected);
  });

  test.each(['<div>'.repeat(100_000), Array.from({ length: 9000 }, (_, index) => `<b id=${index}>a\n\n`).join('')])(
    'that is too tangled is shown as text (%#)',
    (text) => expect(render(text)).toMatch(/^<p>&lt;/),
  );

  test('that starts with settings shows them as code, and not as a heading', () => {
    expect(render('---\ntitle: Notes\n---\nHello')).toMatch(/^<pre .*title.*<p>Hello/s);
  });

  test('whose tables ask for millions of cells does not grow', () => {
    const source = `${'|a'.repeat(250)}\n${'|-'.repeat(250)}\n${'b\n'.repeat(250)}\n`.repeat(80);
    expect(render(source).length).toBeLessThan(2 * source.length);
  });

  test('that uses one long address over and over does not grow', () => {
    const text = `[a]: https://a.example/${'x'.repeat(30_000)}\n\n${'[a] '.repeat(8000)}`;
    expect(render(text).length).toBeLessThan(2 * text.length);
  });
});

test('notes keep their line breaks, and each has its own footnotes', () => {
  expect(renderNotes('One[^a]\nTwo\nThree\n\n[^a]: Why.', { folder: '' }, '1.0.0').text.replaceAll('\n', '')).toBe(
    '<p>One<sup><a href="#notes-1.0.0-fn-1" id="notes-1.0.0-fnref-1">[1]</a></sup><br>Two<br>Three</p><ol id="notes-1.0.0-fn-list"><li id="notes-1.0.0-fn-1"><p>Why.<a href="#notes-1.0.0-fnref-1" title="Back to the text"> ↩</a></p></li></ol>',
  );
});

test('no mix of Markdown and HTML gives a browser anything that acts', () => {
  const pieces = [
    '\n\n',
    '\n',
    '# ',
    '> ',
    '- ',
    '```js\n',
    '`',
    '*',
    '[a](',
    ')',
    '![',
    '](',
    '"',
    "'",
    '<',
    '>',
    '&lt;',
    '[^1]',
    '[^1]: ',
    '|a|\n|-|\n',
    'javascript:x()',
    ' onerror=x ',
    '<img src=',
    '<a href=',
    '<div title="',
    '<!--',
    '-->',
    '<table>',
    '</table>',
    '<svg>',
    '<math>',
    '<style>',
    '<script>',
    '</section>',
    '<pre lang="js">',
    '<p id=main>',
    '<template>',
    '&#xffff;0',
    'www.a.example',
  ];
  const elementsIn = ({ childNodes = [] }) =>
    childNodes.flatMap((each) => (each.tagName ? [each, ...elementsIn(each)] : []));
  fc.assert(
    fc.property(fc.array(fc.constantFrom(...pieces), { maxLength: 25, size: 'max' }), (parts) => {
      for (const { tagName, attrs } of elementsIn(parseFragment(render(parts.join(''))))) {
        expect(tagName).not.toMatch(/^(script|style|svg|math|template|section)$/);
        for (const { name, value } of attrs)
          expect(`${name}=${value}`).toMatch(
            /^((href|src)=(https?:|mailto:|#)|id=readme-|(title|lang|alt|rel|class|tabindex|loading|start|align)=)/,
          );
      }
    }),
    { seed: 27, numRuns: 3000 },
  );
});
