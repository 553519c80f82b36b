// The few actions that the workflows use. Each takes its inputs and the job, and throws where the real one fails.
import { cpSync, readFileSync, symlinkSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { matchesPattern } from '../../../lib/util/text.js';
import { start } from '../cli.js';
import { tempFolder, writeFiles } from '../files.js';

async function checkout(
  { ref, token, 'fetch-depth': depth = '1', 'persist-credentials': persists },
  { hub, run, folder, github },
) {
  const header = `AUTHORIZATION: basic ${btoa(`x-access-token:${token ?? github.token}`)}`;
  const wanted = (ref || run.ref).replace('refs/heads/', '');
  const script = `git init -q -b none; git remote add origin "$1"; git config "http.$2/.extraheader" "$3"
    case "$4" in
      refs/*) git fetch -q $5 origin "$4"; git checkout -q FETCH_HEAD ;;
      *) git fetch -q $5 origin "+refs/heads/$4:refs/remotes/origin/$4"; git checkout -q -B "$4" "origin/$4" ;;
    esac
    [ "$6" != false ] || git config --unset "http.$2/.extraheader"`;
  const args = [
    `${hub.url}/acme/registry.git`,
    hub.url,
    header,
    wanted,
    depth === '0' ? '' : `--depth=${depth}`,
    persists ?? '',
  ];
  const { status, stderr } = await start('bash', ['-ec', script, '-', ...args], {
    cwd: folder,
    env: { GIT_TERMINAL_PROMPT: '0' },
  }).done;
  if (status !== 0) throw new Error(stderr);
}

export const STAND_INS = {
  checkout,
  'setup-node': () => {},
  cache: ({ path }, { hub }) => void symlinkSync((hub.cache ??= tempFolder()), path),
  'upload-artifact'({ name, path, overwrite }, { run }) {
    if (overwrite !== 'true' && run.artifacts.some((each) => each.name === name)) throw new Error(`${name} exists`);
    run.artifacts = [
      ...run.artifacts.filter((each) => each.name !== name),
      { name, files: { [basename(path)]: readFileSync(path) } },
    ];
  },
  'download-artifact'({ name, pattern = name, path }, { run }) {
    const found = run.artifacts.filter((each) => matchesPattern(each.name, pattern));
    if (name && found.length === 0) throw new Error(`There is no artifact ${name}`);
    for (const { files } of found) writeFiles(path, files);
  },
  'upload-pages-artifact'({ name = 'github-pages', path, 'include-hidden-files': hidden }, { hub, run, folder }) {
    const artifact = { name, id: hub.newId(), folder: tempFolder() };
    cpSync(resolve(folder, path), artifact.folder, {
      recursive: true,
      filter: (file) => hidden === 'true' || !basename(file).startsWith('.'),
    });
    run.artifacts.push(artifact);
    return { artifact_id: artifact.id };
  },
  'deploy-pages'({ artifact_name: name = 'github-pages' }, { hub, run, permissions }) {
    const found = run.artifacts.filter((each) => each.name === name);
    if (found.length !== 1) throw new Error(`${found.length} artifacts are named ${name}`);
    if (permissions.pages !== 'write' || permissions['id-token'] !== 'write') throw new Error('Not permitted');
    hub.deploy(found[0], run.sha);
    return { page_url: hub.siteUrl };
  },
};
