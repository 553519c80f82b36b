/**
 * Colours comments, strings, numbers and keywords. It is one pass with patterns that cannot backtrack far, since the code
 * is a stranger's and a build may have thousands of READMEs.
 */
import { escapeText } from './nodes.js';

const DOUBLE = String.raw`"(?:[^"\\\n]|\\.)*"?`;
/** After a letter, it is an apostrophe. */
const SINGLE = String.raw`(?<!\w)'(?:[^'\\\n]|\\.){0,500}'`;
const BLOCK_COMMENT = String.raw`/\*[^]*?(?:\*/|$)`;
const [SLASHES, HASH] = [String.raw`(?<![:\\])//.*`, String.raw`(?<!\S)#.*`];
const words = (list: string): string => String.raw`(?<![\w.$-])(?:${list.replaceAll(' ', '|')})(?![\w-])`;

interface Grammar {
  names: string;
  comment: string;
  string?: string;
  keyword: string;
}

const GRAMMARS: Grammar[] = [
  {
    names:
      'js javascript mjs cjs jsx ts typescript tsx c cpp c++ cs csharp c# java kotlin swift go rust rs php dart scala',
    comment: `${SLASHES}|${BLOCK_COMMENT}`,
    string: `${DOUBLE}|${SINGLE}|\`[^\`]*\`?`,
    keyword: words(
      'async await break case catch class const continue default do else enum export extends false finally fn for from func function if impl import in instanceof interface let match namespace new nil null of package private protected pub public return static struct switch this throw true try type typeof undefined use using var void while yield',
    ),
  },
  {
    names: 'py python python3 rb ruby',
    comment: HASH,
    string: `"""[^]*?(?:"""|$)|${DOUBLE}|${SINGLE}`,
    keyword: words(
      'and as async await class def do elif else end except False false finally for from if import in is lambda module nil None not or pass raise require return True true try while with yield',
    ),
  },
  {
    names: 'sh bash shell zsh console powershell ps1 dockerfile makefile',
    comment: HASH,
    keyword: `${words('case cd do done echo elif else esac export fi for function if in sudo then while')}|\\$\\{?\\w+\\}?`,
  },
  {
    names: 'lua sql',
    comment: '--.*',
    keyword: words(
      'and do else elseif end false for function if in local nil not or return then true while SELECT FROM WHERE JOIN ON AND OR ORDER GROUP BY INSERT INTO CREATE TABLE',
    ),
  },
  {
    names: 'json jsonc json5',
    comment: `${SLASHES}|${BLOCK_COMMENT}`,
    keyword: `"[^"\\\\\\n]{0,200}"(?= ?:)|${words('true false null')}`,
  },
  {
    names: 'yaml yml toml ini',
    comment: HASH,
    keyword: String.raw`(?<![\w./-])[\w.-]{1,100}(?=:\s| ?=)|${words('true false null')}`,
  },
  { names: 'css scss less', comment: BLOCK_COMMENT, keyword: String.raw`(?<![\w-])[\w-]{1,100}(?=:\s)|@[\w-]+` },
  {
    names: 'html xml svg vue',
    comment: '<!--[^]*?(?:-->|$)',
    string: `(?<==)(?:${DOUBLE})`,
    keyword: String.raw`(?<=</?)[\w:-]+`,
  },
  { names: 'lisp elisp clojure', comment: ';.*', string: DOUBLE, keyword: String.raw`(?<=\()[a-z][\w-]*` },
  {
    names: 'diff patch',
    comment: String.raw`(?<![^\n])@@.*`,
    string: String.raw`(?<![^\n])\+.*`,
    keyword: String.raw`(?<![^\n])-.*`,
  },
];

const PATTERNS = new Map(
  GRAMMARS.flatMap(({ names, comment, keyword, string = `${DOUBLE}|${SINGLE}` }) => {
    const pattern = new RegExp(`(${comment})|(${keyword})|(${string})|(?<![\\w.-])\\d[\\d.]*`, 'g');
    return names.split(' ').map((name) => [name, pattern] as const);
  }),
);

/** Returns HTML. Undefined for a language that is not known. */
export function coloured(code: string, language: string): string | undefined {
  const pattern = PATTERNS.get(language.toLowerCase());
  if (!pattern) return undefined;
  let [markup, end] = ['', 0];
  for (let match; (match = pattern.exec(code)); end = pattern.lastIndex) {
    const kind = match[1] ? 'comment' : match[2] ? 'keyword' : match[3] ? 'string' : 'number';
    markup += `${escapeText(code.slice(end, match.index))}<span class="${kind}">${escapeText(match[0])}</span>`;
  }
  return markup + escapeText(code.slice(end));
}
