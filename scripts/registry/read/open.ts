import { resolve } from 'node:path';
import type { Settings } from '../../model/config/settings.js';
import type { Env } from '../../util/env.js';
import { type Finding, hasErrors, misuse, wrongSetUp } from '../../util/findings/finding.js';
import { locate } from '../../util/findings/locate.js';
import { diskTree, type FileTree } from '../../util/fs/file-tree.js';
import type { OnProgress } from '../../util/http/parallel.js';
import { CONFIG_FILE, loadSettings } from './load-settings.js';

/** What every job takes. */
export interface JobOptions {
  /** The registry's folder. The default is the working directory. */
  root?: string;
  /** The default is `process.env`. */
  env?: Env;
  onProgress?: OnProgress;
}

/** What every job returns. A job throws a Failure only when it cannot start or go on. */
export interface JobResult {
  /** No finding is an error. */
  ok: boolean;
  diagnostics: Finding[];
}

export interface Registry {
  root: string;
  env: Env;
  tree: FileTree;
  settings: Settings;
}

export function openRegistry({ root: given = '.', env = process.env }: JobOptions): Registry {
  const root = resolve(given);
  const tree = diskTree(root);
  const names = tree.list('').map(({ name }) => name);
  const misnamed = names.find((name) => name !== CONFIG_FILE && /^registry[._-]config\.json(\.txt|c|5)?$/i.test(name));
  if (misnamed && !names.includes(CONFIG_FILE)) {
    throw wrongSetUp(
      'config-invalid',
      'This looks like the config, but is not read under this name.',
      `Rename it to ${CONFIG_FILE}.`,
      { file: misnamed, line: 1, column: 1 },
    );
  }
  // Otherwise a wrong folder would build as an empty registry and blank the store.
  if (!names.includes('plugins') && !names.includes(CONFIG_FILE)) {
    throw misuse(
      `${root} has no plugins/ folder and no ${CONFIG_FILE}.`,
      "Run the command in a registry's root, pass --root, or start a registry with `plugdex init`.",
    );
  }
  return { root, env, tree, settings: loadSettings(tree) };
}

export function resultOf(findings: readonly Finding[], tree: FileTree): JobResult {
  return { ok: !hasErrors(findings), diagnostics: locate(findings, tree) };
}
