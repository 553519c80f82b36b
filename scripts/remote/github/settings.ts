/** The settings of the registry's own repository, for `doctor`. */
import type { RepositoryName } from '../../model/plugin/repository.js';
import type { Env } from '../../util/env.js';
import { request } from '../../util/http/request.js';
import { Transient, withRetries } from '../../util/http/retry.js';
import { unique } from '../../util/plain-data.js';
import { GitHub } from './api.js';
import { basicAuthorization } from './credentials.js';
import { Reply } from '../sources/reply.js';

const REPO = '/repos/{owner}/{repo}';

/** What all active rulesets together ask of a branch. */
export interface BranchRules {
  rulesets: number[];
  /** The rulesets among them that stop a direct push. */
  blocking: number[];
  needsCodeOwner: boolean;
  dismissesStaleApprovals: boolean;
  approvals: number;
  statuses: string[];
  needsUpToDate: boolean;
  blocksForcePushes: boolean;
}

export async function readBranchRules(
  github: GitHub,
  repository: RepositoryName,
  branch: string,
): Promise<BranchRules> {
  const rules = await github.listOwn(`${REPO}/rules/branches/{branch}`, { ...repository, branch });
  const of = (...types: string[]): Reply[] => rules.filter((rule) => types.includes(rule.at('type').text()));
  const values = (type: string, key: string): Reply[] =>
    of(type).flatMap((rule) => rule.at('parameters').at(key).orNone() ?? []);
  const isOn = (type: string, key: string): boolean => values(type, key).some((value) => value.flag());
  const idsOf = (some: Reply[]): number[] => unique(some.map((rule) => rule.at('ruleset_id').number()));
  return {
    rulesets: idsOf(rules),
    blocking: idsOf(of('pull_request', 'required_status_checks', 'update')),
    needsCodeOwner: isOn('pull_request', 'require_code_owner_review'),
    dismissesStaleApprovals: isOn('pull_request', 'dismiss_stale_reviews_on_push'),
    approvals: Math.max(0, ...values('pull_request', 'required_approving_review_count').map((value) => value.number())),
    statuses: values('required_status_checks', 'required_status_checks').flatMap((list) =>
      list.items().map((each) => each.at('context').text()),
    ),
    needsUpToDate: isOn('required_status_checks', 'strict_required_status_checks_policy'),
    blocksForcePushes: of('non_fast_forward').length > 0,
  };
}

/** Whether it has the older kind of protection, whose details only an admin may read. */
export async function hasClassicProtection(
  github: GitHub,
  repository: RepositoryName,
  branch: string,
): Promise<boolean> {
  const reply = await github.get(`${REPO}/branches/{branch}`, { ...repository, branch });
  return reply.at('protection').orNone()?.at('enabled').flag() ?? false;
}

/** Whether the caller may push past a ruleset. Undefined if GitHub does not say. */
export async function mayBypass(github: GitHub, repository: RepositoryName, id: number): Promise<boolean | undefined> {
  const reply = await github.get(`${REPO}/rulesets/{ruleset_id}`, { ...repository, ruleset_id: id });
  const answer = reply.at('current_user_can_bypass').orNone()?.text();
  return answer === undefined ? undefined : answer === 'always' || answer === 'exempt';
}

/** Undefined if the default branch has no such file. */
export async function codeOwnerErrors(
  github: GitHub,
  repository: RepositoryName,
): Promise<{ line: number; kind: string }[] | undefined> {
  const reply = await github.find(`${REPO}/codeowners/errors`, { ...repository });
  return reply
    ?.at('errors')
    .items()
    .map((each) => ({ line: each.at('line').number(), kind: each.at('kind').text() }));
}

/** By path. */
export async function workflowStates(github: GitHub, repository: RepositoryName): Promise<Map<string, string>> {
  const reply = await github.get(`${REPO}/actions/workflows`, { ...repository, per_page: 100 });
  return new Map(
    reply
      .at('workflows')
      .items()
      .map((each) => [each.at('path').text(), each.at('state').text()]),
  );
}

export const mayActionsOpenPulls = async (github: GitHub, repository: RepositoryName): Promise<boolean> =>
  (await github.get(`${REPO}/actions/permissions/workflow`, { ...repository }))
    .at('can_approve_pull_request_reviews')
    .flag();

/** An Actions policy that lets only some events start workflows. */
export interface EventPolicy {
  name: string;
  /** Patterns of the workflows' paths. With none, it is for all. */
  include: string[];
  exclude: string[];
  events: string[];
}

/** Those that are enforced, the organisation's among them. */
export async function readEventPolicies(github: GitHub, repository: RepositoryName): Promise<EventPolicy[]> {
  const listed = (await github.find(`${REPO}/actions/policies`, { ...repository, per_page: 100 }))
    ?.at('policies')
    .items();
  const texts = (list: Reply | undefined): string[] =>
    list
      ?.orNone()
      ?.items()
      .map((each) => each.text()) ?? [];
  const policies: EventPolicy[] = [];
  for (const brief of listed?.filter((each) => each.at('enforcement').text() === 'active') ?? []) {
    const policy = brief.at('rules').orNone()
      ? brief
      : await github.get(`${REPO}/actions/policies/{id}`, { ...repository, id: brief.at('id').number() });
    const paths = policy.at('conditions').orNone()?.at('workflow_path').orNone();
    for (const rule of policy
      .at('rules')
      .items()
      .filter((each) => each.at('type').text() === 'restrict_action_events'))
      policies.push({
        name: policy.at('name').text(),
        include: texts(paths?.at('include')),
        exclude: texts(paths?.at('exclude')),
        events: texts(rule.at('parameters').at('allowed_events')),
      });
  }
  return policies;
}

export async function wasLastDispatchRefused(github: GitHub, repository: RepositoryName): Promise<boolean> {
  const reply = await github.find(`${REPO}/actions/runs`, { ...repository, event: 'workflow_dispatch', per_page: 1 });
  return reply?.at('workflow_runs').items()[0]?.at('conclusion').orNone()?.text() === 'startup_failure';
}

export const takesPrivateReports = async (github: GitHub, repository: RepositoryName): Promise<boolean> =>
  (await github.get(`${REPO}/private-vulnerability-reporting`, { ...repository })).at('enabled').flag();

/** Asks git's own door, and writes nothing. The REST API tells a user's role, but not what a token may do. */
export function mayPush(env: Env, { owner, repo }: RepositoryName, token: string): Promise<boolean> {
  const url = new URL(
    `${env.GITHUB_SERVER_URL ?? 'https://github.com'}/${owner}/${repo}.git/info/refs?service=git-receive-pack`,
  );
  return withRetries('Asking whether the token may push', env, async () => {
    const headers = { authorization: basicAuthorization(token), 'user-agent': 'git/plugdex' };
    const { status, body } = await request(url, { headers }, env);
    body.destroy();
    if (![200, 401, 403, 404].includes(status)) throw new Transient(`status ${status}`);
    return status === 200;
  });
}
