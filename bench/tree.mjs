import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import glob from 'fast-glob';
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

    let builds = 0;
    const build = (root, ...flags) =>
      timeNode([BIN, 'build', '--root', root, '--out', join(scratch, `out-${builds++}`), ...flags]);
    await timeNode([baseline, tree]);
    await race(
      {
        'baseline: read and parse': () => timeNode([baseline, tree]),
        validate: () => timeNode([BIN, 'validate', '--root', tree]),
        'validate PATH': () =>
          timeNode([BIN, 'validate', '--root', tree, files[0].split('/', 4).join('/')], { expect: /1 plugin,/ }),
        'the commit hook': () =>
          timeNode([BIN, 'validate', '--root', repository, '--staged'], { expect: /1 plugin, 2 v/ }),
        'build --no-site': () => build(tree, '--no-site'),
        'build --no-site, with a declared feed': () => build(withFeed, '--no-site'),
        build: () => build(tree),
        'build, with a README and notes on every plugin': () => build(documented),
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
