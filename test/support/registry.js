import { expect } from 'vitest';
import { plugdex } from './cli.js';
import { readJson, tempFolder, writeFiles } from './files.js';
import { commit, git } from './git.js';
import { fakeGitHub } from './github/index.js';

/** A registry in git, made by `init`. `host` is a built-in one's name, or a profile. */
export async function registryFor(host, config = {}) {
  const github = await fakeGitHub();
  const root = (github.checkout = tempFolder());
  const named = typeof host === 'string' ? host : `${tempFolder({ 'own.json': host })}/own.json`;
  expect(await plugdex(root, `init --host ${named} --repository acme/registry --maintainer mia`)).toMatchObject({
    status: 0,
  });
  writeFiles(root, { 'registry.config.json': { ...readJson(root, 'registry.config.json'), ...config } });
  git(root, 'init --quiet --initial-branch main');
  commit(root);
  const run = (command, env) => (github.forget(), plugdex(root, command, { ...github.env, ...env }));

  /** Judges what is in the working tree as ann's pull request. It is merged unless `merges` is false. */
  async function submit({ merges = true, env } = {}) {
    git(root, 'switch --quiet --force-create change');
    commit(root);
    git(root, 'switch --quiet main');
    const result = await run('review --base main --head change --actor ann', env);
    if (merges) git(root, 'merge --quiet change');
    return result;
  }
  const sync = async (flags = '', env = {}) => {
    const result = await run(`sync ${flags}`.trim(), env);
    commit(root);
    return result;
  };
  return { github, root, run, submit, sync };
}
