import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import typescript from 'typescript-eslint';
import { layers } from './tools/layers.mjs';
import { noImportCircle } from './tools/no-import-circle.mjs';

const NODE_GLOBALS = [
  'process',
  'console',
  'atob',
  'btoa',
  'Blob',
  'FormData',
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
  'history',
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
    plugins: { local: { rules: { layers, 'no-import-circle': noImportCircle } } },
    rules: { 'local/layers': 'error', 'local/no-import-circle': 'error' },
  },
);
