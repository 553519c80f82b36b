import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import typescript from 'typescript-eslint';
import { noImportCircle } from './tools/no-import-circle.mjs';

const BASE = ['model', 'files', 'net'];
const SERVICES = [...BASE, 'code', 'rules', 'feeds', 'tree', 'packages', 'github'];
const READERS = [...SERVICES, 'registry', 'inspect'];
const SHARED = [...READERS, 'gate', 'evidence', 'report', 'draft'];
const JOBS = [
  'validate',
  'verify',
  'review',
  'diff',
  'sync',
  'publish',
  'site',
  'submit',
  'maintain',
  'adopt',
  'stats',
  'serve',
  'ci',
  'doctor',
  'author',
];

/** The folders of scripts/ that each folder may import from. docs/architecture.md explains them. */
const MAY_IMPORT = {
  model: [],
  files: ['model'],
  net: ['model'],
  rules: ['model'],
  feeds: ['model', 'rules'],
  tree: ['model', 'files'],
  github: BASE,
  code: ['model', 'files', 'packages'],
  packages: [...BASE, 'rules', 'tree'],
  registry: SERVICES,
  inspect: SERVICES,
  gate: ['model', 'rules', 'github', 'tree'],
  evidence: [...READERS, 'gate', 'client'],
  report: [...READERS, 'gate'],
  draft: READERS,
  live: [...SERVICES, 'client'],
  ...Object.fromEntries(JOBS.map((job) => [job, SHARED])),
  site: ['model', 'files'],
  adopt: [...SHARED, 'submit'],
  author: [...SHARED, 'submit', 'client'],
  publish: [...SHARED, 'site'],
  serve: [...SHARED, 'publish'],
  ci: [...SHARED, 'publish', 'live'],
  doctor: [...SHARED, 'adopt', 'publish', 'live', 'client'],
  client: ['model'],
  'client/node': ['client', 'model', 'files', 'packages'],
};
const FOLDERS = [...Object.keys(MAY_IMPORT), 'cli'];

/** Written out because no-restricted-imports does not see import(), which this code uses to start quickly. */
function importRules(folder, allowed, builtIns) {
  const forbidden = FOLDERS.filter((each) => each !== folder && !allowed.includes(each) && !each.includes('/'));
  const source =
    ':matches(ImportDeclaration, ImportExpression, ExportNamedDeclaration, ExportAllDeclaration) > Literal.source';
  return [
    {
      selector: `${source}[value=/^(\\.\\.\\x2f)+(${forbidden.join('|')})\\x2f/]`,
      message: `${folder}/ may import only from: ${allowed.join(', ') || 'itself'}.`,
    },
    {
      selector: `${source}[value=/^(\\.\\.\\x2f)+(${JOBS.filter((job) => allowed.includes(job)).join('|')})\\x2f(?!index\\.js$)/]`,
      message: 'A job uses another only through its index.ts.',
    },
    ...(builtIns
      ? [{ selector: `${source}[value=${builtIns}]`, message: `${folder}/ does no input or output of its own.` }]
      : []),
  ];
}
const FORBIDDEN_BUILT_INS = {
  model: '/^node:(?!module$)/',
  rules: '/^node:/',
  feeds: '/^node:/',
  gate: '/^node:/',
  client: '/^node:/',
};

const NODE_GLOBALS = [
  'process',
  'console',
  'atob',
  'btoa',
  'Buffer',
  'URL',
  'URLSearchParams',
  'fetch',
  'Request',
  'Response',
  'Headers',
  'ReadableStream',
  'performance',
  'structuredClone',
  'setTimeout',
  'clearTimeout',
  'AbortController',
  'TextEncoder',
  'crypto',
];
const PAGE_GLOBALS = [
  'document',
  'window',
  'navigator',
  'requestAnimationFrame',
  'Event',
  'DOMParser',
  'getComputedStyle',
];
const readonly = (names) => Object.fromEntries(names.map((name) => [name, 'readonly']));

export default defineConfig(
  { ignores: ['**/lib', 'dist', 'scripts/model/generated'] },
  js.configs.recommended,
  { files: ['**/*.js', '**/*.mjs', '**/*.cjs'], languageOptions: { globals: readonly(NODE_GLOBALS) } },
  { files: ['test/**', 'bench/**'], languageOptions: { globals: readonly(PAGE_GLOBALS) } },
  {
    files: ['**/*.ts'],
    extends: [typescript.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      '@typescript-eslint/no-confusing-void-expression': ['error', { ignoreArrowShorthand: true }],
      '@typescript-eslint/no-unused-vars': ['error', { ignoreRestSiblings: true }],
    },
  },
  {
    files: ['scripts/**/*.ts'],
    ignores: ['scripts/cli/**'],
    rules: {
      'no-console': 'error',
      'no-restricted-properties': [
        'error',
        ...['exit', 'exitCode', 'stdout', 'stderr'].map((property) => ({
          object: 'process',
          property,
          message: 'Only cli/ prints or exits.',
        })),
      ],
    },
  },
  {
    files: ['scripts/**/*.ts'],
    plugins: { local: { rules: { 'no-import-circle': noImportCircle } } },
    rules: { 'local/no-import-circle': 'error' },
  },
  Object.entries(MAY_IMPORT).map(([folder, allowed]) => ({
    files: [`scripts/${folder}/**/*.ts`],
    rules: { 'no-restricted-syntax': ['error', ...importRules(folder, allowed, FORBIDDEN_BUILT_INS[folder])] },
  })),
);
