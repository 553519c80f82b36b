// The git data of a plugin's repository, in memory. A commit is its files and its parent.
import { createHash } from 'node:crypto';
import { asBytes } from '../files.js';
import { paged, tokenOf } from './read-routes.js';

const sha1 = (...parts) => parts.reduce((hash, part) => hash.update(part), createHash('sha1')).digest('hex');

function storeTree(objects, files) {
  const names = [...new Set(Object.keys(files).map((path) => path.split('/')[0]))].sort();
  const entries = names.map((path) => {
    if (path in files) {
      const bytes = asBytes(files[path].linkTo ?? files[path].program ?? files[path]);
      const sha = sha1(`blob ${bytes.length}\0`, bytes);
      objects.set(sha, { bytes });
      return {
        path,
        sha,
        type: 'blob',
        mode: files[path].linkTo ? '120000' : files[path].program ? '100755' : '100644',
        size: bytes.length,
      };
    }
    const below = Object.entries(files).filter(([file]) => file.startsWith(`${path}/`));
    return {
      path,
      type: 'tree',
      mode: '040000',
      sha: storeTree(
        objects,
        Object.fromEntries(below.map(([file, content]) => [file.slice(path.length + 1), content])),
      ),
    };
  });
  const sha = sha1(JSON.stringify(entries));
  objects.set(sha, { entries });
  return sha;
}

/** Commits on top of a branch. With `branch: null` no ref leads to it, as with a fork's commit. */
export function commitTo(repository, changes, { branch = 'main', tag } = {}) {
  const { objects, refs } = (repository.git ??= { objects: new Map(), refs: new Map() });
  const parent = refs.get(`heads/${branch ?? 'main'}`);
  const files = Object.fromEntries(
    Object.entries({ ...objects.get(parent)?.files, ...changes }).filter(([, content]) => content !== null),
  );
  const { entries } = objects.get(storeTree(objects, files));
  const sha = sha1(JSON.stringify([parent, entries]));
  objects.set(sha, { files, parent, entries });
  if (branch) refs.set(`heads/${branch}`, sha);
  if (tag) {
    objects.set(sha1(tag), { tagged: sha });
    refs.set(`tags/${tag}`, sha1(tag));
  }
  return sha;
}

const flattened = (objects, entries, prefix = '') =>
  entries.flatMap((each) => [
    { ...each, path: prefix + each.path },
    ...(each.type === 'tree' ? flattened(objects, objects.get(each.sha).entries, `${prefix}${each.path}/`) : []),
  ]);

const route = (path, handle) => [
  new RegExp(`^GET /repos/(?!acme/registry)([^/]+/[^/]+)${path}$`),
  (github, call, name, ...rest) => {
    const moved = github.redirects.get(name.toLowerCase());
    if (moved) return [301, {}, { location: call.url.href.replace(name, `${moved.owner.login}/${moved.name}`) }];
    const { git, onlyFor } = github.find(name) ?? {};
    return git && (onlyFor ?? tokenOf(call)) === tokenOf(call) ? handle(git, call, ...rest) : undefined;
  },
];

export const gitRoutes = [
  route(
    '/git/ref/(.+)',
    ({ refs }, _, ref) =>
      refs.get(ref) && [200, { object: { sha: refs.get(ref), type: ref.startsWith('tags/') ? 'tag' : 'commit' } }],
  ),
  route('/git/tags/(\\w+)', ({ objects }, _, sha) => [
    200,
    { object: { sha: objects.get(sha).tagged, type: 'commit' } },
  ]),
  route('/git/blobs/(\\w+)', ({ objects }, _, sha) => [200, { content: objects.get(sha).bytes.toString('base64') }]),
  route('/git/trees/(\\w+)', ({ objects }, { url }, sha) => {
    const { entries } = objects.get(sha) ?? {};
    return (
      entries && [
        200,
        { tree: url.searchParams.has('recursive') ? flattened(objects, entries) : entries, truncated: false },
      ]
    );
  }),
  route('/commits/(\\w+)', ({ objects }, _, start) => {
    const sha = [...objects.keys()].find((each) => each.startsWith(start));
    return sha ? [200, { sha }] : [422, { message: 'No commit found for SHA' }];
  }),
  route('/compare/(\\w+)\\.\\.\\.(\\w+)', ({ objects }, _, base, head) => {
    const reaches = (sha) => sha !== undefined && (sha === base || reaches(objects.get(sha).parent));
    return [200, { status: reaches(head) ? 'ahead' : 'diverged' }];
  }),
  route('/tags', ({ objects, refs }, call) =>
    paged(
      call,
      [...refs]
        .filter(([ref]) => ref.startsWith('tags/'))
        .map(([ref, sha]) => ({ name: ref.slice(5), commit: { sha: objects.get(sha).tagged } })),
    ),
  ),
];
