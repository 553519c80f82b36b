import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import glob from 'fast-glob';
import { generateTree } from './generate.mjs';
import { BIN, race, timeNode, withServer } from './measure.mjs';
import { documentedTree, treeWithFeed } from './variants.mjs';
import { release } from './packages.mjs';

/** Puts the tree into a new repository, with a branch that adds one version. Nothing is checked out. */
async function importIntoGit(tree, repository, [listed, added]) {
  mkdirSync(repository);
  execFileSync('git', ['init', '--quiet'], { cwd: repository });
  const git = spawn('git', ['fast-import', '--quiet'], { cwd: repository, stdio: ['pipe', 'inherit', 'inherit'] });
  const commit = (branch) => `commit refs/heads/${branch}\ncommitter Bench <bench@example.com> 0 +0000\ndata 0\n`;
  const add = ({ file, text }) => `M 644 inline ${file}\ndata ${Buffer.byteLength(text)}\n${text}\n`;
  git.stdin.write(commit('main') + add(listed));
  for (const file of glob.sync('plugins/**/plugin.json', { cwd: tree })) {
    if (!git.stdin.write(add({ file, text: readFileSync(join(tree, file), 'utf8') }))) await once(git.stdin, 'drain');
  }
  git.stdin.end(`${commit('change')}from refs/heads/main\n${add(added)}`);
  await once(git, 'close');
}

let builds = 0;
const freshBuild = (root, scratch, ...flags) =>
  timeNode([BIN, 'build', '--no-cache', '--root', root, '--out', join(scratch, `out-${builds++}`), ...flags]);

/** Starts `serve`, changes an entry, and waits until its page shows that. */
async function timeSave(root, file, env) {
  const server = spawn(process.execPath, [BIN, 'serve', '--port', '0', '--root', root], {
    env,
    stdio: ['ignore', 'pipe', 'ignore'],
  });
  try {
    let [said, origin] = [''];
    for await (const piece of server.stdout.iterator({ destroyOnReturn: false }))
      if (([origin] = /http:\S+/.exec((said += piece)) ?? [])[0]) break;
    const [entry, started] = [JSON.parse(readFileSync(file, 'utf8')), performance.now()];
    const description = `Saved at ${started}`;
    writeFileSync(file, JSON.stringify({ ...entry, description }));
    while (!(await (await fetch(`${origin}plugins/${entry.id}/`)).text()).includes(description))
      if (performance.now() - started > 60_000) throw new Error('The page did not change.');
    return { seconds: (performance.now() - started) / 1000 };
  } finally {
    server.kill();
    await once(server, 'close');
  }
}

export function benchTenTimes({ tree, scratch, rounds }) {
  const large = join(scratch, 'ten-times');
  generateTree(large, 10);
  return race(
    {
      'build --no-cache': () => freshBuild(tree, scratch),
      'the same, at ten times the size': () => freshBuild(large, scratch),
    },
    Math.min(rounds, 3),
  );
}

export function benchTree({ tree, scratch, baseline, rounds }) {
  const owner = { login: 'bench', id: 1, type: 'User' };
  const answers = new Map([
    ['/users/bench', owner],
    ['/repos/bench/reviewed', { id: 2, full_name: 'bench/reviewed', owner }],
  ]);
  function answer(request, response) {
    const body = answers.get(request.url);
    if (Buffer.isBuffer(body)) response.end(body);
    else response.writeHead(200, { 'content-type': 'application/json' }).end(JSON.stringify(body));
  }
  return withServer(answer, async (origin) => {
    const releases = ['1.0.0', '1.1.0'].map((version) => release(origin, 'reviewed', version, 100_000));
    for (const { path, zip } of releases) answers.set(path, zip);
    const repository = join(scratch, 'git');
    await importIntoGit(tree, repository, releases);

    for (const args of ['symbolic-ref HEAD refs/heads/main', 'read-tree change'])
      execFileSync('git', args.split(' '), { cwd: repository });
    const files = glob.sync('plugins/**/plugin.json', { cwd: tree });
    const [documented, withFeed] = [
      documentedTree(tree, join(scratch, 'documented'), files),
      treeWithFeed(tree, join(scratch, 'feed'), files),
    ];

    const build = (root, ...flags) => freshBuild(root, scratch, ...flags);
    const env = { PLUGDEX_BUILD_CACHE: join(scratch, 'cache') };
    const cachedBuild = () => timeNode([BIN, 'build', '--root', documented], { env });
    const entry = JSON.parse(readFileSync(join(tree, files[0]), 'utf8'));
    let added = 0;
    function addRelease() {
      const version = `9999.0.${added++}`;
      const folder = join(documented, files[0], '../..', version);
      mkdirSync(folder);
      const packages = entry.packages?.map((pin) => ({ ...pin, sha256: String(added).padStart(64, '0') }));
      writeFileSync(join(folder, 'plugin.json'), JSON.stringify({ ...entry, latest_version: version, packages }));
      return join(folder, 'plugin.json');
    }
    await cachedBuild();
    await timeNode([baseline, tree]);
    await race(
      {
        'baseline: read and parse': () => timeNode([baseline, tree]),
        validate: () => timeNode([BIN, 'validate', '--root', tree]),
        'validate PATH': () =>
          timeNode([BIN, 'validate', '--root', tree, files[0].split('/', 4).join('/')], { expect: /1 plugin,/ }),
        'the commit hook': () =>
          timeNode([BIN, 'validate', '--root', repository, '--staged'], { expect: /1 plugin, 2 v/ }),
        'build --no-site --no-cache': () => build(tree, '--no-site'),
        'the same, with a declared feed': () => build(withFeed, '--no-site'),
        'build --no-cache': () => build(tree),
        'the same, with READMEs and notes': () => build(documented),
        'with READMEs, after one release': () => (addRelease(), cachedBuild()),
        'serve, from saving an entry to its page': () => timeSave(documented, addRelease(), env),
        'review of one version': () =>
          timeNode([BIN, 'review', '--root', repository, '--base', 'main', '--head', 'change', '--actor', 'bench'], {
            env: { GITHUB_API_URL: origin, GITHUB_SERVER_URL: origin },
            expect: /Verdict: pass/,
          }),
      },
      rounds,
    );
  });
}

export function benchStartUp() {
  return race(
    {
      'node -e 0': () => timeNode(['-e', '0']),
      "validate of this project's examples": () =>
        timeNode([BIN, 'validate', '--root', join(import.meta.dirname, '..')]),
    },
    31,
  );
}
