// What the fake GitHub needs besides, to host workflows: merging, dispatching, Pages, an app, and the settings.
import { verify } from 'node:crypto';
import { git } from '../git.js';
import { tokenOf } from '../github/read-routes.js';

const route = (method, path, handle) => [new RegExp(`^${method} /repos/acme/registry${path}$`), handle];
const refuse = (status, message) => [status, { message }];

function isAppsOwn(hub, call) {
  const [head, claims, signature = ''] = tokenOf(call).split('.');
  return (
    hub.app &&
    verify('sha256', Buffer.from(`${head}.${claims}`), hub.app.publicKey, Buffer.from(signature, 'base64url'))
  );
}

/** The scope that a request needs of a token. The first that fits counts. */
export const SCOPES = [
  [/\/pulls\/\d+\/merge$|\/git\/|\/releases|\/codeowners|\/branches\/main$(?<!rules.*)/, 'contents'],
  [/\/pulls|\/issues\/(\d+\/)?(comments|labels)/, 'pull-requests'],
  [/\/issues/, 'issues'],
  [/\/statuses/, 'statuses'],
  [/\/actions\/(permissions|policies)/, 'administration'],
  [/secrets$/, 'secrets'],
  [/\/actions\/|\/environments/, 'actions'],
  [/\/pages/, 'pages'],
];

export const hubRoutes = [
  route('GET', '', (hub) => [
    200,
    {
      ...hub.find('acme/registry'),
      full_name: 'acme/registry',
      default_branch: 'main',
      private: hub.isPrivate,
      has_pages: Boolean(hub.pages),
    },
    hub.tokenExpiry && { 'github-authentication-token-expiration': hub.tokenExpiry },
  ]),
  route('GET', '/git/commits/(\\w+)', ({ checkout }, _, sha) => {
    const [tree, ...parents] = git(checkout, ['show', '--no-patch', '--format=%T %P', sha]).split(' ');
    return [200, { tree: { sha: tree }, parents: parents.map((each) => ({ sha: each })) }];
  }),
  route('GET', '/commits/(\\w+)/statuses', (hub, _, sha) => [
    200,
    hub.statuses.filter((each) => each.sha === sha).reverse(),
  ]),
  route('PUT', '/pulls/(\\d+)/merge', async (hub, { body }, number) => {
    const pull = hub.pulls[number - 1];
    await hub.duringMerge?.();
    if (body.sha !== pull.head.sha) return refuse(409, 'Head branch was modified.');
    if (hub.gateOf(pull) !== 'success' || hub.rule('pull_request')?.required_approving_review_count > 0)
      return refuse(405, 'Repository rule violations found');
    return [200, { sha: hub.land(pull, `${body.commit_title}\n\n${body.commit_message}`, body.merge_method) }];
  }),
  route('POST', '/actions/workflows/(.+)/dispatches', (hub, { body }, workflow) => {
    const [, { on } = {}] = hub.runner.workflowsAt('main').find(([file]) => file === workflow) ?? [];
    if (!on) return undefined;
    if (Object.keys(body.inputs ?? {}).some((key) => !on.workflow_dispatch?.inputs?.[key]))
      return refuse(422, 'Unexpected inputs provided');
    hub.runner.emit({ name: 'workflow_dispatch', workflow, payload: { inputs: body.inputs } });
    return [204];
  }),
  route('GET', '/pages', ({ pages }) => pages && [200, pages]),
  route('POST', '/pages/deployments', (hub, { body }) => {
    const isPushed = git(hub.checkout, 'rev-list --all').split('\n').includes(body.pages_build_version);
    const artifact = [hub.running, ...hub.runner.finished]
      .flatMap((run) => run.artifacts)
      .find(({ id }) => id === body.artifact_id);
    if (!isPushed || !artifact || body.oidc_token !== 'identity') return undefined;
    hub.deploy(artifact, body.pages_build_version);
    return [200, { id: body.pages_build_version }];
  }),
  [/^GET \/oidc$/, () => [200, { value: 'identity' }]],

  route('GET', '/installation', (hub, call) =>
    isAppsOwn(hub, call) ? [200, { id: 7 }] : refuse(401, 'A JSON web token could not be decoded'),
  ),
  [
    /^POST \/app\/installations\/7\/access_tokens$/,
    (hub, call) =>
      isAppsOwn(hub, call) && [
        201,
        { token: hub.issueToken(hub.app), expires_at: new Date(Date.now() + 3_600_000).toISOString() },
      ],
  ],

  route('GET', '/rules/branches/main', ({ rules }) => [200, rules.map((rule) => ({ ...rule, ruleset_id: 1 }))]),
  route('GET', '/rulesets/1', (hub, call) => [
    200,
    { current_user_can_bypass: hub.tokens.get(tokenOf(call)).bypasses ? 'always' : 'never' },
  ]),
  route('GET', '/branches/main', (hub) => [200, { protection: { enabled: hub.hasClassicProtection } }]),
  route('GET', '/codeowners/errors', ({ codeOwnerErrors: errors = [] }) => [200, { errors }]),
  route(
    'GET',
    '/environments/plugdex',
    ({ environment }) =>
      environment && [
        200,
        {
          deployment_branch_policy: environment.branches
            ? { protected_branches: false, custom_branch_policies: true }
            : null,
        },
      ],
  ),
  route('GET', '/environments/plugdex/deployment-branch-policies', ({ environment }) => [
    200,
    { branch_policies: environment.branches.map((name) => ({ name, type: 'branch' })) },
  ]),
  route('GET', '/actions/secrets', ({ secrets }) => [200, { secrets: Object.keys(secrets).map((name) => ({ name })) }]),
  route('GET', '/private-vulnerability-reporting', () => [200, { enabled: true }]),
  route('GET', '/actions/permissions/workflow', ({ opensPulls = true }) => [
    200,
    { can_approve_pull_request_reviews: opensPulls },
  ]),
  route('GET', '/actions/policies', ({ policies = [] }) => [
    200,
    { policies: policies.map(({ name, enforcement }, id) => ({ id, name, enforcement })) },
  ]),
  route('GET', '/actions/policies/(\\d+)', ({ policies }, _, id) => [200, policies[id]]),
  route('GET', '/actions/runs', ({ lastDispatch = 'success' }) => [
    200,
    { workflow_runs: [{ conclusion: lastDispatch }] },
  ]),
  route('GET', '/actions/workflows', ({ runner, disabled }) => [
    200,
    {
      workflows: runner.workflowsAt('main').map(([file]) => ({
        path: `.github/workflows/${file}`,
        state: file === disabled ? 'disabled_inactivity' : 'active',
      })),
    },
  ]),
];
