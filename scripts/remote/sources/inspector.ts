import type { InspectOptions } from '../../packages/inspect-code.js';
import type { Env } from '../../util/env.js';
import type { FileTree } from '../../util/fs/file-tree.js';
import { GitHub } from '../github/api.js';

export interface Inspector extends InspectOptions {
  tree: FileTree;
  env: Env;
  github: GitHub;
}

export const inspectorFor = ({ tree, settings, env }: Pick<Inspector, 'tree' | 'settings' | 'env'>): Inspector => ({
  tree,
  settings,
  env,
  github: new GitHub(env, settings.limits.idle_seconds),
});
