import { sameAccount } from '../../model/config/settings.js';
import type { RepositoryName } from '../../model/plugin/repository.js';
import type { Registry } from '../../registry/read/open.js';
import { dispatch } from '../../remote/github/actions.js';
import { GitHub, Refused } from '../../remote/github/api.js';
import { readOwnRepository, tipOf } from '../../remote/github/own-repository.js';
import { findPull, opinionsOn, ownRepository, type Pull } from '../../remote/github/pulls.js';
import { type Finding, finding, outage } from '../../util/findings/finding.js';
import { Transient } from '../../util/http/retry.js';
import { shorten } from '../../util/text.js';
import type { Judged } from './gate-status.js';

export interface MergeOutcome {
  merged: boolean;
  /** Why not. */
  reason?: string;
  diagnostics: Finding[];
}

const REPO = '/repos/{owner}/{repo}';
const left = (reason: string, diagnostics: Finding[] = []): MergeOutcome => ({ merged: false, reason, diagnostics });

/** The message is ours, so that no `[skip ci]` or "Closes" of a contributor's takes effect. Returns the new commit. */
async function mergeAt(
  github: GitHub,
  repository: RepositoryName,
  { number, head, author }: Pull,
  dco: boolean,
): Promise<string> {
  const send = async (method: string): Promise<string> => {
    const reply = await github.write(`PUT ${REPO}/pulls/{pull_number}/merge`, {
      ...repository,
      pull_number: number,
      sha: head,
      merge_method: method,
      commit_title: `Merge pull request ${number} by ${author.login}`,
      commit_message: `The gate passed ${head}.`,
    });
    return reply.at('sha').text();
  };
  // Squashing keeps commits that nobody judged out of the history, but would also drop their sign-offs.
  const [preferred, other] = dco ? ['merge', 'squash'] : ['squash', 'merge'];
  return send(preferred).catch((error: unknown) => {
    if (error instanceof Refused && /not allowed/i.test(error.reason)) return send(other);
    throw error;
  });
}

/** A merge by the default token starts no workflow by itself. */
async function startFollowers(github: GitHub, repository: RepositoryName, branch: string): Promise<void> {
  await dispatch(github, repository, 'publish.yml', branch, { merged: 'true' }).catch((error: unknown) => {
    // An older Publish knows no such input.
    if (!(error instanceof Refused) || error.httpStatus !== 422) throw error;
    return dispatch(github, repository, 'publish.yml', branch);
  });
  await dispatch(github, repository, 'sweep.yml', branch);
}

/** GitHub can pin the head of a merge but not its base, so a push in that very moment can only be noticed. */
async function checkParent(
  github: GitHub,
  repository: RepositoryName,
  commit: string,
  base: string,
): Promise<Finding[]> {
  const reply = await github.get(`${REPO}/git/commits/{commit_sha}`, { ...repository, commit_sha: commit });
  const parent = reply.at('parents').items()[0]?.at('sha').text();
  if (parent === base) return [];
  const message = `The default branch moved in the moment of the merge, so ${commit} is not what was judged.`;
  return [
    finding('merge-unjudged', message, `Read it beside ${parent ?? 'its parent'}, and revert it if the two clash.`),
  ];
}

/** Merges on this run's own verdict, never on a status, and only while head and base are the judged ones. */
export async function mergeIfPassed(
  { env, settings }: Registry,
  number: number,
  head: string,
  judged: Judged | undefined,
): Promise<MergeOutcome> {
  if (!settings.autoMerge) return left('"auto_merge" is off.');
  if (judged?.verdict !== 'pass' || judged.complete !== true || judged.base === undefined)
    return left('This run has no complete pass.');
  const [github, repository] = [new GitHub(env), ownRepository(env, settings)];
  const { defaultBranch } = await readOwnRepository(github, repository);
  const pull = await findPull(github, repository, number);
  if (!pull?.isOpen || pull.baseBranch !== defaultBranch) return left('It is not open against the default branch.');
  if (pull.isDraft) return left('It is a draft.');
  if (pull.head !== head) return left('Its head has moved since the verdict.');
  const { objectors } = await opinionsOn(github, repository, number, head);
  if (objectors.some((account) => settings.maintainers.some((each) => sameAccount(each, account))))
    return left('A registry maintainer has asked for changes.');
  if ((await tipOf(github, repository, defaultBranch)) !== judged.base) {
    await dispatch(github, repository, 'review.yml', defaultBranch, { pull: String(number) });
    return left('The default branch has moved since the verdict, so it is judged again.');
  }

  let commit: string;
  try {
    commit = await mergeAt(github, repository, pull, settings.dco);
  } catch (error) {
    if (error instanceof Refused && error.httpStatus === 409) return left('Its head has moved since the verdict.');
    if (error instanceof Refused && error.httpStatus === 405) {
      const hint = 'Run `plugdex doctor`: the ruleset may ask for an approval, or for a branch that is up to date.';
      return left('GitHub refused.', [
        finding('merge-refused', `It passed, but GitHub would not merge it: ${shorten(error.reason, 300)}`, hint),
      ]);
    }
    if (!(error instanceof Transient)) throw error;
    // The merge may have landed behind the error, and publishing once too often does no harm.
    await startFollowers(github, repository, defaultBranch);
    throw outage(`Merging failed: ${error.message}.`, 'If it is still open, the sweep tries again.');
  }
  await startFollowers(github, repository, defaultBranch);
  return { merged: true, diagnostics: await checkParent(github, repository, commit, judged.base) };
}
