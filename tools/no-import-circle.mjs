// An ESLint rule. Type-only imports and import() count too, which eslint-plugin-import's no-cycle passes over.
import { existsSync, readFileSync, statSync } from 'node:fs';
import { dirname, relative, resolve } from 'node:path';
import ts from 'typescript';

const known = new Map();

const importsIn = (file, text) =>
  ts
    .preProcessFile(text)
    .importedFiles.filter(({ fileName }) => fileName.startsWith('.'))
    .map(({ fileName, pos }) => ({ target: resolve(dirname(file), fileName).replace(/\.js$/, '.ts'), pos }));

function targetsOf(file) {
  if (!existsSync(file)) return [];
  const { mtimeMs } = statSync(file);
  if (known.get(file)?.mtimeMs !== mtimeMs)
    known.set(file, { mtimeMs, targets: importsIn(file, readFileSync(file, 'utf8')).map(({ target }) => target) });
  return known.get(file).targets;
}

/** The shortest chain of imports from one file to another. */
function route(from, to) {
  const routes = new Map([[from, [from]]]);
  for (const [file, way] of routes) {
    if (file === to) return way;
    for (const next of targetsOf(file)) if (!routes.has(next)) routes.set(next, [...way, next]);
  }
  return undefined;
}

export const noImportCircle = {
  create: ({ filename, sourceCode, cwd, report }) => ({
    Program() {
      for (const { target, pos } of importsIn(filename, sourceCode.text)) {
        const way = route(target, filename)?.map((file) => relative(cwd, file));
        if (way)
          report({ loc: sourceCode.getLocFromIndex(pos), message: `This leads back here: ${way.join(' -> ')}.` });
      }
    },
  }),
};
