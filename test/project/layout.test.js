import { ESLint } from 'eslint';
import { expect, test } from 'vitest';
import { PROJECT } from '../support/files.js';

const [LAYER, CIRCLE] = ['no-restricted-syntax', 'local/no-import-circle'];

test.each([
  ['model/example', "import '../tree/source.js';", [LAYER]],
  ['rules/example', "await import('node:fs');", [LAYER]],
  ['gate/example', "import '../registry/open.js';", [LAYER]],
  ['client/example', "export * from '../packages/archive.js';", [LAYER]],
  ['review/example', "import '../cli/main.js';", [LAYER]],
  ['sync/example', "import '../review/review.js';", [LAYER]],
  ['adopt/example', "import '../submit/add.js';", [LAYER]],
  ['adopt/example', "import '../submit/index.js';", []],
  ['packages/zip', "import type {} from './archive.js';", [CIRCLE]],
  ['model/text', "await import('./json.js');", [CIRCLE]],
])('in %s.ts, the linter answers `%s` with %j', async (file, code, rules) => {
  const eslint = new ESLint({
    cwd: PROJECT,
    ruleFilter: ({ ruleId }) => [LAYER, CIRCLE].includes(ruleId),
    overrideConfig: { languageOptions: { parserOptions: { projectService: false } } },
  });
  const [{ messages }] = await eslint.lintText(code, { filePath: `scripts/${file}.ts` });
  expect(messages.map(({ ruleId }) => ruleId)).toEqual(rules);
});
