import { plugdex } from './cli.js';
import { placed } from './files.js';
import { repository } from './git.js';
import { fakeGitHub } from './github/index.js';

/** A registry in git that lists ann/notes 1.0.0. `sync` forgets earlier requests, then runs. */
export async function following({ fields = {}, config = {}, base = () => ({}) } = {}) {
  const github = await fakeGitHub();
  const first = github.publish(fields);
  const root = repository({ 'registry.config.json': config, ...placed(first), ...base(github) });
  github.checkout = root;

  function sync(flags = '', env = github.env) {
    github.forget();
    return plugdex(root, `sync ${flags}`.trim(), env);
  }
  const release = (version, more, options) => github.publish({ ...fields, latest_version: version, ...more }, options);
  return { github, root, first, sync, release };
}

export const hoursAgo = (hours) => new Date(Date.now() - hours * 3_600_000).toISOString();
export const notes = (...versions) => versions.map((version) => ({ id: 'notes', version }));
