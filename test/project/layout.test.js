import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { ESLint } from 'eslint';
import glob from 'fast-glob';
import { expect, test } from 'vitest';
import { PROJECT, readText } from '../support/files.js';

const [LAYER, CIRCLE] = ['local/layers', 'local/no-import-circle'];

test.each([
  ['model/example', "import '../registry/git/git.js';", [LAYER]],
  ['model/example', "import '../util/fs/file-tree.js';", [LAYER]],
  ['registry/checks/example', "await import('node:fs');", [LAYER]],
  ['gate/rules/example', "import '../../registry/read/open.js';", [LAYER]],
  ['gate/rules/example', "import type {} from '../../registry/read/open.js';", []],
  ['gate/facts/example', "import '../../registry/read/open.js';", []],
  ['client/example', "export * from '../packages/archive/read-archive.js';", [LAYER]],
  ['remote/example', "import type {} from '../registry/read/open.js';", [LAYER]],
  ['jobs/review/example', "import '../../cli/main.js';", [LAYER]],
  ['jobs/sync/example', "import '../review/review.js';", [LAYER]],
  ['jobs/import/example', "import '../submit/add.js';", [LAYER]],
  ['jobs/import/example', "import '../submit/index.js';", []],
  ['helpers/example', "import '../util/text.js';", [LAYER]],
  ['packages/archive/read-zip', "import type {} from './read-archive.js';", [CIRCLE]],
  ['util/text', "await import('./formats/json.js');", [CIRCLE]],
])('in %s.ts, the linter answers `%s` with %j', async (file, code, rules) => {
  const eslint = new ESLint({
    cwd: PROJECT,
    ruleFilter: ({ ruleId }) => [LAYER, CIRCLE].includes(ruleId),
    overrideConfig: { languageOptions: { parserOptions: { projectService: false } } },
  });
  const [{ messages }] = await eslint.lintText(code, { filePath: `scripts/${file}.ts` });
  expect(messages.map(({ ruleId }) => ruleId)).toEqual(rules);
});

test('a test lies in the folder of its source, unless it crosses the whole product', () => {
  const crossing = ['apps', 'faults', 'histories', 'hosts', 'project', 'released', 'workflows'];
  const folders = glob.sync('**/*.test.js', { cwd: join(PROJECT, 'test') }).map(dirname);
  expect(folders).toContain('gate/rules');
  expect(folders.filter((each) => !crossing.includes(each) && !existsSync(join(PROJECT, 'scripts', each)))).toEqual([]);
});

test('no source file names an app', () => {
  const app =
    /\b(blender|qgis|jellyfin|dalamud|helm|krew|kubectl|micro\b|emacs|claude|verifywise|dot.?x|time.tracker|r-dos)/i;
  const files = glob.sync('scripts/**/*.ts', { cwd: PROJECT, ignore: ['**/generated/**'] });
  expect(files.length).toBeGreaterThan(300);
  expect(files.filter((file) => app.test(readText(PROJECT, file)))).toEqual([]);
});
