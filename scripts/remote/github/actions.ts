import type { RepositoryName } from '../../model/plugin/repository.js';
import type { Env } from '../../util/env.js';
import { misuse } from '../../util/findings/finding.js';
import { fetchFor } from '../../util/http/as-fetch.js';
import { Transient, withRetries } from '../../util/http/retry.js';
import { messageOf } from '../../util/text.js';
import { GitHub } from './api.js';
import { Reply } from '../sources/reply.js';

/** Starts a workflow. Unlike a push or a merge, this works with the default token. */
export async function dispatch(
  github: GitHub,
  repository: RepositoryName,
  workflow: string,
  ref: string,
  inputs?: Record<string, string>,
): Promise<void> {
  await withRetries(`Starting ${workflow}`, github.env, () =>
    github.write('POST /repos/{owner}/{repo}/actions/workflows/{workflow_id}/dispatches', {
      ...repository,
      workflow_id: workflow,
      ref,
      inputs,
    }),
  );
}

/** The token with which a job that has `id-token: write` proves to Pages which run it is. */
export function identityToken(env: Env): Promise<string> {
  const { ACTIONS_ID_TOKEN_REQUEST_URL: url, ACTIONS_ID_TOKEN_REQUEST_TOKEN: token = '' } = env;
  if (!url) throw misuse('This job has no identity token.', 'Give it the permission `id-token: write`.');
  return withRetries("Asking for the job's identity", env, async () => {
    try {
      const response = await fetchFor(env)(url, { headers: { authorization: `Bearer ${token}` } });
      return new Reply(await response.json()).at('value').text();
    } catch (error) {
      throw new Transient(messageOf(error));
    }
  });
}
