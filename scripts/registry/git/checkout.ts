import { mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { discard } from '../../util/fs/atomic.js';
import { git, gitBytes, prefixOf } from './git.js';

/** Lends a copy of the registry as it was at one of its own commits. The clone's index is left alone. */
export async function withCheckout<T>(root: string, commit: string, work: (root: string) => Promise<T>): Promise<T> {
  const [top, scratch] = [git(root, 'rev-parse', '--show-toplevel'), mkdtempSync(join(tmpdir(), 'plugdex-commit-'))];
  try {
    const env = { GIT_INDEX_FILE: join(scratch, 'index') };
    gitBytes(top, ['read-tree', commit], undefined, env);
    gitBytes(top, ['checkout-index', '--all', `--prefix=${join(scratch, 'tree')}/`], undefined, env);
    return await work(join(scratch, 'tree', prefixOf(root)));
  } finally {
    discard(scratch);
  }
}
