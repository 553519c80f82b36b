import type { RepositoryName } from '../../model/plugin/repository.js';
import { withRetries } from '../../util/http/retry.js';
import { type GitHub, Refused } from './api.js';
import type { Pull } from './pulls.js';

const LABELS = '/repos/{owner}/{repo}/issues/{issue_number}/labels';

/**
 * Sends only the difference. GitHub makes a label that does not exist yet.
 * @param ours Any other label is a person's, and stays.
 */
export async function setLabels(
  github: GitHub,
  repository: RepositoryName,
  { number, labels: present }: Pick<Pull, 'number' | 'labels'>,
  wanted: readonly string[],
  ours: readonly string[],
): Promise<void> {
  const send = (route: string, more: object): Promise<unknown> =>
    withRetries('Labelling', github.env, () => github.write(route, { ...repository, issue_number: number, ...more }));
  const has = (names: readonly string[], name: string): boolean =>
    names.some((each) => each.toLowerCase() === name.toLowerCase());
  for (const name of present.filter((each) => has(ours, each) && !has(wanted, each)))
    await send(`DELETE ${LABELS}/{name}`, { name }).catch((error: unknown) => {
      // Another run has taken it off.
      if (!(error instanceof Refused) || error.httpStatus !== 404) throw error;
    });
  const labels = wanted.filter((each) => has(ours, each) && !has(present, each));
  if (labels.length > 0) await send(`POST ${LABELS}`, { labels });
}
