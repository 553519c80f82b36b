// How the work on one plugin grows with its versions, and with the registry's commits.
import { execFileSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { BIN, race, timeNode, withServer } from './measure.mjs';
import { release } from './packages.mjs';

const git = (cwd, args, input) => execFileSync('git', args, { cwd, input, stdio: 'pipe' });
const data = (text) => `data ${Buffer.byteLength(text)}\n${text}\n`;

/** One commit on main for each set of files, and one on the branch `change`. */
function repositoryOf(root, commits, change = []) {
  const record = (branch, files, index) =>
    `commit refs/heads/${branch}\ncommitter Bench <bench@example.com> ${1_700_000_000 + index * 600} +0000\n${data('Change')}` +
    (branch === 'main' ? '' : 'from refs/heads/main\n') +
    files.map(({ file, text }) => `M 100644 inline ${file}\n${data(text)}`).join('');
  mkdirSync(root);
  git(root, ['init', '--quiet', '--initial-branch', 'main']);
  const stream = [
    ...commits.map((files, index) => record('main', files, index)),
    record('change', change, commits.length),
  ];
  git(root, ['fast-import', '--quiet'], stream.join(''));
  git(root, ['reset', '--quiet', '--hard']);
  return root;
}

/** As much of GitHub's REST API as a quiet run asks for. A repository's name says how many releases it has. */
function answer({ url, headers }, response) {
  const { pathname, searchParams } = new URL(url, `http://${headers.host}`);
  const [, name, rest] = /^\/repos\/bench\/(\w+)(.*)/.exec(pathname) ?? [];
  const owner = { login: 'bench', id: 1, type: 'User' };
  const [total, page] = [Number(name?.slice(1)), Number(searchParams.get('page') ?? 1)];
  const releaseAt = (index) => ({
    id: index,
    tag_name: `v1.0.${index}`,
    draft: false,
    prerelease: false,
    published_at: new Date(1_700_000_000_000 + index * 600_000).toISOString(),
    assets: [],
  });
  if (rest === '/releases' && page * 100 < total)
    response.setHeader('link', `<http://${headers.host}${pathname}?per_page=100&page=${page + 1}>; rel="next"`);
  response.setHeader('content-type', 'application/json');
  const releases = () =>
    Array.from({ length: 100 }, (_, index) => total - 1 - (page - 1) * 100 - index)
      .filter((index) => index >= 0)
      .map(releaseAt);
  response.end(
    JSON.stringify(!name ? owner : rest ? releases() : { id: 2, full_name: `bench/${name}`, owner, archived: false }),
  );
}

const yanked = ({ file, text }) => ({
  file,
  text: JSON.stringify({ ...JSON.parse(text), yanked: { reason: 'It leaks.', security: true } }),
});

export function benchHistory({ scratch, rounds }) {
  return withServer(answer, async (origin) => {
    const env = { GITHUB_API_URL: origin, GITHUB_SERVER_URL: origin };
    const roots = [100, 1000].map((total) => {
      const versions = Array.from({ length: total }, (_, index) => release(origin, `p${total}`, `1.0.${index}`, 100));
      return [
        total,
        repositoryOf(
          join(scratch, `versions-${total}`),
          versions.map((each) => [each]),
          versions.map(yanked),
        ),
      ];
    });
    const growth = (name, args, expect) =>
      race(
        Object.fromEntries(
          roots.map(([total, root]) => [
            `${name}, ${total} versions`,
            () => timeNode([BIN, ...args, '--root', root, '--format', 'json'], { env, expect }),
          ]),
        ),
        rounds,
      );
    await growth(
      'a quiet sync by REST',
      ['sync'],
      /"added": \[\],\s+"held": \[\],\s+"passed_over": \[\],\s+"complete": true/,
    );
    await growth(
      'review of a yank of all',
      ['review', '--base', 'main', '--head', 'change', '--actor', 'bench'],
      /"verdict": "pass"/,
    );

    const commits = Array.from({ length: 10_000 }, (_, index) => [
      release(origin, `p${index % 500}`, `1.0.${Math.floor(index / 500)}`, 100),
    ]);
    const root = repositoryOf(join(scratch, 'commits'), commits);
    const bare = `require('child_process').execFileSync('git', ['log', '--', 'plugins/b/bench/p7'], { cwd: process.argv[1] })`;
    await race(
      {
        'git log of one folder, 10,000 commits': () => timeNode(['-e', bare, root]),
        'log of one plugin': () => timeNode([BIN, 'log', 'p7', '--root', root], { expect: /p7@1.0.19 listed/ }),
      },
      rounds,
    );
  });
}
