import { GitHub } from '../github/api.js';
import type { Env, Settings } from '../model/settings.js';
import type { KeepBytes } from '../packages/contents.js';
import type { Source } from '../tree/source.js';

export interface Inspector {
  source: Source;
  settings: Settings;
  env: Env;
  github: GitHub;
  /** Further files whose bytes the caller needs. */
  keep?: KeepBytes;
  /** Read each package's code too, unless the config says not to. */
  readsCode?: boolean;
}

export const inspectorFor = ({ source, settings, env }: Pick<Inspector, 'source' | 'settings' | 'env'>): Inspector => ({
  source,
  settings,
  env,
  github: new GitHub(env, settings.limits.idle_seconds),
});
