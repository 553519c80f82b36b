import { join } from 'node:path';
import { git } from '../git.js';
import { paged } from './read-routes.js';

const OWN = '/repos/acme/registry';
const route = (method, path, handle) => [new RegExp(`^${method} ${OWN}${path}$`), handle];
const invalid = (message) => [422, { message: 'Validation Failed', errors: [{ message }] }];
const tooLong = ({ body }) => body?.length > 65_536 && invalid('Body is too long (maximum is 65536 characters)');
const bot = (github) => github.account('github-actions[bot]');
const tipOf = (github, ref) => git(github.checkout, ['for-each-ref', '--format=%(objectname)', `refs/${ref}`]);
const pullOf = (github, number) => github.pulls.find((pull) => pull.number === Number(number));

/** The registry's own repository. Its git data is a real repository, so a pull request's commit can be merged. */
export const writeRoutes = [
  route('GET', '/git/ref/(.+)', (github, _, ref) =>
    tipOf(github, ref) ? [200, { object: { sha: tipOf(github, ref) } }] : undefined,
  ),
  route('GET', '/git/commits/(\\w+)', (github, _, sha) => [
    200,
    { tree: { sha: git(github.checkout, `rev-parse ${sha}^{tree}`) } },
  ]),
  route('POST', '/git/blobs', ({ checkout }, { body }) => [
    201,
    { sha: git(checkout, 'hash-object -w --stdin', { input: Buffer.from(body.content, body.encoding) }) },
  ]),
  route('POST', '/git/trees', ({ checkout }, { body }) => {
    const env = { GIT_INDEX_FILE: join(checkout, '.git', 'fake-index') };
    git(checkout, ['read-tree', body.base_tree ?? '--empty'], { env });
    for (const { path, mode, content, sha } of body.tree) {
      git(
        checkout,
        [
          'update-index',
          '--add',
          '--cacheinfo',
          `${mode},${sha ?? git(checkout, 'hash-object -w --stdin', { input: content })},${path}`,
        ],
        { env },
      );
    }
    return [201, { sha: git(checkout, 'write-tree', { env }) }];
  }),
  route('POST', '/git/commits', ({ checkout }, { body }) => [
    201,
    {
      sha: git(checkout, [
        'commit-tree',
        body.tree,
        ...body.parents.flatMap((parent) => ['-p', parent]),
        '-m',
        body.message,
      ]),
    },
  ]),
  route('POST', '/git/refs', (github, { body }) =>
    tipOf(github, body.ref.slice(5))
      ? [422, { message: 'Reference already exists' }]
      : [201, { output: git(github.checkout, ['update-ref', body.ref, body.sha]) }],
  ),
  route('PATCH', '/git/refs/(.+)', (github, { body }, ref) =>
    body.force
      ? [200, { output: git(github.checkout, ['update-ref', `refs/${ref}`, body.sha]) }]
      : [422, { message: 'Update is not a fast forward' }],
  ),

  route('GET', '/pulls', (github, call) => {
    const [state, head] = [call.url.searchParams.get('state') ?? 'open', call.url.searchParams.get('head')];
    return paged(
      call,
      github.pulls.filter(
        (pull) =>
          (state === 'all' || pull.state === state) &&
          (!head || (head === `acme:${pull.head.ref}` && pull.head.repo.id === pull.base.repo.id)),
      ),
    );
  }),
  route('GET', '/pulls/(\\d+)', (github, _, number) => pullOf(github, number) && [200, pullOf(github, number)]),
  route('PATCH', '/pulls/(\\d+)', (github, { body }, number) => {
    const pull = pullOf(github, number);
    const tip = tipOf(github, `heads/${pull.head.ref}`);
    if (body.state === 'open' && tip !== pull.head.sha) return invalid('The branch was force-pushed or recreated.');
    if (pull.state === 'open' && tip) pull.head.sha = tip;
    return tooLong(body) || [200, Object.assign(pull, body)];
  }),
  route('GET', '/pulls/(\\d+)/reviews', (github, call, number) => paged(call, pullOf(github, number).reviews)),
  route('POST', '/pulls', (github, { body }) => {
    const sha = tipOf(github, `heads/${body.head}`);
    if (!sha) return invalid('head is invalid');
    if (git(github.checkout, `rev-list --count ${body.base}..${sha}`) === '0')
      return invalid(`No commits between ${body.base} and ${body.head}`);
    if (github.pulls.some((pull) => pull.state === 'open' && pull.head.ref === body.head))
      return invalid(`A pull request already exists for acme:${body.head}.`);
    return (
      tooLong(body) || [
        201,
        github.openPull({
          author: 'github-actions[bot]',
          branch: body.head,
          sha,
          fromFork: false,
          title: body.title,
          body: body.body,
        }),
      ]
    );
  }),

  route('GET', '/issues/(\\d+)/comments', (github, call, number) =>
    paged(
      call,
      github.comments.filter(({ on }) => on === Number(number)),
    ),
  ),
  route(
    'POST',
    '/issues/(\\d+)/comments',
    (github, { body }, number) =>
      tooLong(body) || [
        201,
        { count: github.comments.push({ id: github.newId(), on: Number(number), user: bot(github), ...body }) },
      ],
  ),
  route(
    'PATCH',
    '/issues/comments/(\\d+)',
    (github, { body }, id) =>
      tooLong(body) || [
        200,
        Object.assign(
          github.comments.find((each) => each.id === Number(id)),
          body,
        ),
      ],
  ),
  route('POST', '/issues/(\\d+)/labels', (github, { body }, number) => {
    const pull = pullOf(github, number);
    return [200, (pull.labels = [...(pull.labels ?? []), ...body.labels.map((name) => ({ name }))])];
  }),
  route('DELETE', '/issues/(\\d+)/labels/(.+)', (github, _, number, name) => {
    const pull = pullOf(github, number);
    return [200, (pull.labels = pull.labels.filter((each) => each.name !== decodeURIComponent(name)))];
  }),
  route('GET', '/issues', (github, call) =>
    paged(
      call,
      github.issues.filter(({ state }) => state === 'open' || call.url.searchParams.get('state') === 'all'),
    ),
  ),
  route('GET', '/issues/(\\d+)', ({ issues }, _, number) => {
    const issue = issues.find((each) => each.number === Number(number));
    return issue && [200, issue];
  }),
  route(
    'POST',
    '/issues',
    (github, { body }) =>
      tooLong(body) || [
        201,
        { count: github.issues.push({ number: github.newId(), state: 'open', user: bot(github), ...body }) },
      ],
  ),
  route('PATCH', '/issues/(\\d+)', (github, { body }, number) => [
    200,
    Object.assign(
      github.issues.find((each) => each.number === Number(number)),
      body,
    ),
  ]),
  route('POST', '/statuses/(\\w+)', (github, { body }, sha) =>
    body.description.length > 140
      ? invalid('description is too long')
      : [201, { count: github.statuses.push({ sha, ...body }) }],
  ),
];
