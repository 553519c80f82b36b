import type { PackageLoss, PinnedBytes } from '../../model/package/copies.js';
import type { InspectOptions } from '../../packages/inspect-code.js';
import type { Env } from '../../util/env.js';
import type { FileTree } from '../../util/fs/file-tree.js';
import { GitHub } from '../github/api.js';

export interface Inspector extends InspectOptions {
  tree: FileTree;
  env: Env;
  github: GitHub;
  /** Is told of each pinned address that has lost its bytes, and may give the file or the URL of a copy to read instead. */
  onLoss?: (pin: PinnedBytes, how: PackageLoss) => string | undefined;
}

export const inspectorFor = ({ tree, settings, env }: Pick<Inspector, 'tree' | 'settings' | 'env'>): Inspector => ({
  tree,
  settings,
  env,
  github: new GitHub(env, settings.limits.idle_seconds),
});
