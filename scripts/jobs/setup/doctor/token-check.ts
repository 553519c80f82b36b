import { GitHub, Refused } from '../../../remote/github/api.js';
import { type Credential, MEND_TOKEN } from '../../../remote/github/credentials.js';
import { hasClassicProtection, mayBypass, mayPush, readBranchRules } from '../../../remote/github/settings.js';
import { type Finding, finding, findingsOf, isOutage } from '../../../util/findings/finding.js';
import { messageOf } from '../../../util/text.js';
import { type Check, missing, type Patient, those, unknown } from './check.js';

const WARN_DAYS = 14;
const SET_UP = "Set PLUGDEX_APP_ID and PLUGDEX_APP_KEY, or PLUGDEX_TOKEN. Plugdex's docs/workflows.md has the steps.";

async function checkCredential(credential: Credential, { env, now, onGitHub }: Patient): Promise<Finding[]> {
  const { name, defaultBranch, github: reader } = await onGitHub();
  const github = new GitHub(env, undefined, credential);
  let reply;
  try {
    reply = await github.find('/repos/{owner}/{repo}', { ...name });
  } catch (error) {
    if (error instanceof Refused ? error.httpStatus !== 401 : findingsOf(error).some(isOutage)) throw error;
    return [
      missing(error instanceof Refused ? `${credential.name} is wrong or has expired.` : messageOf(error), MEND_TOKEN),
    ];
  }
  if (!reply || !(await mayPush(env, name, await credential.token())))
    return [
      missing(
        `${credential.name} may not push to this repository.`,
        "Give it write access to contents and pull requests. A collaborator's fine-grained token can never have that.",
      ),
    ];

  const expiry = Date.parse(String(reply.headers['github-authentication-token-expiration']));
  const { blocking } = await readBranchRules(reader, name, defaultBranch);
  const answers = await Promise.all(blocking.map((id) => mayBypass(github, name, id)));
  const bypass = "In Settings > Rules > Rulesets, put it on the ruleset's bypass list.";
  return those(
    credential.name === 'PLUGDEX_TOKEN' &&
      expiry - now < WARN_DAYS * 86_400_000 &&
      finding('setting-unwise', `PLUGDEX_TOKEN expires on ${new Date(expiry).toISOString().slice(0, 10)}.`, MEND_TOKEN),
    answers.includes(false) &&
      missing(`${credential.name} may not bypass the ruleset, so no new release can be listed.`, bypass),
    answers.includes(undefined) &&
      unknown(`GitHub does not say whether ${credential.name} may bypass the ruleset.`, bypass),
  );
}

/** Secrets can be tried only where they are in the environment, which the weekly run sees to. */
export const checkToken: Check = async (patient) => {
  const { github, name, defaultBranch } = await patient.onGitHub();
  const own = new GitHub({ ...patient.env, GITHUB_REPOSITORY: `${name.owner}/${name.repo}` }).credentials.filter(
    ({ isOwn }) => isOwn,
  );
  if (own.length > 0) return (await Promise.all(own.map((each) => checkCredential(each, patient)))).flat();
  if (!patient.env.GITHUB_ACTIONS)
    return [
      unknown(
        "The repository's secrets cannot be tried from here.",
        'Start the Verify workflow by hand, which runs `doctor` with them.',
      ),
    ];
  const { blocking } = await readBranchRules(github, name, defaultBranch);
  return those(
    (blocking.length > 0 || (await hasClassicProtection(github, name, defaultBranch))) &&
      missing('The default token cannot push to a protected branch, so no new release can be listed.', SET_UP),
  );
};
