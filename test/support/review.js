import { expect } from 'vitest';
import { plugdex } from './cli.js';
import { placed } from './files.js';
import { branch, commit, git, repository } from './git.js';
import { fakeGitHub } from './github/index.js';

/** A registry that lists ann/notes 1.0.0, kept by "mia". `judge` commits a change on a branch and reviews it. */
export async function gate({ fields = {}, config = {}, base = () => ({}) } = {}) {
  const github = await fakeGitHub();
  for (const login of ['mia', 'eve', 'bo']) github.account(login);
  const first = github.publish(fields);
  const root = repository({
    'registry.config.json': { maintainers: ['mia'], ...config },
    ...placed(first),
    ...base(github),
  });
  github.checkout = root;
  let branches = 0;

  function review(actor, { flags = [], env } = {}) {
    github.forget();
    const head = `change-${branches}`;
    return plugdex(root, ['review', '--base', 'main', '--head', head, '--actor', actor, ...flags], {
      ...github.env,
      ...env,
    });
  }
  function judge(files, actor = 'ann', options = {}) {
    branch(root, `change-${++branches}`, files, ...(options.commit ?? []));
    return review(actor, options);
  }
  /** As `judge`, for what some commands write. */
  async function propose(actor, ...commands) {
    git(root, `switch --quiet --create change-${++branches} main`);
    for (const command of commands) expect(await plugdex(root, command, github.env)).toMatchObject({ status: 0 });
    commit(root);
    git(root, 'switch --quiet main');
    return review(actor);
  }
  async function sync(flags = '') {
    const result = await plugdex(root, `sync ${flags}`.trim(), github.env);
    commit(root);
    return result;
  }
  return {
    github,
    root,
    first,
    judge,
    propose,
    sync,
    next: (more, options) => github.publish({ ...fields, latest_version: '1.1.0', ...more }, options),
    /** Merges the change that was judged last. */
    merge: () => git(root, `merge --quiet --no-ff --no-edit change-${branches}`),
    /** Commits to main, as what a maintainer has approved. */
    land: (files) => commit(root, files),
  };
}

export const passes = { status: 0, verdict: 'pass', codes: [] };
export const needsReview = (...codes) => ({ status: 0, verdict: 'needs-review', codes });
export const fails = (...codes) => ({ status: 1, verdict: 'fail', codes });
