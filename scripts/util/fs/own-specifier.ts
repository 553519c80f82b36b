import { readFileSync } from 'node:fs';
import { basename, join, relative, resolve } from 'node:path';
import { bundled } from './bundled.js';
import { unlessMissing } from './system-error.js';

/** Depends on Plugdex in the way that this copy was installed, where that can be told. */
export function ownSpecifier(root: string): string {
  const read = (path: string): Record<string, Record<string, string> | undefined> =>
    JSON.parse(unlessMissing(() => readFileSync(path, 'utf8')) ?? '{}') as Record<string, Record<string, string>>;
  const installer = bundled('..', '..');
  const { dependencies, devDependencies } =
    basename(bundled('..')) === 'node_modules' ? read(join(installer, 'package.json')) : {};
  const specifier = dependencies?.plugdex ?? devDependencies?.plugdex ?? `file:${bundled()}`;
  return specifier.startsWith('file:')
    ? `file:${relative(root, resolve(installer, specifier.slice('file:'.length))).replaceAll('\\', '/')}`
    : specifier;
}
