import { expect } from 'vitest';
import { zip } from './archives.js';
import { plugdex } from './cli.js';
import { entry, packageFiles, pathOf, placed, readJson, tempFolder } from './files.js';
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

export const packageOf = (version, fields, more) =>
  zip(packageFiles(entry({ latest_version: version, ...fields }), more));
export const pinsOf = (root, version, id = 'notes') =>
  readJson(root, pathOf(entry({ id, latest_version: version }))).packages.map(
    ({ url, platform = 'any' }) => `${platform} ${url.split('/').at(-1)}`,
  );

/** A registry that lists what `add` makes of each release. */
export async function listing(...releases) {
  const github = await fakeGitHub();
  const root = tempFolder({ 'registry.config.json': {} });
  for (const [tag, assets, flags = ''] of releases) {
    github.release('ann/notes', tag, assets);
    const command = `add ann/notes --tag ${tag} --author Ann --description Keeps-your-notes. ${flags}`;
    expect(await plugdex(root, command.trim(), github.env)).toMatchObject({ status: 0 });
  }
  return { github, root, sync: () => (github.forget(), plugdex(root, 'sync', github.env)) };
}
export const builds = (version, ...names) =>
  Object.fromEntries(names.map((name) => [name.replace('#', version), packageOf(version, {}, { [name]: '' })]));
