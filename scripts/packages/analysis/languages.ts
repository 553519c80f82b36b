import type { PackageFile } from '../../model/package/contents.js';

/** Which of a package's files are code, and in what. */
export type Language = 'js' | 'ts' | 'tsx' | 'html' | 'python' | 'package.json' | 'json';

export type Kind = { language: Language } | { unread: string } | undefined;

const READ: [RegExp, Language][] = [
  [/(^|\/)package\.json$/, 'package.json'],
  [/\.([cm]?js|jsx|es6)$/, 'js'],
  [/(?<!\.d)\.[cm]?ts$/, 'ts'],
  [/\.tsx$/, 'tsx'],
  [/\.(x?html?|vue|svelte)$/, 'html'],
  [/\.pyw?$/, 'python'],
];

const NOT_READ: Record<string, string> = {
  'a shell script': 'sh bash zsh fish command bat cmd ps1 psm1 vbs applescript scpt ahk',
  'compiled Python': 'pyc pyo whl egg pyz pth',
  'native code': 'so dylib dll exe node pyd',
  'Java bytecode': 'jar class',
  WebAssembly: 'wasm',
  'an Electron archive': 'asar',
  Lua: 'lua luau',
  Lisp: 'el elc lisp',
  Ruby: 'rb',
  PHP: 'php',
  Perl: 'pl pm',
  R: 'r',
  Rust: 'rs',
  Go: 'go',
  'C or C++': 'c cc cpp gyp',
  'C#': 'cs csx',
  'Java, Kotlin or Groovy': 'java kt kts groovy',
  Swift: 'swift',
  CoffeeScript: 'coffee',
};
const BY_ENDING = new Map(
  Object.entries(NOT_READ).flatMap(([name, endings]) => endings.split(' ').map((ending) => [ending, name])),
);

export function kindByName(path: string): Kind {
  const name = path.toLowerCase();
  const [language, unread] = [
    READ.find(([pattern]) => pattern.test(name))?.[1],
    BY_ENDING.get(/\.(\w+)$/.exec(name)?.[1] ?? ''),
  ];
  return language ? { language } : unread ? { unread } : undefined;
}

export function kindOf(path: string, { machineCode, head = '', bytes }: PackageFile): Kind {
  if (machineCode) return { unread: 'native code' };
  if (head.startsWith('\0asm')) return { unread: 'WebAssembly' };
  // Qt's translations end in .ts too.
  if (/\.ts$/i.test(path) && /^(\xef\xbb\xbf)?\s*<(\?xml|!DOCTYPE TS)/.test(head)) return undefined;
  const named = kindByName(path);
  if (named) return named;
  if (/\.svg$/i.test(path) && (!bytes || /<script|\son[a-z]+\s*=|javascript:/i.test(bytes.toString('latin1'))))
    return { language: 'html' };
  const [line = ''] = head.startsWith('#!') ? head.split('\n') : [];
  if (line === '') return undefined;
  return /\b(node|deno|bun)\b/.test(line)
    ? { language: 'js' }
    : /python/.test(line)
      ? { language: 'python' }
      : { unread: 'a script for another interpreter' };
}
