import { quote } from '../text.js';

interface Cause {
  message: string;
  hint: string;
  offset: number;
}

/** Causes that the text at the error gives away, most telling first. */
const BY_TEXT: [RegExp, string, string][] = [
  [
    /^(<{7}|={7}|>{7})/,
    'The file holds git conflict markers.',
    'Finish the merge: keep one side and remove the markers.',
  ],
  [/^\/[/*]|^#/, 'JSON does not allow comments.', 'Remove the comment.'],
  [
    /^[“”„‘’«»]/,
    'The file has curly quotes, as word processors and chat apps make them.',
    'Replace them with straight quotes (").',
  ],
  [/^'/, 'JSON does not allow single quotes.', 'Use double quotes (").'],
  [/^```/, 'The file holds a Markdown code fence.', 'Remove the lines of backticks.'],
  [/^\{?\\rtf/, 'The file is rich text (RTF).', 'Save it as plain text.'],
  [/^</, 'The file holds HTML or XML, not JSON.', 'Save the raw file, not the page that shows it.'],
  [/^version https:\/\/git-lfs/, 'The file is a Git LFS pointer.', 'Commit the file itself, without LFS.'],
  [/^(True|False|None|NaN|undefined)\b/, 'JSON does not know this word.', 'Write true, false or null, in lower case.'],
];

const BY_PARSER_CODE: Record<string, [string, string]> = {
  CommaExpected: [
    'A comma is missing before this point.',
    'Add a comma after the previous value, or escape a quote inside it as \\".',
  ],
  ColonExpected: ['A colon is missing after the key.', 'Write "key": value.'],
  UnexpectedEndOfString: [
    'A string is not closed on its line.',
    'Add the closing quote, and write a line break as \\n.',
  ],
  InvalidEscapeCharacter: ['A string holds a backslash that starts no valid escape.', 'Write a backslash as \\\\.'],
  InvalidCharacter: ['A string holds a raw tab or control character.', 'Remove it, or write a tab as \\t.'],
  EndOfFileExpected: [
    'More text follows the end of the JSON value.',
    'Remove everything after the last closing bracket.',
  ],
};

/** Turns a parser's error into the mistake that a person made. */
export function explainSyntax(text: string, parserCode: string, offset: number, length: number): Cause {
  const rest = text.slice(offset);
  const before = text.slice(0, offset).trimEnd();
  const cause = (message: string, hint: string, at = offset): Cause => ({ message, hint, offset: at });

  if (text.trim() === '') return cause('The file is empty.', 'Write its content and save it again.', 0);
  if (rest.trim() === '')
    return cause('The file ends before its brackets are closed.', 'It may be cut short. Add what is missing.');
  if (/^[}\]]/.test(rest) && before.endsWith(','))
    return cause('JSON does not allow a trailing comma.', 'Remove the comma after the last item.', before.length - 1);
  const token = rest.slice(0, length);
  const curlyEnd = parserCode === 'UnexpectedEndOfString' ? token.search(/[“”]/) : -1;
  for (const [pattern, message, hint] of BY_TEXT) {
    if (pattern.test(rest.slice(Math.max(curlyEnd, 0)))) return cause(message, hint, offset + Math.max(curlyEnd, 0));
  }
  if (/^[\p{Cc}\p{Cf}\p{Z}]/u.test(rest)) {
    const point = (rest.codePointAt(0) ?? 0).toString(16).toUpperCase().padStart(4, '0');
    return cause(
      `The file holds an invisible character (U+${point}), such as a no-break space from a web page.`,
      'Delete it, and indent with plain spaces.',
    );
  }
  const known = BY_PARSER_CODE[parserCode];
  return known
    ? cause(...known)
    : cause(
        `JSON does not allow ${quote(token)} here.`,
        'Put keys and text in double quotes, and check the commas and brackets.',
      );
}
