/** The registry's own repository and its Pages site, as GitHub has them. */
import type { RepositoryName } from '../../model/plugin/repository.js';
import { GitHub } from './api.js';

export interface OwnRepository {
  defaultBranch: string;
  isPrivate: boolean;
  /** Undefined if GitHub does not say. */
  hasPages?: boolean;
}

export async function readOwnRepository(github: GitHub, repository: RepositoryName): Promise<OwnRepository> {
  const reply = await github.get('/repos/{owner}/{repo}', { ...repository });
  return {
    defaultBranch: reply.at('default_branch').text(),
    // Only a plain "no" makes it public.
    isPrivate: reply.at('private').orNone()?.flag() ?? true,
    hasPages: reply.at('has_pages').orNone()?.flag(),
  };
}

export interface PagesSite {
  url?: string;
  isPublic: boolean;
  isBuiltByWorkflow: boolean;
}

/** Undefined if there is none, or the token may not see it. */
export async function findPagesSite(github: GitHub, repository: RepositoryName): Promise<PagesSite | undefined> {
  const reply = await github.find('/repos/{owner}/{repo}/pages', { ...repository });
  return (
    reply && {
      url: reply.at('html_url').orNone()?.url(),
      isPublic: reply.at('public').orNone()?.flag() ?? true,
      isBuiltByWorkflow: reply.at('build_type').orNone()?.text() === 'workflow',
    }
  );
}

export async function tipOf(github: GitHub, repository: RepositoryName, branch: string): Promise<string> {
  const reply = await github.get('/repos/{owner}/{repo}/git/ref/{ref}', { ...repository, ref: `heads/${branch}` });
  return reply.at('object').at('sha').text();
}
