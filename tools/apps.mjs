// The real apps that test/apps/ runs: where each one is, and how to get it on Linux.
import { execFileSync } from 'node:child_process';
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, join } from 'node:path';

export const APPS_FOLDER = process.env.PLUGDEX_APPS ?? join(homedir(), '.cache', 'plugdex-apps');
/** A whole Debian 13 that holds Blender, since the one in Debian 12 has no extensions. */
export const BLENDER_ROOT = join(APPS_FOLDER, 'blender');
const CLAUDE_CODE = '@anthropic-ai/claude-code@2.1';

const onPath = (name) =>
  (process.env.PATH ?? '')
    .split(delimiter)
    .map((folder) => join(folder, name))
    .find(existsSync);
const ifThere = (path) => (existsSync(path) ? path : undefined);

const run = (program, ...args) => execFileSync(program, args, { stdio: ['ignore', 'ignore', 'inherit'] });
const asRoot = (...command) => run(...(process.getuid() === 0 ? command : ['sudo', ...command]));

let hasFreshLists = false;
function fromApt(...names) {
  if (!hasFreshLists) asRoot('apt-get', '-qq', 'update');
  hasFreshLists = true;
  asRoot('env', 'DEBIAN_FRONTEND=noninteractive', 'apt-get', '-qq', '--no-install-recommends', 'install', ...names);
}

const fromConda = (folder, name) =>
  run(
    onPath('micromamba') ?? 'conda',
    'create',
    '-qy',
    '-p',
    join(APPS_FOLDER, folder),
    '--override-channels',
    '-c',
    'conda-forge',
    name,
  );

function debianMirror() {
  const lists = ['/etc/apt/sources.list.d/debian.sources', '/etc/apt/sources.list'].filter(existsSync);
  const isDebian = /^ID=debian$/m.test(readFileSync('/etc/os-release', 'utf8'));
  return isDebian
    ? /^(?:URIs:|deb) +(?:\[.*\] +)?(\S+)/m.exec(lists.map((file) => readFileSync(file, 'utf8')).join('\n'))?.[1]
    : undefined;
}

/** apt is told that nothing is installed, so it fetches all that Blender needs, down to the C library. */
function unpackBlender(mirror) {
  const [state, root] = [`${BLENDER_ROOT}-apt`, `${BLENDER_ROOT}-new`];
  for (const folder of [state, root]) rmSync(folder, { recursive: true, force: true });
  for (const folder of [`${state}/lists/partial`, `${state}/archives/partial`, `${root}/tmp`, `${root}/dev`])
    mkdirSync(folder, { recursive: true });
  writeFileSync(`${state}/status`, '');
  writeFileSync(
    `${state}/sources.list`,
    `deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] ${mirror} trixie main\n`,
  );
  const settings = {
    'Etc::SourceList': `${state}/sources.list`,
    'Etc::SourceParts': '-',
    'State::Lists': `${state}/lists`,
    'State::Status': `${state}/status`,
    Cache: state,
  };
  const apt = (...args) =>
    run(
      'apt-get',
      '-qq',
      '-o',
      'APT::Sandbox::User=root',
      ...Object.entries(settings).flatMap(([key, value]) => ['-o', `Dir::${key}=${value}`]),
      ...args,
    );
  apt('update');
  apt('--download-only', '--no-install-recommends', 'install', 'blender');
  for (const name of readdirSync(`${state}/archives`).filter((each) => each.endsWith('.deb')))
    run('dpkg-deb', '--extract', `${state}/archives/${name}`, root);
  for (const name of ['bin', 'lib', 'lib64'].filter((each) => !existsSync(`${root}/${each}`)))
    symlinkSync(`usr/${name}`, `${root}/${name}`);
  for (const [name, minor] of Object.entries({ null: '3', urandom: '9' }))
    asRoot('mknod', '--mode=666', `${root}/dev/${name}`, 'c', '1', minor);
  rmSync(state, { recursive: true });
  renameSync(root, BLENDER_ROOT);
}

/** By name: `find` gives the program to run, or undefined. */
export const APPS = {
  qgis: {
    find: () => ifThere('/usr/share/qgis/python/pyplugin_installer') && '/usr/bin/python3',
    install: () => fromApt('python3-qgis', 'qgis-providers'),
  },
  blender: {
    find: () => ifThere(join(BLENDER_ROOT, 'usr/bin/blender')) ?? ifThere('/snap/bin/blender'),
    install: () => (debianMirror() ? unpackBlender(debianMirror()) : asRoot('snap', 'install', '--classic', 'blender')),
  },
  helm: {
    find: () => ifThere(join(APPS_FOLDER, 'helm/bin/helm')) ?? onPath('helm'),
    install: () => fromConda('helm', 'kubernetes-helm'),
  },
  gitea: { find: () => ifThere(join(APPS_FOLDER, 'gitea/bin/gitea')), install: () => fromConda('gitea', 'gitea') },
  // Verdaccio needs a later Node than Plugdex does.
  node22: {
    find: () => ifThere(join(APPS_FOLDER, 'node22/bin/node')),
    install: () => fromConda('node22', 'nodejs=22'),
  },
  verdaccio: {
    find: () => ifThere(join(APPS_FOLDER, 'verdaccio/node_modules/verdaccio/bin/verdaccio')),
    install: () =>
      run(
        'npm',
        'install',
        '--prefix',
        join(APPS_FOLDER, 'verdaccio'),
        '--no-audit',
        '--no-fund',
        '--ignore-scripts',
        '--loglevel=error',
        'verdaccio@6',
      ),
  },
  // For the example reader in conformance/.
  python: {
    find: () => ifThere('/usr/lib/python3/dist-packages/cryptography') && '/usr/bin/python3',
    install: () => fromApt('python3-cryptography'),
  },
  micro: { find: () => onPath('micro'), install: () => fromApt('micro') },
  emacs: { find: () => onPath('emacs'), install: () => fromApt('emacs-nox') },
  // Never one on the PATH, which may be somebody's own, signed in.
  'claude-code': {
    find: () =>
      ifThere(
        join(
          APPS_FOLDER,
          `claude-code/node_modules/@anthropic-ai/claude-code-${process.platform}-${process.arch}/claude`,
        ),
      ),
    install: () =>
      run(
        'npm',
        'install',
        '--prefix',
        join(APPS_FOLDER, 'claude-code'),
        '--ignore-scripts',
        '--no-audit',
        '--no-fund',
        '--loglevel=error',
        CLAUDE_CODE,
      ),
  },
};

export const missingApps = () => Object.keys(APPS).filter((name) => !APPS[name].find());
