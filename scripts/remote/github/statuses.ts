import type { RepositoryName } from '../../model/plugin/repository.js';
import { withRetries } from '../../util/http/retry.js';
import { GitHub } from './api.js';

export const STATUS_CONTEXT = 'plugdex/gate';

export type CommitState = 'success' | 'pending' | 'failure' | 'error';

export async function setCommitStatus(
  github: GitHub,
  repository: RepositoryName,
  sha: string,
  state: CommitState,
  description: string,
): Promise<void> {
  const { GITHUB_SERVER_URL: server, GITHUB_RUN_ID: run } = github.env;
  const link =
    server && run ? { target_url: `${server}/${repository.owner}/${repository.repo}/actions/runs/${run}` } : {};
  await withRetries('Setting the commit status', github.env, () =>
    github.write('POST /repos/{owner}/{repo}/statuses/{sha}', {
      ...repository,
      sha,
      state,
      description,
      context: STATUS_CONTEXT,
      ...link,
    }),
  );
}

export interface CommitStatus {
  state: string;
  description: string;
  /** In milliseconds since 1970. */
  setAt?: number;
}

/** The gate's statuses on a commit, newest first. */
export async function gateStatuses(github: GitHub, repository: RepositoryName, ref: string): Promise<CommitStatus[]> {
  const all = (await github.list('/repos/{owner}/{repo}/commits/{ref}/statuses', { ...repository, ref }, 1)) ?? [];
  return all
    .filter((each) => each.at('context').text() === STATUS_CONTEXT)
    .map((each) => ({
      state: each.at('state').text(),
      description: each.at('description').orNone()?.text() ?? '',
      setAt: Date.parse(each.at('created_at').orNone()?.time() ?? '') || undefined,
    }));
}
