import type { RepositoryName } from '../../model/plugin/repository.js';
import { GitHub, Refused } from './api.js';

/** The environment that keeps a registry's secrets from every branch but the default one. */
export const SECRETS_ENVIRONMENT = 'plugdex';

/** Each of these can sign the registry, or push past its ruleset. */
export const GUARDED_SECRETS = ['PLUGDEX_SIGNING_KEY', 'PLUGDEX_APP_KEY', 'PLUGDEX_TOKEN', 'PLUGDEX_DEPLOY_SECRET'];

const REPO = '/repos/{owner}/{repo}';

/** The patterns of the branches and tags that may use it. Undefined if there is none, or it takes more than named ones. */
export async function readEnvironmentRefs(
  github: GitHub,
  repository: RepositoryName,
): Promise<{ name: string; isTag: boolean }[] | undefined> {
  const path = `${REPO}/environments/${SECRETS_ENVIRONMENT}`;
  const policy = (await github.find(path, { ...repository }))?.at('deployment_branch_policy').orNone();
  if (!policy?.at('custom_branch_policies').flag()) return undefined;
  const reply = await github.get(`${path}/deployment-branch-policies`, { ...repository, per_page: 100 });
  return reply
    .at('branch_policies')
    .items()
    .map((each) => ({ name: each.at('name').text(), isTag: each.at('type').orNone()?.text() === 'tag' }));
}

/** The names of the secrets that any branch's workflow can read. Only an admin may ask. */
export async function readOpenSecrets(github: GitHub, repository: RepositoryName): Promise<string[]> {
  const parameters = { ...repository, per_page: 100 };
  const own = await github.get(`${REPO}/actions/secrets`, parameters);
  // A user's repository has no organisation to ask.
  const shared = await github.find(`${REPO}/actions/organization-secrets`, parameters).catch((error: unknown) => {
    if (!(error instanceof Refused) || error.httpStatus !== 422) throw error;
  });
  return [own, shared].flatMap(
    (reply) =>
      reply
        ?.at('secrets')
        .items()
        .map((each) => each.at('name').text()) ?? [],
  );
}
