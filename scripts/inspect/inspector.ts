import { GitHub } from '../github/api.js';
import type { Env } from '../model/env.js';
import type { Source } from '../tree/source.js';
import type { InspectOptions } from './code.js';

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
