import { GitHub } from '../github/api.js';
import type { Env } from '../../util/env.js';
import type { Source } from '../../util/fs/file-tree.js';
import type { InspectOptions } from '../../packages/inspect-code.js';

export interface Inspector extends InspectOptions {
  source: Source;
  env: Env;
  github: GitHub;
}

export const inspectorFor = ({ source, settings, env }: Pick<Inspector, 'source' | 'settings' | 'env'>): Inspector => ({
  source,
  settings,
  env,
  github: new GitHub(env, settings.limits.idle_seconds),
});
