import type { Account } from '../../model/config/settings.js';
import { parseRepository, type RepositoryName, repositoryUrl } from '../../model/plugin/repository.js';
import { outage } from '../../util/findings/finding.js';
import type { Reply } from '../sources/reply.js';
import type { RepositoryDetails } from '../sources/source.js';
import type { GitHub } from './api.js';

export function urlOfFullName(fullName: Reply): string {
  const name = parseRepository(fullName.text());
  if (!name) throw outage("GitHub's answer has no usable repository name.");
  return repositoryUrl(name);
}

export const toAccount = (user: Reply): Required<Account> => ({
  login: user.at('login').text(),
  id: user.at('id').number(),
});

function toRepository(reply: Reply): RepositoryDetails {
  const owner = toAccount(reply.at('owner'));
  const license = reply.at('license').orNone()?.at('spdx_id').orNone()?.text();
  return {
    id: reply.at('id').number(),
    url: urlOfFullName(reply.at('full_name')),
    ownerId: owner.id,
    archived: reply.at('archived').flag(),
    owner: { ...owner, isOrganization: reply.at('owner').at('type').text() === 'Organization' },
    defaultBranch: reply.at('default_branch').orNone()?.text(),
    description: reply.at('description').orNone()?.text(),
    license: license === 'NOASSERTION' ? undefined : license,
  };
}

/** Follows a rename. Undefined for a repository that is deleted, private or taken down. */
export async function findRepository(
  github: GitHub,
  { owner, repo }: RepositoryName,
): Promise<RepositoryDetails | undefined> {
  const reply = await github.find('/repos/{owner}/{repo}', { owner, repo });
  return reply && toRepository(reply);
}

export async function findRepositoryById(github: GitHub, id: number): Promise<RepositoryDetails | undefined> {
  const reply = await github.find('/repositories/{id}', { id });
  return reply && toRepository(reply);
}

export async function findAccount(github: GitHub, username: string): Promise<Account | undefined> {
  const reply = await github.find('/users/{username}', { username });
  return reply && toAccount(reply);
}

/** False means unproven: private membership cannot be seen. */
export async function isPublicMember(github: GitHub, org: string, username: string): Promise<boolean> {
  return (await github.find('/orgs/{org}/public_members/{username}', { org, username })) !== undefined;
}

/** Those whose public member an account is. */
export async function listOrganisations(github: GitHub, username: string): Promise<Account[] | undefined> {
  const reply = await github.find('/users/{username}/orgs', { username, per_page: 100 });
  return reply?.items().map(toAccount);
}
