import type { PackageLoss, PinnedBytes } from '../../model/package/copies.js';
import type { InspectOptions } from '../../packages/inspect-code.js';
import type { Env } from '../../util/env.js';
import type { FileTree } from '../../util/fs/file-tree.js';
import { GitHub } from '../github/api.js';
import { sourcesFor } from './kinds.js';
import type { Source } from './source.js';

export interface Inspector extends InspectOptions {
  tree: FileTree;
  env: Env;
  /** The registry's own forge. */
  github: GitHub;
  /** Where the repository at an address is asked for. */
  sourceOf: (url: string) => Source;
  /** Is told of each pinned address that has lost its bytes, and may give the file or the URL of a copy to read instead. */
  onLoss?: (pin: PinnedBytes, how: PackageLoss) => string | undefined;
}

export function inspectorFor({ tree, settings, env }: Pick<Inspector, 'tree' | 'settings' | 'env'>): Inspector {
  const github = new GitHub(env, settings.limits.idle_seconds);
  return { tree, settings, env, github, sourceOf: sourcesFor(github, settings, env) };
}
